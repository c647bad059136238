"""Quantities at the boundary: `"1,5 mm"` in, 0.0015 out.

pint gets single unit words only. Left to itself it reads `1,5 mm` as 15 mm and `50 Hz` as 477 rpm. So a unit is split
into words here, each word has its readings in `spellings`, and the first product of readings that is of the wanted kind
is taken: `lb` is a force in a torque and a mass in an inertia.
"""

import itertools
import math
import numbers
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast

import pint

from crankopt.errors import InputError, Problem
from crankopt.inputs import limits
from crankopt.inputs.units.numbers import split_number, tidy
from crankopt.inputs.units.spellings import (
    AMBIGUOUS,
    ANY_CASE,
    CURRENCIES,
    FLYWHEEL_EFFECT,
    FLYWHEEL_EFFECT_FIX,
    PHRASES,
    READINGS,
)
from crankopt.models.kinds import ENERGY, FORCE, FREQUENCY, INERTIA, KINDS, SIGNAL, SPEED, Kind
from crankopt.text import Unit

# One piece of a unit.
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<word>[^\W\d]+|[%°"€$£₽₸]|1|\))      # kg, %, the 1 of 1/min, or the end of a bracket
        (?: \s?(?:\^|\*\*)\s?\(?(?P<power>[-+]?\d(?:\.\d+)?)    # m^2, m**2, Hz^0.5, s^(-1)
            (?:(?<=\(-\d)\)|(?<=\(\d)\))?       # a closing bracket, if the power opened one
          | (?P<bare>-\d|[2-9]|1(?!/))          # m2 and min-1, but not the 1 of a following 1/min
        )?
      | (?P<sign>[/(])
      | [*·⋅∙•×.-]                              # ways to write a product
    )""",
    re.VERBOSE,
)
_POWER_OF_TEN = re.compile(r"[x×*·]? ?10\^\(?([-+]?\d\d?)\)? ?[*·]? ?(?=[^\W\d])")  # as catalogues head a column
_ENERGY_WORD = re.compile("J|Wh|Дж")  # an energy has the dimension of a torque: only its spelling tells
_MOST_WORDS = 8  # the readings to try multiply with each word
_MOST_DECADES = 35  # of one factor's scale, so that the product of them all stays in range
_LARGEST = 1e308  # about the largest float; a Python integer may be larger


class BasePowers(dict[str, float]):
    """Powers of SI base units. The radian is one of them, which tells a speed from a frequency."""

    def times(self, other: "BasePowers", power: float = 1) -> "BasePowers":
        """This times the other to a power. Rounding lets three powers of a third make one."""
        powers = {base: round(self.get(base, 0) + power * other.get(base, 0), 9) for base in {**self, **other}}
        return BasePowers({base: total for base, total in powers.items() if total})

    def without_angle(self) -> "BasePowers":
        return BasePowers({base: power for base, power in self.items() if base != "rad"})

    def agrees_with(self, other: "BasePowers") -> bool:
        """Equal, but for radians that have dropped out as in ω·r. Angles, speeds and frequencies must be equal."""
        return self == other or (self.without_angle() == other.without_angle() and bool(set(self) - {"rad", "s"}))

    @property
    def text(self) -> str:
        def factors(sign: int) -> list[str]:
            powers = sorted((base, sign * power) for base, power in self.items())
            return [base if power == 1 else f"{base}^{power:g}" for base, power in powers if power > 0]

        return "/".join(["*".join(factors(1)) or "1", *factors(-1)]) if self else ""


class UnitMeaning(NamedTuple):
    scale: float  # its size in SI
    dimension: BasePowers


class _Ambiguous(InputError):
    """A word of a unit has two meanings of one kind."""


class _Factor(NamedTuple):
    """A word of a unit."""

    word: str
    side: float  # 1 above the fraction bar and −1 below it, times the powers of the brackets round it
    power: float  # written on the word itself


def read_quantity(value: Any, kind: Kind) -> tuple[float, Unit | None]:
    """The SI value of a number with its unit, and that unit if one was written."""
    example = f'"1.5 {kind.customary}"' if kind.unit else "1.5"
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise InputError(Problem("", f"This needs {_a(kind.name)}.", f"Write it like {example}."))
    if not isinstance(value, str) and not -_LARGEST < cast(float, value) < _LARGEST:
        raise InputError(Problem("", "The number is not finite.", f"Write it like {example}."))
    if len(text := value if isinstance(value, str) else repr(float(value))) > limits.VALUE_CHARACTERS:
        raise InputError(Problem("", f"A value has at most {limits.VALUE_CHARACTERS} characters.", "Shorten it."))
    _refuse_flywheel_effect(tidy(text), kind)
    number, written = split_number(tidy(text))
    if not written:
        if kind.unit and number:
            fix = f'Write "{number:.12g} {kind.customary}", in quotes, or use another unit of {kind.name}.'
            raise InputError(Problem("", f"{number:.12g} has no unit.", fix))
        return number, None
    unit = read_unit(written, kind)
    if not math.isfinite(number * unit.scale):
        raise InputError(Problem("", f'"{value}" is too large.', f"Write it like {example}."))
    return number * unit.scale, unit


@lru_cache(maxsize=1024)
def read_unit(text: str, kind: Kind) -> Unit:
    """A unit of the given kind. For a rotational speed, `Hz` and `1/min` count revolutions."""
    text = tidy(text)
    if kind is SIGNAL:
        return Unit(text, 1.0)
    _refuse_flywheel_effect(text, kind)
    wanted = measure(kind.unit).dimension
    try:
        readings = list(_readings(text, hertz_turns="rad" in wanted))
    except _Ambiguous:
        # Asking which is meant helps only if the answer would then be of the right kind.
        read_unit(re.sub(r"[^\W\d]+", lambda word: next(iter(AMBIGUOUS.get(word[0].lower(), [word[0]]))), text), kind)
        raise
    if kind.name == FORCE.name and text.lower() in ("kg", "kgs", "кг"):  # more likely a mass in the wrong place
        readings = readings[:1]
    shown = "1" + text if text.startswith("/") else text  # `90 /min`
    for scale, dimension in readings:
        # A unit may leave out the radian of its kind, as `N*m` does for a stiffness, but may not bring one of its own.
        if dimension == wanted or ("rad" not in dimension and dimension.agrees_with(wanted)):
            return Unit(shown, scale)
        if kind.name == INERTIA.name and dimension == wanted.times(BasePowers(rad=-1)):  # torque per rad/s²
            return Unit(shown, scale)
        if kind.name == FREQUENCY.name and dimension == measure(SPEED.unit).dimension:
            return Unit(text, scale / math.tau)
        if kind.name == SPEED.name and dimension == wanted.without_angle():
            if scale == 1:
                cause = f'"{text}" could count radians or revolutions.'
                raise InputError(Problem("", cause, 'Write "rad/s", or "Hz" for revolutions per second.'))
            return Unit(shown, scale * math.tau)
    fix = f'Use a unit such as "{kind.customary}".' if kind.unit else "Write the number alone."
    if not readings:
        raise InputError(Problem("", f'"{text}" is not a known unit.', fix))
    found = kind_for(readings[0].dimension)
    if kind.name == FORCE.name and found.unit == "kg":
        fix = 'Use "kN", or "kgf" or "tf" for the weight of a kilogram or a tonne.'
    if kind.name == INERTIA.name and readings[0].dimension == measure("N*m^2").dimension:
        cause = f'"{text}" is a weight times a length squared, as GD² or WR² is, and no moment of inertia.'
        raise InputError(Problem("", cause, FLYWHEEL_EFFECT_FIX))
    raise InputError(Problem("", f'"{text}" measures {_a(found.name)}, but this needs {_a(kind.name)}.', fix))


def _refuse_flywheel_effect(text: str, kind: Kind) -> None:
    if kind.name == INERTIA.name and re.search(FLYWHEEL_EFFECT, text):
        raise InputError(Problem("", "GD² and WR² are not read as they stand.", FLYWHEEL_EFFECT_FIX))


@lru_cache(maxsize=1024)
def measure(text: str) -> UnitMeaning:
    """A unit where no kind is declared, in its first reading: `g` is a gram and `lb` a mass."""
    for reading in _readings(tidy(text), hertz_turns=False):
        return reading
    raise InputError(Problem("", f'"{text}" is not a known unit.', 'Use a unit such as "mm", "kg*m^2" or "N*m".'))


def kind_of(text: str) -> Kind:
    """The kind that a unit of the user's own model or formula measures, shown in that unit."""
    kind = kind_for(measure(text).dimension)
    if kind.unit == "N*m" and _ENERGY_WORD.search(text):
        kind = ENERGY
    return kind._replace(customary=tidy(text))


def kind_for(dimension: BasePowers) -> Kind:
    """The known kind of this dimension, if need be without regard to radians; or else one that is made up for it."""
    exact = (kind for kind in KINDS if measure(kind.unit).dimension == dimension)
    loose = (kind for kind in KINDS if measure(kind.unit).dimension.agrees_with(dimension))
    return next(itertools.chain(exact, loose), Kind(f"quantity in {dimension.text}", dimension.text, dimension.text))


def shown_unit(kind: Kind, units: dict[str, Unit]) -> Unit:
    """The unit to show a kind in, given a study's `Question.units`."""
    return units.get(kind.name) or read_unit(kind.customary, kind)


def _a(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def _readings(text: str, hertz_turns: bool) -> Iterator[UnitMeaning]:
    """Every meaning of a unit, the likeliest first."""
    power_of_ten = _POWER_OF_TEN.match(text)
    multiple = 10.0 ** int(power_of_ten[1]) if power_of_ten else 1.0
    factors = _factors(text[power_of_ten.end() :] if power_of_ten else text)
    if factors is None:
        return
    words = [factor.word for factor in factors]
    for word in words:
        if rivals := AMBIGUOUS.get(word.lower()):
            fix = "Write " + " or ".join(f'"{spelling}"' for spelling in rivals) + " in its place."
            raise _Ambiguous(Problem("", f'"{word}" could be {" or ".join(rivals.values())}.', fix))
    options = [READINGS.get(word, (word,)) + ANY_CASE.get(word.lower(), ()) for word in words]
    for readings in itertools.product(*map(dict.fromkeys, options)):
        if meaning := _product(factors, readings, hertz_turns):
            yield meaning._replace(scale=meaning.scale * multiple)


def _product(factors: list[_Factor], readings: tuple[str, ...], hertz_turns: bool) -> UnitMeaning | None:
    """The unit with one reading for each factor, or None if pint does not know one of them."""
    scale, dimension = 1.0, BasePowers()
    for reading, factor in zip(readings, factors, strict=True):
        names = reading.split()
        if hertz_turns and reading.endswith("Hz"):
            names.append("revolution")
        for position, name in enumerate(names):
            # In "kgm2" the power belongs to the metre alone, but in "rpm2" to the whole.
            power = factor.power if position == len(names) - 1 or "revolution" in names else 1
            exponent = factor.side * power * (-1 if name.startswith("/") else 1)
            base = _word(name.lstrip("/"))
            if base is None or abs(exponent * math.log10(base.scale)) > _MOST_DECADES:
                return None
            scale *= base.scale**exponent
            dimension = dimension.times(base.dimension, exponent)
    return UnitMeaning(scale, dimension) if 0 < scale < math.inf else None


def _factors(text: str) -> list[_Factor] | None:
    """The words of a unit, or None if it is not one. A `/` divides by the next word or bracket alone."""
    for phrase, word in PHRASES.items():
        text = re.sub(phrase, word, text)
    factors: list[_Factor] = []
    brackets: list[tuple[int, float]] = []  # that are open: the index of the first factor in each, and its side
    side = 1.0
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or len(factors) > _MOST_WORDS:
            return None
        position = token.end()
        power = float(token["power"] or token["bare"] or 1)
        if token["sign"] == "/":
            side = -1.0
        elif token["sign"] == "(":
            brackets.append((len(factors), side))
            side = 1.0
        elif token["word"] == ")":
            if not brackets:
                return None
            start, outer = brackets.pop()
            factors[start:] = [each._replace(side=each.side * outer * power) for each in factors[start:]]
            side = 1.0
        elif token["word"] == "1" and not text[position:].lstrip().startswith("/"):
            return None
        elif token["word"] and token["word"] != "1":
            factors.append(_Factor(token["word"], side, power))
            side = 1.0
    is_unfinished = bool(brackets) or side < 0
    return None if is_unfinished or (text and not factors) else factors


@lru_cache(maxsize=1024)
def _word(name: str) -> UnitMeaning | None:
    """One word, as pint or the list of currencies knows it."""
    if name in CURRENCIES:
        return UnitMeaning(1.0, BasePowers({name: 1}))
    registry = _registry()
    try:
        unit = registry.Unit(registry.get_name(name))
        one, zero = (registry.Quantity(number, unit).to_base_units() for number in (1.0, 0.0))
    except (pint.PintError, ValueError, KeyError):
        return None
    if zero.magnitude or one.magnitude <= 0:  # °C and dB are not proportional to anything
        return None
    powers = {registry.get_symbol(base): float(power) for base, power in one.unit_items()}
    # Fifteen digits drop the round-off of pint's chain of definitions. An angle holds π, and needs all of its digits.
    return UnitMeaning(float(f"{one.magnitude:.15g}") if "rad" not in powers else one.magnitude, BasePowers(powers))


@cache
def _registry() -> Any:
    return pint.UnitRegistry()
