"""The model contract and the built-in machines."""

from importlib import import_module

from crankopt.errors import InputError, Problem, suggest
from crankopt.models.contract import Model

BUILT_IN = ("crank-press", "driveline", "vibrating-table", "exciter", "linkage")


def built_in(name: str) -> Model:
    """A machine is the `MODEL` of the module named after it, imported only when it is used."""
    known = name.lower().replace("_", "-")
    if known not in BUILT_IN:
        raise InputError(Problem("", f'"{name}" is not a model.', suggest(name, BUILT_IN)))
    return import_module(f"{__name__}.{known.replace('-', '_')}").MODEL
