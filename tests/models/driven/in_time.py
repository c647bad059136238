"""The press and the table by SciPy's time integration, written apart from crankopt's kernels."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import simpson, solve_ivp
from scipy.optimize import brentq

G = 9.80665
TURN = 2 * math.pi


class Machine(NamedTuple):
    acceleration: Callable  # of angle, speed, the motor's torque at the crank, and the middle of the stretch
    observed: Callable  # of angle, speed and acceleration: the quantities whose peaks are outputs
    breaks: list
    design: dict


def motor(design):
    """The steady torque at the motor's shaft by its speed, and its idle speed."""
    if "motor_slope" in design:
        slope, idle = design["motor_slope"], design["motor_idle_speed"]
        return lambda speed: slope * (idle - speed), idle
    idle, ratio = design["motor_synchronous_speed"], design["motor_breakdown_ratio"]
    breakdown = ratio * design["motor_rated_power"] / design["motor_rated_speed"]
    critical = (1 - design["motor_rated_speed"] / idle) * (ratio + math.sqrt(ratio**2 - 1))

    def kloss(speed):
        return 2 * breakdown * critical * (1 - speed / idle) / ((1 - speed / idle) ** 2 + critical**2)

    def with_locked_rotor(speed):
        lost = (breakdown - kloss(speed)) / (breakdown - kloss(0)) if speed < idle * (1 - critical) else 0
        return kloss(speed) + lost**2 * (design["motor_starting_ratio"] * breakdown / ratio - kloss(0))

    return with_locked_rotor if "motor_starting_ratio" in design else kloss, idle


def drive_inertias(design):
    """At the crank: what is on the motor's side of the gear, and a flywheel behind it."""
    flywheel, on_motor = design["flywheel_inertia"], design["flywheel_shaft"] == "motor"
    return design["gear_ratio"] ** 2 * (design["motor_inertia"] + flywheel * on_motor), flywheel * (not on_motor)


def press(design):
    r, rod, mass, arm = (design[name] for name in ("crank_radius", "rod_length", "slider_mass", "friction_arm"))
    moment, drag = design["base_link_mass"] * r - design["counterweight_moment"], design["viscous_friction"]
    steady = sum(drive_inertias(design)) + design["crank_inertia"] + design["base_link_mass"] * r**2
    steady += design["counterweight_moment"] * design.get("counterweight_radius", 0)
    heights, forces = np.array(design["load"]).T

    def slider(angle):
        sin, cos = math.sin(angle), math.cos(angle)
        root = math.sqrt(rod**2 - (r * sin) ** 2)
        rate = -r * sin + r**2 * sin * cos / root
        gain = -r * cos + r**2 * (cos**2 - sin**2) / root + r**4 * (sin * cos) ** 2 / root**3
        return r * (1 + cos) + rod - root, rate, gain

    def angle_at(height):
        return math.pi if height <= 1e-15 else brentq(lambda at: slider(at)[0] - height, 0, math.pi, xtol=1e-15)

    breaks = [angle_at(height) for height in heights if height < 2 * r]
    first, last = min(breaks) if heights[-1] < 2 * r else 0.0, max(breaks)

    def acceleration(angle, speed, torque, middle):
        height, rate, gain = slider(angle)
        force = float(np.interp(height, heights, forces)) if first < middle < last else 0.0
        load = -mass * G * rate + moment * G * math.sin(angle) + force * rate - arm * abs(force) - drag * speed
        return (torque + load - mass * rate * gain * speed**2) / (steady + mass * rate**2)

    def observed(angle, speed, acceleration):
        _, rate, gain = slider(angle)
        pin = 1j * np.exp(-1j * angle) * (-1j * acceleration - speed**2)
        return {"peak_shaking_force": abs(moment * pin + 1j * mass * (gain * speed**2 + rate * acceleration))}

    return Machine(acceleration, observed, breaks, design)


