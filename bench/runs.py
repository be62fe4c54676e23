"""What the benchmarks share: cases, timed runs and tables. Their files go under build/bench."""

import json
import os
import resource
import shlex
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
WORK = BENCH.parent / "build" / "bench"
SCRATCH = WORK / Path(sys.argv[0]).stem  # for outputs, so that two benchmarks can run at once
PROGRAM = Path(os.environ.get("CURVET_BUILD", BENCH.parent / "build")) / "curvet"
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
PAPER_SCALE = ["--method", "paper", "--length", "1", "--gap-tolerance", "8e-12"]

Figures = dict[str, Any]


def output_of(*command: object, timeout: float | None = None, statuses: Sequence[int] = (0,)) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, check=False, stdout=subprocess.PIPE, text=True, env=ONE_THREAD, timeout=timeout)
    if done.returncode not in statuses:
        done.check_returncode()
    return done.stdout


def make_case(arguments: str) -> Path:
    """The stem of the .msh and .step files that make_case.py writes for these arguments."""
    kind, *rest = arguments.split()
    stem = WORK / arguments.replace(" --", "_").replace(" ", "").replace(".", "p")
    if not stem.with_suffix(".step").exists():
        WORK.mkdir(parents=True, exist_ok=True)
        output_of(sys.executable, BENCH / "make_case.py", kind, stem, *rest)
    return stem


def joules() -> float | None:
    """The processors' energy counters, where the machine has them and they may be read."""
    try:
        counts = [int(path.read_text()) for path in Path("/sys/class/powercap").glob("intel-rapl:?/energy_uj")]
    except OSError:
        return None
    return sum(counts) / 1e6 if counts else None


def curve(
    case: Path, degree: int, *options: str, ranks: int = 1, launcher: str = "", limit: float | None = None
) -> Figures:
    """The report, with `wall` for the whole command, and `cpu` for the processor time of its ranks on this machine.

    `launcher` is a command such as "srun -n {ranks}". Past `limit` seconds this raises subprocess.TimeoutExpired.
    """
    SCRATCH.mkdir(parents=True, exist_ok=True)
    command = [str(PROGRAM), "curve", f"{case}.msh", f"{case}.step", "-p", str(degree), "--quiet", *options]
    command += ["-o", str(SCRATCH / "curved.msh"), "--report", str(SCRATCH / "report.json")]
    command = [*shlex.split(launcher.format(ranks=ranks)), *command] if launcher else [*command, "-j", str(ranks)]
    used, energy, start = resource.getrusage(resource.RUSAGE_CHILDREN), joules(), time.perf_counter()
    subprocess.run(command, check=True, env=ONE_THREAD, timeout=limit)
    wall, now, energy_now = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN), joules()
    report: Figures = json.loads((SCRATCH / "report.json").read_text())
    report.update(wall=wall, cpu=now.ru_utime + now.ru_stime - used.ru_utime - used.ru_stime)
    if energy is not None and energy_now is not None and energy_now > energy:  # the counters wrap round
        report["joules"] = energy_now - energy
    return report


def seconds_at_once(*commands: list[str]) -> float:
    start = time.perf_counter()
    runs = [subprocess.Popen(words, env=ONE_THREAD) for words in commands]
    statuses = [run.wait() for run in runs]
    if any(statuses):
        raise RuntimeError(f"curvet ended with {statuses}")
    return time.perf_counter() - start


def total(report: Figures, key: str, degree: int | None = None) -> Any:
    return sum(step[key] for step in report["steps"] if degree in (None, step["degree"]))


def judge(curved: Path, linear: Path, model: Path) -> Figures:
    verdict: Figures = json.loads(
        output_of(sys.executable, BENCH / "judge.py", curved, "--linear", linear, "--cad", model)
    )
    return verdict


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Print a Markdown table, each row as soon as it is known, and return it."""
    lines = []

    def show(line: str) -> None:
        lines.append(line)
        print(line, flush=True)

    show(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (
            f"{cell:,.0f}"
            if isinstance(cell, float) and cell >= 1000
            else f"{cell:.3g}"
            if isinstance(cell, float)
            else str(cell)
            for cell in row
        )
        show(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
