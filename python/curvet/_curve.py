"""The one function."""

import os
import pathlib
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import Any, Protocol, Unpack

from ._gmsh import is_gmsh, write_gmsh_geometry, write_gmsh_mesh
from ._library import core
from ._mesh import Mesh, to_arrays
from ._meshio import from_meshio
from ._progress import Printer, terminal_columns
from ._result import Path, Result
from ._settings import Settings, case_text

QUIET_SECONDS = 2


class Communicator(Protocol):
    def py2f(self) -> int: ...


def _linear_mesh(mesh: Any) -> core.MeshArrays | Path:
    if isinstance(mesh, str | os.PathLike):
        return mesh
    if isinstance(mesh, Mesh):
        return to_arrays(mesh)
    if hasattr(mesh, "points") and hasattr(mesh, "cell_data"):
        return to_arrays(from_meshio(mesh))
    raise TypeError(f"the mesh must be a path, a curvet.Mesh, a meshio mesh or gmsh.model, not {type(mesh).__name__}")


def curve(
    mesh: Path | Mesh | Any,
    model: Path | None = None,
    *,
    degree: int | None = None,
    for_solver: str | None = None,
    config: Path | None = None,
    checkpoint: Path | None = None,
    comm: Communicator | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Curve a linear mesh onto its CAD model.

    Every cell of the result is proven valid. Where the boundary is left short of the model, a RuntimeWarning says so
    and `result.report.converged` is false. Bad input raises InputError, on every rank.

    Args:
        mesh: A mesh file, a curvet.Mesh of arrays, a meshio mesh, or gmsh.model. Every rank gives the whole mesh.
        model: A STEP, IGES, BREP or STL file, or a surface mesh. If it is left out, the walls are rebuilt from the
            mesh; but gmsh.model brings its own geometry.
        degree: From 2 to 6. The default is that of `config`, or 2.
        for_solver: Keep the cells valid as this solver builds them, such as "nektar++".
        config: A case file.
        checkpoint: A folder to save the run in and resume from.
        comm: An mpi4py communicator. The default is all the ranks that were started.
        progress: Whether to show progress on standard error. The default is to do so once a run grows long.
        settings: Keys of the case file. They override `config`.
    """
    options = core.Options()
    options.settings = case_text({"degree": degree, "for": for_solver, **settings})
    options.config = config or ""
    options.checkpoint = checkpoint or ""
    options.columns = terminal_columns()
    if comm is not None:
        options.use_comm(comm.py2f())
    printer = None if progress is False else Printer(0 if progress else QUIET_SECONDS)
    with ExitStack() as stack:
        if is_gmsh(mesh):
            folder = pathlib.Path(stack.enter_context(TemporaryDirectory()))
            mesh = write_gmsh_mesh(folder)
            model = model or write_gmsh_geometry(folder)
        return Result(core.curve(_linear_mesh(mesh), model or "", options, printer))
