"""A NACA 0012 aerofoil in 2D, with layers of quads. Run it with: python aerofoil.py

Gmsh makes the geometry and the linear mesh, and curvet takes both straight from it.
"""

import gmsh
import numpy as np

import curvet

occ = gmsh.model.occ


def outline():
    """Points (x, y) over the top and back underneath. The tail, at (1, 0), is left out."""
    x = (1 - np.cos(np.linspace(0, np.pi, 25)))[1:-1] / 2
    y = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    return [*zip(x[::-1], y[::-1], strict=True), (0, 0), *zip(x, -y, strict=True)]


def add_domain(radius):
    """The plane round the aerofoil, set to be meshed with layers."""
    tail = occ.addPoint(1, 0, 0)
    points = [occ.addPoint(x, y, 0) for x, y in outline()]
    wall = occ.addSpline([tail, *points, tail])
    occ.remove([(0, point) for point in points])
    far = occ.addCircle(0.5, 0, 0, radius)
    plane = occ.addPlaneSurface([occ.addCurveLoop([far]), occ.addCurveLoop([wall])])
    occ.synchronize()
    field = gmsh.model.mesh.field
    layers = field.add("BoundaryLayer")
    field.setNumbers(layers, "CurvesList", [wall])
    field.setNumbers(layers, "FanPointsList", [tail])
    for name, value in {"Size": 0.001, "Ratio": 1.8, "Thickness": 0.03, "Quads": 1}.items():
        field.setNumber(layers, name, value)
    field.setAsBoundaryLayer(layers)
    for name, value in {"FromCurvature": 12, "Min": 0.012, "Max": radius / 3}.items():
        gmsh.option.setNumber(f"Mesh.MeshSize{name}", value)
    gmsh.model.mesh.setSize([(0, tail)], 0.06)
    return plane, wall, far


def name_groups(dimension, **groups):
    for name, tags in groups.items():
        gmsh.model.setPhysicalName(dimension, gmsh.model.addPhysicalGroup(dimension, tags), name)


def start_gmsh():
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 2)


if __name__ == "__main__":
    start_gmsh()
    plane, wall, far = add_domain(radius=5)
    name_groups(1, wall=[wall], farfield=[far])
    name_groups(2, fluid=[plane])
    gmsh.model.mesh.generate(2)

    result = curvet.curve(gmsh.model, degree=4)
    result.mesh.write("aerofoil-curved.msh", for_solver="pyfr")
    result.write_report("aerofoil.html")
    print(result)
