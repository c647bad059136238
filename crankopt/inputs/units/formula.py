"""The formulas of [derived]: parsed, checked for units, and evaluated by walking their tree.

Names such as `links.rod.mass` and constants such as `2.5 EUR/kg` are not Python, so each is first replaced by a
placeholder. Python's parser then gives the tree, which is turned into `Term`s node by node. Nothing is ever executed,
and a node that is not arithmetic is refused.
"""

import ast
import math
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from crankopt.errors import refusal, suggest
from crankopt.inputs import limits
from crankopt.inputs.units.numbers import tidy
from crankopt.inputs.units.quantities import BasePowers, kind_for, kind_of, measure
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

# Operations on values of one dimension.
_ALIKE: dict[type[ast.operator] | str, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    "min": np.minimum,
    "max": np.maximum,
    "hypot": np.hypot,
}
_OF_ANGLE = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_TO_ANGLE = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_OF_NUMBER = {"exp": np.exp, "log": np.log, "log10": np.log10}
_FUNCTIONS = ("abs", "sqrt", "min", "max", "hypot", *_OF_ANGLE, *_TO_ANGLE, *_OF_NUMBER)
_PLAIN, _ANGLE = BasePowers(), BasePowers(rad=1)


@dataclass(frozen=True)
class Term:
    """A name, a constant in SI, or a NumPy function of other terms."""

    dimension: BasePowers
    head: str | float | Callable[..., Any]
    arguments: tuple["Term", ...] = ()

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

    def __call__(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.asarray(self.term.value(values), dtype=float)


def read_formula(text: str, names: Mapping[str, Kind], unit: str | None = None) -> Formula:
    """A formula over the named quantities. If it is given a `unit`, its result has to have that unit's dimension."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise refusal(f"A formula has at most {limits.FORMULA_CHARACTERS} characters.", "Split it into several.")
    leaves: dict[str, Term] = {}

    def placeholder(token: re.Match[str]) -> str:
        if token["name"] and token.string[token.end() :].lstrip().startswith("("):
            return token[0]  # a function
        leaf, rest = _leaf(token, names)
        leaves[key := f"_{len(leaves)}"] = leaf
        return f" {key} " + _TOKEN.sub(placeholder, rest)

    plain = _TOKEN.sub(placeholder, re.sub("[·×⋅]", "*", tidy(text))).replace("^", "**")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(plain.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise refusal(f'"{text}" is not a formula.', "Check its brackets, and put * between factors.") from None
    term = _term(tree, leaves, 0)
    kind = kind_for(term.dimension) if unit is None else kind_of(unit)
    if not measure(kind.unit).dimension.agrees_with(term.dimension):
        raise refusal(
            f'The formula gives {_unit(term)}, not "{unit}".', "Mend the unit, or give each constant its own."
        )
    return Formula(text, kind, term)


def _unit(term: Term) -> str:
    return f'"{kind_for(term.dimension).unit}"' if term.dimension else "a plain number"


def _leaf(token: re.Match[str], names: Mapping[str, Kind]) -> tuple[Term, str]:
    """A name or a constant, and what followed the constant's unit: in `3 kg*width`, the unit ends at a name."""
    if name := token["name"] or token["quoted"]:
        if name in names:
            return Term(measure(names[name].unit).dimension, name), ""
        if name == "pi":
            return Term(_PLAIN, math.pi), ""
        raise refusal(f'"{name}" is not a number of this study.', suggest(name, names))
    unit, rest = token["unit"] or "", ""
    for factor in _UNIT_FACTOR.finditer(unit):
        if factor[1] in names or factor[1] == "pi":
            unit, rest = unit[: factor.start()], unit[factor.start() :]
            break
    if (token["unit"] or "") in names:
        raise refusal(f'"{token[0]}" has no operator.', "Always put * between factors, and a unit in [brackets].")
    scale, dimension = measure(token["bracketed"] or unit)
    return Term(dimension, float(token["number"]) * scale), rest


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
            return Term(operand.dimension, np.negative if isinstance(node.op, ast.USub) else np.positive, (operand,))
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return _alike(_ALIKE[type(node.op)], terms(node.left, node.right))
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            left, right = terms(node.left, node.right)
            function, power = (np.multiply, 1) if isinstance(node.op, ast.Mult) else (np.divide, -1)
            return Term(left.dimension.times(right.dimension, power), function, (left, right))
        case ast.BinOp(op=ast.Pow()):
            return _power(*terms(node.left, node.right))
        case ast.Call(func=ast.Name(id=function_name), keywords=[]):
            return _call(function_name, terms(*node.args))
    raise refusal("The formula holds something other than arithmetic.", f"Use + - * / ^ and {', '.join(_FUNCTIONS)}.")


def _alike(function: Callable[..., Any], arguments: tuple[Term, ...]) -> Term:
    """A sum or a comparison, whose terms need one dimension. A plain 0 goes with any, as in `max(0, force)`."""
    sized = [argument for argument in arguments if argument.head != 0] or arguments
    for other in sized[1:]:
        if not other.dimension.agrees_with(sized[0].dimension):
            cause = f"The formula adds or compares {_unit(sized[0])} and {_unit(other)}."
            raise refusal(cause, "Give each constant its unit, as in 2.5 EUR/kg.")
    return Term(sized[0].dimension, function, arguments)


def _power(base: Term, exponent: Term) -> Term:
    if exponent.dimension:
        raise refusal(f"An exponent is a plain number, not {_unit(exponent)}.", "Divide it by a quantity of that unit.")
    if not base.dimension:
        return Term(_PLAIN, np.power, (base, exponent))
    try:
        with np.errstate(all="ignore"):
            power = float(exponent.value({}))
    except KeyError:  # it names a quantity, so the result's unit would differ from design to design
        power = math.nan
    if not abs(power) < _HIGHEST_POWER:
        cause = f"The power of {_unit(base)} must be a constant under {_HIGHEST_POWER}."
        raise refusal(cause, "Divide by a quantity of that unit.")
    return Term(_PLAIN.times(base.dimension, power), np.power, (base, exponent))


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
        return Term(argument.dimension, np.abs, arguments)
    if name == "sqrt":
        return _power(argument, Term(_PLAIN, 0.5))
    if argument.dimension and not (name in _OF_ANGLE and argument.dimension == _ANGLE):
        raise refusal(f"{name} cannot take {_unit(argument)}.", "Divide by a quantity of that unit first.")
    return Term(_ANGLE if name in _TO_ANGLE else _PLAIN, (_OF_ANGLE | _TO_ANGLE | _OF_NUMBER)[name], arguments)
