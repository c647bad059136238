"""The press's analytical route against its own formulas, and against the full solution."""

import numpy as np
import pytest

import crankopt
from tests.models.driven.designs import INDUCTION, REFERENCE, reference


def both(case, **changes):
    model, design = reference(case, **changes)
    return crankopt.analyze_press(**design), crankopt.evaluate(model, **design)


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        *((f"press-{name}", {}) for name in ("blanking", "thin-sheet", "motor-resonance", "light-base-link")),
        ("press-blanking", INDUCTION),
    ],
)
def test_successive_approximation_reaches_the_full_solution(case, changes):
    analysis, full = both(case, **changes)
    errors = np.abs(analysis["successive_fluctuations"] / full["speed_fluctuation"] - 1)
    assert analysis["converged"] and errors[-1] < 1e-3 and errors[-1] < errors[0] < 0.15
    assert analysis["speed"].min() == pytest.approx(full["min_speed"], rel=1e-4)


def test_behind_a_heavy_flywheel_the_first_approximation_is_enough():
    analysis, full = both("press-heavy-flywheel")
    assert analysis["mean_speed"] == pytest.approx(full["mean_speed"], rel=1e-6)
    assert analysis["successive_fluctuations"][0] == pytest.approx(full["speed_fluctuation"], rel=1e-3)
    harmonics = 2 * np.abs(np.fft.rfft(analysis["speed"]))[1:9] / len(analysis["speed"])
    assert analysis["harmonic_speed_error"][:8] == pytest.approx(harmonics, rel=5e-3)


# An unbalanced crank with no slider and no load: a pure first harmonic of 0.01 kg*m times g.
UNBALANCED = {"load": [[0, 0], [0.01, 0]], "slider_mass": 0.0, "base_link_mass": 0.2}


def test_a_pure_harmonic_gives_the_speed_error_and_gear_torque_of_the_full_solution():
    analysis, full = both("press-blanking", **UNBALANCED, viscous_friction=0.0, flywheel_inertia=0.05)
    assert analysis["harmonic_torque"][:3] == pytest.approx([0.0980665, 0, 0], abs=1e-7)
    assert 2 * analysis["harmonic_speed_error"][0] == pytest.approx(full["max_speed"] - full["min_speed"], rel=1e-3)
    assert 0.0980665 * analysis["harmonic_gear_share"][0] == pytest.approx(full["peak_gear_torque"], rel=1e-3)


def test_the_full_solution_peaks_at_the_motor_resonance():
    changes = UNBALANCED | {"motor_time_constant": 0.2}
    resonance, rates = both("press-blanking", **changes)[0]["resonance_frequency"], np.linspace(3, 9, 601)
    full = crankopt.evaluate("crank-press", **reference("press-blanking", **changes, stroke_rate=rates)[1])
    assert rates[np.argmax(full["max_speed"] - full["min_speed"])] == pytest.approx(2 * np.pi * resonance, abs=0.02)
    assert both("press-blanking")[0]["resonance_frequency"] == 0


def test_the_closed_form_flywheel_loads_the_gear_least():
    changes = UNBALANCED | {"motor_time_constant": 0.0, "crank_inertia": 30.0, "viscous_friction": 0.0}
    best, flywheels = both("press-blanking", **changes)[0]["closed_form_flywheel"], np.linspace(0, 1, 201)
    full = crankopt.evaluate("crank-press", **reference("press-blanking", **changes, flywheel_inertia=flywheels)[1])
    assert 0.1 < best == pytest.approx(flywheels[full["peak_gear_torque"].argmin()], abs=0.006)


def test_a_study_file_can_be_given_and_changed():
    analysis = crankopt.analyze_press(REFERENCE / "press-blanking.toml", stroke_rate="60 rpm")
    assert analysis["mean_speed"] == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(
    ("study", "changes", "words"),
    [
        ("table-stalls", {}, "crank-press"),
        ("press-stalls", {"motor_slope": 0.01}, "cannot carry"),
        ("press-blanking", {"gear_ratio": [10, 12]}, "one design"),
    ],
)
def test_what_cannot_be_analysed_is_refused(study, changes, words):
    with pytest.raises(crankopt.InputError, match=words):
        crankopt.analyze_press(REFERENCE / f"{study}.toml", **changes)
