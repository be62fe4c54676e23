"""A workshop for each test: Gmsh to make its files, and curvet to curve them."""

import json
from dataclasses import dataclass

import gmsh
import numpy as np
import pytest
from commands import DATA, PROGRAM, run_command

LINEAR_TYPES = {(1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 5): 7, (3, 6): 6, (3, 8): 5}  # by dimension and corners


@dataclass
class Curved:
    report: dict
    output: str
    points: np.ndarray
    faces: dict  # group name -> the coordinates of each face's nodes, for faces of one shape

    def nodes(self, group):
        return np.unique(self.faces[group].reshape(-1, 3), axis=0)

    def found(self):
        return tuple(len(self.report["geometry"][kind]) for kind in ("surfaces", "wires", "corners"))


class Workshop:
    def __init__(self, folder):
        self.folder = folder
        self.mesh = folder / "mesh.msh"
        self.cad = folder / "model.brep"

    def use(self, case):
        self.mesh, self.cad = (DATA / case / name for name in ("mesh.msh", "model.step"))

    def cad_sample(self, name):
        return DATA / "cad" / name

    def save_cad(self, name="model.brep", keep=False):
        gmsh.model.occ.synchronize()
        self.cad = self.folder / name
        gmsh.write(str(self.cad))
        if not keep:
            gmsh.clear()

    def generate(self, size, name_of=lambda centre: "wall"):
        """Mesh Gmsh's model, with each face in the group that its centre of mass gives, if any."""
        gmsh.model.occ.synchronize()
        dim = gmsh.model.getDimension()
        groups = {(dim, "fluid"): [tag for _, tag in gmsh.model.getEntities(dim)]}
        for _, tag in gmsh.model.getEntities(dim - 1):
            name = name_of(np.array(gmsh.model.occ.getCenterOfMass(dim - 1, tag)))
            groups.setdefault((dim - 1, name), []).append(tag)
        groups.pop((dim - 1, None), None)
        for (d, name), tags in groups.items():
            gmsh.model.setPhysicalName(d, gmsh.model.addPhysicalGroup(d, tags), name)
        gmsh.option.setNumber("Mesh.MeshSizeMin", size)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.model.mesh.generate(dim)
        gmsh.write(str(self.mesh))
        gmsh.clear()

    def write_mesh(self, dim, points, cells, **faces):
        groups = [(dim, "fluid", cells)] + [(dim - 1, name, elements) for name, elements in faces.items()]
        rows = [
            [LINEAR_TYPES[d, len(nodes)], 2, tag, tag, *(node + 1 for node in nodes)]
            for tag, (d, _, elements) in enumerate(groups, 1)
            for nodes in elements
        ]
        sections = {
            "PhysicalNames": [f'{d} {tag} "{name}"' for tag, (d, name, _) in enumerate(groups, 1)],
            "Nodes": [" ".join(map(str, [tag, *point])) for tag, point in enumerate(points, 1)],
            "Elements": [" ".join(map(str, [tag, *row])) for tag, row in enumerate(rows, 1)],
        }
        lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
        for name, body in sections.items():
            lines += [f"${name}", str(len(body)), *body, f"$End{name}"]
        self.mesh.write_text("\n".join(lines) + "\n")

    def run(self, *arguments):
        return run_command(PROGRAM, *arguments, status=None, cwd=self.folder)

    def attempt(self, *options, case=None):
        if case is not None:
            (self.folder / "case.toml").write_bytes(case if isinstance(case, bytes) else case.encode())
            options += ("--config", "case.toml")
        inputs = [self.mesh, self.cad] if self.cad else [self.mesh]
        return self.run("curve", *inputs, "-o", "curved.msh", "--report", "report.json", *options)

    def refusal(self, *options, case=None):
        done = self.attempt(*options, case=case)
        assert done.returncode == 2, done.stdout + done.stderr
        assert len(done.stderr.strip().splitlines()) == 1
        assert not (self.folder / "curved.msh").exists()
        return done.stderr

    def curve(self, *options, case=None, status=0):
        done = self.attempt(*options, case=case)
        assert done.returncode == status, done.stdout + done.stderr
        report = json.loads((self.folder / "report.json").read_text())
        assert report["invalid"] == 0
        gmsh.clear()
        gmsh.open(str(self.folder / "curved.msh"))
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        points = coordinates.reshape(-1, 3)[np.argsort(tags)]
        faces = {}
        for dim, group in gmsh.model.getPhysicalGroups(gmsh.model.getDimension() - 1):
            blocks = [gmsh.model.mesh.getElements(dim, e) for e in gmsh.model.getEntitiesForPhysicalGroup(dim, group)]
            nodes = np.concatenate([nodes[0].reshape(len(tags[0]), -1) for _, tags, nodes in blocks])
            faces[gmsh.model.getPhysicalName(dim, group)] = points[nodes - 1]
        gmsh.clear()
        return Curved(report, done.stdout, points, faces)


@pytest.fixture
def shop(tmp_path):
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 0)
    yield Workshop(tmp_path)
    gmsh.finalize()
