"""Bend a linear mesh onto its CAD model, with every cell proven valid.

result = curvet.curve("wing.msh", "wing.step", degree=4)
result.mesh.write("curved.msh")
"""

from ._curve import curve
from ._library import core as _core
from ._mesh import Mesh
from ._result import CurvedMesh, Report, Result

InputError = _core.InputError
__version__ = _core.version()
__all__ = ["CurvedMesh", "InputError", "Mesh", "Report", "Result", "curve"]
