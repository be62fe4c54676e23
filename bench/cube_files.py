"""A cube of any size, in the formats that curvet reads but does not write."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Cube:
    """Its numbers count from 0."""

    points: Array
    tets: Array
    faces: Array  # wound out of their owners; the inner ones come first
    owners: Array
    neighbours: Array  # of the inner faces

    @property
    def wall(self) -> Array:
        return self.faces[len(self.neighbours) :]


def make_cube(cells: int) -> Cube:
    """Of about that many tets."""
    n = round((cells / 6) ** (1 / 3))
    points = np.indices((n + 1,) * 3).reshape(3, -1).T / n
    steps = (n + 1) ** np.arange(2, -1, -1)
    origins = steps @ np.indices((n,) * 3).reshape(3, -1)
    paths = [np.cumsum([0, *order]) for order in itertools.permutations(steps)]
    tets = (origins[:, None, None] + paths).reshape(-1, 4)
    inverted = np.linalg.det(points[tets[:, 1:]] - points[tets[:, :1]]) < 0
    tets[inverted] = tets[inverted][:, [0, 2, 1, 3]]

    sides = tets[:, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]].reshape(-1, 3)
    keys = np.sort(sides)
    order = np.lexsort(keys.T)
    twins = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]).all(axis=1))
    listed = np.concatenate([order[twins], np.delete(order, np.concatenate([twins, twins + 1]))])
    return Cube(points, tets, sides[listed], listed // 4, order[twins + 1] // 4)


def put(file: BinaryIO, head: str, form: str, *columns: Array, tail: str = "") -> None:
    """A line of `form` for each row. A form such as "<i4" is a type instead, for raw values."""
    table = np.column_stack(columns)
    file.write(head.encode())
    if form[0] in "<>":
        file.write(table.astype(form).tobytes())
    else:
        for start in range(0, len(table), 10_000):
            rows = table[start : start + 10_000]
            file.write(((form + "\n") * len(rows) % tuple(rows.ravel().tolist())).encode())
    file.write(tail.encode())


def numbers(items: Array, first: int = 1) -> Array:
    return np.arange(first, first + len(items))


def write_ugrid(path: Path, cube: Cube) -> None:
    with path.open("wb") as file:
        put(file, "", "<i4", np.array([len(cube.points), 0, 0, len(cube.tets), 0, 0, 0]))
        put(file, "", "<f8", cube.points)
        put(file, "", "<i4", cube.tets + 1)


def write_fluent(path: Path, cube: Cube) -> None:
    binary = "binary" in path.name
    inner = len(cube.neighbours)
    across = np.concatenate([cube.neighbours + 1, np.zeros(len(cube.wall), int)])
    faces = np.column_stack([cube.faces[:, ::-1] + 1, cube.owners + 1, across])
    with path.open("wb") as file:
        file.write(f"(2 3)\n(12 (1 1 {len(cube.tets):x} 1 2))\n".encode())
        for code, head, text, raw, table in (
            (10, f"2 1 {len(cube.points):x} 1 3", "%r %r %r", "<f8", cube.points),
            (13, f"3 1 {inner:x} 2 3", "%x " * 5, "<i4", faces[:inner]),
            (13, f"4 {inner + 1:x} {len(faces):x} 3 3", "%x " * 5, "<i4", faces[inner:]),
        ):
            tail = f")\nEnd of Binary Section {3000 + code})\n" if binary else "))\n"
            put(file, f"({3000 * binary + code} ({head})(", raw if binary else text, table, tail=tail)


def write_openfoam(path: Path, cube: Cube) -> None:
    binary = "binary" in path.name
    folder = path / "constant/polyMesh"
    folder.mkdir(parents=True, exist_ok=True)

    def header(kind: str) -> str:
        return f"FoamFile {{ format {'binary' if binary else 'ascii'}; class {kind}; }}\n"

    def write(name: str, kind: str, form: str, *lists: Array) -> None:
        with (folder / name).open("wb") as file:
            file.write(header(kind).encode())
            for items in lists:
                put(file, f"{len(items)}\n(", form, items, tail=")\n")

    write("points", "vectorField", "<f8" if binary else "(%r %r %r)", cube.points)
    write("owner", "labelList", "<i4" if binary else "%d", cube.owners)
    write("neighbour", "labelList", "<i4" if binary else "%d", cube.neighbours)
    if binary:
        write("faces", "faceCompactList", "<i4", 3 * np.arange(len(cube.faces) + 1), cube.faces.ravel())
    else:
        write("faces", "faceList", "3(%d %d %d)", cube.faces)
    patch = f"1(wall {{ type wall; nFaces {len(cube.wall)}; startFace {len(cube.neighbours)}; }})\n"
    (folder / "boundary").write_text(header("polyBoundaryMesh") + patch)


def write_unv(path: Path, cube: Cube) -> None:
    wall = numbers(cube.wall, len(cube.tets) + 1)
    with path.open("wb") as file:
        put(file, "-1\n2411\n", "%d 1 1 11\n%.16E %.16E %.16E", numbers(cube.points), cube.points)
        put(file, "-1\n-1\n2412\n", "%d 111 2 1 7 4\n%d %d %d %d", numbers(cube.tets), cube.tets + 1)
        put(file, "", "%d 41 2 1 7 3\n%d %d %d", wall, cube.wall + 1)
        put(file, f"-1\n-1\n2467\n1 0 0 0 0 0 0 {len(cube.tets)}\nfluid\n", "8 %d 0 0", numbers(cube.tets))
        put(file, f"2 0 0 0 0 0 0 {len(wall)}\nwall\n", "8 %d 0 0", wall, tail="-1\n")


def write_nastran(path: Path, cube: Cube) -> None:
    with path.open("wb") as file:
        put(file, "BEGIN BULK\n", "GRID    %8d        %8.6f%8.6f%8.6f", numbers(cube.points), cube.points)
        put(file, "", "CTETRA  %8d       1%8d%8d%8d%8d", numbers(cube.tets), cube.tets + 1)
        put(file, "", "CTRIA3,%d,2,%d,%d,%d", numbers(cube.wall, len(cube.tets) + 1), cube.wall + 1, tail="ENDDATA\n")


def write_netgen(path: Path, cube: Cube) -> None:
    with path.open("wb") as file:
        put(file, f"mesh3d\nsurfaceelements\n{len(cube.wall)}\n", "2 1 1 0 3 %d %d %d", cube.wall + 1)
        put(file, f"volumeelements\n{len(cube.tets)}\n", "1 4 %d %d %d %d", cube.tets[:, [0, 2, 1, 3]] + 1)
        put(file, f"points\n{len(cube.points)}\n", "%r %r %r", cube.points, tail="endmesh\n")


def write_legacy_vtk(path: Path, cube: Cube) -> None:
    count = len(cube.tets)
    with path.open("wb") as file:
        file.write(b"# vtk DataFile Version 3.0\nA cube\nASCII\nDATASET UNSTRUCTURED_GRID\n")
        put(file, f"POINTS {len(cube.points)} double\n", "%r %r %r", cube.points)
        put(file, f"CELLS {count} {5 * count}\n", "4 %d %d %d %d", cube.tets)
        put(file, f"CELL_TYPES {count}\n", "%d", np.full(count, 10))


def write_med(path: Path, cube: Cube) -> None:
    with h5py.File(path, "w") as file:
        step = file.create_group("ENS_MAA/cube/-0000000000000000001-0000000000000000001")
        step.parent.attrs["DIM"] = 3
        step["NOE/COO"] = cube.points.T.ravel()
        for family, name, kind, nodes in (
            (-1, "fluid", "TE4", cube.tets[:, [0, 2, 1, 3]]),
            (-2, "wall", "TR3", cube.wall),
        ):
            step[f"MAI/{kind}/NOD"] = nodes.T.ravel().astype("i4") + 1
            step[f"MAI/{kind}/FAM"] = np.full(len(nodes), family, "i4")
            group = file.create_group(f"FAS/cube/ELEME/{name}")
            group.attrs["NUM"] = family
            group["GRO/NOM"] = np.frombuffer(name.ljust(80).encode(), "i1")


def write_plot3d(path: Path, cube: Cube) -> None:
    """As many hexes as there are tets, in six blocks that touch."""
    size = round(len(cube.points) ** (1 / 3))
    binary = "binary" in path.name
    with path.open("wb") as file:
        put(file, "", "<i4" if binary else "%d", np.array([6] + [size] * 18))
        for block in range(6):
            grid = cube.points[:, ::-1] + [block, 0, 0]
            put(file, "", "<f8" if binary else "%r", (grid / [6, 1, 1]).T.ravel())


WRITERS = {
    "cube.lb8.ugrid": write_ugrid,
    "text.cas": write_fluent,
    "binary.cas": write_fluent,
    "text_polymesh": write_openfoam,
    "binary_polymesh": write_openfoam,
    "mesh.unv": write_unv,
    "mesh.bdf": write_nastran,
    "mesh.vol": write_netgen,
    "mesh.vtk": write_legacy_vtk,
    "mesh.med": write_med,
    "text.xyz": write_plot3d,
    "binary.xyz": write_plot3d,
}


def write_cube(folder: Path, cells: int, names: set[str]) -> int:
    """Make the folder, with those files in it. Returns the true count of cells."""
    cube = make_cube(cells)
    folder.mkdir()
    for name in names:
        WRITERS[name](folder / name, cube)
    return len(cube.tets)
