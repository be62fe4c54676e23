"""What a run gives back."""

from __future__ import annotations

import json
import warnings
from os import PathLike
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import core
from ._settings import case_text

Path = str | PathLike[str]


class Report(SimpleNamespace):
    """The keys of the JSON report as attributes, at every level. The main ones are typed here."""

    converged: bool
    cells: int
    nodes: int
    degree: int
    invalid: int
    jacobian_min: float
    quality_min: float
    quality_mean: float
    distortion: float
    gap_max: float
    surface_angle_max: float
    surface_distance_max: float
    straight_cells: int
    repaired: int
    cad_scale: float
    cad_motion: list[list[float]]
    ranks: int
    seconds: float
    peak_bytes: int
    estimated_bytes: int
    matrix_bytes: int
    notes: list[str]
    shortfalls: list[SimpleNamespace]
    groups: list[SimpleNamespace]
    steps: list[SimpleNamespace]

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(json.dumps(self, default=vars)))


class CurvedMesh:
    """A curved mesh. Its arrays go by shape, like those of Mesh, and its nodes are in Gmsh's order."""

    def __init__(self, result: core.Result, ranks: int) -> None:
        self._result = result
        self._ranks = ranks
        self._gathered: core.MeshArrays | None = None

    def write(
        self,
        path: Path,
        *,
        for_solver: str | None = None,
        msh_version: str | None = None,
        binary: bool | None = None,
        mixed_degree: bool | None = None,
    ) -> list[str]:
        """The suffix picks the format. Returns notes on what was changed, such as a group's id. Collective."""
        keys = {"for": for_solver, "msh_version": msh_version, "binary": binary, "mixed_degree": mixed_degree}
        return self._result.write(path, case_text(keys))

    def write_linear(self, path: Path) -> None:
        """Write the linear mesh that was curved, after any repair. Collective."""
        self._result.write_linear(path)

    def gather(self) -> CurvedMesh:
        """Bring the arrays to the first rank; the others get empty ones. Collective, and needless on one rank."""
        self._gathered = self._gathered or self._result.gather()
        return self

    @property
    def _arrays(self) -> core.MeshArrays:
        if self._gathered is None and self._ranks > 1:
            raise RuntimeError("the mesh is spread over the ranks; first call gather() on every one of them")
        return self._gathered or self.gather()._arrays

    @property
    def points(self) -> NDArray[np.float64]:
        """A row of x, y and z for each node."""
        return self._arrays.points.reshape(-1, 3)

    @property
    def cells(self) -> dict[str, NDArray[np.int64]]:
        """A row of nodes for each cell."""
        return _rows(self._arrays.cells)

    @property
    def faces(self) -> dict[str, NDArray[np.int64]]:
        return _rows(self._arrays.faces)

    @property
    def cell_groups(self) -> dict[str, NDArray[np.int32]]:
        """For each cell the id of its group, or 0."""
        return {block.shape: block.groups for block in self._arrays.cells}

    @property
    def face_groups(self) -> dict[str, NDArray[np.int32]]:
        return {block.shape: block.groups for block in self._arrays.faces}

    @property
    def cell_names(self) -> dict[int, str]:
        """The groups' names, by id."""
        return self._arrays.cell_names

    @property
    def face_names(self) -> dict[int, str]:
        return self._arrays.face_names

    @property
    def quality(self) -> dict[str, NDArray[np.float64]]:
        """For each cell: 1 if it has the shape of the straight cell, and less the more it is distorted."""
        return {block.shape: block.quality for block in self._arrays.cells}

    @property
    def jacobian(self) -> dict[str, NDArray[np.float64]]:
        """For each cell, its least det J over its greatest."""
        return {block.shape: block.jacobian for block in self._arrays.cells}

    @property
    def gap(self) -> dict[str, NDArray[np.float64]]:
        """For each cell, its boundary nodes' greatest distance from the model, over the mesh's diagonal."""
        return {block.shape: block.gap for block in self._arrays.cells}


def _rows(blocks: list[core.Elements]) -> dict[str, NDArray[np.int64]]:
    return {block.shape: block.nodes.reshape(len(block.groups), -1) for block in blocks}


class Result:
    """A curved mesh and its report. Printing it gives the summary."""

    def __init__(self, result: core.Result) -> None:
        self._result = result
        self.report = Report(**vars(json.loads(result.report_json(), object_hook=lambda keys: SimpleNamespace(**keys))))
        self.mesh = CurvedMesh(result, self.report.ranks)
        if not self.report.converged:
            warnings.warn(str(self), RuntimeWarning, stacklevel=3)

    def write_report(self, path: Path) -> None:
        """As .html or .json. Collective."""
        self._result.write_report(path)

    def __repr__(self) -> str:
        return self._result.summary().rstrip()
