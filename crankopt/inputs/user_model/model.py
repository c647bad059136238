"""The user's own model: the `@crankopt.model` decorator, and loading it from the file that a study names.

Each worker process imports this module, so it loads no unit library until a declaration is asked for.
"""

import contextlib
import inspect
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from crankopt.errors import InputError, Problem, suggest
from crankopt.inputs.files import decode
from crankopt.inputs.question import RESERVED
from crankopt.inputs.user_model.code import Code, gather, trace
from crankopt.inputs.user_model.whole_numbers import Counts, as_ints, needs_floats
from crankopt.models.contract import Batch, Model, Result, Status
from crankopt.models.declarations import Number, Output, Parameter, Text
from crankopt.models.kinds import Kind

if TYPE_CHECKING:
    from crankopt.inputs.study.reading import Reading

_EXAMPLE = '@crankopt.model(parameters={"width": "mm"}, outputs={"area": "mm^2"})'
# The line, first or second in a file, that names its encoding: `# -*- coding: cp1251 -*-`.
_CODING_LINE = re.compile(r"\A(.*\n)?([ \t]*#.*coding[:=] *)[-\w.]+")
_ROUND_OFF = 1e-15  # relative: a few units in the last place
_MESSAGE_CHARACTERS = 200  # of an error's headline


class Failure(NamedTuple):
    """Why a call of the user's function gave no outputs."""

    status: Status
    reason: str  # one line, and then any traceback
    costly: bool = False  # a hang or a crash, which is not to be repeated more often than needed


Answer = np.ndarray | Failure
"""The outputs in their declared units, a row for each; or why a call gave none."""


class _Declared(NamedTuple):
    """The unit that the user declared for a number."""

    kind: Kind
    scale: float  # its size in SI


def model(
    *, parameters: Mapping[str, str | Sequence[str]], outputs: Mapping[str, str], vectorized: bool = True
) -> Callable[[Callable[..., Any]], "OwnModel"]:
    """Make a function a model that studies and `crankopt.evaluate` can use.

    `parameters` and `outputs` give the unit of each name, "" for a plain number; a parameter may list texts instead.
    The function takes its parameters in those units, as arrays with one entry per design, and returns a dict of
    such arrays. With `vectorized=False` it takes and returns the plain numbers of one design.
    """
    return lambda function: OwnModel(function, parameters, outputs, vectorized)


