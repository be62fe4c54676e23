"""Curve one large mesh at degree 4, and print its cost in time and memory. docs/speed.md defines the unit."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from flow import START_SECONDS, measure_unit, processor_seconds
from runs import PROGRAM, SCRATCH, output_of, seconds_at_once, table

HEADER = ["Ranks", "Cells", "Straight", "Seconds", "Processor seconds", "Units", "kB a cell", "Foreseen", "q", "J"]
GAIN = ["Seconds on one rank", "On two", "Gain", "Gain of two separate runs"]


def rows(mesh: Path, model: Path, ranks: list[int], unit: float) -> Iterator[list[object]]:
    outputs = ["-o", SCRATCH / "curved.msh", "--binary", "--report", SCRATCH / "report.json"]
    for count in ranks:
        start = processor_seconds()
        output_of(PROGRAM, "curve", mesh, model, "-p", 4, "-j", count, "--quiet", *outputs)
        used = processor_seconds() - start
        (SCRATCH / "curved.msh").unlink()
        report = json.loads((SCRATCH / "report.json").read_text())
        cells = report["cells"]
        time = [report["seconds"], used, max(0.0, used - START_SECONDS) / report["nodes"] / unit]
        memory = [report[key] / cells / 1000 for key in ("peak_bytes", "estimated_bytes")]
        quality = [report["quality_min"], report["jacobian_min"]]
        yield [count, f"{cells:,}", f"{report['straight_cells'] / cells:.0%}", *time, *memory, *quality]


def gain(mesh: Path, model: Path, rounds: int) -> Iterator[list[object]]:
    """Two separate runs show what two ranks could gain at most: cores may share caches, memory or even arithmetic."""
    start = [str(PROGRAM), "curve", str(mesh), str(model), "-p", "4", "--binary", "--quiet", "-o"]
    first, second = ([*start, str(SCRATCH / f"copy{copy}.msh")] for copy in range(2))
    for _ in range(rounds):
        one, two, both = seconds_at_once(first), seconds_at_once([*first, "-j", "2"]), seconds_at_once(first, second)
        yield [one, two, one / two, 2 * one / both]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", type=Path)
    parser.add_argument("model", type=Path)
    parser.add_argument("--ranks", type=int, nargs="*", default=[1, 2])
    parser.add_argument("--gain", type=int, default=0, metavar="ROUNDS", help="also time two ranks against two runs")
    arguments = parser.parse_args()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    unit = measure_unit()
    table(
        f"One unit is {1e6 * unit:.1f} µs a node", HEADER, rows(arguments.mesh, arguments.model, arguments.ranks, unit)
    )
    if arguments.gain:
        table("Two ranks", GAIN, gain(arguments.mesh, arguments.model, arguments.gain))
    return 0


if __name__ == "__main__":
    sys.exit(main())
