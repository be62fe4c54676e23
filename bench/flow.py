"""Curve the wings and blades with boundary layers, on one rank with default options, and print one table.

DATA holds the folders `flow` and `cad` of public meshes and models; docs/speed.md lists them and defines the unit of
cost. Gmsh judges each result. The exit status is 1 if a run is not right: if its own status is not 0, a cell is
invalid, a node is off the CAD or periodic faces differ.
"""

import argparse
import json
import resource
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from runs import BENCH, ONE_THREAD, PROGRAM, SCRATCH, Figures, make_case, output_of, table, total

UNIT_NODES = 520_290  # of the sphere that Gmsh curves to set the unit
START_SECONDS = 2  # for starting and reading, which the cost leaves out
HEADER = ["Case", "Cells", "Degree", "Right", "Seconds", "Units", "Newton", "CG", "q", "J", "Added cells", "Straight"]


@dataclass
class Case:
    name: str
    degrees: tuple[int, ...]
    mesh: str  # a file under DATA, or the arguments of make_case.py
    model: str = ""
    judging: tuple[str, ...] = ()


CASES = [
    Case(
        "rotor67",
        (2, 4),
        "flow/rotor67_layers.msh.gz",
        "flow/rotor67.step",
        ("--periodic", "periodic_0_l", "periodic_0_r", str(360 / 22)),
    ),
    Case("aircraft", (2, 4), "flow/aircraft_layers.msh.gz", "cad/dlr_f6.brep"),
    Case("wing_tets", (4,), "wing --size 0.15 --stretch 25 --top 0.06"),
    Case("wing_prisms", (3,), "wing --size 0.15 --stretch 1000 --growth 1.6 --prisms"),
    Case("hemisphere", (4,), "flow/hemisphere_layers.msh.gz", "flow/hemisphere.brep"),
    Case("30p30n", (4,), "flow/30p30n_layers.msh.gz", "flow/30p30n.brep"),
    Case("naca_quads", (2,), "flow/naca_quads.su2.gz", "flow/naca_quads.step", ("--group", "airfoil")),
    Case("naca_hexes", (2,), "flow/naca_hexes.cgns", "flow/naca_hexes.step", ("--group", "wall")),
]


def measure_unit() -> float:
    """In seconds for each node."""
    arguments = ["shell", SCRATCH / "unit", "--size", 0.3, "--optimizer", "HighOrderFastCurving"]
    printed = output_of(sys.executable, BENCH / "gmsh_peer.py", *arguments)
    return float(json.loads(printed.splitlines()[-1])["seconds"]) / UNIT_NODES


def files_of(case: Case, data: Path) -> tuple[Path, Path]:
    if case.model:
        return data / case.mesh, data / case.model
    stem = make_case(case.mesh)
    return stem.with_suffix(".msh"), stem.with_suffix(".step")


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def curve_and_judge(mesh: Path, model: Path, degree: int, judging: tuple[str, ...]) -> Figures:
    """The report, with `status`, `cpu`, `verdict` and the cells `given`. Only `status` if there is no result."""
    curved, linear, report = (SCRATCH / name for name in ("curved.msh", "linear.msh", "report.json"))
    command = [PROGRAM, "curve", mesh, model, "-o", curved, "-p", degree, "--binary", "--quiet"]
    command += ["--write-linear", linear, "--report", report]
    start = processor_seconds()
    status = subprocess.run([str(word) for word in command], env=ONE_THREAD, check=False).returncode
    figures: Figures = {"status": status, "cpu": processor_seconds() - start}
    if status not in (0, 3):
        return figures
    verdict = output_of(sys.executable, BENCH / "judge.py", curved, "--linear", linear, "--cad", model, *judging)
    given = json.loads(output_of(PROGRAM, "info", mesh, "--json"))["cells"]
    return {**json.loads(report.read_text()), **figures, "verdict": json.loads(verdict), "given": given}


def is_right(run: Figures) -> bool:
    if run["status"] != 0:
        return False
    verdict = run["verdict"]
    return bool(verdict["invalid"] == 0 and verdict["node_gap"] <= 1e-5 and verdict.get("periodic_gap", 0) <= 1e-10)


def row(name: str, degree: int, run: Figures, unit: float) -> list[object]:
    if "verdict" not in run:
        return [name, "", degree, f"status {run['status']}", *[""] * (len(HEADER) - 4)]
    cost = max(0.0, run["cpu"] - START_SECONDS) / run["nodes"] / unit
    work = [f"{run['cpu']:.1f}", f"{cost:.1f}", total(run, "newton"), total(run, "linear")]
    quality = [f"{run['verdict'][key]:.3f}" for key in ("quality_min", "jacobian_min")]
    right = "yes" if is_right(run) else "no"
    cells = [run["cells"] - run["given"], f"{run['straight_cells'] / run['cells']:.0%}"]
    return [name, f"{run['given']:,}", degree, right, *work, *quality, *cells]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--only", nargs="+", choices=[case.name for case in CASES])
    arguments = parser.parse_args()
    cases = [case for case in CASES if not arguments.only or case.name in arguments.only]
    SCRATCH.mkdir(parents=True, exist_ok=True)
    files = [files_of(case, arguments.data) for case in cases]
    for path in (path for pair in files for path in pair if not path.exists()):
        parser.error(f"{path} is missing")
    unit = measure_unit()
    runs: list[Figures] = []

    def rows() -> Iterator[list[object]]:
        for case, (mesh, model) in zip(cases, files, strict=True):
            for degree in case.degrees:
                runs.append(curve_and_judge(mesh, model, degree, case.judging))
                yield row(case.name, degree, runs[-1], unit)

    table(f"One unit is {1e6 * unit:.1f} µs a node", HEADER, rows())
    return 0 if all(map(is_right, runs)) else 1


if __name__ == "__main__":
    sys.exit(main())
