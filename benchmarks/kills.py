"""Kill runs at random moments. Each must open, have lost little, and resume to the rows of an unbroken run.

python benchmarks/kills.py [KILLS PER ALGORITHM, 3 by default]
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import get_args

import pandas as pd

import crankopt
from crankopt.inputs.study.checked import Algorithm

EVALUATIONS, DELAY = 2000, 0.002
ONE_OBJECTIVE = ("cma-es", "differential-evolution", "slsqp")

MODEL = f"""
import os, time
import numpy as np
import crankopt

@crankopt.model(parameters=dict.fromkeys("abc", ""), outputs=dict.fromkeys("fgh", ""))
def bumps(a, b, c):
    if log := os.environ.get("KILLS_LOG"):
        time.sleep({DELAY} * len(a))
        with open(log, "ab") as file:
            file.write(bytes(len(a)))
    f = a * a + b * b + c - np.cos(9 * a) * np.cos(7 * b)
    return {{"f": np.where(a > 1.8, np.nan, f), "g": (a - 1) ** 2 + (b + c) ** 2, "h": a + b}}
"""

STUDY = """
model = "bumps.py:bumps"
parameters = {{ a = 1, b = 1, c = 0.5 }}
variables = {{ a = {{ min = -2, max = 2 }}, b = {{ min = -2, max = 2 }}, c = {{ min = 0, max = 1, step = 0.1 }} }}
objectives = {{ f = "min"{more} }}
constraints = {{ h = {{ min = 0.3 }} }}
search = {{ algorithm = "{algorithm}", evaluations = {evaluations} }}
"""


def kill(study: Path, out: Path, designs: int, delay: float) -> int:
    """Kill a run `delay` seconds after it has solved so many designs. Returns how many it had solved by then."""
    log = out.with_suffix(".log")
    log.touch()
    command = [sys.executable, "-m", "crankopt", "run", str(study), "--out", str(out), "--no-report", "--jobs", "1"]
    process = subprocess.Popen(command, env=os.environ | {"KILLS_LOG": str(log)}, stdout=subprocess.DEVNULL)
    while process.poll() is None and not ((out / "run.json").exists() and log.stat().st_size >= designs):
        time.sleep(0.005)
    time.sleep(delay)
    process.kill()
    process.wait()
    return log.stat().st_size


def try_algorithm(folder: Path, algorithm: str, kills: int) -> bool:
    study, rng = folder / f"{algorithm}.toml", random.Random(algorithm)
    more = "" if algorithm in ONE_OBJECTIVE else ', g = "min"'
    study.write_text(STUDY.format(algorithm=algorithm, evaluations=EVALUATIONS, more=more))
    unbroken = crankopt.run(study, folder / algorithm, report=False)
    outs = [folder / f"{algorithm}-{number}" for number in range(kills)]
    # About one kill in twelve falls into the setting up of the folder, and as many into its finishing.
    counts = [min(rng.randint(-EVALUATIONS // 10, EVALUATIONS * 11 // 10), EVALUATIONS) for _ in outs]
    delays = [rng.uniform(0, 0.05) for _ in outs]
    with ThreadPoolExecutor(3) as pool:
        solved = list(pool.map(kill, [study] * kills, outs, counts, delays))
    stored = [len(crankopt.load(out).evaluations) for out in outs]
    same = 0
    for out in outs:
        resumed = crankopt.run(study, out, report=False, jobs=1)
        same += pd.read_parquet(out / "evaluations").equals(unbroken.evaluations) and resumed.front.equals(
            unbroken.front
        )
    lost = DELAY * max(done - kept for done, kept in zip(solved, stored, strict=True))
    print(
        f"{algorithm:23} {same} of {kills} resumed to identical rows, from {min(stored)} to {max(stored)} stored;"
        f" at most {lost:.1f} s of work lost"
    )
    return same == kills


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "bumps.py").write_text(MODEL)
        count = int(sys.argv[1]) if sys.argv[1:] else 3
        passed = [try_algorithm(Path(scratch), algorithm, count) for algorithm in get_args(Algorithm)]
    print("Target: every kill resumes to identical rows, with a few seconds lost at most.")
    sys.exit(not all(passed))
