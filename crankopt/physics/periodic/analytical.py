"""The analytical route: a machine as a constant inertia J₀, shaken by the harmonics of a disturbing torque L.

All is referred to the crank, and linear about the mean speed ω₀. Each harmonic of L, divided by the drive's impedance,
gives a harmonic of the speed. The result disturbs the machine in turn, and so on by successive approximation.
This explains a motion by its harmonics; the outputs of a model come from `cycle`.
"""

import math
from typing import NamedTuple

import numpy as np

from crankopt.physics.periodic.mesh import TURN
from crankopt.physics.periodic.motor import Motor

_MOST_APPROXIMATIONS = 200  # they converge only linearly, and not at all where the speed swings widely
_SETTLED = 1e-7  # of the speed's range: the change from one approximation to the next
_ROUNDING = 1e-14  # of the mean speed: lets a motion with no range settle too
_REAL_ROOT = 1e-9  # a root whose imaginary part is a smaller share of it counts as real


class LinearDrive(NamedTuple):
    """The machine and its drive, linear about the mean speed."""

    inertia: float  # J₀
    rotor_inertia: float  # J_d, the part of J₀ on the motor's side of the gear
    slope: float  # S
    damping: float  # ϑ
    lag: float  # τ

    def impedance(self, frequency: np.ndarray) -> np.ndarray:
        """Torque over speed error, at Ω in rad/s: jΩJ₀ + ϑ + S / (1 + jτΩ)."""
        return 1j * frequency * self.inertia + self.damping + self.slope / (1 + 1j * self.lag * frequency)

    def gear_share(self, frequency: np.ndarray) -> np.ndarray:
        """How much of a harmonic the gear passes. For τ = 0, √((S² + J_d²Ω²) / ((S + ϑ)² + J₀²Ω²))."""
        motor_side = 1j * frequency * self.rotor_inertia + self.slope / (1 + 1j * self.lag * frequency)
        return np.abs(motor_side / self.impedance(frequency))

    def resonance(self) -> float:
        """The Ω at which a torque shakes the speed most; 0 if the lag is too short to make a peak."""
        if not self.lag:
            return 0.0
        drag = self.slope + self.damping
        mixed = self.inertia * self.lag
        linear = (self.inertia + self.damping * self.lag) ** 2 - 2 * drag * mixed
        surplus = max((self.lag * drag) ** 2 - linear, 0.0) / mixed**2
        return math.sqrt(surplus / (1 + math.sqrt(1 + self.lag**2 * surplus)))

    def best_rotor_inertia(self, frequency: float) -> float:
        """The J_d that loads the gear least, for τ = 0: (−B + √(B² + 4Ω²J_m²S²)) / 2Ω²J_m, B = 2Sϑ + ϑ² + Ω²J_m²."""
        behind = self.inertia - self.rotor_inertia
        b = 2 * self.slope * self.damping + self.damping**2 + (frequency * behind) ** 2
        root = math.hypot(b, 2 * frequency * behind * self.slope)
        return 2 * behind * self.slope**2 / (b + root) if root else self.slope / frequency


class Machine(NamedTuple):
    """Running integrals over a turn, from which the mean over any stretch follows however thin a load is."""

    angle: np.ndarray
    inertia: np.ndarray  # J
    work: np.ndarray  # ∫Q dθ

    @property
    def mean_inertia(self) -> float:
        return float(np.trapezoid(self.inertia, self.angle) / TURN)

    def disturbance(self, edges: np.ndarray, speed: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        """Q − ½J'ω² − (J − J₀) θ'', in the cells between these angles."""
        turns, within = np.divmod(edges, TURN)
        work = np.interp(within, self.angle, self.work) + turns * self.work[-1]
        inertia = np.interp(within, self.angle, self.inertia)
        varying = (inertia[1:] + inertia[:-1]) / 2 - self.mean_inertia
        return (np.diff(work) - np.diff(inertia) * speed**2 / 2) / np.diff(edges) - varying * acceleration


class Approximation(NamedTuple):
    """The motion in equal steps of time."""

    mean_speed: float
    idle_speed: float
    angle: np.ndarray
    speed: np.ndarray

    @property
    def fluctuation(self) -> float:
        return float(np.ptp(self.speed) / self.mean_speed)


def kloss(motor: Motor, speed: np.ndarray | float) -> np.ndarray | float:
    """The motor's steady torque, as `motor.steady_torque` gives it above zero speed, for arrays."""
    drop = motor.idle_speed - speed
    slip = drop * motor.per_breakdown  # over that of breakdown
    lost = np.maximum(slip - 1, 0.0) ** 2 / (1 + slip**2)
    return motor.slope * drop / (1 + slip**2) + motor.starting_rise * lost**2


def balance(motor: Motor, damping: float, load: float) -> float:
    """The running speed, at which T = load + ϑω: a cubic in the drop from idle speed. NaN if there is none.

    A root past breakdown is a crawl, and does not count.
    """
    square = motor.per_breakdown**2
    at_idle = load + damping * motor.idle_speed
    drops = np.roots([damping * square, -at_idle * square, motor.slope + damping, -at_idle])
    drops = drops.real[(np.abs(drops.imag) <= _REAL_ROOT * np.abs(drops)) & (drops.real < motor.idle_speed)]
    drops = drops[drops * motor.per_breakdown <= 1]
    return motor.idle_speed - float(drops[np.abs(drops).argmin()]) if len(drops) else math.nan


def approximations(
    machine: Machine, drive: LinearDrive, motor: Motor, mean_speed: float, cells: int, *, hold_speed: bool
) -> tuple[list[Approximation], bool]:
    """Each motion answers the disturbance of the one before, starting from a steady turn. True if they settle.

    With `hold_speed` the idle speed follows the mean torque; otherwise the mean speed does.
    """
    orders = np.arange(1, cells // 2 + 1)
    steady = np.linspace(0, TURN, cells + 1)
    to_edges = np.exp(-1j * orders * TURN / cells / 2)  # shifts a wave from the cells' middles to their starts
    edges = steady
    speed, acceleration = np.full(cells, mean_speed), np.zeros(cells)
    found: list[Approximation] = []
    while len(found) < _MOST_APPROXIMATIONS:
        # The bend of an induction motor's curve is a disturbance too.
        torque = (
            machine.disturbance(edges, speed, acceleration) + kloss(motor, speed) + drive.slope * (speed - mean_speed)
        )
        surplus = torque.mean() - drive.damping * mean_speed
        if hold_speed:
            motor = motor._replace(idle_speed=motor.idle_speed - surplus / drive.slope)
        else:
            mean_speed += surplus / (drive.slope + drive.damping)
        rates = 1j * orders * mean_speed
        errors = np.fft.rfft(torque)[1:] / drive.impedance(orders * mean_speed)
        previous, speed = speed, mean_speed + _wave(errors)
        acceleration, lead = _wave(errors * rates), _wave(errors / rates * to_edges)
        edges = steady + np.append(lead, lead[0])
        found.append(Approximation(mean_speed, motor.idle_speed, (edges[1:] + edges[:-1]) / 2, speed))
        if not np.diff(edges).min() > 0 or mean_speed <= 0:  # the crank would run backwards
            break
        if np.abs(speed - previous).max() <= _SETTLED * np.ptp(speed) + _ROUNDING * mean_speed:
            return found, True
    return found, False


def _wave(harmonics: np.ndarray) -> np.ndarray:
    """The values in the cells of a wave with these harmonics, from order 1 up, and no mean."""
    return np.fft.irfft(np.append(0, harmonics))
