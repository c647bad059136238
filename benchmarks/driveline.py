"""The driveline model against openTorsion, its growth with the number of disks, and a study at large swing.

Ratios are of CPU time on one core, taken in one run.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import opentorsion
from threadpoolctl import threadpool_limits

import crankopt
from crankopt.api.evaluate import read_designs
from crankopt.models.contract import Batch
from crankopt.models.driveline.elements import ELEMENTS
from crankopt.models.driveline.system import build_system
from crankopt.physics.torsion.steady.small_swing import response_curves

STUDY = Path(__file__).parents[1] / "studies" / "engine-absorbers.toml"
INERTIAS, STIFFNESSES, DAMPINGS = (0.5, 10.0, 5.0, 0.6), (1600.0, 3.5e5, 3.5e5), (2.0, 20.0, 20.0)
ORDER, LOW, HIGH = 3, 10.0, 300.0  # all three modes resonate in this range, in rad/s


def cpu_seconds(work, repeats=5):
    """The best of several runs, after one that compiles."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def chain(inertias, stiffnesses, dampings):
    return {
        "speed_from": LOW,
        "speed_to": HIGH,
        "disks": {f"d{d}": {"inertia": inertia} for d, inertia in enumerate(inertias)},
        "shafts": {
            f"s{s}": {"from": f"d{s}", "to": f"d{s + 1}", "stiffness": stiffness, "damping": damping}
            for s, (stiffness, damping) in enumerate(zip(stiffnesses, dampings, strict=True))
        },
        "excitations": {"load": {"disk": "d2", "order": ORDER, "amplitude": 200.0}},
    }


def peer_peak(inertias, stiffnesses):
    """Modes, and the largest shaft torque at 200 frequencies."""
    shafts = [
        opentorsion.Shaft(s, s + 1, k=k, c=b, I=0) for s, (k, b) in enumerate(zip(stiffnesses, DAMPINGS, strict=True))
    ]
    assembly = opentorsion.Assembly(shafts, [opentorsion.Disk(d, inertia) for d, inertia in enumerate(inertias)])
    assembly.modal_analysis()
    frequencies, torques = ORDER * np.linspace(LOW, HIGH, 200), np.zeros((4, 200), complex)
    torques[2] = 200
    angles = assembly.ss_response(torques, frequencies)[0]
    return np.abs(np.diff(angles, axis=0) * (stiffnesses[:, None] + 1j * np.outer(DAMPINGS, frequencies))).max()


def against_peer(designs=10_000, peer_designs=60):
    rng = np.random.default_rng(1)
    inertias = np.array(INERTIAS)[:, None] * rng.uniform(0.7, 1.4, (4, designs))
    stiffnesses = np.array(STIFFNESSES)[:, None] * rng.uniform(0.7, 1.4, (3, designs))

    def ours():
        return crankopt.evaluate("driveline", **chain(inertias, stiffnesses, DAMPINGS))["shaft_torque_amplitude"]

    def theirs():
        return np.array([peer_peak(inertias[:, k], stiffnesses[:, k]) for k in range(peer_designs)])

    own, peer = cpu_seconds(ours) / designs, cpu_seconds(theirs) / peer_designs
    missed = 1 - theirs() / ours()[:peer_designs]
    print(f"4 disks, modes and response: {1e6 * own:.1f} us a design; openTorsion {1e3 * peer:.2f} ms")
    print(f"  {peer / own:.0f} times as fast (target 50, aim 200)")
    print(f"  its 200 frequencies miss the true peak by {np.median(missed):.0%} (median) and up to {missed.max():.0%}")


def one_frequency(disks):
    design = read_designs("driveline", chain([1.0] * disks, [1e5] * (disks - 1), [5.0] * (disks - 1)))[1]
    line, speeds = build_system(Batch.of(design), ELEMENTS).line(0), np.linspace(LOW, HIGH, 100)
    table = np.empty((len(speeds), 2 * disks))
    return cpu_seconds(lambda: [response_curves(line, speeds, table) for _ in range(200)]) / (200 * len(speeds))


def growth():
    small, large = one_frequency(20), one_frequency(200)
    print(f"One frequency: {1e6 * small:.2f} us at 20 disks, {1e6 * large:.2f} us at 200")
    print(f"  {large / small:.1f} times the cost (target about 10)")
    design = chain([1.0] * 200, [1e5] * 199, [5.0] * 199)
    print(
        f"  a whole design of 200 disks: {1e3 * cpu_seconds(lambda: crankopt.evaluate('driveline', **design)):.0f} ms"
    )


def large_swing_study():
    with tempfile.TemporaryDirectory() as folder:
        crankopt.run(STUDY, out=Path(folder) / "compile", evaluations=50, jobs=1, report=False)
        wall, cpu = time.perf_counter(), time.process_time()
        crankopt.run(STUDY, out=Path(folder) / "timed", evaluations=5000, jobs=1, report=False)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{STUDY.name}, 5,000 evaluations at large swing on one core: {wall:.1f} s, {cpu:.1f} s of CPU (target 60)")


if __name__ == "__main__":
    with threadpool_limits(1):
        against_peer()
        growth()
        large_swing_study()
