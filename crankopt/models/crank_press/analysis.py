"""One press by the analytical route of its paper: harmonics, successive approximation and the closed-form flywheel."""

import math
from typing import NamedTuple

import numpy as np

from crankopt.models.components.drive_solution import drive_records
from crankopt.models.contract import Batch, Design
from crankopt.models.crank_press.solution import press_load, press_records, sampled
from crankopt.physics.mechanisms.press import load_points
from crankopt.physics.periodic.analytical import Approximation, LinearDrive, Machine, approximations, balance
from crankopt.physics.periodic.mesh import TURN
from crankopt.physics.periodic.motor import Motor, steady_torque

_CELLS = 4096  # in a turn: many more than twice the orders reported, so that little is aliased into them
_ORDERS = 64
_STEPS_IN_A_CELL = 4  # for integrating the work


class Analysis(NamedTuple):
    """The disturbing torque of a steady turn, its harmonics, and the motion that they cause."""

    mean_speed: float  # from the balance of mean torques
    drive: LinearDrive
    angle: np.ndarray
    disturbing_torque: np.ndarray
    order: np.ndarray
    harmonic_torque: np.ndarray  # zero to peak
    approximations: list[Approximation]
    converged: bool
    best_flywheel: float  # on the motor's shaft

    @property
    def main_frequency(self) -> float:
        """Ω of the largest harmonic."""
        return self.order[self.harmonic_torque.argmax()] * self.mean_speed


def analyze(design: Design) -> Analysis | None:
    """None if the motor cannot carry the mean load."""
    batch = Batch.of(design)
    given = drive_records(batch)[0]
    machine = _machine(batch, given["rotor_inertia"] + given["crank_inertia"])
    motor = Motor(*(float(given[name]) for name in Motor._fields))
    damping = float(given["damping"])
    load = -machine.work[-1] / TURN  # the mean torque that the machine takes
    hold_speed = "stroke_rate" in design
    if hold_speed:
        speed = design["stroke_rate"]
        motor = motor._replace(idle_speed=speed + (load + damping * speed) / motor.slope)
    elif math.isnan(speed := balance(motor, damping, load)):
        return None
    drive = LinearDrive(
        machine.mean_inertia, given["rotor_inertia"], steady_torque(motor, speed)[1], damping, motor.lag
    )

    edges = np.linspace(0, TURN, _CELLS + 1)
    order = np.arange(1, _ORDERS + 1)
    torque = machine.disturbance(edges, np.full(_CELLS, speed), np.zeros(_CELLS)) + load
    # A cell's mean holds each harmonic a little weakened.
    amplitudes = 2 * np.abs(np.fft.rfft(torque)[order]) / _CELLS / np.sinc(order / _CELLS)
    best = drive.best_rotor_inertia(order[amplitudes.argmax()] * speed)
    return Analysis(
        speed,
        drive,
        (edges[1:] + edges[:-1]) / 2,
        torque,
        order,
        amplitudes,
        *approximations(machine, drive, motor, speed, _CELLS, hold_speed=hold_speed),
        max(0.0, best / design["gear_ratio"] ** 2 - design["motor_inertia"]),
    )


def _machine(batch: Batch, drive_inertia: float) -> Machine:
    """Inertia and work over a turn, on steps that end at the load's rows, so that no thin load is missed."""
    load = press_load(batch)
    breaks = load_points(press_records(batch, load)[0], load.rows)["angle"]
    angle = np.union1d(np.linspace(0, TURN, _STEPS_IN_A_CELL * _CELLS + 1), breaks)
    torque = sampled(batch, (angle[1:] + angle[:-1]) / 2).torque
    work = np.append(0, np.cumsum(torque * np.diff(angle)))
    return Machine(angle, sampled(batch, angle).inertia + drive_inertia, work)
