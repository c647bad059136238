"""How long `crankopt draft` takes, and whether what it draws is feasible.

python benchmarks/drafting.py          the whole command, without STEP, for the knee of four studies
python benchmarks/drafting.py --all    every study at its own budget: the knee and the ends, each DXF read back

The loss is that of the worst objective, as a share of its median over the front.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import crankopt
from crankopt.optimize.results.pick import landmarks

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
QUICK = ("blanking-press", "vibration-exciter", "engine-absorbers", "six-cylinder-crankshaft")
TARGET = 5.0


def drafted(run: Path, number: int, out: Path) -> tuple[float, float, int]:
    """Seconds by the clock and of CPU, and the exit status, of the command as a user types it."""
    command = [sys.executable, "-m", "crankopt", "draft", run, "--pick", str(number), "--out", out, "--no-step"]
    began, before = time.perf_counter(), os.times()
    status = subprocess.run(command, stdout=subprocess.DEVNULL).returncode
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4]), status


def faults_in(folder: Path) -> list[str]:
    from tests.drafting import reading

    documents = [reading.audited(file) for file in folder.glob("*.dxf")]
    return [str(fault) for each in documents for fault in (*reading.clutter(each), *reading.misprinted(each))]


def main(everything: bool) -> int:
    paths = sorted(ROOT.glob("studies/*.toml")) if everything else [ROOT / f"studies/{name}.toml" for name in QUICK]
    print(f"{'study':26}{'design':30}{'parts':>6}{'wall s':>8}{'CPU s':>7}{'worst loss':>12}{'yield':>7}  as drawn")
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        for path in paths:
            folder = Path(scratch, path.stem)
            run = crankopt.run(path, folder, evaluations=None if everything else 1000, report=False)._stored
            for label, row in landmarks(run.question, run.front).items():
                if not everything and label != "knee":
                    continue
                out = folder / "".join(filter(str.isalnum, label))
                wall, cpu, status = drafted(folder, row["design"], out)
                if not out.exists():
                    print(f"{path.stem:26}{label:30} REFUSED")
                    failures += 1
                    continue
                record = json.loads((out / "parameters.json").read_text("utf-8"))
                values = record["parameters"] | record["outputs"]
                losses = [
                    (each.cost(values[each.name]) - each.cost(row[each.name]))
                    / (run.front[each.name].abs().median() or 1)
                    for each in run.question.objectives
                ]
                faults = faults_in(out) if everything else []
                failures += bool(status or faults)
                share = "-" if record["yield"] is None else f"{record['yield']:.0%}"
                print(
                    f"{path.stem:26}{label[:29]:30}{len(record['parts']):6}{wall:8.1f}{cpu:7.1f}{max(losses):+12.1%}"
                    f"{share:>7}  {'NOT feasible' if status else 'feasible'} {'; '.join(faults)}",
                    flush=True,
                )
    print(f"\nTargets: about {TARGET:g} s a package, and every one feasible. {failures} failed.")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main("--all" in sys.argv))
