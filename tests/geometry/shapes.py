"""Known shapes and their distances, for the tests of walls that have no CAD."""

import gmsh
import numpy as np

occ = gmsh.model.occ


def off_sphere(points, radius=1.0):
    return np.abs(np.linalg.norm(points, axis=-1) - radius)


def off_torus(points, major=1.0, minor=0.4):
    return np.abs(np.hypot(np.hypot(points[..., 0], points[..., 1]) - major, points[..., 2]) - minor)


def off_cylinder(points, radius=1.0):
    return np.abs(np.hypot(points[..., 0], points[..., 1]) - radius)


def half_thickness(x):
    """Of a NACA 0012 whose trailing edge is closed."""
    return 0.6 * (0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)


def aerofoil(count):
    """Points from the trailing edge over the top, and back to just short of it."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    x = (1 + np.cos(angles)) / 2
    return np.column_stack([x, np.sign(np.sin(angles)) * half_thickness(x)])


def off_aerofoil(points):
    from scipy.spatial import cKDTree

    fine = aerofoil(400_000)
    nearest = cKDTree(fine).query(points[:, :2])[1].clip(1, len(fine) - 2)
    along, offset = fine[nearest + 1] - fine[nearest - 1], points[:, :2] - fine[nearest]
    return np.abs(along[:, 0] * offset[:, 1] - along[:, 1] * offset[:, 0]) / np.linalg.norm(along, axis=1)


def mesh_surface(path, size, degree=1, quads=False, binary=False):
    """Write the surface of Gmsh's model, and clear that."""
    occ.synchronize()
    for name, value in {"MeshSizeMin": size, "MeshSizeMax": size, "RecombineAll": quads, "Binary": binary}.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(degree)
    gmsh.write(str(path))
    for name in ("RecombineAll", "Binary"):
        gmsh.option.setNumber(f"Mesh.{name}", 0)
    gmsh.clear()
    return path


def sampled_surface(path):
    """Points and unit normals between the nodes of a file's triangles and quads, by Gmsh's own bases."""
    gmsh.clear()
    gmsh.open(str(path))
    points, normals = [], []
    for kind in gmsh.model.mesh.getElementTypes(2):
        jacobians, _, places = gmsh.model.mesh.getJacobians(
            kind, gmsh.model.mesh.getIntegrationPoints(kind, "Gauss8")[0]
        )
        points.append(np.reshape(places, (-1, 3)))
        tangents = np.reshape(jacobians, (-1, 3, 3))
        normals.append(np.cross(tangents[:, 0], tangents[:, 1]))
    gmsh.clear()
    normals = np.concatenate(normals)
    return np.concatenate(points), normals / np.linalg.norm(normals, axis=1)[:, None]
