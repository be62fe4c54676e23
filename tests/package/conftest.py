"""Fixtures for the tests of what users install: the Python package, the library, the report and the manual."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import BUILD, ROOT, run_command

import curvet

SMALL_MODELS = """
import gmsh
gmsh.initialize()
occ = gmsh.model.occ
occ.cut([(3, occ.addSphere(0, 0, 0, 2))], [(3, occ.addSphere(0, 0, 0, 1))])
occ.synchronize()
for dimension, tag in gmsh.model.getEntities(2) + gmsh.model.getEntities(3):
    name = "fluid" if dimension == 3 else "wall" if gmsh.model.getBoundingBox(2, tag)[3] < 1.5 else "farfield"
    gmsh.model.setPhysicalName(dimension, gmsh.model.addPhysicalGroup(dimension, [tag]), name)
gmsh.option.setNumber("Mesh.MeshSizeMax", 0.7)
gmsh.model.mesh.generate(3)
gmsh.write("wing.msh")
gmsh.write("wing.step")
gmsh.model.add("square")
occ.addRectangle(0, 0, 0, 1, 1)
occ.synchronize()
gmsh.write("square.brep")
gmsh.model.add("ring")
occ.cut([(2, occ.addDisk(0, 0, 0, 2, 2))], [(2, occ.addDisk(0, 0, 0, 1, 1))])
occ.synchronize()
gmsh.write("ring.brep")
"""


def user_environment(**more):
    """As after an installation: `curvet` and `python` are on the path, and mpiexec may start two ranks here."""
    return {
        **os.environ,
        "PATH": os.pathsep.join([str(BUILD), str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": str(BUILD / "python"),
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "OMPI_MCA_plm_rsh_agent": "false",  # so that it needs no ssh
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
        **more,
    }


def run_as_user(command, folder, status=0, **variables):
    return run_command(*command, status=status, cwd=folder, env=user_environment(**variables))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def run():
    return run_as_user


@pytest.fixture(scope="session")
def environment():
    return user_environment


@pytest.fixture(scope="session")
def small_models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    run_as_user(["python", "-c", SMALL_MODELS], folder)
    return folder


@pytest.fixture
def folder(small_models, tmp_path):
    """Holds square.brep, ring.brep, and under the manual's names wing.msh and wing.step a shell of radii 1 and 2."""
    for path in small_models.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    return tmp_path


@pytest.fixture
def fall_short(folder):
    """Curves a ring in which fixed vertices, at radius 0.95, stand between the hole's edges and its circle."""

    def circle(radius, count, turn=0):
        angles = 2 * np.pi * (np.arange(count) + turn) / count
        return radius * np.c_[np.cos(angles), np.sin(angles)]

    triangles = []
    for i in range(6):
        foot, next_foot, apex = i, (i + 1) % 6, 6 + i
        fan = [foot, 12 + 2 * i, 13 + 2 * i, 12 + 2 * next_foot, next_foot, foot]
        triangles += [(apex, *pair) for pair in zip(fan, fan[1:], strict=False)]
    mesh = curvet.Mesh(np.vstack([circle(1, 6), circle(0.95, 6, 0.5), circle(2, 12)]), {"triangle": triangles})
    return lambda: curvet.curve(mesh, folder / "ring.brep", keep_vertices=True, repair=False, progress=False)
