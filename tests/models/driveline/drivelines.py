"""Random drivelines, and their dense matrices written straight from the textbook, to test the kernels against."""

import numpy as np
import scipy.linalg

from crankopt.models.components.materials import STEEL

RPM = np.pi / 30


def series(found, name):
    return np.array([value for key, value in found.items() if key.startswith(name)])


def engine(amplitude=23.64, damping=1.0, **more):
    """The paper's engine, which resonates at order 2 and 1743 rpm."""
    return {
        "speed_from": 800 * RPM,
        "speed_to": 5000 * RPM,
        "disks": {"engine": {"inertia": 0.1}, "gearbox": {"inertia": 0.3}},
        "shafts": {"s1": {"from": "engine", "to": "gearbox", "stiffness": 1e4, "damping": damping}},
        "excitations": {"firing": {"disk": "engine", "order": 2, "amplitude": amplitude}},
        **more,
    }


def pendulum(**changes):
    given = {"disk": "engine", "mass": 1.0, "radius": 0.08, "length": 0.0185, "damping_ratio": 0.01} | changes
    return {name: value for name, value in given.items() if value is not None}


def press(**damping):
    """The paper's press line. Each keyword holds a value for each shaft."""
    names, stiffnesses = ("motor", "flywheel", "crank", "clutch"), (1600.0, 3.5e5, 3.5e5)
    return {
        "disks": {name: {"inertia": inertia} for name, inertia in zip(names, (0.5, 10.0, 5.0, 0.6), strict=True)},
        "shafts": {
            f"s{s + 1}": {"from": names[s], "to": names[s + 1], "stiffness": stiffness}
            | {key: values[s] for key, values in damping.items()}
            for s, stiffness in enumerate(stiffnesses)
        },
    }


def random_driveline(rng, *, absorbers=True, massless=True, most=8, waves=0.0):
    """`waves` is the share of shafts that have an inertia of their own."""

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def some_disk():
        return f"d{rng.integers(len(disks))}"

    disks, shafts, gears = {"d0": {"inertia": spread(0.02, 2)}}, {}, {}
    for d in range(1, rng.integers(2, most + 1)):
        ends = dict(zip(("from", "to"), rng.permutation([some_disk(), f"d{d}"]).tolist(), strict=True))
        disks[f"d{d}"] = {"inertia": 0.0 if massless and d > 1 and rng.random() < 0.2 else spread(0.02, 2)}
        if rng.random() < 0.15:
            disks[f"d{d}"]["damping"] = spread(0.01, 30)
        if d > 1 and rng.random() < 0.25:
            gears[f"g{d}"] = ends | {"ratio": float(rng.choice([0.5, 2, spread(0.4, 2.5)]))}
            continue
        size = {"stiffness": spread(3e3, 3e5)}
        if rng.random() < (waves or 0.25):
            size = {"length": spread(0.5, 3), "diameter": spread(0.05, 0.12), "bore": 0.02}
            if not waves:
                size = {"stiffness": STEEL.shear_modulus * polar_moment(size) / size["length"]}
        shafts[f"s{d}"] = ends | size | {"dissipation": spread(1e-3, 0.5)}
        if rng.random() < 0.3:
            shafts[f"s{d}"]["damping"] = spread(0.01, 1e4)
    low = spread(20, 150)
    excitations = {
        f"e{e}": {
            "disk": some_disk(),
            "order": float(rng.choice([1, 2, 2, 3, 4.5])),
            "amplitude": spread(10, 100) if rng.random() < 0.7 else np.sort(rng.uniform(10, 500, (4, 2)), axis=0),
            "phase": rng.uniform(-3, 3),
        }
        for e in range(rng.integers(1, 5))
    }
    sets = {
        f"a{a}": {
            "disk": some_disk(),
            "type": str(rng.choice(["simple", "bifilar"])),
            "count": int(rng.integers(1, 4)),
            "mass": spread(0.3, 5),
            "radius": 0.1,
            "length": 0.1 / float(rng.choice([2, 3, spread(1, 4)])) ** 2,
            "inertia": float(rng.choice([0, 1e-4])),
            "damping_ratio": float(rng.choice([0, 1e-4, 0.02])),
        }
        for a in range(rng.integers(0, 3) if absorbers else 0)
    }
    groups = {"disks": disks, "shafts": shafts, "gears": gears, "excitations": excitations, "absorbers": sets}
    return {"speed_from": low, "speed_to": low * spread(1.2, 8)} | {key: each for key, each in groups.items() if each}


