"""`crankopt.analyze_press`: a crank press by harmonics."""

import math
from typing import Any

import numpy as np

from crankopt.api.evaluate import read_designs
from crankopt.api.public.study import AnyStudy, source_of
from crankopt.api.sources import open_study
from crankopt.errors import InputError, Problem
from crankopt.models.components.load import LOAD_TABLE
from crankopt.models.crank_press import MODEL
from crankopt.models.crank_press.analysis import analyze


def analyze_press(study: AnyStudy | None = None, /, **parameters: Any) -> dict[str, Any]:
    """The analytical route for one `crank-press` design: why its speed varies, and which flywheel spares its gear.

    The design is the [parameters] of a study, or the keywords as `evaluate` takes them, or both; then the
    keywords win, and None removes a parameter. The result is SI, referred to the crank; docs/models/crank-press.md
    lists it. Unlike `evaluate`, this cannot see a stall within a stroke.
    """
    if study is not None:
        read = open_study(source_of(study), one_design=True)
        if read.model is not MODEL:
            raise InputError(
                Problem(str(read.path), f"This is a study of {read.question.model}.", "Give a crank-press.")
            )
        load = read.parameters["load"]
        as_written = load if isinstance(load, str) else LOAD_TABLE.as_written(load)
        parameters = {**read.parameters, "load": as_written, **parameters}
    _, design, varied = read_designs(MODEL, parameters)
    if varied:
        raise InputError(Problem(next(iter(varied)), "This is an array.", "Pass one design at a time."))
    if design["rod_length"] <= design["crank_radius"]:
        raise InputError(Problem("rod_length", "The crank cannot turn.", "Make it greater than crank_radius."))
    analysis = analyze(design)
    if analysis is None:
        raise InputError(Problem("load", "The motor cannot carry its mean torque.", "Choose a stronger motor."))
    drive, frequency = analysis.drive, analysis.order * analysis.mean_speed
    # Successive approximation may diverge, and then only its first, linear step means anything.
    last = analysis.approximations[-1 if analysis.converged else 0]
    return {
        "mean_speed": analysis.mean_speed,
        "mean_inertia": drive.inertia,
        "angle": analysis.angle,
        "disturbing_torque": analysis.disturbing_torque,
        "order": analysis.order,
        "harmonic_torque": analysis.harmonic_torque,
        "harmonic_speed_error": analysis.harmonic_torque / np.abs(drive.impedance(frequency)),
        "harmonic_gear_share": drive.gear_share(frequency),
        "successive_fluctuations": np.array([each.fluctuation for each in analysis.approximations]),
        "converged": analysis.converged,
        "speed": np.interp(analysis.angle, last.angle, last.speed, period=math.tau),
        "resonance_frequency": drive.resonance() / math.tau,
        "closed_form_flywheel": float(analysis.best_flywheel),
    }
