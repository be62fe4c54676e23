"""Time and memory as the mesh and the number of ranks grow, at degree 4."""

import argparse
import json
import re
import subprocess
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
TRAFFIC = ["Cells", "Ranks", "Bytes a cell from rank 0", "To rank 0", "Among the others", "Most messages of another"]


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


def growth() -> Iterator[list[object]]:
    """What a further rank adds to the peak, beyond what it needs for a tiny mesh. At degree 2."""
    first = None
    for ranks in (4, 16):
        large, tiny = (curve(make_case(f"shell --size {size}"), 2, "--binary", ranks=ranks) for size in (0.125, 2))
        extra = large["peak_bytes"] - tiny["peak_bytes"]
        first = first or (ranks, extra)
        added = (extra - first[1]) / (ranks - first[0]) / large["cells"] if ranks > first[0] else ""
        yield [large["cells"], ranks, extra / 1e6, added]


def traffic() -> Iterator[list[object]]:
    """By Open MPI's own counts, which take in every message, those of the collectives too."""
    for case, ranks in [("shell --size 0.4", 8), ("shell --size 0.2", 8), ("shell --size 0.2", 16)]:
        words = [*command(case, "curved.msh"), "--binary", "-j", str(ranks), "--report", str(SCRATCH / "report.json")]
        counting = {"enable": "1", "enable_output": "3", "filename": str(SCRATCH / "traffic")}
        settings = {f"OMPI_MCA_pml_monitoring_{key}": value for key, value in counting.items()}
        subprocess.run(words, check=True, env={**ONE_THREAD, **settings, "OMPI_MCA_pml": "ob1,monitoring"})
        counts = "".join((SCRATCH / f"traffic.{rank}.prof").read_text() for rank in range(ranks))
        lines = re.findall(r"^E\s+(\d+)\s+(\d+)\s+(\d+) bytes\s+(\d+) msgs", counts, re.MULTILINE)
        sender, receiver, size, messages = np.array(lines, dtype=np.int64).T
        cells = json.loads((SCRATCH / "report.json").read_text())["cells"]
        others = (sender > 0) & (receiver > 0)
        sent = [size[chosen].sum() / cells for chosen in (sender == 0, receiver == 0, others)]
        yield [f"{cells:,}", ranks, *sent, np.bincount(sender, messages)[1:].max()]


def main() -> None:
    others = {
        "growth": (["Cells", "Ranks", "MB beyond a tiny mesh", "Bytes a cell for each further rank"], growth()),
        "traffic": (TRAFFIC, traffic()),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, *others], default=["size", "ranks", *others])
    for part in parser.parse_args().parts:
        table(part, *others.get(part, (HEADER, rows(part))))


if __name__ == "__main__":
    main()
