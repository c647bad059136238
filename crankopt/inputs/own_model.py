"""The user's own model: the `@crankopt.model` decorator, and loading it from the file that a study names."""

from crankopt.inputs.reading import Reading
from crankopt.models.contract import Model


def load_own_model(reading: Reading, file: str, function: str) -> Model:
    raise NotImplementedError
