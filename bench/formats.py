"""Time and memory of `curvet convert` to and from each format, on a mesh of the usual size and on one ten times that.

build/venv/bin/python bench/formats.py [--cells 100000]
"""

import argparse
import itertools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

CURVET = Path(__file__).resolve().parent.parent / "build" / "curvet"


def write_cube(path: Path, cells: int) -> int:
    """About `cells` tets in a cube, in AFLR3's binary form."""
    n = round((cells / 6) ** (1 / 3))
    points = np.indices((n + 1,) * 3).reshape(3, -1).T / n
    steps = (n + 1) ** np.arange(2, -1, -1)
    origins = steps @ np.indices((n,) * 3).reshape(3, -1) + 1
    paths = [np.cumsum([0, *order]) for order in itertools.permutations(steps)]
    tets = (origins[:, None, None] + paths).reshape(-1, 4)
    with path.open("wb") as file:
        np.array([len(points), 0, 0, len(tets), 0, 0, 0], "<i4").tofile(file)
        points.astype("<f8").tofile(file)
        tets.astype("<i4").tofile(file)
    return len(tets)


def measure(*arguments: object) -> str:
    process = subprocess.Popen([str(CURVET), *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {arguments}")
    return f"{usage.ru_utime + usage.ru_stime:6.2f} s {usage.ru_maxrss / 1024:5.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100_000)
    cells = parser.parse_args().cells
    outputs = {"text.msh": [], "binary.msh": ["--msh-version", "4.1", "--binary"]}
    outputs |= {f"mesh.{suffix}": [] for suffix in ("cgns", "su2", "inp", "vtu")}
    with tempfile.TemporaryDirectory() as name:
        source = Path(name) / "cube.lb8.ugrid"
        for wanted in (cells, 10 * cells):
            print(f"{write_cube(source, wanted)} tets: processor time and peak memory of convert, then of info")
            for output, options in outputs.items():
                path = Path(name) / output
                writing = measure("convert", source, path, *options)
                reading = "" if path.suffix == ".vtu" else measure("info", path)
                print(f"  {output:11}{path.stat().st_size / 1e6:6.1f} MB  {writing}  {reading}")


if __name__ == "__main__":
    main()
