"""A linear mesh as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import core

CORNERS = {"line": 2, "triangle": 3, "quad": 4, "tet": 4, "pyramid": 5, "prism": 6, "hex": 8}


@dataclass
class Mesh:
    """A linear mesh. Each mapping but the names goes by shape: line, triangle, quad, tet, pyramid, prism or hex."""

    points: ArrayLike
    """A row of 2 or 3 coordinates for each point."""
    cells: Mapping[str, ArrayLike]
    """A row of corners for each cell, counted from 0, in Gmsh's order."""
    faces: Mapping[str, ArrayLike] = field(default_factory=dict)
    """Boundary faces. They are needed only to put faces in groups."""
    cell_groups: Mapping[str, ArrayLike] = field(default_factory=dict)
    """For each cell the id of its group, or 0."""
    face_groups: Mapping[str, ArrayLike] = field(default_factory=dict)
    cell_names: Mapping[int, str] = field(default_factory=dict)
    """The groups' names, by id."""
    face_names: Mapping[int, str] = field(default_factory=dict)


def _refusal(why: str) -> Exception:
    return core.InputError(f"mesh arrays: {why}")


def _integers(values: ArrayLike, kind: Any, what: str) -> NDArray[Any]:
    given = np.asarray(values)
    with np.errstate(invalid="ignore"):
        converted: NDArray[Any] = np.ascontiguousarray(given, dtype=kind)
    if not np.array_equal(given, converted):
        raise _refusal(f"the {what} must be whole numbers that fit in {np.dtype(kind).name}")
    return converted


def _elements(nodes: Mapping[str, ArrayLike], groups: Mapping[str, ArrayLike]) -> list[core.Elements]:
    blocks = []
    for shape, rows in nodes.items():
        corners = _integers(rows, np.int64, f"{shape} nodes")
        if shape in CORNERS and corners.size and corners.shape[1:] != (CORNERS[shape],):
            raise _refusal(f"the {shape} array has the shape {corners.shape}; it must be (n, {CORNERS[shape]})")
        block = core.Elements()
        block.shape = shape
        block.nodes = corners
        block.groups = _integers(groups.get(shape, []), np.int32, f"{shape} groups")
        blocks.append(block)
    return blocks


def to_arrays(mesh: Mesh) -> core.MeshArrays:
    points = np.asarray(mesh.points, dtype=np.float64)
    if points.shape[1:] not in ((2,), (3,)):
        raise _refusal(f"the points have the shape {points.shape}; it must be (n, 2) or (n, 3)")
    if not isinstance(mesh.cells, Mapping):
        raise TypeError('the cells must be a mapping by shape, such as {"tet": array}')
    arrays = core.MeshArrays()
    arrays.points = np.ascontiguousarray(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))))
    arrays.cells = _elements(mesh.cells, mesh.cell_groups)
    arrays.faces = _elements(mesh.faces, mesh.face_groups)
    arrays.cell_names = {int(number): name for number, name in mesh.cell_names.items()}
    arrays.face_names = {int(number): name for number, name in mesh.face_names.items()}
    return arrays
