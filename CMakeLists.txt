cmake_minimum_required(VERSION 3.25)
project(curvet VERSION 0.1.0 LANGUAGES C CXX)

option(CURVET_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(CURVET_PYTHON "Build the Python module" OFF)
option(CURVET_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and the scan would keep ccache from working
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

include(cmake/Dependencies.cmake)
include(cmake/CondaRuntime.cmake)
include(cmake/Folders.cmake)

# One static library a folder, in the order of the layout: a folder uses only those above it.
curvet_folder(base PUBLIC fmt::fmt MPI::MPI_C Threads::Threads PRIVATE PkgConfig::PETSC ${CMAKE_DL_LIBS})
curvet_folder(element PUBLIC curvet_base PRIVATE Eigen3::Eigen PkgConfig::PETSC)
curvet_folder(mesh PUBLIC curvet_element)
curvet_folder(layers PUBLIC curvet_mesh)
curvet_folder(fem PUBLIC curvet_mesh PRIVATE PkgConfig::PETSC)

curvet_folder(io PUBLIC curvet_mesh PRIVATE curvet_formats)
curvet_folder(cad PUBLIC curvet_base PRIVATE curvet_io curvet_opencascade)
curvet_folder(discrete PUBLIC curvet_mesh curvet_cad PRIVATE curvet_io)
curvet_folder(boundary PUBLIC curvet_discrete)
curvet_folder(repair PUBLIC curvet_boundary)

curvet_folder(energy PUBLIC curvet_fem PRIVATE hwy::hwy)
# Lanes are kept in arrays, which SVE and RVV do not allow; x86 machines older than AVX2 get the scalar kernels.
target_compile_definitions(curvet_energy PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_compile_options(curvet_energy PRIVATE -ffp-contract=fast)
set_source_files_properties(src/curvet/energy/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # includes itself
curvet_folder(quality PUBLIC curvet_energy)
curvet_folder(linalg PUBLIC curvet_fem PkgConfig::PETSC)
curvet_folder(multigrid PUBLIC curvet_energy curvet_linalg)
curvet_folder(solve PUBLIC curvet_multigrid PRIVATE BLAS::BLAS)
curvet_folder(curving PUBLIC curvet_boundary curvet_quality curvet_layers
  PRIVATE curvet_repair curvet_solve curvet_io ZLIB::ZLIB)

curvet_folder(report PUBLIC curvet_curving PRIVATE curvet_io nlohmann_json::nlohmann_json)
include(cmake/ReportPage.cmake)
curvet_folder(job PUBLIC curvet_report curvet_io PRIVATE PkgConfig::TOML)

# The one shared library has the public interface and the command. The program and the Python module are thin.
file(GLOB library_sources CONFIGURE_DEPENDS src/curvet/api/*.cpp src/cli/*.cpp)
add_library(curvet_library SHARED ${library_sources})
add_library(curvet::curvet ALIAS curvet_library)
set_target_properties(curvet_library PROPERTIES OUTPUT_NAME curvet EXPORT_NAME curvet)
target_compile_definitions(curvet_library PRIVATE CURVET_VERSION="${PROJECT_VERSION}")
target_compile_definitions(curvet_library INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_features(curvet_library INTERFACE cxx_std_17)
target_include_directories(curvet_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_link_libraries(curvet_library PRIVATE curvet_job PkgConfig::PETSC CLI11::CLI11 nlohmann_json::nlohmann_json
  INTERFACE $<BUILD_INTERFACE:MPI::MPI_C>)
target_link_options(curvet_library PRIVATE LINKER:--no-undefined LINKER:-Bsymbolic-functions)
add_executable(curvet src/main.cpp)
target_link_libraries(curvet PRIVATE curvet_library curvet_settings)
set_source_files_properties(src/cli/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)  # it runs once; slow to optimise
set_source_files_properties(src/cli/launch.cpp PROPERTIES COMPILE_DEFINITIONS CURVET_MPIEXEC="${MPIEXEC_EXECUTABLE}")

if(CURVET_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/Install.cmake)
endif()

if(CURVET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
