"""curvet beside its peers, at degree 4 on one core. Each ratio is of two times from this run."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from runs import BENCH, PAPER_SCALE, PROGRAM, SCRATCH, WORK, Figures, curve, judge, make_case, output_of, table

OPTIMISERS = ["HighOrderElastic", "HighOrder", "HighOrderFastCurving", "none"]
CASES = {"wing": "wing --size 0.15 --stretch 25 --top 0.06", "shell": "shell --size 0.7"}
HEADER = ["Curver", "Seconds", "Over curvet's", "Invalid", "Worst quality", "Worst Jacobian", "Node gap"]
LIMIT = 500  # seconds for a peer
Row = list[object]


def row(name: str, seconds: float, ours: float, verdict: Figures) -> Row:
    figures = [verdict["invalid"], f"{verdict['quality_min']:.4f}", verdict["jacobian_min"], verdict["node_gap"]]
    return [name, seconds, seconds / ours, *figures]


def our_run(case: Path, *options: str, repeats: int = 1) -> tuple[float, Figures]:
    seconds = sorted(
        curve(case, 4, "--write-linear", str(SCRATCH / "linear.msh"), *options)["wall"] for _ in range(repeats)
    )
    return seconds[repeats // 2], judge(SCRATCH / "curved.msh", SCRATCH / "linear.msh", case.with_suffix(".step"))


def gmsh_run(python: object, recipe: str, optimiser: str) -> float:
    kind, *rest = recipe.split()
    arguments = [kind, SCRATCH / "peer", *rest, "--optimizer", optimiser]
    printed = output_of(python, BENCH / "gmsh_peer.py", *arguments, timeout=LIMIT)
    return float(json.loads(printed.splitlines()[-1])["seconds"])


def peers(recipe: str, arguments: argparse.Namespace) -> Iterator[Row]:
    case = make_case(recipe)
    ours, verdict = our_run(case, repeats=5)
    yield row("curvet, the whole command", ours, ours, verdict)
    files = (SCRATCH / "peer-curved.msh", SCRATCH / "peer.msh", case.with_suffix(".step"))
    pythons = {"debian": sys.executable, "pypi": arguments.peers}
    for python in (pythons[name] for name in pythons if name in arguments.parts):
        version = output_of(python, "-c", "import gmsh; print(gmsh.__version__)").strip()
        for optimiser in arguments.optimisers:
            name = f"Gmsh {version}, {optimiser}"
            try:
                yield row(name, gmsh_run(python, recipe, optimiser), ours, judge(*files))
            except subprocess.TimeoutExpired:
                yield [name, f"stopped after {LIMIT}", *[""] * (len(HEADER) - 2)]
    if "tmop" in arguments.parts and recipe == CASES["shell"]:  # TMOP needs a valid start
        gmsh_run(sys.executable, recipe, "none")
        seconds = float(output_of(arguments.peers, BENCH / "tmop_peer.py", files[0]).splitlines()[-1])
        yield row("MFEM TMOP, on nodes that Gmsh projected", seconds, ours, judge(*files))


def paper_solvers(size: float) -> Iterator[Row]:
    case = make_case(f"shell --size {size}")
    ours, verdict = our_run(case, repeats=3)
    yield row("curvet", ours, ours, verdict)
    for solver in ("sparse", "block-sor"):
        seconds, verdict = our_run(case, *PAPER_SCALE, "--solver", solver)
        yield row(f"the paper's method, {solver}", seconds, ours, verdict)


def main() -> None:
    parts = ["debian", "pypi", "tmop", "paper", "kernels"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--optimisers", nargs="+", choices=OPTIMISERS, default=OPTIMISERS)
    parser.add_argument("--peers", default=WORK.parent / "peers/bin/python", help="a Python with PyPI's gmsh and mfem")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--paper-size", type=float, default=0.4)
    arguments = parser.parse_args()
    if {"debian", "pypi", "tmop"} & set(arguments.parts):
        for recipe in (CASES[name] for name in arguments.cases):
            table(recipe, HEADER, peers(recipe, arguments))
    if "paper" in arguments.parts:
        table(f"shell --size {arguments.paper_size}", HEADER, paper_solvers(arguments.paper_size))
    if "kernels" in arguments.parts:
        subprocess.run([PROGRAM.with_name("bench_kernels")], check=True)


if __name__ == "__main__":
    main()
