"""The aircraft and the rotor at degree 4 on one core, beside Gmsh's fastest optimiser and Netgen's curving.

Each peer makes a mesh of its own, and curvet then curves the same one. DATA is as for flow.py.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from flow import curve_and_judge
from runs import BENCH, SCRATCH, WORK, Figures, output_of, table

CASES = {"aircraft": ("cad/dlr_f6.brep", "--size", 20), "rotor67": ("flow/rotor67.step", "--size", 12, "--layers")}
PEERS = {"gmsh": "Gmsh, HighOrderFastCurving", "netgen": "Netgen"}
HEADER = ["Case", "Cells", "Curver", "Seconds", "Over curvet's", "Invalid", "Worst quality", "Worst Jacobian"]
LIMIT = 900  # seconds for a peer, with its meshing


def figures(verdict: Figures) -> list[object]:
    return [verdict["invalid"], f"{verdict['quality_min']:.3f}", f"{verdict['jacobian_min']:.3f}"]


def rows(case: str, peer: str, data: Path, python: Path) -> Iterator[list[object]]:
    model, *options = CASES[case]
    linear, curved = SCRATCH / "peer.msh", SCRATCH / "peer-curved.msh"
    try:
        command = [python, BENCH / "industrial_peer.py", peer, data / str(model), SCRATCH / "peer", *options]
        seconds = float(output_of(*command, timeout=LIMIT).splitlines()[-1])
    except subprocess.SubprocessError:
        yield [case, "", PEERS[peer], "failed on this model", *[""] * (len(HEADER) - 4)]
        return
    theirs = json.loads(output_of(sys.executable, BENCH / "judge.py", curved, "--linear", linear))
    ours = curve_and_judge(linear, data / str(model), 4, ("--samples", "1"))
    start = [case, f"{theirs['cells']:,}"]
    yield [*start, PEERS[peer], seconds, seconds / ours["cpu"], *figures(theirs)]
    ending = figures(ours["verdict"]) if "verdict" in ours else [""] * 3
    yield [*start, f"curvet, status {ours['status']}", ours["cpu"], 1, *ending]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--peers", type=Path, default=WORK.parent / "peers/bin/python", help="a Python with both")
    given = parser.parse_args()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    found = (row for case in given.cases for peer in PEERS for row in rows(case, peer, given.data, given.peers))
    table("The aircraft and the rotor", HEADER, found)


if __name__ == "__main__":
    main()
