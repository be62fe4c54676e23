cmake_minimum_required(VERSION 3.20)
project(solver CXX)
add_subdirectory(../../../examples/cpp example)

find_package(curvet 0.1 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)
add_executable(solver solver.cpp)
target_link_libraries(solver PRIVATE curvet::curvet PkgConfig::PETSC)
