#pragma once

/// The ends of the help pages. The tests run each example.
namespace curvet::cli::help {

inline constexpr const char* overview = R"(Examples:
  curvet info wing.msh
  curvet curve wing.msh wing.step -o curved.msh -p 4 --report report.html
  curvet check curved.msh wing.step
  curvet convert curved.msh curved.vtu

Meshes are read from Gmsh, CGNS, Fluent, OpenFOAM, Plot3D, UGRID, SU2, Nektar++, Exodus,
Abaqus, Nastran, UNV, MED, Medit, Netgen and VTK files. They are written as .msh, .cgns,
.su2, .xml (Nektar++), .exo, .inp, .vtu or .pvtu. A note names what a format cannot hold.

Exit status: 0 done; 1 internal failure; 2 bad input or usage; 3 valid but short of
the tolerances (for check: invalid cells). Each command has a --help of its own.)";

inline constexpr const char* curve = R"(Examples:
  curvet curve wing.msh wing.step -o curved.msh
  curvet curve wing.msh wing.step -o curved.msh -p 3 -j 2 --for pyfr
  curvet curve wing.msh wing.step -o curved.cgns --report report.html
  curvet curve wing.msh -o curved.msh -p 3

Status 3 means that the mesh is valid and written, but short of the model somewhere.
The summary then says where, and what to change.)";

inline constexpr const char* check = R"(Examples:
  curvet check curved.msh
  curvet check curved.msh wing.step --json)";

}  // namespace curvet::cli::help
