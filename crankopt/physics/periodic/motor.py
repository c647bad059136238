"""The drive of a one-crank machine: motor, gear and flywheel, all referred to the crank.

With a gear ratio i, a speed at the motor counts 1/i times, a torque i times, and a slope or an inertia i² times.
"""

import math
from typing import NamedTuple, Protocol

from crankopt.physics.jit import formula, kernel, private_kernel
from crankopt.physics.records import dtype_of

RUN_UP = 0.95  # of the no-load speed, which itself is never reached
NEVER = 1e6  # seconds: the run-up time of a motor that hangs on the way, since outputs must be finite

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

# The search for the hardest speed of a run-up. More steps cost every induction motor time.
_SLIP_STEPS = 16  # in a geometric series, since the curve's features are about as wide as their slip
_GOLDEN_STEPS = 16  # they narrow the bracket 2,000 times, and at a smooth peak the error falls with its square
_GOLDEN = (math.sqrt(5) - 1) / 2
_HANG_STEPS = 64  # equal ones, to bracket the lowest of several roots
_HANG_HALVINGS = 40


class Drive(Protocol):
    """The drive of one design."""

    slope: float  # S = i² s; of an induction motor, at synchronous speed
    idle_speed: float  # ω_idle / i; ignored if `mean_speed` is given
    mean_speed: float  # the stroke rate to hold by choosing the idle speed, or 0
    lag: float  # τ
    per_breakdown: float  # 1 / (σ_k ω_idle) of an induction motor; 0 makes the motor linear
    starting_rise: float  # B, which bends an induction motor's curve to its locked-rotor torque; 0 leaves it Kloss's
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
    starting_rise: float


class Resistance(NamedTuple):
    """The mean torque that a machine takes from its motor at a steady speed: R = load + ϑω + cω²."""

    load: float
    damping: float
    by_square: float


@kernel(forceinline=True, fastmath={"contract"})
def steady_torque(motor: Motor, speed: float) -> tuple[float, float]:
    """T = S d / (1 + (d/d_k)²) at a speed d below idle, and its droop −dT/dω.

    That is Kloss's formula, and the straight line for d_k = ∞. Past breakdown, B u² is added, with u the share of the
    breakdown torque that Kloss's has lost. Below zero speed, which the periodic solver visits on its way to proving a
    stall, the torque rises along a line.
    """
    drop = motor.idle_speed - max(speed, 0.0)
    slip_squared = (drop * motor.per_breakdown) ** 2
    fade = 1 / (1 + slip_squared)
    torque = motor.slope * fade * (drop - min(speed, 0.0))
    slope = motor.slope
    if motor.starting_rise:
        lost = max(drop * motor.per_breakdown - 1, 0.0) ** 2 * fade
        torque += motor.starting_rise * lost**2
        slope -= 4 * motor.starting_rise * motor.per_breakdown * lost if speed > 0 else 0.0
    return torque, slope * fade * (2 * fade - 1 if speed > 0 else 1.0)


@formula
def _use(motor: Motor, resistance: Resistance, speed: float) -> float:
    """R / T: the share of the motor's torque that the machine takes. From 1 up it gains no speed."""
    taken = resistance.load + (resistance.damping + resistance.by_square * speed) * speed
    return taken / steady_torque(motor, speed)[0]


@private_kernel
def hardest_speed(motor: Motor, resistance: Resistance) -> tuple[float, float]:
    """Where R / T is largest between rest and an induction motor's breakdown, and that largest value.

    Above breakdown the torque only falls, so the one balance there is the running speed.
    """
    idle = motor.idle_speed
    factor = max(idle * motor.per_breakdown, 1.0) ** (-1 / _SLIP_STEPS)
    drop = idle
    speed, most = 0.0, _use(motor, resistance, 0.0)
    low, high = 0.0, idle - factor * idle
    for step in range(1, _SLIP_STEPS + 1):
        before, drop = drop, factor * drop
        use = _use(motor, resistance, idle - drop)
        if use > most:
            speed, most = idle - drop, use
            low, high = idle - before, idle - (factor * drop if step < _SLIP_STEPS else drop)

    # Golden-section search between the best sample's neighbours. `high` is the end that `inner` is nearer to.
    inner = low + _GOLDEN * (high - low)
    at_inner = _use(motor, resistance, inner)
    for _ in range(_GOLDEN_STEPS):
        trial = low + high - inner
        at_trial = _use(motor, resistance, trial)
        if at_trial > at_inner:
            high, inner, at_inner = inner, trial, at_trial
        else:
            low, high = high, trial
    return (inner, at_inner) if at_inner > most else (speed, most)


@private_kernel
def hang_speed(motor: Motor, resistance: Resistance, hardest: float) -> float:
    """The lowest speed at which T = R, given a speed `hardest` at which the motor falls short."""
    step = 1
    while step < _HANG_STEPS and _use(motor, resistance, hardest * step / _HANG_STEPS) < 1:
        step += 1
    low, high = hardest * (step - 1) / _HANG_STEPS, hardest * step / _HANG_STEPS
    for _ in range(_HANG_HALVINGS):
        middle = (low + high) / 2
        if _use(motor, resistance, middle) < 1:
            low = middle
        else:
            high = middle
    return low


@private_kernel
def run_up_time(motor: Motor, inertia: float, damping: float, tolerance: float) -> float:
    """From rest to 95 % of the no-load speed, by J dω/dt = T − ϑω with constant J. NEVER if the motor hangs."""
    if motor.per_breakdown:
        if damping > 0 and hardest_speed(motor, Resistance(0.0, damping, 0.0))[1] >= 1:
            return NEVER
        return min(inertia * _induction_run_up(motor, damping, min(tolerance, _QUADRATURE_TOLERANCE)), NEVER)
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
def _induction_run_up(motor: Motor, damping: float, tolerance: float) -> float:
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
        if panels >= _FEWEST_PANELS and abs(estimate - previous) < tolerance * estimate:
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
    """The root of T = ϑω above breakdown. The curve is concave there, so Newton's method comes down to it from idle."""
    speed = motor.idle_speed
    for _ in range(_MOST_SPEED_STEPS):
        torque, droop = steady_torque(motor, speed)
        before, speed = speed, (torque + droop * speed) / (droop + damping)
        if abs(speed - before) < _SPEED_TOLERANCE * speed:
            break
    return speed


@formula
def motor_of(drive: Drive) -> Motor:
    return Motor(drive.slope, drive.idle_speed, drive.lag, drive.per_breakdown, drive.starting_rise)
