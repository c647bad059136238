"""Whole `crankopt run` commands: the README study, a slow model on two workers, and a million evaluations.

python benchmarks/runs.py [readme] [workers] [million]
"""

import contextlib
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

README_STUDY = Path(__file__).resolve().parent.parent / "studies" / "blanking-press.toml"

ZDT1 = """
import time
import numpy as np
import crankopt

declared = {"parameters": {f"x{i}": "" for i in range(30)}, "outputs": {"f1": "", "f2": ""}}

@crankopt.model(**declared)
def batch(x0, **rest):
    g = 1 + 9 * sum(rest.values()) / 29
    return {"f1": x0, "f2": g * (1 - np.sqrt(x0 / g))}

@crankopt.model(**declared, vectorized=False)
def slow(**x):
    end = time.thread_time() + 0.02  # work, not sleep: it takes a second core to go faster
    while time.thread_time() < end:
        pass
    return batch(**x)
"""


class Cost(NamedTuple):
    seconds: float  # from the command's start to its end
    searching: float  # of those, in the search, by run.json
    processor: float
    megabytes: float


def cost_of(study: Path, *options: object) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "crankopt", "run", str(study), "--out", folder, *map(str, options)]
        began, peak, processor = time.perf_counter(), 0, 0.0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak, processor = max(peak, process.memory_info().rss), sum(process.cpu_times()[:4])
            time.sleep(0.02)
        seconds = time.perf_counter() - began
        assert process.returncode == 0, command
        return Cost(seconds, json.loads(Path(folder, "run.json").read_text())["seconds"], processor, peak / 1e6)


def zdt1(folder: Path, function: str) -> Path:
    variables = "".join(f"x{i} = {{ min = 0, max = 1 }}\n" for i in range(30))
    (folder / "zdt1.py").write_text(ZDT1)
    study = folder / f"{function}.toml"
    study.write_text(f'model = "zdt1.py:{function}"\n[variables]\n{variables}[objectives]\nf1 = "min"\nf2 = "min"\n')
    return study


def ratio(first: float, second: float) -> str:
    return f"{first:.1f} s against {second:.1f} s, {first / second:.2f} times"


def readme(_: Path) -> None:
    cost_of(README_STUDY, "--evaluations", 500)  # compiles
    cost = Cost(*map(statistics.median, zip(*(cost_of(README_STUDY) for _ in range(3)), strict=True)))
    print("The README study, 20,000 evaluations with the report, median of 3")
    print(f"  {cost.seconds:.1f} s (target: about 5), {cost.searching:.1f} s of it searching")
    print(f"  CPU: {cost.processor:.1f} s")
    print(f"  {cost.megabytes:.0f} MB (target: under 500)")


def workers(folder: Path) -> None:
    study = zdt1(folder, "slow")
    one, two = (cost_of(study, "--evaluations", 1000, "--jobs", jobs, "--no-report") for jobs in (1, 2))
    print("1,000 designs of a model that takes 20 ms for each, one worker against two")
    print(f"  the command: {ratio(one.seconds, two.seconds)}")
    print(f"  the search alone: {ratio(one.searching, two.searching)} (target: 1.7)")


def million(folder: Path) -> None:
    for name, study in (("ZDT1 with 30 variables", zdt1(folder, "batch")), ("The README study", README_STUDY)):
        small, large = (cost_of(study, "--evaluations", count) for count in (100_000, 1_000_000))
        print(f"{name}, a million evaluations against 100,000, with the report")
        print(f"  the command: {ratio(large.seconds, small.seconds)}")
        print(f"  the search alone: {ratio(large.searching, small.searching)} (target: at most 12)")
        print(f"  CPU: {ratio(large.processor, small.processor)}")
        print(f"  {large.megabytes:.0f} MB (target: under 1,000)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (readme, workers, million):
            if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
                benchmark(Path(scratch))
