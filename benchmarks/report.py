"""The report of large runs: its size, the time to write it, and the time to load and filter it in Chromium.

Set CRANKOPT_BROWSER if Chromium is not on PATH. Each time is the best of three.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import crankopt

PRESS = Path(__file__).parents[1] / "studies" / "blanking-press.toml"
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# Every point of a sphere is on the front: the most that a page can be asked to thin.
SPHERE = """
import numpy as np
import crankopt

@crankopt.model(parameters=dict.fromkeys("abc", "deg"), outputs=dict.fromkeys("wxyz", ""))
def sphere(a, b, c):
    cos, sin = np.cos(np.radians([a, b, c])), np.sin(np.radians([a, b, c]))
    return {"w": cos[0] * cos[1] * cos[2], "x": cos[0] * cos[1] * sin[2], "y": cos[0] * sin[1], "z": sin[0]}
"""
SPHERE_STUDY = "\n".join(
    [
        'model = "sphere.py:sphere"\n[search]\nalgorithm = "nsga2"\npopulation = 2000\n[variables]',
        *(f'{name} = {{ min = "1 deg", max = "89 deg" }}' for name in "abc"),
        "[objectives]",
        *(f'{name} = "min"' for name in "wxyz"),
    ]
)
NARROW = """async () => {
    const start = performance.now();
    const [low, high] = extent(state.x, state.candidates);
    narrow([state.x, [low, (low + high) / 2]]);
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    return (performance.now() - start) / 1000;
}"""


def best_seconds(work):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)


def measure(name, run, browser):
    path = run.report()
    in_run = best_seconds(run.report)
    as_command = best_seconds(python("-m", "crankopt", "report", run.folder))
    loads = []
    for _ in range(3):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        loads.append(time.perf_counter() - start)
        narrowing = page.evaluate(NARROW)
        page.close()
    print(f"{name}: {len(run.evaluations):,} evaluations, {len(run.front):,} on the front")
    print(f"  size                        {path.stat().st_size / 1e6:5.1f} MB  (target: under 8)")
    print(f"  written at the end of a run {in_run:5.2f} s")
    print(f"  `crankopt report`, whole    {as_command:5.2f} s   (target: about 5)")
    print(f"  loaded, every plot drawn    {min(loads):5.2f} s   (target: about 3)")
    print(f"  a range narrowed and drawn  {narrowing:5.2f} s", flush=True)


def main():
    program = os.environ.get("CRANKOPT_BROWSER") or shutil.which("chromium")
    if program is None:
        sys.exit("There is no Chromium on PATH, and CRANKOPT_BROWSER names none.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        (folder / "sphere.py").write_text(SPHERE)
        (folder / "sphere.toml").write_text(SPHERE_STUDY)
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        for name, study, evaluations in (
            ("Blanking press", PRESS, 20_000),
            ("Blanking press", PRESS, 100_000),
            ("Four objectives", folder / "sphere.toml", 100_000),
        ):
            measure(name, crankopt.run(study, folder / study.stem, evaluations=evaluations, report=False), browser)
    bokeh = best_seconds(python("-c", "import pandas, bokeh.plotting, bokeh.embed"))
    print(f"Importing bokeh's Python side would add {bokeh - best_seconds(python('-c', 'import pandas')):.2f} s")


if __name__ == "__main__":
    main()
