"""Cells are valid as the file has them, and as the solver builds them."""

import gmsh
import numpy as np
import pytest


def grid_cells(rows, columns, closed=False):
    """Quads between rows of nodes. The columns go along x, or clockwise, and the rows up, or outwards."""
    return [
        tuple(columns * (row + up) + (column + on) % columns for up, on in [(0, 0), (0, 1), (1, 1), (1, 0)])
        for row in range(rows - 1)
        for column in range(columns if closed else columns - 1)
    ]


def read_quads(path):
    """Each quad's nodes, from its first corner on, as the file's digits have them; and their places in the square."""
    gmsh.clear()
    gmsh.open(str(path))
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    (code,), _, (nodes,) = gmsh.model.mesh.getElements(2)
    _, _, _, count, local, _ = gmsh.model.mesh.getElementProperties(code)
    cells = coordinates.reshape(-1, 3)[np.argsort(tags), :2][np.reshape(nodes, (-1, count)) - 1]
    return cells - cells[:, :1], np.reshape(local, (count, -1))[:, :2]


def count_inverted(cells, local, powers):
    """By samples of the polynomial with these powers that passes through the nodes."""

    def terms(places):
        return (places[:, None] ** np.array(powers)).prod(2)

    samples = np.stack(np.meshgrid(*[np.linspace(-1, 1, 25)] * 2), -1).reshape(-1, 2)
    slopes = np.stack([terms(samples + 1e-20j * axis).imag * 1e20 for axis in np.eye(2)], 1)
    jacobians = np.linalg.det(np.einsum("sak,ckx->csax", slopes @ np.linalg.inv(terms(local)), cells))
    return int((jacobians.min(1) <= 0).sum())


def inverted_in_gmsh2nek(path):
    """It keeps the middle of an edge only if that sags by over 1e-4 of the edge's length, and never the centre."""
    cells, local = read_quads(path)
    starts, ends = cells[:, :4], np.roll(cells[:, :4], -1, 1)
    middles = (starts + ends) / 2
    is_bent = np.linalg.norm(cells[:, 4:8] - middles, axis=2) > 1e-4 * np.linalg.norm(ends - starts, axis=2)
    kept = np.concatenate([starts, np.where(is_bent[..., None], cells[:, 4:8], middles)], 1)
    return count_inverted(kept, local[:8], [(i, j) for i in range(3) for j in range(3) if i + j < 4])


def far_ring(shop, centre):
    """Its first layer is 3e-8 thick, which is thirty times the spacing of doubles at 5e6."""
    occ = gmsh.model.occ
    occ.cut([(2, occ.addDisk(centre, centre, 0, 2, 2))], [(2, occ.addDisk(centre, centre, 0, 1, 1))])
    shop.save_cad()
    radii = [*(1 + 1.5e-8 * (3 ** np.arange(17) - 1)), 2]
    turns = -np.arange(16) * np.pi / 8
    points = [(centre + radius * np.cos(turn), centre + radius * np.sin(turn), 0) for radius in radii for turn in turns]
    shop.write_mesh(2, points, grid_cells(len(radii), len(turns), closed=True))


@pytest.mark.parametrize(("centre", "degree"), [(5e6, 3), (0, 6)])
def test_thin_cells_are_valid_with_the_digits_of_the_file(shop, centre, degree):
    far_ring(shop, centre)
    shop.curve("-p", degree)
    assert count_inverted(*read_quads(shop.folder / "curved.msh"), list(np.ndindex(degree + 1, degree + 1))) == 0
    assert shop.run("check", "curved.msh").returncode == 0


def test_cells_that_rounding_inverts_are_not_written(shop):
    far_ring(shop, 5e6)
    assert "nearer to the origin" in shop.refusal("-p", 6)


def test_nek5000_gets_cells_that_stay_valid_once_it_straightens_their_edges(shop):
    """A narrow gap between a flat wall and one that sags by 2e-4, so that some layer has the limit within it."""
    radius, height, along = 625, 2e-3, np.arange(-2.0, 3)
    arc = np.sqrt(radius**2 - along**2) - radius
    occ = gmsh.model.occ
    left, centre, right, *top = (
        occ.addPoint(*place, 0) for place in [(-2, arc[0]), (0, -radius), (2, arc[0]), (2, height), (-2, height)]
    )
    sides = [occ.addLine(*ends) for ends in zip([right, *top], [*top, left], strict=True)]
    occ.addPlaneSurface([occ.addCurveLoop([occ.addCircleArc(left, centre, right), *sides])])
    occ.remove([(0, centre)])
    shop.save_cad()
    rows = np.linspace(arc, height, 42)
    shop.write_mesh(2, [(x, y, 0) for row in rows for x, y in zip(along, row, strict=True)], grid_cells(*rows.shape))

    shop.curve()
    inverted = inverted_in_gmsh2nek(shop.folder / "curved.msh")
    refusal = shop.run("convert", "curved.msh", "nek.msh", "--for", "nek5000")
    assert inverted > 0 and refusal.returncode == 2 and f" {inverted} cells are invalid" in refusal.stderr
    assert not (shop.folder / "nek.msh").exists()

    assert "curved again" in shop.curve("--for", "nek5000", status=3).output
    assert inverted_in_gmsh2nek(shop.folder / "curved.msh") == 0
