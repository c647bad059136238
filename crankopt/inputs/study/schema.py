"""The keys of a study file. Values with units are read later, when their kind is known."""

from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from crankopt.errors import suggest
from crankopt.inputs import limits
from crankopt.inputs.study.checked import Algorithm
from crankopt.inputs.study.reading import Reading


class Section(BaseModel):
    """A table of TOML. Its validator is built on first use, since most studies need only a few of them."""

    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class StudyFile(Section):
    model: str = ""
    title: str = ""
    parameters: dict[str, Any] = {}
    variables: dict[str, Any] = {}
    objectives: dict[str, Any] = {}
    constraints: dict[str, Any] = {}
    derived: dict[str, Any] = {}
    tolerances: dict[str, Any] = {}
    search: dict[str, Any] = {}
    drafting: dict[str, Any] = {}


class Limits(Section):
    """An entry of [constraints]."""

    min: Any = None
    max: Any = None


class Range(Limits):
    """An entry of [variables]."""

    scale: Literal["linear", "log"] = "linear"
    step: Any = None
    integer: bool = False
    choices: list[Any] | None = Field(None, min_length=1, max_length=limits.CHOICES)


class Target(Section):
    """An entry of [objectives], in its long form."""

    target: Any = None


class Derived(Section):
    formula: str = ""
    unit: str | None = None


class Scatter(Section):
    """An entry of [tolerances], in its long form."""

    plus_minus: Any = None
    distribution: Literal["normal", "uniform"] = "normal"


class Search(Section):
    model_config = ConfigDict(strict=False)  # people write 1e5, and "20000"

    algorithm: Algorithm = "auto"
    evaluations: int | None = Field(None, ge=1, le=limits.EVALUATIONS)
    seed: int | None = Field(None, ge=0, lt=2**63)
    population: int | None = Field(None, ge=5, le=10_000)
    time_limit: Any = None
    stagnation: int | None = Field(None, ge=1)
    timeout: Any = None
    required_yield: Any = None
    yield_samples: int | None = Field(None, ge=8, le=100_000)


Shape = TypeVar("Shape", bound=Section)


def shaped(reading: Reading, key: str, table: dict[str, Any], shape: type[Shape]) -> Shape:
    """A table in the given shape. Entries that do not fit are noted as problems and left out."""
    try:
        return shape.model_validate(table)
    except ValidationError as error:
        details = error.errors()
    for detail in details:
        name = str(detail["loc"][0])
        place = f"{key}.{name}" if key else name
        if detail["type"] == "extra_forbidden":
            reading.refuse(place, "This key is not known.", suggest(name, shape.model_fields))
        else:  # pydantic's message, in the words of a study file
            fix = detail["msg"].replace("Input should", "It must").replace("a valid dictionary", f"a section, [{name}]")
            fix = fix.replace("a valid string", "a text in quotes").replace("a valid integer", "a whole number")
            reading.refuse(place, f"{str(detail['input'])[:60]} does not fit here.", fix + ".")
    wrong = {detail["loc"][0] for detail in details}
    return shape.model_validate({name: value for name, value in table.items() if name not in wrong})
