"""Options go to the library as the text of a case file, so both have the same keys and checks."""

import json
from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

import numpy as np


class Settings(TypedDict, total=False):
    """The case file's keys. Those for output are arguments of CurvedMesh.write."""

    cad_scale: float
    cad_motion: Sequence[Sequence[float]]
    hold: Sequence[str]
    periodic: Sequence[str]
    join_faces: Sequence[Sequence[int]]
    part_faces: Sequence[Sequence[int]]
    keep_edges: Sequence[int]
    drop_edges: Sequence[int]
    rebuild: Sequence[str]
    feature_angle: float
    repair: bool
    keep_vertices: bool
    surface_angle: float
    surface_distance: float
    split_layers: Sequence[str]
    method: Literal["curvet", "paper"]
    solver: Literal["multigrid", "sparse", "block-sor"]
    continuation: bool
    adapt_penalty: bool
    adapt_tolerance: bool
    size_weight: float
    length: float
    gap_tolerance: float
    residual_tolerance: float


def _toml(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def case_text(settings: Mapping[str, object]) -> str:
    """Keys whose value is None are left out."""
    return "".join(f"{_toml(key)} = {_toml(value)}\n" for key, value in settings.items() if value is not None)
