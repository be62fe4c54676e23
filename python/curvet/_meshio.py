"""A meshio mesh as a curvet one. meshio itself is never imported."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import core
from ._mesh import CORNERS, Mesh

SHAPES = {
    "vertex": ("point", 0),
    "line": ("line", 1),
    "triangle": ("triangle", 2),
    "quad": ("quad", 2),
    "tetra": ("tet", 3),
    "pyramid": ("pyramid", 3),
    "wedge": ("prism", 3),
    "hexahedron": ("hex", 3),
}
GROUP_FIELDS = ("gmsh:physical", "medit:ref", "ugrid:ref", "su2:tag", "nastran:ref", "netgen:index")


def _shape(block: Any) -> tuple[str, int]:
    """A curved type, such as tetra10, lists its corners first."""
    name = block.type.rstrip("0123456789")
    if name not in SHAPES:
        raise core.InputError(f"the meshio mesh has cells of type {block.type}, which cannot be curved")
    return SHAPES[name]


def _groups(mesh: Any, dimension: int) -> tuple[list[NDArray[Any]], dict[int, str]]:
    """The ids for each block, and the names of the groups of one dimension."""
    for key in GROUP_FIELDS:
        if key in mesh.cell_data:
            named = {name: np.ravel(entry) for name, entry in mesh.field_data.items() if np.size(entry) == 2}
            names = {int(entry[0]): name for name, entry in named.items() if entry[1] == dimension}
            return [np.ravel(ids) for ids in mesh.cell_data[key]], names
    ids = [np.zeros(len(block.data), dtype=np.int32) for block in mesh.cells]
    sets = {name: rows for name, rows in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    numbers = {name: number for number, name in enumerate(sets, 1)}
    for name in sorted(sets, key=lambda name: -sum(map(np.size, sets[name]))):  # the smallest set wins, as in files
        for block_ids, rows in zip(ids, sets[name], strict=False):
            if rows is not None:
                block_ids[np.asarray(rows, dtype=np.int64)] = numbers[name]
    return ids, {number: name for name, number in numbers.items()}


def _elements(mesh: Any, dimension: int) -> tuple[dict[str, NDArray[Any]], dict[str, NDArray[Any]], dict[int, str]]:
    ids, names = _groups(mesh, dimension)
    nodes, groups = {}, {}
    for shape in dict.fromkeys(shape for shape, own in map(_shape, mesh.cells) if own == dimension):
        blocks = [i for i, block in enumerate(mesh.cells) if _shape(block)[0] == shape]
        nodes[shape] = np.concatenate([np.asarray(mesh.cells[i].data)[:, : CORNERS[shape]] for i in blocks])
        groups[shape] = np.concatenate([ids[i] for i in blocks])
    return nodes, groups, names


def from_meshio(mesh: Any) -> Mesh:
    dimension = max([2, *(_shape(block)[1] for block in mesh.cells)])
    cells, cell_groups, cell_names = _elements(mesh, dimension)
    faces, face_groups, face_names = _elements(mesh, dimension - 1)
    return Mesh(mesh.points, cells, faces, cell_groups, face_groups, cell_names, face_names)
