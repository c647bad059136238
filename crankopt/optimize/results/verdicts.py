"""A design judged in words, the same in the terminal, the report and a notebook."""

from crankopt.inputs.question import Objective, Question
from crankopt.optimize.results.pick import Row
from crankopt.text import Unit, listed

_NOISE = 1e-6  # of an objective's size: a smaller change is not worth a word
# A rise by this factor reads better as "3-fold" than in per cent. Past the second, only the two values are given.
_FOLD_FROM = 3
_FOLD_UP_TO = 1000
_USUAL_DIGITS = 4
_MOST_DIGITS = 12


def against_baseline(question: Question, design: Row, baseline: Row | None, name: str = "the knee") -> str:
    """What a design gains and costs, in a sentence. Without a baseline there is nothing to say."""
    if baseline is None or not question.objectives:
        return ""
    if baseline["status"] != "ok":
        values = [
            f"{each.name} {question.columns[each.name].shown.show(design[each.name])}" for each in question.objectives
        ]
        return f"The baseline does not work ({baseline['status']}); {name} does, with {listed(values)}."
    sentence = gains_and_costs(question, design, baseline, name, "the baseline")
    if broken := broken_limits(question, baseline):
        return f"{sentence} The baseline is not feasible: {listed(broken)}."
    return sentence


def gains_and_costs(question: Question, design: Row, other: Row, name: str, other_name: str) -> str:
    """A sentence on the objectives in which a design is better than another, and those in which it is worse."""
    gains: list[str] = []
    costs: list[str] = []
    for objective in question.objectives:
        old, new = other[objective.name], design[objective.name]
        if abs(objective.cost(new) - objective.cost(old)) > _NOISE * max(abs(old), abs(new)):
            change = _change(objective, question.columns[objective.name].shown, old, new)
            if objective.cost(new) < objective.cost(old):
                gains.append(change)
            else:
                costs.append(change)
    gains, costs = _verbs_once(gains), _verbs_once(costs)
    opening = f"Against {other_name}, {name}"
    if gains and costs:
        return f"{opening} {listed(gains)}; in return it {listed(costs)}."
    if gains and len(question.objectives) > 1:
        return f"{opening} {listed(gains)}, and is worse in no objective."
    if gains or costs:
        return f"{opening} {listed(gains or costs)}."
    return f"{opening} is the same in every objective."


def broken_limits(question: Question, design: Row) -> list[str]:
    """A phrase for each constraint that a design breaks, such as `rim_speed 43 m/s is above 40 m/s`."""
    if design.get("feasible"):
        return []
    broken = []
    for constraint in question.constraints:
        value = design[constraint.name]
        if value is not None and constraint.excess(value) > 0:
            unit = question.columns[constraint.name].shown
            digits = _telling_digits(unit, value, constraint.limit)
            side = "above" if constraint.side == "max" else "below"
            broken.append(
                f"{constraint.name} {unit.show(value, digits)} is {side} {unit.show(constraint.limit, digits)}"
            )
    return broken


def asked_about(question: Question) -> list[str]:
    """The objectives, variables and constraints, each once."""
    return [name for role, names in roles(question).items() if role != "other outputs" for name in names]


def roles(question: Question) -> dict[str, list[str]]:
    """Each column once, under the first role that it plays, in the order in which people look for them."""
    groups = {
        "objectives": [objective.name for objective in question.objectives],
        "variables": [variable.name for variable in question.variables],
        "constraints": [constraint.name for constraint in question.constraints],
        "other outputs": list(question.columns),
    }
    # In reverse, so that an earlier role overwrites a later one.
    first = {name: role for role, names in reversed(groups.items()) for name in names}
    return {role: [name for name in dict.fromkeys(names) if first[name] == role] for role, names in groups.items()}


def _change(objective: Objective, unit: Unit, old: float, new: float) -> str:
    """A phrase such as `lowers added_mass by 25 % (from 80 to 60 kg)`."""
    digits = _telling_digits(unit, old, new)
    values = f"from {unit.figure(old, digits)} to {unit.show(new, digits)}"
    if objective.sense == "target":
        way = "nearer to" if objective.cost(new) < objective.cost(old) else "further from"
        return f"moves {objective.name} {way} its target ({values})"
    verb = "lowers" if new < old else "raises"
    if old <= 0 or new < 0 or new > _FOLD_UP_TO * old:  # no ratio would mean much
        return f"{verb} {objective.name} {values}"
    if new >= _FOLD_FROM * old:
        return f"{verb} {objective.name} {new / old:.3g}-fold ({values})"
    percent = abs(new / old - 1) * 100
    percent_digits = 2 if percent < 99 else 3  # two digits would print 100 as 1e+02
    return f"{verb} {objective.name} by {percent:.{percent_digits}g} % ({values})"


def _verbs_once(changes: list[str]) -> list[str]:
    """`lowers a` and `b`, for `lowers a` and `lowers b`."""
    ordered = sorted(changes, key=lambda change: change.partition(" ")[0])
    verbs = ["", *(change.partition(" ")[0] + " " for change in ordered)]
    return [change.removeprefix(verb) for change, verb in zip(ordered, verbs, strict=False)]


def _telling_digits(unit: Unit, first: float, second: float) -> int:
    """Enough digits to tell two values apart."""
    for digits in range(_USUAL_DIGITS, _MOST_DIGITS):
        if unit.figure(first, digits) != unit.figure(second, digits):
            return digits
    return _MOST_DIGITS
