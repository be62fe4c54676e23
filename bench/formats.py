"""Time and memory of reading and writing each format, on a mesh of the usual size and on one ten times that.

    build/solvers/bin/python bench/formats.py [--cells 200000] [FILE...]

It fails if reading grows more than 1.5 times as fast as the cells. The cost of a mesh of six cells is taken off first.
"""

import argparse
import os
import re
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cube_files import WRITERS, write_cube

CURVET = Path(__file__).resolve().parent.parent / "build" / "curvet"
OUTPUTS: dict[str, list[str]] = {"text.msh": [], "binary.msh": ["--msh-version", "4.1", "--binary"]} | {
    f"mesh.{suffix}": [] for suffix in ("cgns", "su2", "inp", "vtu", "pvtu", "exo", "xml")
}
SOURCE = "cube.lb8.ugrid"
MOST_GROWTH = 15


class Cost(NamedTuple):
    seconds: float  # of the processor
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:8.2f} s {self.megabytes:5.0f} MB"


def measure(*arguments: object) -> tuple[Cost, str]:
    with subprocess.Popen([str(CURVET), *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {arguments}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024), output


def cost_of_reading(path: Path, cells: int) -> Cost:
    cost, output = measure("info", path)
    facts = dict(re.findall(r"^(cells|volume) +(\S+)", output, re.MULTILINE))
    if int(facts["cells"].replace(",", "")) != cells or abs(float(facts["volume"]) - 1) > 1e-6:
        raise SystemExit(f"{path.name} is misread:\n{output}")
    return cost


def least_costs(paths: list[Path], counts: list[int]) -> list[Cost]:
    """The sizes take turns, so that other work on the machine weighs on all alike. The quick ones run more often."""
    runs: list[list[Cost]] = [[], [], []]
    for size in [0, 1, 0, 1, 0, 1, 2] * 3:
        runs[size].append(cost_of_reading(paths[size], counts[size]))
    return [min(costs) for costs in runs]


def report(name: str, folders: list[Path], counts: list[int]) -> float:
    """Print a file's line, and return the greater growth."""
    writing: Cost | str = ""
    for folder in folders if name in OUTPUTS else []:
        writing = measure("convert", folder / SOURCE, folder / name, *OUTPUTS[name])[0]
    start, small, large = least_costs([folder / name for folder in folders], counts)
    growth = [10 * counts[1] / counts[2] * (c - a) / (b - a) for a, b, c in zip(start, small, large, strict=True)]
    print(f"{name:16}{start}{small}{large}{growth[0]:7.1f}{growth[1]:5.1f}{writing}", flush=True)
    return max(growth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200_000)
    parser.add_argument("files", nargs="*", default=[*OUTPUTS, *WRITERS])
    options = parser.parse_args()
    sizes = [6, options.cells, 10 * options.cells]
    with tempfile.TemporaryDirectory() as temporary:
        folders = [Path(temporary) / str(size) for size in sizes]
        # A child's peak memory starts at its parent's, so this process must stay small.
        with ProcessPoolExecutor(1) as pool:
            counts = list(pool.map(partial(write_cube, names={SOURCE, *options.files} & set(WRITERS)), folders, sizes))
        print(f"info on {counts} cells; growth of its time and memory for ten times the cells; convert on the most")
        too_fast = [name for name in options.files if report(name, folders, counts) > MOST_GROWTH]
    if too_fast:
        raise SystemExit(f"over {MOST_GROWTH}: {' '.join(too_fast)}")


if __name__ == "__main__":
    main()
