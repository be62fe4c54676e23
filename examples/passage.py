"""One of twelve blade passages in an annulus, periodic about z. Run it with: python passage.py"""

import math

import gmsh
from aerofoil import name_groups, occ, outline, start_gmsh

import curvet

PITCH, HUB, SHROUD = 2 * math.pi / 12, 1.0, 1.5


def blade_section(radius, stagger):
    blunt = [(x - 0.5, y) for x, y in outline() if x < 0.9]
    points = [occ.addPoint(radius, 0.5 * (stagger * x + 1.5 * y), 0.5 * x) for x, y in blunt]
    return occ.addWire([occ.addSpline(points), occ.addLine(points[-1], points[0])])


def name_of(face):
    x, y, z = occ.getCenterOfMass(2, face)
    if gmsh.model.getType(2, face) == "Cylinder":
        return "hub" if math.hypot(x, y) < (HUB + SHROUD) / 2 else "shroud"
    if gmsh.model.getType(2, face) != "Plane":
        return "blade"
    return "inlet" if z < -0.4 else "outlet" if z > 0.4 else "left" if y < 0 else "right"


start_gmsh()
ring, _ = occ.cut(*([(3, occ.addCylinder(0, 0, -0.5, 0, 0, 1, radius, angle=PITCH))] for radius in (SHROUD, HUB)))
occ.rotate(ring, 0, 0, 0, 0, 0, 1, -PITCH / 2)
blade = occ.addThruSections([blade_section(0.9, 0.2), blade_section(1.6, 0.6)], makeSolid=True, makeRuled=True)
((_, fluid),), _ = occ.cut(ring, blade)
occ.remove(occ.getEntities(1))  # only those that bound no face go
occ.remove(occ.getEntities(0))
occ.synchronize()
groups = {}
for _, face in gmsh.model.getEntities(2):
    groups.setdefault(name_of(face), []).append(face)
name_groups(2, **groups)
name_groups(3, fluid=[fluid])

c, s = math.cos(PITCH), math.sin(PITCH)
gmsh.model.mesh.setPeriodic(2, groups["right"], groups["left"], [c, -s, 0, 0, s, c, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
for name, value in {"FromCurvature": 6, "Min": 0.03, "Max": 0.15}.items():
    gmsh.option.setNumber(f"Mesh.MeshSize{name}", value)
gmsh.model.mesh.generate(3)

# The mesh's periodic nodes stay paired. For a mesh that does not list them, pass periodic=["left:right"].
result = curvet.curve(gmsh.model, degree=3)
result.mesh.write("passage-curved.cgns")
result.write_report("passage.html")
print(result)
for pair in result.report.geometry.periodic:
    print(f"{pair.copy} is {pair.source} {pair.motion}")
