"""The drive of a one-crank machine: motor, gear and flywheel, all referred to the crank.

With a gear ratio i, a speed at the motor counts 1/i times, a torque i times, and a slope or an inertia i² times.
"""

import math
from typing import NamedTuple, Protocol

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.records import dtype_of

RUN_UP = 0.95  # of the no-load speed, which itself is never reached

# The run-up time is an estimate, so its tolerances are loose. The limits only end a loop that does not converge.
_NEGLIGIBLE_LAG = 1e-9  # against the mechanical time constant: the response is then of first order
_NEAR_CRITICAL = 1e-12  # the least size of the squared beat, which is a divisor, and 0 at critical damping
_TIME_TOLERANCE = 1e-5
_MOST_TIME_STEPS = 30
_QUADRATURE_TOLERANCE = 1e-4
_FEWEST_PANELS = 8  # two coarser estimates might agree by chance
_MOST_PANELS = 4096
_SPEED_TOLERANCE = 1e-13  # near rounding, since the integrand has its pole at the no-load speed
_MOST_SPEED_STEPS = 60


class Drive(Protocol):
    """The drive of one design."""

    slope: float  # S = i² s; of an induction motor, at synchronous speed
    idle_speed: float  # ω_idle / i; ignored if `mean_speed` is given
    mean_speed: float  # the stroke rate to hold by choosing the idle speed, or 0
    lag: float  # τ
    per_breakdown: float  # 1 / (σ_k ω_idle) of an induction motor; 0 makes the motor linear
    rotor_inertia: float  # on the motor's side of the gear, times i²
    crank_inertia: float  # of a flywheel on the crank
    damping: float  # ϑ, of viscous friction at the crank
    hinge_friction: float  # k, the share of the motor's torque that the hinges take


DRIVE = dtype_of(Drive)


class Motor(NamedTuple):
    """The fields of a `Drive` that set its torque, by value."""

    slope: float
    idle_speed: float
    lag: float
    per_breakdown: float


@kernel(forceinline=True, fastmath={"contract"})
def steady_torque(motor: Motor, speed: float) -> tuple[float, float]:
    """T = S d / (1 + (d/d_k)²) at a speed d below idle, and its droop −dT/dω.

    That is Kloss's formula, and the straight line for d_k = ∞. Below zero speed, which the periodic solver visits
    on its way to proving a stall, the torque rises along a line.
    """
    drop = motor.idle_speed - max(speed, 0.0)
    slip_squared = (drop * motor.per_breakdown) ** 2
    fade = 1 / (1 + slip_squared)
    torque = motor.slope * fade * (drop - min(speed, 0.0))
    return torque, motor.slope * fade * (2 * fade - 1 if speed > 0 else 1.0)


@private_kernel
def run_up_time(motor: Motor, inertia: float, damping: float) -> float:
    """From rest to 95 % of the no-load speed, by J dω/dt = T − ϑω with constant J."""
    if motor.per_breakdown:
        return inertia * _induction_run_up(motor, damping)
    mechanical = inertia / (motor.slope + damping)
    return _linear_run_up(mechanical, motor.lag, motor.lag * damping / inertia)


@formula
def _linear_run_up(mechanical: float, lag: float, leak: float) -> float:
    """When the step response of τ_m τ ω̈ + τ_m (1 + leak) ω̇ + ω = 1 first reaches 95 %.

    What is left of the step is e^(−δt) (cosh βt + δ/β sinh βt), with δ the `decay` and β the `beat`. If β² < 0 the
    response oscillates, and the functions are circular.
    """
    first = mechanical * (1 + leak)
    second = mechanical * lag / first**2  # with time in units of `first`
    if second < _NEGLIGIBLE_LAG:
        return -math.log(1 - RUN_UP) * first
    decay = 0.5 / second
    beat_squared = decay * (decay - 2)
    beat = math.sqrt(max(abs(beat_squared), _NEAR_CRITICAL))
    # Past the inflection the response is concave up to its first peak, so Newton's method cannot leave that stretch.
    # The first guess is empirical.
    time = 1 + 0.7 * math.sqrt(second) if second < 1 else 1.7 * math.sqrt(second)
    for _ in range(_MOST_TIME_STEPS):
        if beat_squared > 0:  # by the slower exponential, since cosh βt alone may overflow
            slow = math.exp(-2 * decay / (decay + beat) * time)
            gap = -math.expm1(-2 * beat * time)
            even, odd = slow * (1 - gap / 2), slow * gap / (2 * beat)
        else:
            envelope = math.exp(-decay * time)
            even, odd = envelope * math.cos(beat * time), envelope * math.sin(beat * time) / beat
        left = even + decay * odd
        # An aperiodic response dies away exponentially, so its logarithm is nearly straight.
        miss = left * math.log(left / (1 - RUN_UP)) if beat_squared > 0 else left - (1 - RUN_UP)
        step = miss * second / odd
        time += step
        if abs(step) < _TIME_TOLERANCE * time:
            break
    return time * first


@formula
def _induction_run_up(motor: Motor, damping: float) -> float:
    """∫ dω / (T − ϑω), in x = −ln(1 − ω/ω∞), which takes the pole at the no-load speed ω∞ away.

    By Simpson's rule, with the panels halved until the estimate settles.
    """
    top = _no_load_speed(motor, damping)
    end = -math.log(1 - RUN_UP)
    panels = 1
    inner = estimate = 0.0
    ends = _run_up_rate(motor, damping, top, 0.0) + _run_up_rate(motor, damping, top, end)
    while panels < _MOST_PANELS:
        middles = 0.0
        for panel in range(panels):
            middles += _run_up_rate(motor, damping, top, (panel + 0.5) * end / panels)
        previous, estimate = estimate, (ends + 2 * inner + 4 * middles) * end / (6 * panels)
        if panels >= _FEWEST_PANELS and abs(estimate - previous) < _QUADRATURE_TOLERANCE * estimate:
            break
        inner += middles
        panels *= 2
    return estimate


@formula
def _run_up_rate(motor: Motor, damping: float, top: float, x: float) -> float:
    """dt/dx for unit inertia, with `top` the no-load speed."""
    gap = top * math.exp(-x)
    return gap / (steady_torque(motor, top - gap)[0] - damping * (top - gap))


@formula
def _no_load_speed(motor: Motor, damping: float) -> float:
    """The lowest root of T = ϑω: the largest root of the cubic S d = ϑ (ω_idle − d)(1 + (d/d_k)²)."""
    if damping <= 0:
        return motor.idle_speed
    square = motor.per_breakdown**2
    idle = motor.idle_speed
    ratio = motor.slope / damping
    # The cubic is convex above d = ω_idle / 3 and concave below, so Newton's method runs one way from either end.
    spread = idle**2 - 3 * (1 + ratio) / square
    trough = (idle + math.sqrt(max(spread, 0.0))) / 3  # the cubic's local minimum, or else its inflection
    drop = idle if ratio * trough <= (idle - trough) * (1 + square * trough**2) else 0.0
    for _ in range(_MOST_SPEED_STEPS):
        surplus = ratio * drop - (idle - drop) * (1 + square * drop**2)
        step = surplus / (ratio + 1 + square * drop * (3 * drop - 2 * idle))
        drop -= step
        if abs(step) < _SPEED_TOLERANCE * idle:
            break
    if drop < 0.5 * idle:
        return idle - drop
    return ratio * drop / (1 + square * drop**2)  # the same speed, without cancellation


@formula
def motor_of(drive: Drive) -> Motor:
    return Motor(drive.slope, drive.idle_speed, drive.lag, drive.per_breakdown)
