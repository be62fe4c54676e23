"""Smooth a quartic tet mesh in MSH format with MFEM's TMOP, in place, and print the seconds that it took.

This is the nearest task to curvet's that TMOP can do: the boundary nodes stay where the file has them, and the others
minimise the shape metric 303 against the linear mesh, by Newton steps with an assembled Hessian.
"""

import sys
import time
from typing import Any

import gmsh
import mfem.ser as mfem
import numpy as np

DEGREE, QUARTIC_TET = 4, 30


def straight_nodes(mesh: Any) -> Any:
    collection = mfem.H1_FECollection(1, 3)
    space = mfem.FiniteElementSpace(mesh, collection, 3)
    corners = mfem.GridFunction(space)
    corners.ProjectCoefficient(mfem.VectorGridFunctionCoefficient(mesh.GetNodes()))
    straight = mfem.GridFunction(mesh.GetNodes().FESpace())
    straight.ProjectCoefficient(mfem.VectorGridFunctionCoefficient(corners))
    return straight


def optimise(mesh: Any) -> None:
    nodes, straight = mesh.GetNodes(), straight_nodes(mesh)
    target = mfem.tmop.TargetConstructor(mfem.tmop.TargetConstructor.GIVEN_SHAPE_AND_SIZE)
    target.SetNodes(straight)
    metric = mfem.tmop.TMOP_Metric_303()
    rule = mfem.IntRules.Get(mfem.Geometry.TETRAHEDRON, 2 * DEGREE)
    integrator = mfem.tmop.TMOP_Integrator(metric, target)
    integrator.SetIntegrationRule(rule)
    form = mfem.NonlinearForm(nodes.FESpace())
    form.AddDomainIntegrator(integrator)
    form.SetEssentialBC(mfem.intArray([1] * mesh.bdr_attributes.Max()))

    jacobi, linear = mfem.DSmoother(0), mfem.MINRESSolver()
    jacobi.SetPositiveDiagonal(True)
    linear.SetPreconditioner(jacobi)
    linear.SetRelTol(1e-3)
    linear.SetMaxIter(200)
    newton = mfem.tmop.TMOPNewtonSolver(rule, 0)
    newton.SetOperator(form)
    newton.SetPreconditioner(linear)
    newton.SetRelTol(1e-4)
    newton.SetMaxIter(20)
    newton.Mult(mfem.Vector(), nodes)


def main(path: str) -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 0)
    gmsh.option.setNumber("Mesh.MshFileVersion", 2.2)
    gmsh.open(path)
    gmsh.write(path)
    gmsh.open(path)
    mesh = mfem.Mesh(path, 0, 0, False)
    start = time.perf_counter()
    optimise(mesh)
    seconds = time.perf_counter() - start

    places = np.reshape(gmsh.model.mesh.getElementProperties(QUARTIC_TET)[4], (-1, 3))
    tags, cells = gmsh.model.mesh.getElementsByType(QUARTIC_TET)
    point = mfem.IntegrationPoint()
    for number, cell in enumerate(cells.reshape(len(tags), -1)[np.argsort(tags)]):
        mapping = mesh.GetElementTransformation(number)
        for node, place in zip(cell, places, strict=True):
            point.Set3(*place)
            gmsh.model.mesh.setNode(int(node), mapping.Transform(point), [])
    gmsh.write(path)
    print(seconds)


if __name__ == "__main__":
    main(sys.argv[1])
