"""Named points, rims, shells, beams, families and numbers, on their way through curving."""

import json
import re
from dataclasses import dataclass

import gmsh
import numpy as np
import pytest
from commands import run_command
from numpy.testing import assert_allclose

model, occ = gmsh.model, gmsh.model.occ


def name(dimension, tags, text):
    model.setPhysicalName(dimension, model.addPhysicalGroup(dimension, tags), text)


def within(dimension, low, high):
    box = [*(np.array(low) - 1e-3), *(np.array(high) + 1e-3)]
    return [tag for _, tag in model.getEntitiesInBoundingBox(*box, dimension)]


def generate(size):
    gmsh.option.setNumber("Mesh.MeshSizeMin", size)
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    model.mesh.generate(model.getDimension())


@dataclass
class Group:
    nodes: set
    points: np.ndarray
    elements: int
    size: float


def groups_in(path):
    """As Gmsh reads them."""
    gmsh.clear()
    gmsh.open(str(path))
    groups = {}
    for dimension, tag in model.getPhysicalGroups():
        nodes, elements, size = set(), 0, 0.0
        for entity in model.getEntitiesForPhysicalGroup(dimension, tag):
            for kind, numbers, rows in zip(*model.mesh.getElements(dimension, entity), strict=True):
                nodes |= set(rows.tolist())
                elements += len(numbers)
                if dimension > 0:
                    places, weights = model.mesh.getIntegrationPoints(kind, "Gauss8")
                    size += (model.mesh.getJacobians(kind, places, entity)[1].reshape(-1, len(weights)) @ weights).sum()
        points = np.array([model.mesh.getNode(node)[0] for node in sorted(nodes)])
        groups[model.getPhysicalName(dimension, tag)] = Group(nodes, points, elements, size)
    return groups