class OwnModel(Model):
    """A user's function as a model: it converts from and to SI, and turns the function's errors into statuses."""

    def __init__(
        self,
        function: Callable[..., Any],
        parameters: Mapping[str, str | Sequence[str]],
        outputs: Mapping[str, str],
        vectorized: bool,
    ) -> None:
        self.name = self.__name__ = getattr(function, "__name__", "model")
        self.__doc__ = function.__doc__
        self.summary = (function.__doc__ or "the user's own model").strip().partition("\n")[0]
        self.vectorized = vectorized
        self.origin: tuple[Code, str] | None = None  # its file and its name there, if a study names it
        self.ask: Callable[[dict[str, Any]], Answer] | None = None  # who answers, if not this process
        self._function = function
        self._parameter_units = parameters
        self._output_units = outputs
        self._check_declarations()
        self._defaults = self._signature_defaults()
        self._annotated_int = _annotated_int(function)
        self._whole = self._annotated_int  # the parameters that the function gets as ints

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """It is still the function that the user wrote."""
        return self._function(*arguments, **named)

    @cached_property
    def parameters(self) -> Sequence[Parameter]:  # type: ignore[override]
        declared: list[Parameter] = []
        for name, unit in self._parameter_units.items():
            default = self._defaults.get(name)
            if isinstance(unit, str):
                kind, scale = self._units[name]
                default = None if default is None else default * scale
                is_count = name in self._annotated_int and not unit.strip()
                declared.append(Number(name, kind, _words(name), integer=is_count, default=default))
            else:
                declared.append(Text(name, _words(name), options=tuple(unit), default=default))
        return declared

    @cached_property
    def outputs(self) -> Sequence[Output]:  # type: ignore[override]
        return [Output(name, self._units[name].kind, _words(name)) for name in self._output_units]

    def elsewhere(self, ask: Callable[[dict[str, Any]], Answer] | None) -> "OwnModel":
        """A copy without the function, which can be pickled. Its calls go to `ask`."""
        copy = object.__new__(OwnModel)
        vars(copy).update(vars(self), _function=None, ask=ask)
        return copy

    def with_integers(self, names: Collection[str]) -> "OwnModel":
        """A copy whose function also gets these parameters as ints."""
        copy = object.__new__(OwnModel)
        vars(copy).update(vars(self), _whole=self._whole | set(names))
        return copy

    def evaluate(self, batch: Batch, *, fine: bool = False) -> Result:
        arguments = {name: batch[name] for name in self._parameter_units}
        numbers = [name for name in arguments if name in self._units]
        scales = np.array([self._units[name].scale for name in numbers])[:, None]
        given = np.array([arguments[name] for name in numbers]).reshape(len(numbers), batch.size)
        if (scales != 1).any():
            given = _whole_if_near(given / scales)
        whole = [name for name in numbers if name in self._whole]
        values = np.full((len(self._output_units), batch.size), np.nan)
        result = Result({}, np.zeros(batch.size, np.int8), np.zeros(batch.size))
        spans = [(0, batch.size)] if self.vectorized else [(row, row + 1) for row in range(batch.size)]
        for start, end in spans:  # it grows as spans that fail are split
            # A copy, since the function may write into its arguments.
            part = given[:, start:end].copy() if self.vectorized else given[:, start].tolist()
            asked = arguments | dict(zip(numbers, part, strict=True))
            answer = (self.ask or self.answer)(asked | {name: as_ints(asked[name]) for name in whole})
            if not isinstance(answer, Failure):
                values[:, start:end] = answer
            elif end - start == 1:
                result.status[start] = answer.status
                result.shortfall[start] = 1
                result.reasons[start] = answer.reason
            else:  # find the designs that are to blame: by halves, or one by one if each failure is costly
                step = 1 if answer.costly else (end - start + 1) // 2
                spans.extend((row, min(row + step, end)) for row in range(start, end, step))
        result.outputs = {
            name: row * self._units[name].scale for name, row in zip(self._output_units, values, strict=True)
        }
        return result

    def answer(self, arguments: dict[str, Any]) -> Answer:
        """Call the function once. An exception fails the designs; a result of the wrong shape is an error."""
        size = next((len(each) for each in arguments.values() if isinstance(each, np.ndarray)), None)
        try:
            returned = self._call(arguments)
        except (Exception, SystemExit) as error:
            return Failure(Status.FAILED, f"{_headline(error, self._function)}\n{trace(error)}")
        if not hasattr(returned, "keys"):
            fix = f'Return a dict of the outputs, as in {{"{next(iter(self._output_units))}": ...}}.'
            raise self._error(f"It returned {'None' if returned is None else type(returned).__name__}.", fix)
        if missing := [name for name in self._output_units if name not in returned]:
            cause = f'Its result has no "{missing[0]}", only: {", ".join(map(str, returned.keys())) or "nothing"}.'
            raise self._error(cause, "Return every output that it declares.")
        return np.array([self._shaped(name, returned[name], size) for name in self._output_units])

    def _call(self, arguments: dict[str, Any]) -> Any:
        """A function that cannot work with ints, as one that divides an array in place, gets floats after all."""
        if not any(isinstance(each, int | Counts) for each in arguments.values()):
            return self._function(**arguments)
        floats = {name: _as_floats(each) for name, each in arguments.items()}  # before the function can change any
        try:
            return self._function(**arguments)
        except Exception as error:
            if needs_floats(error):
                with contextlib.suppress(Exception):
                    return self._function(**floats)
            raise

    def _shaped(self, name: str, value: Any, size: int | None) -> np.ndarray | tuple[float]:
        """One output as `size` floats, or one if that is None. Masked and complex values become NaN."""
        if size is None and isinstance(value, float):
            return (value,)  # the usual case, and much quicker than the rest
        try:
            if hasattr(value, "magnitude") or isinstance(value, str):
                raise TypeError  # NumPy would drop a quantity's unit, and read "1.5" as a number
            array = np.ma.filled(value.astype(float), np.nan) if np.ma.isMA(value) else np.asarray(value)
            if array.dtype.kind == "c":
                array = np.where(array.imag == 0, array.real, np.nan)
            array = array.astype(float, copy=False)
        except (TypeError, ValueError, OverflowError):
            raise self._error(f'Its "{name}" is {value!r:.60}.', "Return plain numbers in the declared unit.") from None
        if size is None and array.size != 1:
            raise self._error(f'Its "{name}" has shape {array.shape} for one design.', "Return one number.")
        if size is not None and array.shape != (size,):
            fix = "Return one value per design (np.full for a constant), or declare vectorized=False."
            raise self._error(f'Its "{name}" has shape {array.shape}, but it needs shape ({size},).', fix)
        return array.reshape(size or 1)

    @cached_property
    def _units(self) -> dict[str, _Declared]:
        """Of each parameter that is a number, and each output."""
        from crankopt.inputs.units.quantities import kind_of, read_unit

        units = {}
        for name, unit in {**self._parameter_units, **self._output_units}.items():
            try:
                if isinstance(unit, str):
                    units[name] = _Declared(kind_of(unit), read_unit(unit, kind_of(unit)).scale)
            except InputError as error:
                raise InputError(*(each._replace(place=f"{self.name}, {name}") for each in error.problems)) from None
        return units

    def _check_declarations(self) -> None:
        """Refuse what cannot work, as far as that shows without reading any unit."""
        if not all(isinstance(each, Mapping) and each for each in (self._parameter_units, self._output_units)):
            raise self._error("parameters and outputs must each map names to units.", f"Write {_EXAMPLE}.")
        for name, unit in (*self._parameter_units.items(), *self._output_units.items()):
            if not isinstance(name, str) or not name.isidentifier():
                raise self._error(f"{name!r} is not a name.", "Use letters, digits and _.")
            if name in RESERVED or (name in self._parameter_units and name in self._output_units):
                cause = "is a column of every run" if name in RESERVED else "is both a parameter and an output"
                raise self._error(f'"{name}" {cause}.', "Choose another name.")
            is_texts = isinstance(unit, list | tuple) and unit and all(isinstance(each, str) for each in unit)
            if not isinstance(unit, str) and not (is_texts and name in self._parameter_units):
                raise self._error(f'The unit of "{name}" is {unit!r:.60}.', 'Write it like "mm", or "" for none.')

    def _signature_defaults(self) -> dict[str, Any]:
        """The function's own defaults, where they are of their parameter's type. Its arguments have to fit."""
        signature = inspect.signature(self._function)
        try:
            signature.bind(**dict.fromkeys(self._parameter_units))
        except TypeError as error:
            fix = "Give the function one argument for each declared parameter, by the same name."
            raise self._error(f"Its arguments are not its parameters: {error}.", fix) from None
        defaults = {name: each.default for name, each in signature.parameters.items() if name in self._parameter_units}
        return {
            name: value
            for name, value in defaults.items()
            if isinstance(value, Real if isinstance(self._parameter_units[name], str) else str)
        }

    def _error(self, cause: str, fix: str) -> InputError:
        return InputError(Problem(f"model {self.name}", cause, fix))


