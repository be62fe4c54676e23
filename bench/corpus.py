#!/usr/bin/python3
"""Mesh every CAD model in a folder with Gmsh, curve it with curvet and with Gmsh, and print one table.

    corpus.py MODELS [--degrees 2 4] [--sizes 1] [--only NAME ...] [--no-gmsh]

MODELS is a folder of STEP, IGES or BREP files, or one with such a folder `cad` in it. Both results are judged by
judge.py, which shares no code with curvet. Meshes and Gmsh's results are kept in --cache. The exit status is 1 if
curvet failed on a model or wrote an invalid cell.
"""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
SUFFIXES = {".step", ".stp", ".iges", ".igs", ".brep"}
SIZE = 0.05  # of the model's diagonal
SIZES = {"impeller": 0.02}  # Gmsh cannot mesh its thin blades at the usual size
COLUMNS = ["Model", "Cells", "Degree", "Status", "Repairs", "Invalid", "Gap", "q", "J", "Seconds"]
GMSH_COLUMNS = ["Gmsh: invalid", "q", "J", "Seconds"]

Figures = dict[str, Any]


@dataclass
class Case:
    model: Path
    size: float
    folder: Path

    @property
    def mesh(self) -> Path:
        return self.folder / "mesh.msh"

    @property
    def meshing(self) -> list[object]:
        return ["--size", self.size, "--cad", self.model]


def run(command: list[object], timeout: float) -> subprocess.CompletedProcess[str] | None:
    """None if the command runs out of time."""
    try:
        return subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return None


def run_script(name: str, arguments: list[object], timeout: float) -> Figures:
    """The JSON object that one of the scripts here prints last, or an empty one."""
    done = run([sys.executable, BENCH / name, *arguments], timeout)
    lines = done.stdout.splitlines() if done and done.returncode == 0 else []
    return dict(json.loads(lines[-1])) if lines and lines[-1].startswith("{") else {}


def make_mesh(case: Case, timeout: float) -> bool:
    failed = case.folder / "no_mesh"
    if not case.mesh.exists() and not failed.exists():
        case.folder.mkdir(parents=True, exist_ok=True)
        done = run([sys.executable, BENCH / "make_case.py", "model", case.folder / "mesh", *case.meshing], timeout)
        if not done or done.returncode != 0 or done.stdout.split()[-2:-1] == ["0"]:
            failed.touch()
    return not failed.exists()


def curve_with_gmsh(case: Case, timeout: float) -> Figures:
    cached = case.folder / "gmsh.json"
    if not cached.exists():
        out = case.folder / "gmsh"
        figures = run_script("gmsh_peer.py", ["model", out, *case.meshing, "--degree", 2], timeout)
        if figures:
            figures |= run_script("judge.py", [f"{out}-curved.msh", "--linear", f"{out}.msh"], timeout)
        cached.write_text(json.dumps(figures))
    return dict(json.loads(cached.read_text()))


def curve_with_curvet(case: Case, degree: int, program: Path, timeout: float) -> Figures:
    curved, linear, report = (case.folder / f"p{degree}{end}" for end in (".msh", "-linear.msh", ".json"))
    command: list[object] = [program, "curve", case.mesh, case.model, "-o", curved, "-p", degree]
    start = time.perf_counter()
    done = run([*command, "--write-linear", linear, "--report", report], timeout)
    figures: Figures = {"seconds": time.perf_counter() - start, "status": done.returncode if done else "timeout"}
    if figures["status"] not in (0, 3):
        print(f"{case.model.name}: {done.stderr.strip() if done else 'out of time'}", file=sys.stderr)
        return figures
    figures["repaired"] = json.loads(report.read_text())["repaired"]
    return figures | run_script("judge.py", [curved, "--linear", linear, "--cad", case.model], 10 * timeout)


def entries(figures: Figures, formats: dict[str, str]) -> list[str]:
    return [format(figures[key], spec) if key in figures else "-" for key, spec in formats.items()]


def print_row(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", type=Path)
    parser.add_argument("--degrees", type=int, nargs="+", default=[2, 4])
    parser.add_argument("--sizes", type=float, nargs="+", default=[1], help="factors on the usual mesh size")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="file names without their suffix")
    parser.add_argument("--no-gmsh", action="store_true", help="leave out Gmsh's curving, which is slow")
    parser.add_argument("--curvet", type=Path, default=BENCH.parent / "build" / "curvet")
    parser.add_argument("--cache", type=Path, default=BENCH.parent / "build" / "corpus")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for each run")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    folder = args.models / "cad" if (args.models / "cad").is_dir() else args.models
    models = [path for path in sorted(folder.glob("*")) if path.suffix.lower() in SUFFIXES]
    models = [path for path in models if not args.only or path.stem in args.only]
    if not models:
        raise SystemExit(f"there is no CAD file in {folder}")

    columns = COLUMNS + ([] if args.no_gmsh else GMSH_COLUMNS)
    print_row(columns)
    print_row(["---"] * len(columns))
    qualities = {"quality_min": ".2f", "jacobian_min": ".2f", "seconds": ".1f"}
    failed = False
    for model in models:
        for factor in args.sizes:
            size = float(f"{factor * SIZES.get(model.stem, SIZE):.3g}")
            case = Case(model.resolve(), size, args.cache / f"{model.stem}_{size:g}")
            name = model.stem if factor == 1 else f"{model.stem}, size x {factor:g}"
            if not make_mesh(case, args.timeout):
                print(f"{name}: Gmsh made no mesh", file=sys.stderr)
                continue
            for degree in args.degrees:
                ours = curve_with_curvet(case, degree, args.curvet, args.timeout) | {"degree": degree}
                failed = failed or ours.get("invalid") != 0
                counts = {"cells": ",", "degree": "", "status": "", "repaired": "", "invalid": "", "node_gap": ".0e"}
                row = [name, *entries(ours, counts | qualities)]
                if not args.no_gmsh and degree == 2:
                    row += entries(curve_with_gmsh(case, args.timeout), {"invalid": ""} | qualities)
                print_row(row + [""] * (len(columns) - len(row)))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