def table(design):
    r, l1, l2 = (design[f"{link}_length"] for link in ("crank", "vertical_rod", "horizontal_rod"))
    m, m1, m2, load = (design[f"{link}_mass"] for link in ("crank", "vertical_rod", "horizontal_rod", "load"))
    f, k, drag = design["guide_friction"], design["hinge_friction"], design["viscous_friction"]
    steady = m * r**2 / 3 + sum(drive_inertias(design))

    def path(angle):
        """X', X'', Y' and Y''."""
        sin, cos = math.sin(angle), math.cos(angle)
        first, second = -(r**2) * sin * cos, r**2 * (sin**2 - cos**2)  # of ½ r² cos² φ
        x, y = math.sqrt(l2**2 - l1**2 + (r * cos) ** 2), math.sqrt(l1**2 - (r * cos) ** 2)
        return (
            -r * sin + first / x,
            -r * cos + second / x - first**2 / x**3,
            r * cos - first / y,
            -r * sin - second / y - first**2 / y**3,
        )

    def exact(angle, speed, torque, middle):
        """A uniform bar's kinetic energy is m (v₁² + v₁·v₂ + v₂²) / 6, by the velocities of its ends."""
        dx, ddx, dy, ddy = path(angle)
        ax, ay = -r * math.sin(angle), r * math.cos(angle)
        inertia = steady + load * (dx**2 + dy**2) + m1 / 3 * (r**2 + ay * dy + dy**2)
        inertia += m2 / 3 * (r**2 + ax * dx + ay * dy + dx**2 + dy**2)
        upward = ax * dy + ay * ddy + 2 * dy * ddy
        half_slope = (
            load * (dx * ddx + dy * ddy) + (m1 + m2) / 6 * upward + m2 / 6 * (ax * ddx - ay * dx + 2 * dx * ddx)
        )
        weight = G * (m * ay / 2 + (m1 + m2) * (ay + dy) / 2 + load * dy)
        rest = torque - k * abs(torque) - weight - half_slope * speed**2 - drag * speed
        grip, pressing = f * load * abs(dx), G + ddy * speed**2
        resting = (rest - grip * pressing) / (inertia + grip * dy)
        return resting if pressing + dy * resting >= 0 else (rest + grip * pressing) / (inertia - grip * dy)

    def published(angle, speed, torque, middle):
        sin, cos, side = math.sin(angle), math.cos(angle), math.copysign(1, math.sin(middle))
        by_speed = 2 * load * r**3 / l1 * (cos**3 / 2 - sin**2 * cos - sin * cos) + f * load * r**2 * side * sin
        driving = torque * (1 - k - k * sin * cos) - f * load * G * r * side - drag * speed
        return (driving - by_speed * speed**2 - (load + m1 + m2 + m / 2) * G * r * cos) / (steady + load * r**2)

    def observed(angle, speed, acceleration):
        dx, ddx, dy, ddy = path(angle)
        return {
            "peak_horizontal_acceleration": ddx * speed**2 + dx * acceleration,
            "peak_vertical_acceleration": ddy * speed**2 + dy * acceleration,
        }

    return Machine(exact if design["equation"] == "exact" else published, observed, [math.pi], design)


def run_turn(machine, state, rtol, *, stop_at_breaks=True, dense=False):
    """From (speed, motor torque) at angle 0: the state after one turn, or None at a stall, and the stretches."""
    steady, idle = motor(machine.design)
    ratio, lag = machine.design["gear_ratio"], machine.design["motor_time_constant"]
    edges = sorted({*machine.breaks, TURN} - {0.0}) if stop_at_breaks else [TURN]
    y, time, stretches = [0.0, *state][: 3 if lag else 2], 0.0, []
    scales = np.array([1, 0.1 * idle / ratio, 0.01 * abs(steady(0.5 * idle))])[: len(y)]
    for edge in edges:
        middle = (y[0] + edge) / 2

        def rates(_, y, middle=middle):
            angle, speed = y[0], y[1]
            torque = y[2] if lag else steady(ratio * speed)
            gain = machine.acceleration(angle, speed, ratio * torque, middle if stop_at_breaks else angle)
            return (speed, gain, (steady(ratio * speed) - torque) / lag) if lag else (speed, gain)

        def arrives(_, y, edge=edge):
            return y[0] - edge

        def stands(_, y):
            return y[1] - 1e-6 * idle / ratio

        arrives.terminal = stands.terminal = True
        options = {"rtol": rtol, "atol": 0.01 * rtol * scales, "dense_output": dense}
        solution = solve_ivp(rates, (time, time + 1e5), y, "LSODA", events=(arrives, stands), **options)
        if not len(solution.t_events[0]):
            return None, stretches
        stretches.append((solution, middle))
        time, y = solution.t[-1], [edge, *solution.y[1:, -1]]
    return np.array([y[1], y[2] if lag else 0.0]), stretches


