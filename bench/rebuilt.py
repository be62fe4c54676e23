"""How near the withheld CAD a mesh comes without it, and how the cost of an STL model grows with its facets."""

import argparse
import json
import time
from collections.abc import Iterator
from pathlib import Path

import gmsh
import numpy as np
from numpy.typing import NDArray
from runs import BENCH, PROGRAM, SCRATCH, output_of, table

SAMPLED_FACES = 400
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def wall_errors(mesh: Path, model: Path) -> NDArray[np.float64]:
    """For a sample of the faces: their worst distance from the model at Gauss points, over their diameter."""
    gmsh.open(str(mesh))
    faces = []
    for kind in gmsh.model.mesh.getElementTypes(2):
        places = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss5")[0]
        faces += list(np.reshape(gmsh.model.mesh.getJacobians(kind, places)[2], (-1, len(places) // 3, 3)))
    gmsh.open(str(model))
    boxes = {tag: np.reshape(gmsh.model.getBoundingBox(2, tag), (2, 3)) for _, tag in gmsh.model.getEntities(2)}
    errors = []
    for points in faces[:: max(len(faces) // SAMPLED_FACES, 1)]:
        size = np.linalg.norm(points[:, None] - points, axis=2).max()
        near = [
            tag
            for tag, (low, high) in boxes.items()
            if (low - size < points[0]).all() and (points[0] < high + size).all()
        ]
        feet = [np.reshape(gmsh.model.getClosestPoint(2, tag, points.ravel())[0], (-1, 3)) for tag in near]
        errors.append(
            np.min([np.linalg.norm(each - points, axis=1) for each in feet if len(each) == len(points)], 0).max() / size
        )
    return np.array(errors)


def accuracy(cases: list[tuple[Path, Path]]) -> Iterator[list[object]]:
    for mesh, model in cases:
        linear = wall_errors(mesh, model)
        row: list[object] = [f"{mesh.parent.name}/{mesh.stem}", *np.percentile(linear[linear > 1e-9], [50, 95])]
        for given in ([], [model]):
            output_of(
                PROGRAM, "curve", mesh, *given, "-p", 3, "--no-repair", "-o", SCRATCH / "curved.msh", statuses=(0, 3)
            )
            row += list(np.percentile(wall_errors(SCRATCH / "curved.msh", model)[linear > 1e-9], [50, 95]))
        yield row


def write_torus(path: Path, count: int) -> None:
    u, v = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in (2 * count, count)), indexing="ij")
    a = np.stack([(1 + 0.4 * np.cos(v)) * np.cos(u), (1 + 0.4 * np.cos(v)) * np.sin(u), 0.4 * np.sin(v)], axis=2)
    b, c, d = np.roll(a, 1, 0), np.roll(a, (1, 1), (0, 1)), np.roll(a, 1, 1)
    facets = np.zeros(4 * count**2, FACET)
    facets["corners"] = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
    path.write_bytes(bytes(80) + np.uint32(len(facets)).tobytes() + facets.tobytes())


def growth() -> Iterator[list[object]]:
    """The mesh grows with the model, so that the projections do too."""
    for count in (125, 250, 500):
        write_torus(SCRATCH / "model.stl", count)
        write_torus(SCRATCH / "mesh.stl", count // 9)
        start = time.perf_counter()
        outputs = ["-o", SCRATCH / "curved.msh", "--report", SCRATCH / "report.json"]
        output_of(PROGRAM, "curve", SCRATCH / "mesh.stl", SCRATCH / "model.stl", "-p", 3, *outputs)
        seconds, facets = time.perf_counter() - start, 4 * count**2
        report = json.loads((SCRATCH / "report.json").read_text())
        yield [f"{facets:,}", report["cells"], seconds, 1e6 * seconds / facets, report["peak_bytes"] / facets]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--case", nargs=2, type=Path, action="append", default=[], metavar=("MESH", "CAD"), help="one more"
    )
    parser.add_argument("parts", nargs="*", default=["accuracy", "growth"])
    arguments = parser.parse_args()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 0)
    folders = [BENCH.parent / "tests" / "data" / name for name in ("shell", "sector", "wing")]
    cases = [(folder / "mesh.msh", folder / "model.step") for folder in folders] + arguments.case
    header = [f"{mesh}, {share}" for mesh in ("Linear", "Rebuilt", "With CAD") for share in ("median", "95%")]
    if "accuracy" in arguments.parts:
        table("Distance from the CAD, over a face's size", ["Mesh", *header], accuracy(cases))
    if "growth" in arguments.parts:
        table("An STL as the model", ["Facets", "Cells", "Seconds", "µs a facet", "Bytes a facet"], growth())


if __name__ == "__main__":
    main()
