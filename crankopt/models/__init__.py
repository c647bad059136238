"""The model contract and the built-in machines."""

from importlib import import_module

from crankopt.errors import InputError, Problem, suggest
from crankopt.models.contract import Model

BUILT_IN = ("crank-press", "driveline", "vibrating-table", "exciter", "linkage")


def built_in_name(name: str) -> str | None:
    """The built-in model that a study means, in any letter case and with _ or -; None for any other."""
    known = name.strip().lower().replace("_", "-")
    return known if known in BUILT_IN else None


def built_in(name: str) -> Model:
    """A machine is the `MODEL` of the module named after it, imported only when it is used."""
    known = built_in_name(name)
    if known is None:
        raise InputError(Problem("", f'"{name}" is not a model.', suggest(name, BUILT_IN)))
    return import_module(f"{__name__}.{known.replace('-', '_')}").MODEL