def polar_moment(shaft):
    return np.pi / 32 * (shaft["diameter"] ** 4 - shaft.get("bore", 0) ** 4)


class Dense:
    """Each disk has its own angle, and the gears are constraints that a null space eliminates.

    Only `torques_with_waves` knows the shafts' own inertia.
    """

    def __init__(self, design):
        self.design, self.disks, self.shafts = design, list(design["disks"]), list(design["shafts"])
        unit = dict(zip(self.disks, np.eye(len(self.disks)), strict=True))
        meshes = [unit[g["from"]] - g["ratio"] * unit[g["to"]] for g in design.get("gears", {}).values()]
        free = scipy.linalg.null_space(np.array(meshes)) if meshes else np.eye(len(self.disks))
        self.angle = dict(zip(self.disks, free, strict=True))
        shafts = design["shafts"].values()
        self.twists = np.array([self.angle[s["from"]] - self.angle[s["to"]] for s in shafts])
        rigid = scipy.linalg.null_space(self.twists)[:, 0]
        self.rigid = rigid / (free[0] @ rigid)
        self.gearing = dict(zip(self.disks, free @ self.rigid, strict=True))
        self.inertia = (free.T * [d["inertia"] for d in design["disks"].values()]) @ free
        self.c = np.array([s.get("stiffness", 0.0) for s in shafts])
        for j, s in enumerate(shafts):
            if "length" in s:
                self.c[j] = STEEL.shear_modulus * polar_moment(s) / s["length"]
        self.psi, self.b = (np.array([s.get(key, 0.0) for s in shafts]) for key in ("dissipation", "damping"))
        self.stiffness = self.over_shafts(self.c)
        self.viscous = (
            self.over_shafts(self.b) + (free.T * [d.get("damping", 0) for d in design["disks"].values()]) @ free
        )

    def over_shafts(self, values):
        return (self.twists.T * values) @ self.twists

    def modes(self):
        """Frequencies and shapes of unit modal inertia, without the rigid mode and those of no inertia."""
        shift = 1e4
        values, shapes = scipy.linalg.eigh(self.inertia, self.stiffness + shift * self.inertia)
        kept = np.flatnonzero(values > 1e-11 * values[-1])[-2::-1]
        return np.sqrt(1 / values[kept] - shift), shapes[:, kept] / np.sqrt(values[kept])

    def _matrices(self, order):
        """The dynamic stiffness at this order is K + jωB + ω²M. Each set's swing is one more coordinate."""
        sets, size = list(self.design.get("absorbers", {}).values()), len(self.inertia)
        hysteretic = self.over_shafts(self.c * (1 + 1j * self.psi / (2 * np.pi)))
        stiffness, viscous, mass = (
            np.pad(each + 0j, (0, len(sets))) for each in (hysteretic, self.viscous, -self.inertia)
        )
        for a, each in enumerate(sets):
            m, r, length, own = each["mass"], each["radius"], each["length"], each.get("inertia", 0)
            swinging = own if each.get("type", "simple") == "simple" else 0
            about_pivot, k = m * length**2 + swinging, order / self.gearing[each["disk"]]
            tuning = np.sqrt(m * r * length / about_pivot)
            coupling = about_pivot + m * r * length
            spring = (m * r * length + 2j * (each["damping_ratio"] + 1e-11) * about_pivot * tuning * k) / k**2
            ends = np.array([np.pad(self.angle[each["disk"]], (0, len(sets))), np.eye(size + len(sets))[size + a]])
            local = [[m * (r + length) ** 2 + own, coupling], [coupling, about_pivot - spring]]
            mass -= each.get("count", 1) * ends.T @ local @ ends
        return stiffness, viscous, mass

    def groups(self):
        found = {}
        for each in self.design["excitations"].values():
            found.setdefault(round(each["order"] * self.gearing[each["disk"]], 11), []).append(each)
        return found

    def response(self, speeds):
        """[speed, channel]: the shafts' torques, the disks' accelerations and the swings."""
        total, size = 0, len(self.inertia)
        for order, excitations in self.groups().items():
            stiffness, viscous, mass = self._matrices(order)
            w = order * speeds[:, None]
            load = np.pad(self._load(excitations, speeds), ((0, 0), (0, len(mass) - size)))
            x = np.linalg.solve(stiffness + 1j * w[:, None] * viscous + w[:, None] ** 2 * mass, load[..., None])[..., 0]
            torques = (x[:, :size] @ self.twists.T) * (self.c * (1 + 1j * self.psi / (2 * np.pi)) + 1j * w * self.b)
            accelerations = w**2 * (x[:, :size] @ np.array(list(self.angle.values())).T)
            total = total + np.abs(np.hstack([torques, accelerations, x[:, size:]]))
        return total

    def torques_with_waves(self, speeds):
        """[speed, shaft]: the largest along it, without absorbers. A bar of phase x has the angle
        (θ₀ sin x(1 − ξ) + θ₁ sin xξ) / sin x at the share ξ of its length."""
        along, total = np.linspace(0, 1, 41), 0
        for order, excitations in self.groups().items():
            w = order * speeds[:, None, None]
            matrix, bars = 1j * w * (self.viscous - self.over_shafts(self.b)) - w**2 * self.inertia, []
            for j, s in enumerate(self.design["shafts"].values()):
                k = self.c[j] * (1 + 1j * self.psi[j] / (2 * np.pi)) + 1j * w * self.b[j]
                x = w * np.sqrt((STEEL.density * polar_moment(s) * s["length"] if "length" in s else 1e-30) / k)
                ends = np.array([self.angle[s["from"]], self.angle[s["to"]]])
                matrix = matrix + ends.T @ (k * x / np.sin(x) * (np.cos(x) * np.eye(2) - np.eye(2)[::-1])) @ ends
                bars.append((k * x / np.sin(x) * np.cos(x * [along - 1, along]) * [[-1], [1]], ends))
            angles = np.linalg.solve(matrix, self._load(excitations, speeds)[..., None]).swapaxes(1, 2)
            total = total + np.abs(np.hstack([angles @ ends.T @ torques for torques, ends in bars]))
        return total.max(axis=2)

    def _load(self, excitations, speeds):
        load = 0
        for each in excitations:
            amplitude = each["amplitude"]
            amplitude = np.interp(speeds, *amplitude.T) if np.ndim(amplitude) else np.full(len(speeds), amplitude)
            load = load + np.outer(amplitude * np.exp(1j * each.get("phase", 0)), self.angle[each["disk"]])
        return load

    def channel_names(self):
        names = [f"shafts.{s}.torque_amplitude" for s in self.shafts]
        names += [f"disks.{d}.acceleration_amplitude" for d in self.disks]
        return names + [f"absorbers.{a}.peak_swing" for a in self.design.get("absorbers", {})]

    def peaks(self):
        """By brute force: a fine grid, a much finer one round each complex root, and a zoom on each channel's best."""
        low, high = self.design["speed_from"], self.design["speed_to"]
        speeds = [np.geomspace(low, high, 1500)]
        speeds += [e["amplitude"][:, 0] for e in self.design["excitations"].values() if np.ndim(e["amplitude"])]
        for order in self.groups():
            stiffness, viscous, mass = self._matrices(order)
            one, zero = np.eye(len(mass)), np.zeros_like(mass)
            pencil = (
                np.block([[zero, one], [-stiffness / 1e4, -1j * viscous / 1e2]]),
                np.block([[one, zero], [zero, mass]]),
            )
            for root in 1e2 * scipy.linalg.eigvals(*pencil):
                if np.isfinite(root) and low / 2 < root.real / order < 2 * high:
                    speeds.append((root.real + root.imag * np.sinh(np.linspace(-5, 5, 301))) / order)
        speeds = np.unique(np.clip(np.concatenate(speeds), low, high))
        table = self.response(speeds)
        around = speeds[np.clip(np.unique(table.argmax(axis=0))[:, None] + [-1, 1], 0, len(speeds) - 1)]
        return np.vstack([table, self.response(np.linspace(*around.T, 41).ravel())]).max(axis=0)
