"""The formulas of [derived]: parsed, checked for units, and evaluated by walking their tree.

Names such as `links.rod.mass` and constants such as `2.5 EUR/kg` are not Python, so each is first replaced by a
placeholder. Python's parser then gives the tree, which is turned into `Term`s node by node. Nothing is ever executed,
and a node that is not arithmetic is refused.
"""

import ast
import contextlib
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from crankopt.errors import InputError, refusal, suggest
from crankopt.inputs import limits
from crankopt.inputs.units.numbers import split_number, tidy
from crankopt.inputs.units.quantities import BasePowers, kind_for, kind_of, measure
from crankopt.inputs.units.radians import (
    ANGLE,
    CONSTANT,
    PI,
    PLAIN,
    RADIAN,
    is_energy_times_speed,
    may_count_turns,
    meanings,
)
from crankopt.models.kinds import Kind

_WORD = r"(?:[^\W\d]+|[%°€$£₽₸])(?:\^-?\d)?"  # of a unit: kg, m^2, €
# A name or a constant. What is followed by a digit, a point or a bracket is a name or a function, and no unit's word.
_TOKEN = re.compile(
    rf"""`(?P<quoted>[^`]+)`                                    # `a name with spaces`
    | (?P<name>[^\W\d]\w*(?:\.\w+)*)                            # links.rod.mass
    | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)          # 2.5e3, and perhaps its unit:
      (?: \ ?\[(?P<bracketed>[^\]]*)\]                          # [N m]
        | \ ?(?P<unit>{_WORD}(?:[*/]{_WORD}(?![\w.(]))*)(?![\w.(])  # EUR/kg
      )?""",
    re.VERBOSE,
)
_UNIT_FACTOR = re.compile(r"[*/]([^\W\d]+)")  # each word of a unit but the first
_HIGHEST_POWER = 10  # of a quantity with a unit: no physical formula comes near it

_CANCELLED = 1e-15  # of the terms of a sum: what is left of 0.3 − 0.1 − 0.2 is rounding, and must meet a limit of zero


def _sum(first: Any, second: Any) -> Any:
    total = np.add(first, second)
    return np.where(np.abs(total) < _CANCELLED * np.abs(first), 0.0, total)


def _difference(first: Any, second: Any) -> Any:
    return _sum(first, np.negative(second))


# Operations on values of one dimension.
_ALIKE: dict[type[ast.operator] | str, Callable[..., Any]] = {
    ast.Add: _sum,
    ast.Sub: _difference,
    "min": np.minimum,
    "max": np.maximum,
    "hypot": np.hypot,
}
_OF_ANGLE = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_TO_ANGLE = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_OF_NUMBER = {"exp": np.exp, "log": np.log, "log10": np.log10}
_FUNCTIONS = ("abs", "sqrt", "min", "max", "hypot", *_OF_ANGLE, *_TO_ANGLE, *_OF_NUMBER)
_NOT_TURNS = "A speed counts radians here, so an energy per stroke times it is 2π times the power."
_COUNT_TURNS = "To count strokes or turns, write the speed as (speed / 1 rev)."
_RADIAN = re.compile(r"(?<![\w.])1(?:\.0*)? ?\[?(?:rad|radian|рад)\b(?!/s)")  # the constant `1 rad`


@dataclass(frozen=True)
class Term:
    """A name, a constant in SI, or a NumPy function of other terms."""

    dimension: BasePowers  # with every radian kept
    head: str | float | Callable[..., Any]
    arguments: tuple["Term", ...] = ()
    factors: BasePowers = field(default_factory=BasePowers)  # the net power of each kind in it, by name

    @property
    def meanings(self) -> list[BasePowers]:
        """The dimensions that an engineer may give it, the likeliest first."""
        return meanings(self.dimension, self.factors)

    @property
    def names(self) -> set[str]:
        """The quantities that it reads."""
        return {self.head} if isinstance(self.head, str) else set().union(*(each.names for each in self.arguments))

    @property
    def summands(self) -> list["Term"]:
        """The terms that it adds or compares, or else itself."""
        is_sum = self.head in _ALIKE.values()
        return [each for argument in self.arguments for each in argument.summands] if is_sum else [self]

    def value(self, values: Mapping[str, np.ndarray]) -> Any:
        if isinstance(self.head, str):
            return values[self.head]
        if not callable(self.head):
            return self.head
        arguments = [argument.value(values) for argument in self.arguments]
        return self.head(*arguments) if len(arguments) == 1 else reduce(self.head, arguments)


