"""Time and memory as the mesh and the number of ranks grow, at degree 4."""

import argparse
import re
import subprocess
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from runs import ONE_THREAD, PROGRAM, SCRATCH, curve, make_case, table, total

PARTS = {
    "size": [("shell --size 0.4", 1), ("shell --size 0.2", 1), ("shell --size 0.2", 2)],
    "ranks": [("shell --size 0.4", 1), ("shell --size 0.4", 8), ("shell --size 0.4", 16)],
    "paper": [("shell --size 0.094", 2), ("graded --size 0.09 --stretch 1e5", 2)],
}
HEADER = ["Case", "Cells", "Ranks", "Seconds", "Core-µs a cell", "kB a cell", "Largest rank over mean", "CG iterations"]
HEADER += ["Worst quality", "Nodes' shift from the last row, over L"]


def first_points() -> NDArray[np.float64]:
    """Of the last output; a few hundred thousand are sample enough."""
    with (SCRATCH / "curved.msh").open() as lines:
        next(line for line in lines if line.startswith("$Nodes"))
        return np.loadtxt(lines, max_rows=min(int(next(lines)), 300_000), usecols=(1, 2, 3))


def rows(part: str) -> Iterator[list[object]]:
    last_case, last_points = "", np.empty(0)
    for case, ranks in PARTS[part]:
        report, points = curve(make_case(case), 4, ranks=ranks), first_points()
        cells, peak = report["cells"], report["peak_bytes"]
        shift = float(abs(points - last_points).max() / report["length"]) if case == last_case else ""
        costs = [report["wall"], 1e6 * report["wall"] * ranks / cells, peak / cells / 1000]
        balance = report["rank_peak_bytes"] * ranks / peak
        yield [case, cells, ranks, *costs, balance, total(report, "linear"), f"{report['quality_min']:.4f}", shift]
        last_case, last_points = case, points


def command(case: str, output: str) -> list[str]:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    stem = make_case(case)
    return [str(PROGRAM), "curve", f"{stem}.msh", f"{stem}.step", "-p", "4", "--quiet", "-o", str(SCRATCH / output)]


def seconds_at_once(*commands: list[str]) -> float:
    start = time.perf_counter()
    runs = [subprocess.Popen(words, env=ONE_THREAD) for words in commands]
    statuses = [run.wait() for run in runs]
    if any(statuses):
        raise RuntimeError(f"curvet ended with {statuses}")
    return time.perf_counter() - start


def gain() -> Iterator[list[object]]:
    """Two separate runs show what two ranks could gain at most: cores may share caches, memory or even arithmetic."""
    first, second = (command("shell --size 0.2", f"copy{copy}.msh") for copy in range(2))
    rounds = []
    for number in range(1, 8):
        one, two, both = seconds_at_once(first), seconds_at_once([*first, "-j", "2"]), seconds_at_once(first, second)
        rounds.append([one, two, one / two, 2 * one / both])
        yield [number, *rounds[-1]]
    yield ["median", *np.median(rounds, axis=0).tolist()]


def traffic() -> Iterator[list[object]]:
    """PETSc's own counts, which take in every exchange of nodes."""
    for case, ranks in [("shell --size 0.4", 8), ("shell --size 0.2", 8), ("shell --size 0.2", 16)]:
        words = [*command(case, "curved.msh"), "-j", str(ranks)]
        settings = {**ONE_THREAD, "PETSC_OPTIONS": "-log_view"}
        log = subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, env=settings).stdout
        most = {name: float(count) for name, count in re.findall(r"^MPI ([A-Za-z ()]+): +(\S+)", log, re.MULTILINE)}
        yield [case, ranks, most["Msg Count"], most["Msg Len (bytes)"] / 1e6, most["Reductions"]]


def main() -> None:
    others = {
        "gain": (["Round", "Seconds on one rank", "On two", "Gain", "Gain of two separate runs"], gain()),
        "traffic": (["Case", "Ranks", "Most messages of a rank", "Most MB of a rank", "Reductions"], traffic()),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, *others], default=["size", "ranks", *others])
    for part in parser.parse_args().parts:
        table(part, *others.get(part, (HEADER, rows(part))))


if __name__ == "__main__":
    main()
