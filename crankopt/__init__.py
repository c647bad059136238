"""Design optimization for crank-driven machines."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from crankopt.api.public.analyze_press import analyze_press
    from crankopt.api.public.evaluate import evaluate
    from crankopt.api.public.experiments import sensitivity, sweep, tolerance
    from crankopt.api.public.runs import Run, load, run
    from crankopt.api.public.study import Study
    from crankopt.errors import InputError
    from crankopt.inputs.user_model.model import model
    from crankopt.monitor import Cancelled

__all__ = [
    "Cancelled",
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
    "Cancelled": "monitor",
    "InputError": "errors",
    "Run": "api.public.runs",
    "Study": "api.public.study",
    "analyze_press": "api.public.analyze_press",
    "evaluate": "api.public.evaluate",
    "load": "api.public.runs",
    "model": "inputs.user_model.model",
    "run": "api.public.runs",
    "sensitivity": "api.public.experiments",
    "sweep": "api.public.experiments",
    "tolerance": "api.public.experiments",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crankopt' has no attribute {name!r}")
    return getattr(import_module(f"crankopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
