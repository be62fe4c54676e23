"""Written against the first release, and to stay as it is."""

from pathlib import Path

import curvet

Path("case.toml").write_text("format = 1\nrepair = false\n")
result = curvet.curve("wing.msh", "wing.step", degree=3, config="case.toml", hold=["farfield"], progress=False)
report, mesh = result.report, result.mesh
print(report.converged, report.degree, report.invalid, report.repaired, report.to_dict()["cells"] == report.cells)
print(mesh.write("curved.msh", msh_version="4.1", binary=True), mesh.cells["tet"].shape[1], mesh.points.shape[1])
print(mesh.quality["tet"].min() == report.quality_min, mesh.jacobian["tet"].min() > 0, mesh.gap["tet"].max() < 1e-10)
print(sorted(mesh.face_names.values()), *mesh.cell_names.values(), len(set(mesh.face_groups["triangle"])))
mesh.write_linear("linear.msh")
result.write_report("report.html")

square = curvet.Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], {"quad": [(0, 1, 2, 3)]})
print(len(curvet.curve(square, "square.brep", checkpoint="saved_square").mesh.gather().points))
try:
    curvet.curve("absent.msh", "wing.step")
except curvet.InputError as error:
    print(isinstance(error, ValueError))
