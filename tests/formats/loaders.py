"""Load meshes in VTK, MFEM or PyFR and print, as JSON, what the program finds. It runs in build/solvers.

`misplaced` is for the bent cubes of conftest.py: the furthest that a point of a cell lies from where it belongs, going
by the program's own idea of the node order.
"""

import collections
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


if __name__ == "__main__":
    loader = {"vtk": load_vtk, "mfem": load_mfem, "pyfr": load_pyfr}[sys.argv[1]]
    print(json.dumps([loader(path) for path in sys.argv[2:]]))
