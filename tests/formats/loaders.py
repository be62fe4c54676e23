"""Load meshes in a program and print, as JSON, what it finds. It runs in that program's own environment.

`misplaced` is for the bent cubes of conftest.py: the furthest that a point of a cell lies from where it belongs, going
by the program's own idea of the node order.
"""

import collections
import itertools
import json
import sys

import numpy as np


def unbend(points):
    x, y, z = np.pad(points, ((0, 0), (0, 3 - np.shape(points)[1]))).T
    y = y - 0.2 * z * z
    return np.transpose([x - 0.3 * y * y, y, z])


def misplacement(local, points, trilinear=False):
    """How far the unbent points are from an affine, or trilinear, image of their places in the reference cell."""
    terms = np.column_stack([np.ones(len(local)), local])
    if trilinear:
        a, b, c = np.transpose(local)
        terms = np.column_stack([terms, a * b, b * c, a * c, a * b * c])
    straight = unbend(points)
    return float(abs(terms @ np.linalg.lstsq(terms, straight, rcond=None)[0] - straight).max())


def gauss_rule(dimension, simplex_axes):
    """On the unit box, collapsed so that its first axes span a simplex."""
    line, line_weights = np.polynomial.legendre.leggauss(6)
    points = np.stack(np.meshgrid(*[(line + 1) / 2] * dimension), -1).reshape(-1, dimension)
    weights = np.stack(np.meshgrid(*[line_weights / 2] * dimension), -1).reshape(-1, dimension).prod(1)
    for axis in range(1, simplex_axes):
        width = 1 - points[:, :axis].sum(1)
        points[:, axis] *= width
        weights *= width
    return np.pad(points, ((0, 0), (0, 3 - dimension))), weights


def vtk_tables(cell):
    """A quadrature rule, with VTK's own shape functions and their slopes. Its size filter cuts cells straight."""
    dimension, count = cell.GetCellDimension(), cell.GetNumberOfPoints()
    simplex_axes = sum(axes for word, axes in {"Tri": 2, "Wed": 2, "Tet": 3}.items() if word in cell.GetClassName())
    places, weights = gauss_rule(dimension, 0 if "Hex" in cell.GetClassName() else simplex_axes)

    def values_at(shift):
        values = np.zeros((len(places), count))
        for place, row in zip(places + shift, values, strict=True):
            cell.InterpolateFunctions(place, row)
        return values

    # Differences, since InterpolateDerivs lays its result out one way for some cells and another way for others.
    slopes = [(values_at(step) - values_at(-step)) / 2e-6 for step in 1e-6 * np.eye(3)[:dimension]]
    return places, weights, values_at(0), np.stack(slopes, 1)


def load_vtk(path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOCGNSReader import vtkCGNSReader
    from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

    kinds = {"vtu": vtkXMLUnstructuredGridReader, "pvtu": vtkXMLPUnstructuredGridReader, "cgns": vtkCGNSReader}
    reader = kinds[path.split(".")[-1]]()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    while grid.IsA("vtkMultiBlockDataSet"):
        grid = grid.GetBlock(0)
    coordinates = vtk_to_numpy(grid.GetPoints().GetData())
    top = grid.GetCell(0).GetCellDimension()
    found = {"volume": 0.0, "misplaced": 0.0, "cells": 0, "edge_counts": []}
    tables = {}
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        found["edge_counts"].append(cell.GetNumberOfEdges())
        points = coordinates[[cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]]
        if number == 0:
            found["first_cell"] = points.tolist()
        if cell.GetCellType() not in tables:
            tables[cell.GetCellType()] = vtk_tables(cell)
        places, weights, values, slopes = tables[cell.GetCellType()]
        error = misplacement(places, values @ points, "Hex" in cell.GetClassName())
        found["misplaced"] = max(found["misplaced"], error)
        if cell.GetCellDimension() == top:
            found["cells"] += 1
            found["volume"] += weights @ np.linalg.det(slopes @ points[:, :top])
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    found["sizes"] = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))[: found["cells"]].tolist()

    def arrays(data):
        numeric = [data.GetArray(i) for i in range(data.GetNumberOfArrays()) if data.GetArray(i)]
        return {array.GetName(): vtk_to_numpy(array).ravel().tolist() for array in numeric}

    found["names"], found["fields"] = arrays(grid.GetFieldData()), arrays(grid.GetCellData())
    return found


def load_mfem(path):
    import mfem.ser as mfem

    mesh = mfem.Mesh(path, 1, 0, False)
    found = {"volume": 0.0, "misplaced": 0.0, "cells": mesh.GetNE(), "inverted": mesh.CheckElementOrientation(False)}
    found["open_faces"] = sum(not mesh.FaceIsInterior(face) for face in range(mesh.GetNumFaces()))
    found["boundary"] = collections.Counter(map(str, mesh.GetBdrAttributeArray().tolist()))
    for number in range(mesh.GetNE()):
        transformation = mesh.GetElementTransformation(number)
        rule = mfem.IntRules.Get(mesh.GetElementBaseGeometry(number), 9)
        local, points = [], []
        for place in map(rule.IntPoint, range(rule.GetNPoints())):
            transformation.SetIntPoint(place)
            found["volume"] += place.weight * transformation.Weight()
            local.append([place.x, place.y, place.z][: mesh.Dimension()])
            points.append(transformation.Transform(place))
        found["misplaced"] = max(found["misplaced"], misplacement(local, points))
    return found


