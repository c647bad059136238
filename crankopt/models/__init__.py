"""The model contract and the built-in machines."""

from importlib import import_module

from crankopt.models.contract import Model

BUILT_IN = ("crank-press", "driveline", "vibrating-table", "exciter", "linkage")


def built_in(name: str) -> Model:
    """A machine is the `MODEL` of the module named after it, imported only when it is used."""
    return import_module(f"{__name__}.{name.replace('-', '_')}").MODEL
