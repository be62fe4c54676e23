"""A swept wing between two walls, with layers of hexes inside prisms. Run it with: python wing.py

It leaves wing.msh and wing.step, which the manual's commands use.
"""

import gmsh
from aerofoil import add_domain, name_groups, occ, start_gmsh

import curvet

start_gmsh()
root, _, _ = add_domain(radius=4)
tip, fluid, far, wall = (tag for _, tag in occ.extrude([(2, root)], 0.6, 0, 1.5, numElements=[3], recombine=True))
occ.synchronize()
name_groups(2, wall=[wall], farfield=[far], sides=[root, tip])
name_groups(3, fluid=[fluid])
gmsh.model.mesh.generate(3)
gmsh.write("wing.msh")
gmsh.write("wing.step")

result = curvet.curve("wing.msh", "wing.step", degree=3)
result.mesh.write("wing-curved.vtu")
result.write_report("wing.html")
print(result)
for group in result.report.groups:
    print(f"{group.name}: first layer {group.wall_spacing_min:.2f} to {group.wall_spacing_max:.2f} of its old height")
