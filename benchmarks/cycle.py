"""The press and the table against SciPy's `solve_ivp`, two threads against one, and the first compilation.

`solve_ivp` runs LSODA at rtol 1e-6, turn after turn, until the speed repeats to 1e-5. It is handed the idle speed that
crankopt has to find, starts at the right mean speed, and is timed without working out any output. Ratios are of CPU
time on one core, taken in one run.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import crankopt

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

from tests.models.driven import in_time  # noqa: E402
from tests.models.driven.designs import machine_of, one_of, reference, study_sample  # noqa: E402

DESIGNS, SAMPLE = 10_000, 12


def best_seconds(work, clock=time.process_time, repeats=5):
    work()
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def around(case):
    """A reference case, with its flywheel and its moving mass each scattered by a factor of up to 1.5."""
    model, design = reference(case)
    random, mass = np.random.default_rng(1), "load_mass" if "load_mass" in design else "base_link_mass"
    return model, design | {
        name: design[name] * 1.5 ** random.uniform(-1, 1, DESIGNS) for name in ("flywheel_inertia", mass)
    }


def compare(label, model, designs, target):
    ours = best_seconds(lambda: crankopt.evaluate(model, **designs)) / DESIGNS
    results, theirs, error = crankopt.evaluate(model, **designs), [], 0.0
    for row in np.flatnonzero(results["status"] == "ok")[:SAMPLE]:
        machine = machine_of(model, one_of(designs, row), results["motor_idle_speed"][row])
        drop = results["mean_motor_power"][row] / results["mean_speed"][row] / machine.design["gear_ratio"]
        start = np.array([results["mean_speed"][row], drop])
        settle = lambda: in_time.settle(machine, state=start, stop_at_breaks=False)  # noqa: B023, E731
        theirs.append(best_seconds(settle, repeats=1))
        error = max(
            error,
            *(
                abs(results[name][row] / value - 1)
                for name, value in in_time.periodic(machine, start).items()
                if abs(value) > 1e-3
            ),
        )
    print(
        f"{label:34} {1e6 * ours:5.1f} us against {1e3 * np.mean(theirs):5.1f} ms: {np.mean(theirs) / ours:6,.0f} times"
        f" (target {target}), largest error {error:.0e} (target 1e-03)"
    )


def threads(model, designs):
    def work(workers):
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda _: crankopt.evaluate(model, **designs), range(8)))

    one, two = (best_seconds(lambda workers=workers: work(workers), time.perf_counter, 3) for workers in (1, 2))
    print(f"Two threads against one: {one / two:.2f} times as fast, on {os.cpu_count()} cores")


def first_compilation():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "crankopt", "eval", str(ROOT / "studies" / "blanking-press.toml")]
        for label, target in (("with an empty cache", " (target 30 s)"), ("once compiled", "")):
            start = time.perf_counter()
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True)
            print(f"crankopt eval of the blanking press, {label}: {time.perf_counter() - start:.1f} s{target}")


def main():
    threadpool_limits(1)
    press, table = "1,000, aim 3,000", "300"
    compare("press, around press-blanking", *around("press-blanking"), press)
    for name, target in (("blanking-press", press), ("servo-press", press), ("vibrating-table", table)):
        compare(f"space of the {name} study", *study_sample(name, DESIGNS), target)
    for case in ("table-exact-70kg", "table-exact-friction", "table-exact-fast", "table-published-guide"):
        compare(f"around {case}", *around(case), table)
    threads(*study_sample("blanking-press", DESIGNS))
    if "--no-compilation" not in sys.argv:
        first_compilation()


if __name__ == "__main__":
    main()
