"""Drivelines held at one speed and stepped in time, each pendulum a point in the plane that moves by itself.

Nothing here is the product's: the matrices are the textbook's, and the rule is the classical one of Runge and Kutta.
"""

from typing import NamedTuple

import numba
import numpy as np

from tests.models.driveline.drivelines import RPM
from tests.models.driveline.in_time import Machine

FADE = 400  # cycles in which the excitation grows from nothing
NUDGE = 2e-3  # radians at most, by which each pendulum is then pushed
WATCHED = 60  # cycles at the end


class Held(NamedTuple):
    torque: float  # half of peak-to-peak in the worst shaft, or infinite if a pendulum went over the top
    peak_torque: float
    swing: float
    spread: float  # the largest difference between the pendulums of a set
    cycle: np.ndarray  # [step, state] through one cycle of the lowest order

    def agrees_with(self, torque, tolerance=0.02):
        return abs(self.torque / torque - 1) < tolerance and self.spread < 10 * NUDGE


@numba.njit(cache=True)
def _slope(state, time, speed, fade, inertia, stiffness, damping, rigid, sources, loads, pendulums, angles, slope):
    """By d'Alembert. The last state is the smoothed drift of the mean speed, which a slow governor takes out."""
    n, half = len(inertia), len(state) // 2
    system = np.zeros((half, half + 1))
    drift = whole = 0.0
    for i in range(n):
        for j in range(n):
            system[i, j] = inertia[i, j]
            system[i, half] -= stiffness[i, j] * state[j] + damping[i, j] * state[half + j]
            system[i, half] -= 0.002 * speed * state[-1] * inertia[i, j] * rigid[j]
            drift += rigid[i] * inertia[i, j] * state[half + j]
            whole += rigid[i] * inertia[i, j] * rigid[j]
    x = min(1.0, time / fade)
    for s in range(len(sources)):
        torque = x**3 * (10 - 15 * x + 6 * x * x) * sources[s, 1] * np.cos(sources[s, 0] * speed * time + sources[s, 2])
        for i in range(n):
            system[i, half] += torque * loads[s, i]
    for p in range(len(pendulums)):
        mass, radius, length, ratio, gearing = pendulums[p]
        own, spin = n + p, gearing * speed
        for i in range(n):
            spin += angles[p, i] * state[half + i]
        bob = length * complex(np.cos(state[own]), np.sin(state[own]))
        by_disk, by_swing = 1j * (radius + bob), 1j * bob
        known = -radius * spin**2 - bob * (spin + state[half + own]) ** 2
        for i in range(n):
            for j in range(n):
                system[i, j] += mass * (by_disk * by_disk.conjugate()).real * angles[p, i] * angles[p, j]
            system[i, own] = system[own, i] = mass * (by_disk * by_swing.conjugate()).real * angles[p, i]
            system[i, half] -= mass * (known * by_disk.conjugate()).real * angles[p, i]
        system[own, own] = mass * length**2
        system[own, half] = -mass * (known * by_swing.conjugate()).real
        system[own, half] -= 2 * ratio * mass * length * np.sqrt(radius * length) * gearing * speed * state[half + own]
    for i in range(half):  # by Gauss and Jordan, since the matrix is positive definite
        for j in range(half):
            factor = system[j, i] / system[i, i] * (i != j)
            for k in range(i, half + 1):
                system[j, k] -= factor * system[i, k]
    for i in range(half):
        slope[i], slope[half + i] = state[half + i], system[i, half] / system[i, i]
    slope[-1] = 0.01 * speed * (drift / whole - state[-1])