def run(shop, *arguments):
    done = shop.run(*arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def curve(shop, output, *options):
    run(shop, "curve", shop.mesh, shop.cad, "-o", output, "--report", "report.json", *options)
    return json.loads((shop.folder / "report.json").read_text())


# With a bound on the surface, repair has to cut the edges that things are attached to.
RUNS = {"plain": ["--no-repair"], "repaired on two ranks": ["--surface-distance", "1e-4", "-j", "2"]}


@pytest.mark.parametrize("options", RUNS.values(), ids=RUNS)
def test_named_points_stay_and_named_lines_are_curved(shop, options):
    cone = occ.addCone(0, 0, 0, 0, 0, 1, 1, 0.6)
    shop.save_cad(keep=True)
    spots = {"on the lid": (0.2, -0.15, 1), "on the side": (0, 0.8, 0.5), "inside": (-0.4, 0.3, 0.3)}
    occ.fragment([(3, cone)], [(0, occ.addPoint(*spot)) for spot in spots.values()])
    occ.synchronize()
    for text, spot in spots.items():
        name(0, within(0, spot, spot), text)
    name(1, within(1, (-2, -2, 0), (2, 2, 0)), "rim")
    name(2, within(2, (-2, -2, 0), (2, 2, 1)), "skin")
    name(3, within(3, (-2, -2, 0), (2, 2, 1)), "cone")
    generate(0.9)
    gmsh.write(str(shop.mesh))
    before = groups_in(shop.mesh)
    report = curve(shop, "out.msh", "-p", 3, *options)
    after = groups_in(shop.folder / "out.msh")
    for text, spot in spots.items():
        assert_allclose(after[text].points, [spot], atol=1e-9)
        assert after[text].nodes <= after["cone"].nodes
    assert after["rim"].nodes <= after["skin"].nodes
    assert_allclose(np.linalg.norm(after["rim"].points, axis=1), 1, atol=1e-10)
    assert after["rim"].size == pytest.approx(2 * np.pi, rel=1e-3)
    assert (after["rim"].elements > before["rim"].elements) == (report["repaired"] > 0) == ("-j" in options)


def test_groups_that_overlap_keep_all_their_elements(shop):
    occ.fragment([(2, occ.addDisk(0, 0, 0, 2, 2))], [(2, occ.addDisk(0, 0, 0, 1, 1))])
    shop.save_cad(keep=True)
    for dimension, (inner, both) in {1: ("joint", "coated"), 2: ("core", "heated")}.items():
        name(dimension, within(dimension, (-1, -1, 0), (1, 1, 0)), inner)
        name(dimension, within(dimension, (-2, -2, 0), (2, 2, 0)), both)
    generate(0.9)
    gmsh.write(str(shop.mesh))
    assert curve(shop, "out.msh", "-p", 3, "--msh-version", "4.1", "--surface-angle", 0.1)["repaired"] > 0
    sizes = {text: group.size / np.pi for text, group in groups_in(shop.folder / "out.msh").items()}
    assert sizes == pytest.approx({"joint": 2, "coated": 6, "core": 1, "heated": 4}, rel=1e-4)
    note = next(note for note in curve(shop, "out.msh")["notes"] if "second group" in note)
    assert "'coated', 'heated'" in note and "--msh-version 4.1" in note


def test_medit_ridges_and_corners_are_wires_and_corners(shop):
    """The equator is a smooth edge of the model, which nodes would slide across."""
    halves = [(3, occ.addSphere(0, 0, 0, 1, angle1=low, angle2=low + np.pi / 2)) for low in (0, -np.pi / 2)]
    occ.fragment(halves[:1], halves[1:])
    shop.save_cad()
    ring = [(np.cos(a), np.sin(a), 0) for a in np.radians([0, 50, 120, 180, 230, 300])]
    points = np.array([*ring, (0, 0.28, 0.96), (0, 0, -1), (0, 0, 0)])
    edges = [(i + 1, (i + 1) % 6 + 1) for i in range(6)]
    blocks = {
        "Vertices": [(*point, 0) for point in points],
        "Tetrahedra": [(*edge, pole, 9, 1) for edge in edges for pole in (7, 8)],
        "Edges": [(*edge, 0) for edge in edges],
        "Ridges": [(i + 1,) for i in range(6)],
        "Corners": [(7,)],
    }
    text = "".join(f"{key} {len(rows)}\n{table(rows, ' ')}" for key, rows in blocks.items())
    shop.mesh = shop.folder / "ball.mesh"
    shop.mesh.write_text(f"MeshVersionFormatted 2\nDimension 3\n{text}End\n")
    geometry = curve(shop, "out.msh", "-p", 4, "--no-repair")["geometry"]
    groups = groups_in(shop.folder / "out.msh")
    assert len(geometry["wires"]) == 1
    assert np.linalg.norm(geometry["corners"] - points[6], axis=1).min() < 1e-10
    assert_allclose(groups["corners"].points, points[6:7], atol=1e-10)
    assert_allclose(np.linalg.norm(groups["ridges"].points, axis=1), 1, atol=1e-10)
    assert_allclose(groups["ridges"].points[:, 2], 0, atol=1e-10)
    assert groups["ridges"].size == pytest.approx(2 * np.pi, rel=1e-2)


def table(rows, gap=", "):
    return "".join(gap.join(f"{value:.13g}" for value in row) + "\n" for row in rows)


def nodes_and_elements(kind, entity=-1):
    """Gmsh's mesh, under numbers with gaps."""
    tags, coordinates, _ = model.mesh.getNodes()
    numbers, rows = model.mesh.getElementsByType(kind, entity)
    elements = np.column_stack([5 * numbers + 100, 7 * rows.reshape(len(numbers), -1)]).astype(int)
    return dict(zip((7 * tags).tolist(), coordinates.reshape(-1, 3), strict=True)), elements


def write_deck(shop, nodes, blocks):
    shop.mesh = shop.folder / "linear.inp"
    text = "".join(f"{keyword}\n{table(rows)}" for keyword, rows in blocks.items())
    shop.mesh.write_text("*NODE\n" + table([number, *point] for number, point in nodes.items()) + text)


def read_deck(path):
    """The rows under each keyword line."""
    blocks = re.findall(r"^\*(.*)\n([^*]*)", path.read_text(), re.MULTILINE)
    return {keyword: [line.split(",") for line in body.splitlines()] for keyword, body in blocks}


def members(deck, keyword):
    return {int(word) for row in deck[keyword] for word in row}


def calculix(folder, job):
    """The displacement of each node that the job prints."""
    (folder / "job.inp").write_text(f"*INCLUDE, INPUT=out.inp\n*MATERIAL, NAME=M\n*ELASTIC\n1000., 0.3\n{job}")
    assert not re.search("ERROR|WARNING", run_command("ccx", "job", cwd=folder).stdout)
    rows = [line.split() for line in (folder / "job.dat").read_text().splitlines() if re.match(r" +\d", line)]
    return {int(row[0]): np.array(row[1:], float) for row in rows}


@pytest.mark.parametrize("options", RUNS.values(), ids=RUNS)
def test_shells_and_beams_bend_with_the_solid_that_they_join(shop, options):
    """A post with a flat collar round its foot, a stiffener round its top, and a mast."""
    post = occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
    shop.save_cad(keep=True)
    occ.fragment([(3, post)], [(2, occ.addRectangle(-2, -2, 0, 4, 4))])
    occ.synchronize()
    generate(0.7)
    collar = set(within(2, (-2, -2, 0), (2, 2, 0))) - set(within(2, (-1, -1, 0), (1, 1, 0)))
    nodes, tets = nodes_and_elements(4)
    shells = nodes_and_elements(2, collar.pop())[1]
    ring = nodes_and_elements(1, within(1, (-1, -1, 1), (1, 1, 1))[0])[1]
    foot = min(nodes, key=lambda node: np.linalg.norm(nodes[node] - (0, 0, 1)))
    nodes[99999] = np.array([0, 0, 3])
    lid = [[node] for node, point in nodes.items() if abs(point[2] - 1) < 1e-9]
    blocks = {"C3D4, ELSET=POST": tets, "S3, ELSET=COLLAR": shells, "B31, ELSET=RING": ring}
    blocks["T3D2, ELSET=MAST"] = [[1, foot, 99999]]
    blocks = {f"*ELEMENT, TYPE={key}": rows for key, rows in blocks.items()}
    write_deck(shop, nodes, blocks | {"*NSET, NSET=LID": lid, "*NSET, NSET=TIP": [[99999]]})
    options = ["--for", "calculix", "--checkpoint", "saved", *options]
    report = curve(shop, "out.inp", *options)
    repaired = "-j" in options
    assert (report["repaired"] > 0) == any("cells are new" in note for note in report["notes"]) == repaired

    deck = read_deck(shop.folder / "out.inp")
    points = {int(row[0]): np.array(row[1:], float) for row in deck["NODE, NSET=NALL"]}
    types = {re.split("[=,]", key)[2]: np.array(rows, int) for key, rows in deck.items() if key.startswith("ELEMENT")}
    assert set(types) == {"C3D10", "S6", "B32", "T3D3"}
    numbers = np.concatenate([rows[:, 0] for rows in types.values()])
    assert len(set(numbers)) == len(numbers)
    assert set(shells[:, 0]) <= members(deck, "ELSET, ELSET=COLLAR") == set(types["S6"][:, 0])
    assert (len(types["B32"]) > len(ring)) == (len(types["S6"]) > len(shells)) == repaired
    solid = set(types["C3D10"][:, 1:].flat)
    assert set(types["B32"][:, 1:].flat) <= solid
    on_the_foot = {node for node in solid if abs(np.linalg.norm(points[node]) - 1) + abs(points[node][2]) < 1e-9}
    assert set(types["S6"][:, 1:].flat) & solid == on_the_foot
    assert members(deck, "NSET, NSET=LID") == {node for node in solid if abs(points[node][2] - 1) < 1e-9}
    assert members(deck, "NSET, NSET=TIP") == {99999}
    assert types["T3D3"][0, [0, 1, 3]].tolist() == [1, foot, 99999]
    assert_allclose(points[types["T3D3"][0, 2]], (points[foot] + (0, 0, 3)) / 2, atol=1e-9)

    assert "Resuming" in run(shop, "curve", shop.mesh, shop.cad, "-o", "resumed.inp", *options)
    assert read_deck(shop.folder / "resumed.inp") | {"NODE, NSET=NALL": []} == deck | {"NODE, NSET=NALL": []}

    run(shop, "convert", "out.inp", "out.msh")
    groups = groups_in(shop.folder / "out.msh")
    assert groups["COLLAR"].size == pytest.approx(16 - np.pi, rel=1e-3)
    assert groups["RING"].size == pytest.approx(2 * np.pi, rel=2e-3)


def test_a_beam_and_a_node_set_follow_a_layer_that_is_split(shop):
    occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 2))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 1, 1))])
    shop.save_cad()
    angles, nodes, hexes = np.radians(range(0, 360, 45)), {}, []
    foot = [(0, 1), (0, 2), (1, 2), (1, 1)]
    for k, angle in enumerate(angles):
        for corner, (radius, z) in enumerate([(1, 0), (2, 0), (1, 1), (2, 1)], 1):
            nodes[10 * k + corner] = (radius * np.cos(angle), radius * np.sin(angle), z)
        hexes.append([k + 1, *(10 * ((k + step) % 8) + corner + up for up in (0, 2) for step, corner in foot)])
    blocks = {"*ELEMENT, TYPE=C3D8, ELSET=TUBE": hexes, "*ELEMENT, TYPE=B31, ELSET=SPOKE": [[50, 3, 4]]}
    write_deck(shop, nodes, blocks | {"*NSET, NSET=SEAM": [[1, 2]]})
    with shop.mesh.open("a") as deck:
        deck.write("*SURFACE, NAME=BORE\n" + "".join(f"{k + 1}, S6\n" for k in range(8)))
    curve(shop, "out.msh", "--split-layers", "BORE:3:2")
    groups = groups_in(shop.folder / "out.msh")
    assert (groups["TUBE"].elements, groups["SPOKE"].elements) == (24, 3)
    assert groups["SPOKE"].size == pytest.approx(1, rel=1e-4)
    for text, z in (("SPOKE", 1), ("SEAM", 0)):
        assert groups[text].nodes <= groups["TUBE"].nodes
        assert_allclose(groups[text].points[:, 1:], [(0, z)] * 7, atol=1e-4)