@dataclass(frozen=True)
class Formula:
    """A checked formula. Call it with the SI values of the names in it."""

    text: str
    kind: Kind
    term: Term
    literal: BasePowers  # its dimension, to a formula that sees to its radians itself

    @property
    def doubt(self) -> str:
        """Why its value may not be what is meant. A constant in it, or a later formula, may have seen to that."""
        is_doubtful = any(is_energy_times_speed(each.factors) for each in self.term.summands)
        return f"{_NOT_TURNS} {_COUNT_TURNS}" if is_doubtful else ""

    def __call__(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.asarray(self.term.value(values), dtype=float)


def read_formula(
    text: str,
    names: Mapping[str, Kind],
    unit: str | None = None,
    earlier: Mapping[str, Formula] | None = None,
    aims: Iterable[Any] = (),
) -> Formula:
    """A formula over the named quantities. If it is given a `unit`, its result has to have that unit's dimension.

    `earlier` are the formulas among the names. `aims` are the result's limits as written, whose units may settle
    what its radians mean.
    """
    if len(text) > limits.FORMULA_CHARACTERS:
        raise refusal(f"A formula has at most {limits.FORMULA_CHARACTERS} characters.", "Split it into several.")
    leaves: dict[str, Term] = {}

    def placeholder(token: re.Match[str]) -> str:
        if token["name"] and token.string[token.end() :].lstrip().startswith("("):
            return token[0]  # a function
        leaf, rest = _leaf(token, names)
        # A formula that multiplies or divides by `1 rad` counts on the radians of those before it.
        if earlier and leaf.head in earlier and _RADIAN.search(tidy(text)):
            leaf = replace(leaf, dimension=earlier[str(leaf.head)].literal)
        leaves[key := f"_{len(leaves)}"] = leaf
        return f" {key} " + _TOKEN.sub(placeholder, rest)

    plain = _TOKEN.sub(placeholder, re.sub("[·×⋅]", "*", tidy(text))).replace("^", "**")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(plain.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise refusal(f'"{text}" is not a formula.', "Check its brackets, and put * between factors.") from None
    term = _term(tree, leaves, 0)
    aimed_at = [each for each in map(_dimension_of, aims) if each is not None]
    _check_turns(term, aimed_at)
    if unit is None:
        aimed_at = [each for each in aimed_at if each in term.meanings]
        kind = kind_for([*aimed_at, *term.meanings][0])
        return Formula(text, kind, term, measure(kind_for(term.dimension).unit).dimension)
    kind = kind_of(unit)
    stated = measure(kind.unit).dimension
    if not any(stated.agrees_with(each) for each in term.meanings):
        fix = _radian_fix(term.meanings[0], stated) or "Mend the unit, or give each constant its own."
        raise refusal(f'The formula gives {_unit(term)}, not "{unit}".', fix)
    return Formula(text, kind, term, stated)


def _check_turns(term: Term, aimed_at: list[BasePowers]) -> None:
    """Refuse a limit that would be met or broken by a factor of 2π."""
    if aimed_at and any(is_energy_times_speed(each.factors) and CONSTANT not in each.factors for each in term.summands):
        raise refusal(_NOT_TURNS, _COUNT_TURNS)
    if any(may_count_turns(term.dimension, term.factors, each) for each in aimed_at):
        raise refusal(f"The formula gives {_unit(term)}, and its limit has no angle in it.", _COUNT_TURNS)


def _dimension_of(quantity: Any) -> BasePowers | None:
    """None for a bare zero, which suits any; and for a mistake, which is reported where it stands."""
    with contextlib.suppress(InputError):
        number, unit = split_number(tidy(str(quantity))[: limits.VALUE_CHARACTERS])
        return measure(unit).dimension if number or unit else None
    return None


def _unit(term: Term) -> str:
    dimension = term.meanings[0]
    return f'"{kind_for(dimension).unit}"' if dimension else "a plain number"


def _radian_fix(one: BasePowers, other: BasePowers) -> str:
    """For two dimensions that differ by a radian, where another unit would give a number that is off by 2π or 57."""
    if one.without_angle() != other.without_angle():
        return ""
    if "s" in one:
        return "To make a speed of a rate, multiply it by 1 rev if it counts turns, or by 1 rad if it counts radians."
    return "To make a plain number of an angle, divide it by 1 rad, 1 deg or 1 rev, whichever it is to count."


def _leaf(token: re.Match[str], names: Mapping[str, Kind]) -> tuple[Term, str]:
    """A name or a constant, and what followed the constant's unit: in `3 kg*width`, the unit ends at a name."""
    if name := token["name"] or token["quoted"]:
        if name in names:
            return Term(measure(names[name].unit).dimension, name, factors=BasePowers({names[name].name: 1})), ""
        if name == "pi":
            return Term(PLAIN, math.pi, factors=BasePowers({PI: 1})), ""
        raise refusal(f'"{name}" is not a number of this study.', suggest(name, names))
    unit, rest = token["unit"] or "", ""
    for factor in _UNIT_FACTOR.finditer(unit):
        if factor[1] in names or factor[1] == "pi":
            unit, rest = unit[: factor.start()], unit[factor.start() :]
            break
    if (token["unit"] or "") in names:
        raise refusal(f'"{token[0]}" has no operator.', "Always put * between factors, and a unit in [brackets].")
    unit = token["bracketed"] or unit
    scale, dimension = measure(unit)
    value = float(token["number"]) * scale
    if dimension.keys() == {"rad"} and value in (1, math.tau):
        factors = BasePowers({RADIAN: dimension["rad"]})
    else:
        factors = BasePowers({kind_of(unit).name if dimension else CONSTANT: 1})
    return Term(dimension, value, factors=factors), rest


def _term(node: ast.expr, leaves: Mapping[str, Term], depth: int) -> Term:
    """The term of a node of Python's tree, with its dimension."""
    if depth > limits.FORMULA_DEPTH:
        raise refusal(f"A formula nests at most {limits.FORMULA_DEPTH} operations.", "Split it into several.")

    def terms(*nodes: ast.expr) -> tuple[Term, ...]:
        return tuple(_term(each, leaves, depth + 1) for each in nodes)

    match node:
        case ast.Name(id=key) if key in leaves:
            return leaves[key]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            (operand,) = terms(node.operand)
            return replace(
                operand, head=np.negative if isinstance(node.op, ast.USub) else np.positive, arguments=(operand,)
            )
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return _alike(_ALIKE[type(node.op)], terms(node.left, node.right))
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            left, right = terms(node.left, node.right)
            function, power = (np.multiply, 1) if isinstance(node.op, ast.Mult) else (np.divide, -1)
            # Constants never cancel: that 2 / 6.28 has some is all that counts.
            factors = left.factors.times(right.factors, power)
            if CONSTANT in {*left.factors, *right.factors}:
                factors[CONSTANT] = 1
            return Term(left.dimension.times(right.dimension, power), function, (left, right), factors)
        case ast.BinOp(op=ast.Pow()):
            return _power(*terms(node.left, node.right))
        case ast.Call(func=ast.Name(id=function_name), keywords=[]):
            return _call(function_name, terms(*node.args))
    raise refusal("The formula holds something other than arithmetic.", f"Use + - * / ^ and {', '.join(_FUNCTIONS)}.")


def _alike(function: Callable[..., Any], arguments: tuple[Term, ...]) -> Term:
    """A sum or a comparison, whose terms need one dimension. A plain 0 goes with any, as in `max(0, force)`."""
    sized = [argument for argument in arguments if argument.head != 0] or arguments
    first = sized[0]
    if all(other.dimension.agrees_with(first.dimension) for other in sized):
        # The term that leaves the least doubt says what the sum is: a twist plus an angle is an angle.
        surest = min((each for each in sized if each.dimension == first.dimension), key=lambda each: len(each.meanings))
        return Term(first.dimension, function, arguments, surest.factors)
    shared = first.meanings
    for other in sized[1:]:
        shared = [each for each in shared if any(meaning.agrees_with(each) for meaning in other.meanings)]
        if not shared:
            fix = _radian_fix(first.meanings[0], other.meanings[0]) or "Give each constant its unit, as in 2.5 EUR/kg."
            raise refusal(f"The formula adds or compares {_unit(first)} and {_unit(other)}.", fix)
    return Term(shared[0], function, arguments, BasePowers({kind_for(shared[0]).name: 1}))


def _power(base: Term, exponent: Term) -> Term:
    if PLAIN not in exponent.meanings:
        raise refusal(f"An exponent is a plain number, not {_unit(exponent)}.", "Divide it by a quantity of that unit.")
    if not base.dimension:
        return Term(PLAIN, np.power, (base, exponent))
    try:
        with np.errstate(all="ignore"):
            power = float(exponent.value({}))
    except KeyError:  # it names a quantity, so the result's unit would differ from design to design
        power = math.nan
    if not abs(power) < _HIGHEST_POWER and PLAIN in base.meanings:
        return Term(PLAIN, np.power, (base, exponent))
    if not abs(power) < _HIGHEST_POWER:
        cause = f"The power of {_unit(base)} must be a constant under {_HIGHEST_POWER}."
        raise refusal(cause, "Divide by a quantity of that unit.")
    return Term(PLAIN.times(base.dimension, power), np.power, (base, exponent), PLAIN.times(base.factors, power))


def _call(name: str, arguments: tuple[Term, ...]) -> Term:
    if name not in _FUNCTIONS:
        raise refusal(f'"{name}" is not a function.', suggest(name, _FUNCTIONS))
    if name in _ALIKE:
        if len(arguments) < 2:
            raise refusal(f"{name} takes two values or more.", f"Write {name}(a, b).")
        return _alike(_ALIKE[name], arguments)
    if len(arguments) != 1:
        raise refusal(f"{name} takes one value.", f"Write {name}(a), with a point as the decimal mark.")
    (argument,) = arguments
    if name == "abs":
        return replace(argument, head=np.abs, arguments=arguments)
    if name == "sqrt":
        return _power(argument, Term(PLAIN, 0.5))
    if PLAIN not in argument.meanings and not (name in _OF_ANGLE and ANGLE in argument.meanings):
        raise refusal(f"{name} cannot take {_unit(argument)}.", "Divide by a quantity of that unit first.")
    return Term(ANGLE if name in _TO_ANGLE else PLAIN, (_OF_ANGLE | _TO_ANGLE | _OF_NUMBER)[name], arguments)
