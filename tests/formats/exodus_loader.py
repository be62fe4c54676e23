"""Load an Exodus file in VTK and print, as JSON, what it finds. It runs in build/solvers."""

import json
import sys

import numpy as np
from loaders import misplacement, unbend, vtk_tables
from scipy.io import netcdf_file
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet
from vtkmodules.vtkIOExodus import vtkExodusIIReader

KINDS = {
    "Element Blocks": vtkExodusIIReader.ELEM_BLOCK,
    "Side Sets": vtkExodusIIReader.SIDE_SET,
    "Node Sets": vtkExodusIIReader.NODE_SET,
}


def describe(grid):
    """`size` is a length, an area or a volume, and is negative for solids that are inside out."""
    coordinates = vtk_to_numpy(grid.GetPoints().GetData())
    found = {"cells": grid.GetNumberOfCells(), "size": 0.0, "misplaced": 0.0, "points": coordinates.tolist()}
    found["unbent"], types = unbend(coordinates).tolist(), set()
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        types.add(cell.GetClassName())
        if cell.GetCellDimension() == 0:
            continue
        points = coordinates[[cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]]
        places, weights, values, slopes = vtk_tables(cell)
        if "Pyramid" not in cell.GetClassName():  # its reference cell is a collapsed box
            error = misplacement(places, values @ points, "Hex" in cell.GetClassName())
            found["misplaced"] = max(found["misplaced"], error)
        tangents = slopes @ points
        solid = cell.GetCellDimension() == 3
        sizes = np.linalg.det(tangents) if solid else np.sqrt(np.linalg.det(tangents @ tangents.transpose(0, 2, 1)))
        found["size"] += weights @ sizes
    for key, numbers in (
        ("node_numbers", grid.GetPointData().GetArray("GlobalNodeId")),
        ("element_numbers", grid.GetCellData().GetArray("GlobalElementId")),
    ):
        found[key] = vtk_to_numpy(numbers).tolist() if numbers else None
    return found | {"types": sorted(types)}


def load(path):
    reader = vtkExodusIIReader()
    reader.SetFileName(path)
    reader.UpdateInformation()
    for kind in KINDS.values():
        for k in range(reader.GetNumberOfObjects(kind)):
            reader.SetObjectStatus(kind, k, 1)
    reader.GenerateGlobalNodeIdArrayOn()
    reader.GenerateGlobalElementIdArrayOn()
    reader.Update()
    tree, found = reader.GetOutput(), {}
    for i in range(tree.GetNumberOfBlocks()):
        title = tree.GetMetaData(i).Get(vtkCompositeDataSet.NAME())
        if title in KINDS:
            found[title] = {
                reader.GetObjectName(KINDS[title], k): describe(tree.GetBlock(i).GetBlock(k))
                | {"id": reader.GetObjectId(KINDS[title], k)}
                for k in range(tree.GetBlock(i).GetNumberOfBlocks())
            }
    return found | {"Element Sets": element_sets(reader, path)}


def element_sets(reader, path):
    """VTK lists them, but cannot load their members."""
    kind, found = reader.ELEM_SET, {}
    with netcdf_file(path, mmap=False) as file:
        ids = file.variables["els_prop1"][:].tolist() if reader.GetNumberOfObjects(kind) else []
        for k in range(len(ids)):
            places = file.variables[f"elem_els{ids.index(reader.GetObjectId(kind, k)) + 1}"][:]
            found[reader.GetObjectName(kind, k)] = {
                "id": reader.GetObjectId(kind, k),
                "cells": reader.GetNumberOfEntriesInObject(kind, k),
                "element_numbers": file.variables["elem_num_map"][:][places - 1].tolist(),
            }
    return found


if __name__ == "__main__":
    print(json.dumps(load(sys.argv[1])))
