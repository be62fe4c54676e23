"""Triangles and quads in space."""

import json

import gmsh
import numpy as np
import pytest
from geometry.shapes import mesh_surface, occ, off_cylinder, off_sphere, sampled_surface


@pytest.mark.parametrize(("quads", "with_cad"), [(False, True), (True, True), (False, False), (True, False)])
def test_a_sphere_has_its_area_and_its_normals(shop, quads, with_cad):
    occ.addSphere(0, 0, 0, 1)
    shop.save_cad(keep=True)
    gmsh.option.setNumber("Mesh.Algorithm", 1)  # the default leaves a face at the pole that is too poor to rebuild
    mesh_surface(shop.mesh, 0.4, quads=quads)
    model, shop.cad = shop.cad, shop.cad if with_cad else None
    report = shop.curve("-p", 4, "--report", "report.html").report
    points, normals = sampled_surface(shop.folder / "curved.msh")
    assert off_sphere(points).max() < 2e-4
    assert np.abs(np.einsum("pk,pk->p", points, normals)).min() > 1 - 1e-4
    checked = json.loads(shop.run("check", "curved.msh", model, "--linear", shop.mesh, "--json").stdout)
    assert checked["volume"] == pytest.approx(4 * np.pi, rel=1e-5)
    assert checked["cells"] == report["cells"] and checked["gap_max"] < 1e-6
    assert checked["quality_min"] == pytest.approx(report["quality_min"]) and report["quality_min"] > 0.98


def finned_pipe(shop):
    """Three sheets meet along one line. The pipe's lower rim is named."""
    pipe = occ.extrude([(1, occ.addCircle(0, 0, 0, 1))], 0, 0, 1)[1]
    fin = occ.extrude([(1, occ.addLine(occ.addPoint(1, 0, 0), occ.addPoint(2, 0, 0)))], 0, 0, 1)[1]
    occ.fragment([pipe], [fin])
    shop.save_cad(keep=True)
    for _, tag in gmsh.model.getEntities(2):
        name = "fin" if occ.getCenterOfMass(2, tag)[0] > 1 else "pipe"
        gmsh.model.setPhysicalName(2, gmsh.model.addPhysicalGroup(2, [tag]), name)
    rim = [tag for _, tag in gmsh.model.getEntities(1) if np.linalg.norm(occ.getCenterOfMass(1, tag)) < 1e-6]
    gmsh.model.setPhysicalName(1, gmsh.model.addPhysicalGroup(1, rim), "clamped")
    mesh_surface(shop.mesh, 0.4)


@pytest.mark.parametrize("with_cad", [True, False])
def test_a_branching_shell_keeps_its_rims_and_groups_on_any_number_of_ranks(shop, with_cad):
    finned_pipe(shop)
    shop.cad = shop.cad if with_cad else None
    one, two = shop.curve("-p", 3), shop.curve("-p", 3, "-j", 2)
    assert np.abs(one.points - two.points).max() < 1e-5
    rim = one.nodes("clamped")
    assert off_cylinder(rim).max() < (1e-10 if with_cad else 1e-4) and np.abs(rim[:, 2]).max() < 1e-10
    assert {group["name"] for group in one.report["groups"]} == {"pipe", "fin"}
    assert json.loads(shop.run("info", "curved.msh", "--json").stdout)["volume"] == pytest.approx(2 * np.pi + 1, 1e-4)


@pytest.mark.parametrize("suffix", ["vtu", "cgns", "exo", "inp", "xml"])
def test_a_shell_goes_through_other_formats(shop, suffix):
    finned_pipe(shop)
    shop.curve()
    assert shop.run("convert", "curved.msh", f"curved.{suffix}").returncode == 0
    checked = json.loads(shop.run("check", f"curved.{suffix}", "--json").stdout)
    assert checked["invalid"] == 0 and checked["volume"] == pytest.approx(2 * np.pi + 1, 1e-3)


@pytest.mark.parametrize(("middle", "status"), [((0.5, 0.2, 0.3), 0), ((0.5, 0.8, 0.1), 3), ((0.25, 0, 0), 3)])
def test_check_finds_a_normal_that_turns_over_or_vanishes(shop, middle, status):
    """The node in the middle of the first edge crosses the cell, or stands at the quarter point."""
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), middle, (0.5, 0.5, 0.1), (0, 0.5, 0.1)]
    nodes = "\n".join(f"{tag} {x} {y} {z}" for tag, (x, y, z) in enumerate(points, 1))
    shop.mesh.write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n{nodes}\n$EndNodes\n"
        "$Elements\n1\n1 9 2 1 1 1 2 3 4 5 6\n$EndElements\n"
    )
    assert shop.run("check", shop.mesh).returncode == status


def test_a_bound_that_a_surface_misses_gives_status_3(shop):
    finned_pipe(shop)
    assert shop.curve("--surface-distance", 1e-7, status=3).report["shortfalls"]
