"""The published method and its solvers."""

import itertools
import os

import gmsh
import numpy as np
import pytest

SOLVERS = ["multigrid", "sparse", "block-sor"]
SWITCHES = ["--no-continuation", "--no-adapt-penalty", "--no-adapt-tolerance"]


def test_the_steps_on_the_shell_match_an_independent_prototype(curve):
    """The figures are from a NumPy prototype of the paper, which shares no code with curvet."""
    report = curve("shell", 4, "--method", "paper", "--length", 1, "--gap-tolerance", 8e-12).report
    gaps = [4.102e-3, 1.188e-3, 1.610e-4, 1.678e-5, 9.965e-5, 1.031e-5, 3.972e-5, 4.097e-6]
    assert [step["gap"] for step in report["steps"][:8]] == pytest.approx(gaps, rel=0.05)
    assert [step["degree"] for step in report["steps"]] == [2] * 4 + [3] * 2 + [4] * 5
    assert report["distortion"] == pytest.approx(4.835e-4, rel=0.02)


def small_ball(shop):
    """Eight tets round the centre."""
    gmsh.model.occ.addSphere(0, 0, 0, 1)
    shop.save_cad()
    points = [*np.eye(3), *-np.eye(3), np.zeros(3)]
    faces = list(itertools.product((0, 3), (1, 4), (2, 5)))
    shop.write_mesh(3, points, [(*face, 6) for face in faces], wall=faces)


def assert_done(curved):
    last = curved.report["steps"][-1]
    assert last["gap"] < 1e-12
    assert last["residual"] < 1e-8
    assert abs(np.linalg.norm(curved.nodes("wall"), axis=1) - 1).max() < 1e-9


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_with_every_switch(shop, solver, ranks):
    small_ball(shop)
    for count in range(len(SWITCHES) + 1):
        for switches in itertools.combinations(SWITCHES, count):
            curved = shop.curve("-p", 3, "--method", "paper", "--solver", solver, "--no-repair", "-j", ranks, *switches)
            assert_done(curved)
            steps = curved.report["steps"]
            assert steps[0]["degree"] == (3 if "--no-continuation" in switches else 2)
            factors = [b["penalty"] / a["penalty"] for a, b in itertools.pairwise(steps) if a["degree"] == b["degree"]]
            assert (max(factors) < 10.001) == ("--no-adapt-penalty" in switches)


def pipe(shop, dimension):
    """A disc of quads and triangles, or a pipe of hexes and prisms that pyramids and tets close at one end."""
    ring = [(np.cos(a), np.sin(a)) for a in np.arange(8) * np.pi / 4]
    flat = [*ring, *(0.6 * np.array(ring)), (0, 0)]
    cells = [(i, (i + 1) % 8, 8 + (i + 1) % 8, 8 + i) for i in range(8)] + [
        (8 + i, 8 + (i + 1) % 8, 16) for i in range(8)
    ]
    rim = [cell[:2] for cell in cells[:8]]
    if dimension == 2:
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        shop.save_cad()
        shop.write_mesh(2, [(*point, 0) for point in flat], cells, wall=rim)
        return
    occ = gmsh.model.occ
    occ.fuse([(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 1))], [(3, occ.addCone(0, 0, 1, 0, 0, 1.5, 1, 0))])
    shop.save_cad()
    points = [(*point, z) for z in (0, 1) for point in flat] + [(0, 0, 2.5)]
    tops = [tuple(17 + n for n in cell) for cell in cells]
    solids = [(*cell, *top) for cell, top in zip(cells, tops, strict=True)] + [(*top, 34) for top in tops]
    shop.write_mesh(3, points, solids, wall=[(a, b, b + 17, a + 17) for a, b in rim])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("method", ["paper", "curvet"])
def test_the_solvers_agree_in_2d_and_on_mixed_shapes(shop, method, dimension):
    pipe(shop, dimension)
    first, *others = (shop.curve("-p", 3, "--method", method, "--solver", s, "--no-repair") for s in SOLVERS)
    assert abs(np.linalg.norm(first.nodes("wall")[:, :2], axis=1) - 1).max() < 1e-9
    for other in others:
        assert abs(other.points - first.points).max() < 2e-3
    sparse, blocks = (other.report["matrix_bytes"] for other in others)
    assert sparse / blocks > 0.9 * dimension


@pytest.mark.parametrize("solver", SOLVERS)
def test_vertices_can_be_kept(shop, solver):
    pipe(shop, 3)
    free, kept = (shop.curve("-p", 3, "--solver", solver, "--no-repair", *more) for more in ([], ["--keep-vertices"]))
    gmsh.open(str(shop.mesh))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    vertices = coordinates.reshape(-1, 3)[np.argsort(tags)]
    assert (kept.points[: len(vertices)] == vertices).all()
    assert abs(free.points[: len(vertices)] - vertices).max() > 1e-3
    assert abs(np.linalg.norm(kept.nodes("wall")[:, :2], axis=1) - 1).max() < 1e-9


@pytest.mark.parametrize(("solver", "prefix"), [("multigrid", ""), ("sparse", ""), ("block-sor", "block_")])
def test_petsc_options_reach_the_solvers(curvet, shop, solver, prefix):
    small_ball(shop)
    environment = {**os.environ, "PETSC_OPTIONS": f"-curvet_{prefix}ksp_converged_reason"}
    result = curvet("curve", shop.mesh, shop.cad, "-o", shop.folder / "c.msh", "--solver", solver, env=environment)
    assert f"Linear curvet_{prefix} solve converged" in result.stdout