def idling(machine):
    return np.array([motor(machine.design)[1] / machine.design["gear_ratio"], 0.0])


def settle(machine, rtol=1e-6, repeat=1e-5, state=None, **options):
    """Turn after turn until the speed repeats: the last state, or None at a stall, and the last turn's stretches."""
    state = idling(machine) if state is None else state
    for _ in range(2000):
        before, (state, stretches) = state, run_turn(machine, state, rtol, **options)
        if state is None or abs(state[0] - before[0]) < repeat * state[0]:
            return state, stretches
    raise AssertionError("The speed does not settle.")


def periodic(machine, state=None, rtol=1e-9):
    """All outputs of the settled motion, or None at a stall. Anderson's mixing shortens the wait."""
    state = idling(machine) if state is None else np.array(state)
    per = np.array([1, 1 / (machine.design.get("motor_slope", 1) * machine.design["gear_ratio"])])
    ends, misses = [], []
    for turn in range(60):
        end, stretches = run_turn(machine, state, rtol, dense=True)
        if end is None:
            return None
        ends, misses = [*ends[-2:], end], [*misses[-2:], (end - state) * per]
        swing = np.ptp(np.concatenate([solution.y[1] for solution, _ in stretches]))
        order = min(len(ends) - 1, 2 if machine.design["motor_time_constant"] else 1)
        if order:
            shares = np.linalg.lstsq(np.diff(misses, axis=0)[-order:].T, misses[-1], rcond=1e-4)[0]
            end = end - shares @ np.diff(ends, axis=0)[-order:]
        if turn and np.abs((end - state) * per).max() < 1e-6 * swing + 100 * rtol * end[0]:
            return outputs(machine, stretches)
        state = end
    raise AssertionError("The speed does not settle.")


def outputs(machine, stretches):
    steady, ratio = motor(machine.design)[0], machine.design["gear_ratio"]
    rows, work, heat = [], 0.0, 0.0
    for solution, middle in stretches:
        steps = len(solution.t) - 1
        times = np.interp(np.linspace(0, steps, 4 * steps + 41), np.arange(steps + 1), solution.t)
        for time, (angle, speed, *lagging) in zip(times, solution.sol(times).T.tolist(), strict=True):
            torque = lagging[0] if lagging else steady(ratio * speed)
            gain = machine.acceleration(angle, speed, ratio * torque, middle)
            rows.append((time, angle, speed, torque, gain, *machine.observed(angle, speed, gain).values()))
        _, _, speed, torque, *_ = np.array(rows[-len(times) :]).T
        work, heat = work + simpson(ratio * torque * speed, x=times), heat + simpson(torque**2, x=times)
    time, angle, speed, torque, gain, *peaks = np.array(rows).T
    mean_speed = TURN / time[-1]
    return {
        "mean_speed": mean_speed,
        "min_speed": speed.min(),
        "max_speed": speed.max(),
        "speed_fluctuation": np.ptp(speed) / mean_speed,
        "slowdown": 1 - speed.min() / speed.max(),
        "angle_error": np.ptp(angle - mean_speed * time),
        "peak_motor_torque": np.abs(torque).max(),
        "rms_motor_torque": math.sqrt(heat / time[-1]),
        "mean_motor_power": work / time[-1],
        "peak_gear_torque": np.abs(ratio * torque - drive_inertias(machine.design)[0] * gain).max(),
        **{name: np.abs(values).max() for name, values in zip(machine.observed(0, 0, 0), peaks, strict=True)},
    }