def test_calculix_finds_lames_answer_with_loads_on_the_inputs_numbers(shop):
    """A hollow sphere of radii 1 and 2 under unit pressure inside. The job knows only the linear deck."""
    wall = occ.cut([(2, occ.addDisk(0, 0, 0, 2, 2))], [(2, occ.addDisk(0, 0, 0, 1, 1))])[0]
    occ.intersect(wall, [(2, occ.addRectangle(0, 0, 0, 3, 3))])
    shop.save_cad(keep=True)
    generate(0.2)
    nodes, cells = nodes_and_elements(2)
    for cell in cells:
        if np.linalg.det([nodes[cell[k]][:2] - nodes[cell[1]][:2] for k in (2, 3)]) < 0:
            cell[2:] = cell[:1:-1].copy()
    inner = {node for node, point in nodes.items() if np.linalg.norm(point) < 1 + 1e-6}
    loads = [
        f"{cell[0]}, P{k + 1}, 1.\n" for cell in cells for k in range(3) if {*cell[[1 + k, 1 + (k + 1) % 3]]} <= inner
    ]
    sets = {
        f"*NSET, NSET={text}": [[node] for node, point in nodes.items() if abs(point[axis]) < 1e-9]
        for axis, text in enumerate(["AXIS", "EQUATOR"])
    }
    write_deck(shop, nodes, {"*ELEMENT, TYPE=CAX3, ELSET=WALL": cells} | sets)
    curve(shop, "out.inp", "--for", "calculix")
    deck = read_deck(shop.folder / "out.inp")
    assert np.array_equal(np.array(deck["ELEMENT, TYPE=CAX6, ELSET=EALL"], int)[:, :4], cells)
    moves = calculix(
        shop.folder,
        f"*NSET, NSET=PROBES\n{table([node] for node in inner)}*SOLID SECTION, ELSET=WALL, MATERIAL=M\n*STEP\n*STATIC\n"
        f"*BOUNDARY\nAXIS, 1, 1\nEQUATOR, 2, 2\n*DLOAD\n{''.join(loads)}*NODE PRINT, NSET=PROBES\nU\n*END STEP\n",
    )
    exact = ((1 - 2 * 0.3) + (1 + 0.3) * 2**3 / 2) / (1000 * (2**3 - 1))
    assert set(moves) == inner
    assert_allclose([np.linalg.norm(move) for move in moves.values()], exact, rtol=5e-3)
