"""A driveline integrated by SciPy, with each pendulum as a point in the plane and d'Alembert's principle."""

import numpy as np
from scipy.integrate import solve_ivp

from tests.models.driveline.drivelines import Dense


class Machine:
    """The state is each coordinate's vibration about the mean motion, each swing, and then their rates."""

    def __init__(self, design, gravity=0.0):
        self.dense, self.design, self.gravity = Dense(design), design, gravity
        self.size = len(self.dense.inertia)
        sets = design.get("absorbers", {}).values()
        self.pendulums = [(each, k) for each in sets for k in range(each.get("count", 1))]
        frequencies, shapes = self.dense.modes()
        strain = self.dense.c[:, None] * (self.dense.twists @ shapes) ** 2
        rates = (self.dense.psi @ strain) / strain.sum(axis=0) * frequencies / (2 * np.pi)
        momenta = self.dense.inertia @ shapes
        self.damping = self.dense.viscous + (momenta * rates) @ momenta.T
        self.rest = np.zeros(2 * (self.size + len(self.pendulums)))

    def solve(self, state, mean, torques, fade=1.0):
        """The accelerations, and the resultant force on the pivots."""
        (angle, speed, rate), n, dense = mean, self.size, self.dense
        x, v = state[: len(state) // 2], state[len(state) // 2 :]
        mass, force, points = np.zeros((len(x), len(x))), np.zeros(len(x)), []
        mass[:n, :n], force[:n] = dense.inertia, torques - dense.stiffness @ x[:n] - self.damping @ v[:n]
        for j, (each, k) in enumerate(self.pendulums):
            disk, swing, gearing = np.zeros(len(x)), np.zeros(len(x)), dense.gearing[each["disk"]]
            disk[:n], swing[n + j] = dense.angle[each["disk"]], 1
            m, r, length, own = each["mass"], each["radius"], each["length"], each.get("inertia", 0)
            turn = gearing * angle + disk @ x + each.get("mounting_angle", 0) + 2 * np.pi * k / each.get("count", 1)
            spin = gearing * speed + disk @ v
            pivot, bob = r * np.exp(1j * turn), length * np.exp(1j * (turn + x[n + j]))
            path = 1j * (pivot + bob) * disk + 1j * bob * swing
            known = 1j * (pivot + bob) * gearing * rate - pivot * spin**2 - bob * (spin + v[n + j]) ** 2
            known += 1j * fade * self.gravity
            body = disk + swing * (simple := each.get("type", "simple") == "simple")
            mass += m * np.outer(path, path.conj()).real + own * np.outer(body, body)
            force -= m * (known * path.conj()).real + own * body * gearing * rate
            force += disk * (m * (r + length) ** 2 + own) * gearing * rate  # what drives the mean motion
            about_pivot = m * length**2 + own * simple
            force[n + j] -= (
                2 * each["damping_ratio"] * np.sqrt(m * r * length * about_pivot) * gearing * speed * v[n + j]
            )
            friction = each.get("pin_friction", 0) * each.get("pin_diameter", 0) / 2 * m * abs(known)
            force[n + j] -= friction * np.tanh(v[n + j] / 0.3)
            points.append((m, path, known))
        accelerations = np.linalg.solve(mass, force)
        return accelerations, [-m * (path @ accelerations + known) for m, path, known in points]

    def excitation(self, angle):
        total = np.zeros(self.size)
        for each in self.design["excitations"].values():
            phase = each["order"] * self.dense.gearing[each["disk"]] * angle + each.get("phase", 0)
            total += each["amplitude"] * np.cos(phase) * self.dense.angle[each["disk"]]
        return total

    def shaft_torques(self, states):
        x, v = states[: self.size], states[len(states) // 2 :][: self.size]
        return self.dense.c[:, None] * (self.dense.twists @ x) + self.dense.b[:, None] * (self.dense.twists @ v)

    def run(self, fade, duration, rate=0.0, samples=2000):
        """Fade the loads in at the first speed, then speed up. Gives the states and pivot forces after the fade."""
        # One more state is the smoothed drift of the mean speed, which a slow governor takes out.
        low, momenta = self.design["speed_from"], self.dense.inertia @ self.dense.rigid

        def solve(t, state):
            a, x = rate * (t > 0), min(1, 1.5 * (1 + t / fade))
            mean, share = ((low + a * t / 2) * t, low + a * t, a), x**3 * (10 - 15 * x + 6 * x * x)
            return self.solve(state[:-1], mean, share * self.excitation(mean[0]) - 2 * state[-1] * momenta, share)

        def slope(t, state):
            rates = state[len(state) // 2 : -1]
            drift = momenta @ rates[: self.size] / (momenta @ self.dense.rigid)
            return np.concatenate([rates, solve(t, state)[0], [8 * (drift - state[-1])]])

        times = np.linspace(0, duration, samples)
        states = solve_ivp(slope, (-fade, duration), np.append(self.rest, 0), "DOP853", times, rtol=1e-5, atol=1e-7).y
        return states[:-1], np.array([solve(t, state)[1] for t, state in zip(times, states.T, strict=True)])
