from collections.abc import Callable
from os import PathLike

import numpy as np
from numpy.typing import NDArray

_Path = str | PathLike[str]

class InputError(ValueError): ...

class Elements:
    shape: str
    nodes: NDArray[np.int64]
    groups: NDArray[np.int32]
    quality: NDArray[np.float64]
    jacobian: NDArray[np.float64]
    gap: NDArray[np.float64]

class MeshArrays:
    points: NDArray[np.float64]
    cells: list[Elements]
    faces: list[Elements]
    cell_names: dict[int, str]
    face_names: dict[int, str]

class Options:
    config: _Path
    settings: str
    checkpoint: _Path
    columns: int
    def use_comm(self, handle: int, /) -> None: ...

class Result:
    def summary(self) -> str: ...
    def report_json(self) -> str: ...
    def write(self, path: _Path, settings: str, /) -> list[str]: ...
    def write_linear(self, path: _Path, /) -> None: ...
    def write_report(self, path: _Path, /) -> None: ...
    def gather(self) -> MeshArrays: ...

def curve(
    mesh: MeshArrays | _Path, model: _Path, options: Options, print: Callable[[str], None] | None, /
) -> Result: ...
def version() -> str: ...
