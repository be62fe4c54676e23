"""The current Gmsh model, passed through files: they carry its groups and periodic nodes exactly."""

import sys
from pathlib import Path
from typing import Any

from ._library import core


def is_gmsh(source: object) -> bool:
    gmsh = sys.modules.get("gmsh")
    return gmsh is not None and (source is gmsh or source is gmsh.model)


def _write(path: Path, **options: float) -> Path:
    gmsh: Any = sys.modules["gmsh"]
    wanted = {f"Mesh.{name}": value for name, value in options.items()}
    before = {name: gmsh.option.getNumber(name) for name in wanted}
    try:
        for name, value in wanted.items():
            gmsh.option.setNumber(name, value)
        gmsh.write(str(path))
    finally:
        for name, value in before.items():
            gmsh.option.setNumber(name, value)
    return path


def write_gmsh_mesh(folder: Path) -> Path:
    model: Any = sys.modules["gmsh"].model
    dimensions = [dimension for dimension in (3, 2) if len(model.mesh.getElementTypes(dimension))]
    if not dimensions:
        raise core.InputError("the Gmsh model has no mesh; call gmsh.model.mesh.generate() first")
    # Once there is any group, Gmsh saves only the elements that are in one.
    save_all = not model.getPhysicalGroups(dimensions[0])
    return _write(folder / "gmsh-model.msh", MshFileVersion=4.1, Binary=1, SaveAll=save_all, ScalingFactor=1)


def write_gmsh_geometry(folder: Path) -> Path:
    if not sys.modules["gmsh"].model.occ.getEntities():
        raise core.InputError("the Gmsh model was not made with gmsh.model.occ, so give its CAD file as well")
    return _write(folder / "gmsh-model.brep")