@numba.njit(cache=True)
def _advance(state, start, step, steps, kept, machine):
    """Fills in the last states. Gives whether no pendulum went over the top."""
    slopes, trial = np.zeros((4, len(state))), state.copy()
    for number in range(steps):
        for s, share in enumerate((0.0, 0.5, 0.5, 1.0)):
            for i in range(len(state)):
                trial[i] = state[i] + share * step * slopes[s - 1, i]
            _slope(trial, start + (number + share) * step, *machine, slopes[s])
        for i in range(len(state)):
            state[i] += step / 6 * (slopes[0, i] + 2 * slopes[1, i] + 2 * slopes[2, i] + slopes[3, i])
            kept[number % len(kept), i] = state[i]
        for i in range(len(machine[2]), len(state) // 2):
            if not abs(state[i]) < np.pi:
                return False
    return True


def hold(design, speed, cycles=1500):
    """Of a design with viscous damping, and with point masses that are given by radius and length."""
    machine = Machine(design)
    dense, n, excitations = machine.dense, machine.size, list(design["excitations"].values())
    sources = np.array(
        [[e["order"] * dense.gearing[e["disk"]], e["amplitude"], e.get("phase", 0)] for e in excitations]
    )
    sets = [each for each, _ in machine.pendulums]
    keys = ("mass", "radius", "length", "damping_ratio")
    pendulums = np.array([[*(each[key] for key in keys), dense.gearing[each["disk"]]] for each in sets])
    loads, angles = (np.array([dense.angle[each["disk"]] for each in group]) for group in (excitations, sets))
    period = 2 * np.pi / (sources[:, 0].min() * speed)
    fastest = max(dense.modes()[0].max() / 3, speed * sources[:, 0].max())
    per_cycle = int(np.ceil(32 * fastest * period / (2 * np.pi)))
    matrices = (np.ascontiguousarray(each) for each in (dense.inertia, dense.stiffness, machine.damping, dense.rigid))
    arrays = (float(speed), FADE * period, *matrices, sources, loads, pendulums, angles)

    state, swings = np.append(machine.rest, 0.0), slice(n, n + len(sets))
    kept, step = np.zeros((WATCHED * per_cycle, len(state))), period / per_cycle
    stays = _advance(state, 0.0, step, FADE * per_cycle, kept, arrays)
    state[swings] += NUDGE * np.cos(1 + 2 * np.arange(len(sets)))
    if not (stays and _advance(state, FADE * period, step, cycles * per_cycle, kept, arrays)):
        return Held(np.inf, np.inf, np.pi, np.pi, kept[:0])
    torques = machine.shaft_torques(kept[:, :-1].T)
    spread = max(np.ptp(kept[:, swings][:, [other is each for other in sets]], axis=1).max() for each in sets)
    return Held(
        np.ptp(torques, axis=1).max() / 2,
        np.abs(torques).max(),
        np.abs(kept[:, swings]).max(),
        spread,
        kept[:per_cycle],
    )


def random_absorbers(rng):
    """Two or three disks, one or two sets and orders, and a torque that gives swings about those that are unstable."""

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    disks = {f"d{d}": {"inertia": spread(0.04, 0.5)} for d in range(rng.choice([2, 2, 3]))}
    shafts = {
        f"s{d}": {"from": f"d{d - 1}", "to": f"d{d}", "stiffness": spread(4e3, 4e4), "damping": spread(0.3, 5)}
        for d in range(1, len(disks))
    }
    orders = [float(rng.choice([1.5, 2, 2, 3]))]
    if rng.random() < 0.3:
        orders.append(orders[0] * float(rng.choice([1.5, 2, np.sqrt(2)])))
    sets = {
        f"a{a}": {
            "disk": str(rng.choice(["d0", "d0", "d1"])),
            "count": int(rng.integers(1, 5)),
            "mass": spread(0.15, 1.2),
            "radius": 0.09,
            "length": 0.09 / (orders[a % len(orders)] * rng.uniform(0.97, 1.12)) ** 2,
            "damping_ratio": spread(0.003, 0.05),
        }
        for a in range(rng.choice([1, 1, 2]))
    }
    low, first = spread(800, 2500) * RPM, sets["a0"]
    torque = spread(0.1, 1.2) * first["count"] * first["mass"] * (0.09 * low) ** 2
    excitations = {
        f"e{e}": {"disk": "d0", "order": order, "amplitude": torque * 0.3**e, "phase": rng.uniform(-3, 3)}
        for e, order in enumerate(orders)
    }
    speeds = {"speed_from": low, "speed_to": low * float(rng.choice([1, spread(1.2, 3)])), "swing": "large"}
    return {"disks": disks, "shafts": shafts, "excitations": excitations, "absorbers": sets} | speeds
