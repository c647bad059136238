"""Design optimization for crank-driven machines."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crankopt.api.evaluate import evaluate
    from crankopt.api.experiments import sensitivity, sweep, tolerance
    from crankopt.api.press import analyze_press
    from crankopt.api.runs import Run, load, run
    from crankopt.api.study import Study
    from crankopt.errors import InputError
    from crankopt.inputs.user_model.model import model

__all__ = [
    "InputError",
    "Run",
    "Study",
    "analyze_press",
    "evaluate",
    "load",
    "model",
    "run",
    "sensitivity",
    "sweep",
    "tolerance",
]
__version__ = "0.1.0"

# Each name is imported on first use, so that `crankopt --help` loads no numerical library.
_HOMES = {
    "InputError": "errors",
    "Run": "api.runs",
    "Study": "api.study",
    "analyze_press": "api.press",
    "evaluate": "api.evaluate",
    "load": "api.runs",
    "model": "inputs.user_model.model",
    "run": "api.runs",
    "sensitivity": "api.experiments",
    "sweep": "api.experiments",
    "tolerance": "api.experiments",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crankopt' has no attribute {name!r}")
    return getattr(import_module(f"crankopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