def load_own_model(reading: "Reading", file: str, function: str) -> Model:
    """Run the user's file, and keep a copy of it and of the modules beside it that it imports."""
    path = reading.path(file)
    folder = file.strip()[: -len(path.name)]

    def read(name: str) -> bytes:
        text = decode(reading.read_file(file if name == path.name else folder + name), name)
        return _CODING_LINE.sub(r"\1\2utf-8", text).encode()  # it is kept as UTF-8, whatever it was

    return model_in(gather(path, read), function.strip())


def model_in(code: Code, name: str) -> OwnModel:
    """Run a user's file, and take the model of this name from it."""
    module = code.run()
    found = getattr(module, name, None)
    if isinstance(found, OwnModel):
        found.origin = code, name
        return found
    models = [each for each, value in vars(module).items() if isinstance(value, OwnModel)]
    if callable(found) or not models:
        cause = f'"{name}" is not declared as a model.' if callable(found) else "The file declares no model."
        raise InputError(Problem(code.path.name, cause, f"Put a line like {_EXAMPLE} above the function."))
    raise InputError(Problem(code.path.name, f'The file has no model "{name}".', suggest(name, models)))


def _annotated_int(function: Callable[..., Any]) -> frozenset[str]:
    """An annotation is a text under `from __future__ import annotations`."""
    parameters = inspect.signature(function).parameters
    return frozenset(
        name for name, each in parameters.items() if each.annotation is int or str(each.annotation) == "int"
    )


def _as_floats(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.array(value, float)
    return float(value) if isinstance(value, int) else value


def _words(name: str) -> str:
    return name.replace("_", " ")


def _whole_if_near(values: np.ndarray) -> np.ndarray:
    """43 mm comes back from SI as 42.99999999999999, which `int` would make 42."""
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= _ROUND_OFF * np.abs(whole), whole, values)


def _headline(error: BaseException, function: Callable[..., Any]) -> str:
    """An error in one line, with the last place in the user's file that it passed through."""
    own = getattr(getattr(inspect.unwrap(function), "__code__", None), "co_filename", "")
    frames = error.__traceback__
    place = ""
    while frames:
        if frames.tb_frame.f_code.co_filename == own:
            place = f" ({Path(own).name} line {frames.tb_lineno})"
        frames = frames.tb_next
    message = " ".join(str(error).split())[:_MESSAGE_CHARACTERS].encode(errors="replace").decode()
    return f"{type(error).__name__}{': ' if message else ''}{message}{place}"