def load_pyfr(path):
    import h5py
    from pyfr.progress import NullProgressSequence
    from pyfr.readers import get_reader_by_name

    with open(path) as file:  # as `pyfr import -l 0` does
        get_reader_by_name("gmsh", file, NullProgressSequence()).write(f"{path}.pyfrm", 0)
    with h5py.File(f"{path}.pyfrm") as file:
        nodes = file["nodes"]["location"]
        errors = [
            misplacement(cells.attrs["pts"], nodes[row]) for cells in file["eles"].values() for row in cells["nodes"]
        ]
        return {
            "cells": len(errors),
            "misplaced": max(errors),
            "boundary": sorted(name.decode()[3:] for name in file["codec"] if name.startswith(b"bc/")),
            "periodic": [len(pairs) for pairs in file.get("periodic", {}).values()],
        }


def load_hopr_file(path):
    """What PyHOPE wrote. Each cell's nodes go row by row, and its sides are in CGNS's order."""
    import h5py

    with h5py.File(path) as file:
        n, cells, sides = int(file.attrs["Ngeo"]), file["ElemInfo"][:], file["SideInfo"][:]
        coordinates, names = file["NodeCoords"][:], [name.decode().strip() for name in file["BCNames"]]
    # By the number of corners: the axes that span a simplex, and each side's plane a i + b j + c k = d.
    low_i, low_j, low_k = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)
    shapes = {
        4: (3, [low_k, low_j, (1, 1, 1, n), low_i]),
        6: (2, [low_j, (1, 1, 0, n), low_i, low_k, (0, 0, 1, n)]),
        8: (1, [low_k, low_j, (1, 0, 0, n), (0, 1, 0, n), low_i, (0, 0, 1, n)]),
    }
    found = {"volume": 0.0, "inverted": 0, "boundaries": collections.defaultdict(list)}
    for corners in set(cells[:, 0] % 10):
        simplex_axes, planes = shapes[corners]
        rows = np.array([ijk for ijk in itertools.product(range(n + 1), repeat=3) if sum(ijk[3 - simplex_axes :]) <= n])
        rows = rows[:, ::-1]

        def powers(places, rows=rows):
            return ((2 * places[:, None] - 1) ** rows).prod(2)  # about the centre, or degree 6 loses its digits

        places, weights = gauss_rule(3, simplex_axes)
        slopes = np.stack([powers(places + 1e-20j * axis).imag * 1e20 for axis in np.eye(3)], 1)
        slopes = slopes @ np.linalg.inv(powers(rows / n))
        for _, _, first_side, last_side, first_node, last_node in cells[cells[:, 0] % 10 == corners]:
            points = coordinates[first_node:last_node]
            jacobians = np.linalg.det(slopes @ points)
            found["volume"] += weights @ jacobians
            found["inverted"] += int(jacobians.min() <= 0)
            for plane, boundary in zip(planes, sides[first_side:last_side, 4], strict=True):
                if boundary > 0:
                    found["boundaries"][names[boundary - 1]] += points[rows @ plane[:3] == plane[3]].tolist()
    return found


def load_dolfinx(path):
    import basix
    import gmsh
    import ufl
    from dolfinx import fem, io, mesh
    from mpi4py import MPI

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(path)
    dimension = gmsh.model.getDimension()
    data = io.gmsh.model_to_mesh(gmsh.model, MPI.COMM_SELF, 0, gdim=dimension)
    gmsh.finalize()
    grid = data.mesh
    places = basix.make_quadrature(grid.basix_cell(), 6)[0]
    cells = np.arange(grid.topology.index_map(dimension).size_local, dtype=np.int32)
    jacobians = fem.Expression(ufl.JacobianDeterminant(grid), places).eval(grid, cells)
    found = {
        "volume": fem.assemble_scalar(fem.form(1 * ufl.dx(grid, degree=9))),
        "inverted": int((jacobians.min(1) <= 0).sum()),
        "boundaries": {},
    }
    for name, group in data.physical_groups.items():
        if group.dim == dimension - 1:
            nodes = mesh.entities_to_geometry(grid, group.dim, data.facet_tags.find(group.tag))
            found["boundaries"][name] = grid.geometry.x[nodes.ravel()].tolist()
    return found


if __name__ == "__main__":
    loaders = {"vtk": load_vtk, "mfem": load_mfem, "pyfr": load_pyfr, "hopr": load_hopr_file, "dolfinx": load_dolfinx}
    print(json.dumps([loaders[sys.argv[1]](path) for path in sys.argv[2:]]))
