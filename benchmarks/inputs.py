"""Start-up time, and how reading grows with the size of the input: python benchmarks/inputs.py"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from crankopt.inputs.study.reader import read_study

PRESS = Path(__file__).parent.parent / "studies/blanking-press.toml"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measured_press(folder: Path, rows: int) -> Path:
    """The blanking press, with its load as a noisy record of so many rows."""
    height = np.linspace(0, 10, rows)
    force = np.interp(height, *np.loadtxt(PRESS.with_suffix(".csv"), delimiter=",", skiprows=1).T)
    force += 4 * np.random.default_rng(1).standard_normal(rows)
    np.savetxt(folder / f"{rows}.csv", np.c_[height, force], "%.6f", ",", header="height (mm),force (kN)", comments="")
    study = folder / f"press-{rows}.toml"
    study.write_text(PRESS.read_text().replace("blanking-press.csv", f"{rows}.csv"))
    return study


def chain(folder: Path, disks: int) -> Path:
    lines = ['model = "driveline"', "[parameters]"]
    lines += [f'disks.d{k}.inertia = "1 kg*m^2"' for k in range(disks)]
    lines += [f'shafts.s{k} = {{ from = "d{k - 1}", to = "d{k}", stiffness = "9 kNm/rad" }}' for k in range(1, disks)]
    study = folder / f"chain-{disks}.toml"
    study.write_text("\n".join(lines))
    return study


def growth(what: str, small: Path, large: Path) -> None:
    times = [seconds(lambda study=study: read_study(study)) for study in (small, large)]
    sizes = [megabytes(lambda study=study: read_study(study)) for study in (small, large)]
    print(f"{what}: {times[0]:.3f} and {times[1]:.3f} s ({times[1] / times[0]:.1f} times);", end=" ")
    print(f"{sizes[0]:.1f} and {sizes[1]:.1f} MB ({sizes[1] / sizes[0]:.1f} times)")


def main() -> None:
    command = [sys.executable, "-m", "crankopt", "--help"]
    print(f"--help: {seconds(lambda: subprocess.run(command, capture_output=True), 7):.2f} s (target 0.4)")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        record = measured_press(folder, 10_000)
        growth("Reading 10,000 and 100,000 rows", record, measured_press(folder, 100_000))
        growth("Reading 50 and 500 disks", chain(folder, 50), chain(folder, 500))
        designs = {"flywheel_inertia": np.linspace(0.8, 3, 5000)}
        clean, noisy = (seconds(lambda s=study: s.evaluate(designs)) for study in map(read_study, (PRESS, record)))
        print(f"A design with 10,000 noisy rows takes {noisy / clean:.1f} times as long as with 9 clean ones")


if __name__ == "__main__":
    main()
