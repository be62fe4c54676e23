"""Time and memory as the mesh and the number of ranks grow, at degree 4."""

import argparse
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from runs import SCRATCH, curve, make_case, table, total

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=["size", "ranks"])
    for part in parser.parse_args().parts:
        table(part, HEADER, rows(part))


if __name__ == "__main__":
    main()
