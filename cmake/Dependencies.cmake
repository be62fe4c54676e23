execute_process(COMMAND sh ${PROJECT_SOURCE_DIR}/scripts/install-packages --list build
  OUTPUT_VARIABLE missing_packages OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(missing_packages)
  message(WARNING "If a library is not found below, install these:\n  sudo apt install${missing_packages}")
endif()

find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
find_package(BLAS REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(TOML REQUIRED IMPORTED_TARGET tomlplusplus)
find_package(Eigen3 REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)

# OpenCASCADE's own package file drags in its viewer's libraries, so name the few toolkits that we use.
find_path(OPENCASCADE_INCLUDE_DIR Standard_Version.hxx PATH_SUFFIXES opencascade REQUIRED)
add_library(curvet_opencascade INTERFACE)
target_include_directories(curvet_opencascade SYSTEM INTERFACE ${OPENCASCADE_INCLUDE_DIR})
target_compile_definitions(curvet_opencascade INTERFACE OCC_CONVERT_SIGNALS)  # as its libraries are built
foreach(toolkit TKernel TKMath TKG2d TKG3d TKGeomBase TKBRep TKGeomAlgo TKTopAlgo TKShHealing TKXSBase TKSTEP TKIGES)
  find_library(OPENCASCADE_${toolkit} ${toolkit} REQUIRED)
  target_link_libraries(curvet_opencascade INTERFACE ${OPENCASCADE_${toolkit}})
endforeach()

include(${CMAKE_CURRENT_LIST_DIR}/Formats.cmake)
