"""Run Nektar++, SU2, PyHOPE and DOLFINx on a mesh, as their users would.

Each function gives the `volume` that the program finds, how many cells it has `inverted`, and its own points on each of
the `boundaries`, by name. It works in the mesh's folder.
"""

import json
import os
import re
import resource
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from commands import ROOT, run_command

LOADERS = Path(__file__).resolve().parent / "loaders.py"


def cap_resources():
    """A program that misreads a mesh may allocate or write without end."""
    resource.setrlimit(resource.RLIMIT_AS, (6 * 10**9,) * 2)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10**9,) * 2)


def run_program(environment, name, *arguments, folder):
    """With none of the settings that are meant for Debian's Python and MPI."""
    programs = ROOT / "build" / environment / "bin"
    assert (programs / name).exists(), f"run `make build/{environment}/installed` first"
    settings = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "OMPI_"))}
    settings |= {"PATH": f"{programs}:{settings['PATH']}", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if environment == "solvers":  # Gmsh's wheel wants the system's graphics libraries; a conda environment has its own
        settings["LD_LIBRARY_PATH"] = f"{sys.base_prefix}/lib"
    options = {"cwd": folder, "env": settings, "stdin": subprocess.DEVNULL, "preexec_fn": cap_resources}
    return run_command(programs / name, *arguments, timeout=240, **options).stdout


def nekmesh(path):
    """Gives NekMesh's count of inverted cells, its least Jacobian ratio, and the XML file that it makes."""
    made = path.with_name(f"nekmesh_{path.suffix[1:]}.xml")
    arguments = ["-v", "-f", "-m", "jac:quality", path, f"{made}:xml:uncompress"]
    printed = run_program("nektar", "NekMesh", *arguments, folder=path.parent)
    inverted, worst = (re.search(rf"{what}: (\S+)", printed)[1] for what in ("negative Jacobians", "Worst Jacobian"))
    return int(inverted), float(worst), made


def composites_of(path):
    """The ids of the composites of cells, and the names of the others by id."""
    geometry = ElementTree.parse(path).find("GEOMETRY")
    sides = "E" if geometry.get("DIM") == "2" else "F"
    composites = geometry.findall("COMPOSITE/C")
    names = {int(each.get("ID")): each.get("NAME") for each in composites if each.text.strip()[0] == sides}
    return [each.get("ID") for each in composites if int(each.get("ID")) not in names], names


def nektar(path, ids=None):
    """NekMesh does not read the names in an MSH file, so `ids` gives them."""
    inverted, _, made = nekmesh(path)
    mesh, folder = path if path.suffix == ".xml" else made, path.parent
    printed = run_program("nektar", "FieldConvert", "-f", "-m", "mean", mesh, "all.stdout", folder=folder)
    found = {"volume": float(re.search(r"Domain \w+ : (\S+)", printed)[1]), "inverted": inverted, "boundaries": {}}
    for number, name in (ids or composites_of(mesh)[1]).items():
        run_program("nektar", "NekMesh", "-f", "-m", f"extract:surf={number}", mesh, "side.xml", folder=folder)
        run_program("nektar", "FieldConvert", "-f", "side.xml", "side.csv", folder=folder)
        found["boundaries"][name] = np.loadtxt(folder / "side.csv", delimiter=",")[:, :3]
    return found


def nektar_patch_error(path, degree):
    """Nektar++'s error in a linear solution of Laplace's equation. It is rounding only if neighbours agree on the shape
    and the turn of each face, and the composites cover the boundary."""
    cells, sides = composites_of(path)
    plane = ElementTree.parse(path).find("GEOMETRY").get("SPACE") == "2"  # where Nektar++ leaves z uninitialised
    exact = f'VAR="u" VALUE="{"x+2*y" if plane else "x+2*y+3*z"}"'
    (path.parent / "session.xml").write_text(f"""<NEKTAR>
<EXPANSIONS><E COMPOSITE="C[{",".join(cells)}]" NUMMODES="{degree + 2}" TYPE="MODIFIED" FIELDS="u"/></EXPANSIONS>
<CONDITIONS>
<SOLVERINFO><I PROPERTY="EQTYPE" VALUE="Laplace"/><I PROPERTY="Projection" VALUE="Continuous"/>
<I PROPERTY="GlobalSysSoln" VALUE="DirectStaticCond"/></SOLVERINFO>
<VARIABLES><V ID="0">u</V></VARIABLES>
<BOUNDARYREGIONS><B ID="0">C[{",".join(map(str, sides))}]</B></BOUNDARYREGIONS>
<BOUNDARYCONDITIONS><REGION REF="0"><D {exact}/></REGION></BOUNDARYCONDITIONS>
<FUNCTION NAME="ExactSolution"><E {exact}/></FUNCTION>
</CONDITIONS></NEKTAR>""")
    # Without this it first times its kernels, for minutes.
    (path.parent / "plain.opt").write_text('<NEKTAR><COLLECTIONS DEFAULT="NoCollection"/></NEKTAR>')
    printed = run_program("nektar", "ADRSolver", "--use-opt-file", "plain.opt", path, "session.xml", folder=path.parent)
    return float(re.search(r"L inf error \(variable u\) : (\S+)", printed)[1])


def su2(path, names, solver="FEM_EULER"):
    """The volume is the buoyancy in a gas at rest whose pressure rises along y. SU2 stops at an inverted cell."""
    folder, markers = path.parent, ", ".join(names)
    space = "CONV_NUM_METHOD_FLOW= ROE\nMUSCL_FLOW= NO" if solver == "EULER" else "NUM_METHOD_FEM_FLOW= DG"

    def run(plotted, more=""):
        (folder / "run.cfg").write_text(
            f"SOLVER= {solver}\n{space}\nMESH_FILENAME= {path.name}\nMESH_FORMAT= {path.suffix[1:].upper()}\n"
            f"MARKER_EULER= ({markers})\nMARKER_MONITORING= ({markers})\nMARKER_PLOTTING= ({plotted})\n"
            "MACH_NUMBER= 0.1\nCFL_NUMBER= 1e-14\nITER= 1\nOUTPUT_FILES= (RESTART_ASCII, SURFACE_CSV)\n"
            f"HISTORY_OUTPUT= (ITER, AERO_COEFF)\nWRT_RESTART_COMPACT= NO\n{more}"
        )
        printed = run_program("su2", "SU2_CFD", "run.cfg", folder=folder)
        return printed, np.genfromtxt(folder / "surface.csv", delimiter=",", names=True)

    found = {"boundaries": {}}
    for name in names:
        printed, surface = run(name)
        axes = [axis for axis in "xyz" if axis in surface.dtype.names]
        found["boundaries"][name] = np.column_stack([surface[axis] for axis in axes])
    # The finite-volume solver turns each prism that is wound as the FEM solver and CGNS need.
    found["inverted"] = sum(map(int, re.findall(r"re-orientation of (\d+) (?!PRISM)\w+ volume", printed)))
    header, *rows = (folder / "restart.csv").read_text().splitlines()
    state, energy = np.loadtxt(rows, delimiter=","), 2 + 2 * len(axes)
    state[:, energy - len(axes) : energy] = 0
    state[:, energy] = (101325 + 1000 * state[:, 2]) / 0.4
    np.savetxt(folder / "rest.csv", state, fmt="%.17g", delimiter=", ", header=header, comments="")
    run(markers, "RESTART_SOL= YES\nREAD_BINARY_RESTART= NO\nSOLUTION_FILENAME= rest")
    history = np.genfromtxt(folder / "history.csv", delimiter=",", names=True)
    return found | {"volume": history["CFy"] * history["RefForce"] / 1000}


def pyhope(path, names, degree, more=""):
    boundaries = "".join(f"BoundaryName = {name}\nBoundaryType = (/2,0,0,0/)\n" for name in names)
    (path.parent / "hope.ini").write_text(
        f"ProjectName = hope\nMode = 3\nFilename = {path.name}\nNGeo = {degree}\nnThreads = 0\nDebugMesh = F\n"
        f"DebugVisu = F\nMeshIsAlreadyCurved = {'T' if degree > 1 else 'F'}\n{boundaries}{more}"
    )
    run_program("solvers", "pyhope", "hope.ini", folder=path.parent)
    return json.loads(run_program("solvers", "python", LOADERS, "hopr", "hope_mesh.h5", folder=path.parent))[0]


def dolfinx(path):
    printed = run_program("dolfinx", "python", LOADERS, "dolfinx", path, folder=path.parent)
    return json.loads(printed.splitlines()[-1])[0]


def assert_is_bent_box(found, dimension=3, tolerance=1e-8):
    """The named cube or square of conftest.py."""
    assert (found["volume"], found["inverted"]) == (pytest.approx(1, rel=tolerance), 0)
    heights = {name: np.asarray(points)[:, dimension - 1] for name, points in found["boundaries"].items()}
    assert abs(heights["floor"]).max() < 1e-9 and abs(heights["lid"] - 1).max() < 1e-9
    for name in ("floor", "lid"):  # each is whole
        assert np.ptp(np.asarray(found["boundaries"][name])[:, dimension - 2]) == pytest.approx(1, abs=0.05)


def assert_is_shell(found):
    """tests/data/shell, curved. Its straight mesh has 1% less volume."""
    assert (found["volume"], found["inverted"]) == (pytest.approx(4 / 3 * np.pi * (4**3 - 1), rel=1e-4), 0)
    for name, radius in [("wall", 1), ("farfield", 4)]:
        assert abs(np.linalg.norm(found["boundaries"][name], axis=1) - radius).max() < 5e-3
