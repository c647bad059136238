"""The findings of the vibrating-table paper, beside the exact equation: python docs/table_findings.py [PICTURE]"""

import math
import sys
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.models.contract import Batch
from crankopt.models.vibrating_table import MODEL
from crankopt.models.vibrating_table.solution import table_records
from crankopt.physics.mechanisms.table import TableMechanism, exact_terms, published_terms
from crankopt.report.figures.style import PALETTE, save_figure, styled_figure

PAPER = {
    "crank_length": 0.1,
    "vertical_rod_length": 1.0,
    "horizontal_rod_length": 2.0,
    "crank_mass": 2.0,
    "vertical_rod_mass": 2.5,
    "horizontal_rod_mass": 3.0,
    "load_mass": 70.0,
    "motor_slope": 300.0,
    "motor_idle_speed": 2.0,
}
STALL_TORQUE = 600.0  # the paper's a
EQUATIONS = {"published": "-", "exact": "--"}
GUIDE, HINGE, LOADS = np.linspace(0, 0.2, 41), np.linspace(0, 0.1, 41), np.linspace(20, 600, 117)


def solved(**changes):
    return crankopt.evaluate("vibrating-table", **PAPER | changes)


def design(**changes):
    return read_designs(MODEL, PAPER | changes)[1]


def fluctuation(name, values):
    return lambda **changes: (values, solved(**changes, **{name: values})["speed_fluctuation"])


def amplitude_by_frequency(**changes):
    outputs = solved(**changes, load_mass=LOADS)
    return outputs["mean_speed"], (outputs["max_speed"] - outputs["min_speed"]) / 2


def average_speed(of_extremes, **changes):
    outputs = solved(**changes, load_mass=LOADS)
    return LOADS, (outputs["max_speed"] + outputs["min_speed"]) / 2 if of_extremes else outputs["mean_speed"]


def power(**changes):
    return GUIDE, solved(**changes, guide_friction=GUIDE)["mean_motor_power"]


def boundary(**changes):
    """The least torque at rest that starts the table. The margin is in proportion to it."""
    return GUIDE, 10 * STALL_TORQUE / solved(**changes, guide_friction=GUIDE, motor_slope=3000.0)["start_margin"]


def phase_portrait(**changes):
    chart = next(chart for chart in MODEL.curves(design(**changes)).charts if chart.title == "Phase portrait")
    return 1000 * chart.lines[0].x, chart.lines[0].y


def rocking(equation, motor_slope):
    """A table too heavy to turn, without friction, let go 50 degrees below the horizontal."""
    table = TableMechanism(*table_records(Batch.of(design(load_mass=700.0)))[0].tolist())

    def rates(_, state):
        cos, sin, speed = math.cos(state[0]), math.sin(state[0]), state[1]
        terms = exact_terms(table, cos, sin) if equation == "exact" else published_terms(table, cos, sin, 0.0)
        driving = STALL_TORQUE - motor_slope * speed + terms.torque - terms.centrifugal * speed**2
        return speed, driving / terms.inertia

    times = np.linspace(0, 4, 400)
    return times, np.degrees(solve_ivp(rates, (0, 4), (math.radians(-50), 0), t_eval=times, rtol=1e-8).y[0])


BY_LOAD = {f"{mass} kg": {"load_mass": mass} for mass in (70, 300, 500)}
BY_HINGE = {f"k = {k}": {"hinge_friction": k} for k in (0, 0.1)}
PANELS = (
    ("Guide friction", "f", "speed fluctuation", fluctuation("guide_friction", GUIDE), BY_LOAD),
    ("Hinge friction", "k", "speed fluctuation", fluctuation("hinge_friction", HINGE), BY_LOAD),
    ("Load", "load [kg]", "speed fluctuation", fluctuation("load_mass", LOADS[LOADS <= 520]), BY_HINGE),
    (
        "Amplitude, as the load grows",
        "frequency [rad/s]",
        "amplitude of speed [rad/s]",
        amplitude_by_frequency,
        BY_HINGE,
    ),
    (
        "Average speed",
        "load [kg]",
        "speed [rad/s]",
        average_speed,
        {"(max + min) / 2": {"of_extremes": True}, "over time": {"of_extremes": False}},
    ),
    ("Power lost in the guide", "f", "mean power [W]", power, dict(list(BY_LOAD.items())[:2])),
    (
        "Boundary of rotation, 500 kg",
        "f",
        "least torque at rest [N·m]",
        boundary,
        {label: {**changes, "load_mass": 500} for label, changes in BY_HINGE.items()},
    ),
    (
        "Phase portrait, k = 0.1",
        "height of the table [mm]",
        "upward velocity [m/s]",
        phase_portrait,
        {label: {**changes, "hinge_friction": 0.1} for label, changes in BY_LOAD.items()},
    ),
    (
        "Rocking, 700 kg",
        "time [s]",
        "crank angle [deg]",
        rocking,
        {f"b = {slope} N·m·s/rad": {"motor_slope": slope} for slope in (300, 10)},
    ),
)

CASES = {
    "70 kg": {},
    "70 kg, f = 0.2": {"guide_friction": 0.2},
    "70 kg, k = 0.1": {"hinge_friction": 0.1},
    "500 kg": {"load_mass": 500},
    "500 kg, f = 0.15": {"load_mass": 500, "guide_friction": 0.15},
    "500 kg, k = 0.1": {"load_mass": 500, "hinge_friction": 0.1},
}
COLUMNS = {"speed_fluctuation": 3, "mean_speed": 3, "mean_motor_power": 1, "start_margin": 2}


def main(picture):
    with styled_figure(12, 9.5) as figure:
        figure.suptitle("Solid: the paper's equation. Dashed: the exact one.", x=0.01, horizontalalignment="left")
        for position, (title, x, y, curve, families) in enumerate(PANELS):
            axes = figure.add_subplot(3, 3, position + 1, title=title, xlabel=x, ylabel=y)
            for colour, (label, changes) in zip(PALETTE, families.items(), strict=False):
                for equation, style in EQUATIONS.items():
                    named = label if equation == "published" else None
                    axes.plot(*curve(equation=equation, **changes), style, color=colour, label=named)
            if position < 2:
                axes.set(yscale="log", ylim=(0.2, 15))
                axes.minorticks_off()
                axes.set_yticks([0.2, 0.5, 1, 2, 5, 10], ["0.2", "0.5", "1", "2", "5", "10"])
            axes.legend(frameon=False)
        save_figure(figure, picture)
    print("| Case | Fluctuation | Mean speed, rad/s | Power, W | Start margin |\n|---|---|---|---|---|")
    for label, changes in CASES.items():
        both = [solved(equation=equation, **changes) for equation in EQUATIONS]
        cells = [" / ".join(f"{each[name]:z.{digits}f}" for each in both) for name, digits in COLUMNS.items()]
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "images" / "table-findings.png")
