cmake_minimum_required(VERSION 3.25)
project(curvet VERSION 0.1.0 LANGUAGES C CXX)

option(CURVET_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(CURVET_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Folders.cmake)

# One static library a folder, in the order of the layout: a folder uses only those above it.
curvet_folder(base PUBLIC fmt::fmt MPI::MPI_C PRIVATE PkgConfig::PETSC)
curvet_folder(element PUBLIC curvet_base PRIVATE Eigen3::Eigen PkgConfig::PETSC)
curvet_folder(mesh PUBLIC curvet_element PRIVATE PkgConfig::PETSC)

curvet_folder(io PUBLIC curvet_mesh PRIVATE ZLIB::ZLIB curvet_cgns)
curvet_folder(cad PUBLIC curvet_base PRIVATE curvet_io curvet_opencascade)
curvet_folder(boundary PUBLIC curvet_mesh curvet_cad)
curvet_folder(repair PUBLIC curvet_boundary)

curvet_folder(energy PUBLIC curvet_mesh PRIVATE hwy::hwy)
# Lanes are kept in arrays, which SVE and RVV do not allow; x86 machines older than AVX2 get the scalar kernels.
target_compile_definitions(curvet_energy PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_compile_options(curvet_energy PRIVATE -ffp-contract=fast)
curvet_folder(quality PUBLIC curvet_energy)
curvet_folder(solve PUBLIC curvet_energy PkgConfig::PETSC PRIVATE BLAS::BLAS)
curvet_folder(curve PUBLIC curvet_boundary curvet_quality PRIVATE curvet_repair curvet_solve curvet_io ZLIB::ZLIB)

curvet_folder(report PUBLIC curvet_curve PRIVATE nlohmann_json::nlohmann_json)
curvet_folder(job PUBLIC curvet_report curvet_io PRIVATE PkgConfig::TOML)

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.cpp)
add_executable(curvet ${cli_sources})
target_link_libraries(curvet PRIVATE curvet_job CLI11::CLI11 nlohmann_json::nlohmann_json)
set_source_files_properties(src/cli/arguments.cpp PROPERTIES
  COMPILE_DEFINITIONS CURVET_VERSION="${PROJECT_VERSION}" COMPILE_OPTIONS -O0)  # it runs once, and is slow to optimise
set_source_files_properties(src/cli/launch.cpp PROPERTIES COMPILE_DEFINITIONS CURVET_MPIEXEC="${MPIEXEC_EXECUTABLE}")

if(CURVET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
