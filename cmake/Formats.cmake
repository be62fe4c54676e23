# The libraries under the file formats, as one target. The fuzzers' project uses it too.
include(${CMAKE_CURRENT_LIST_DIR}/Checks.cmake)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(FORMATS REQUIRED IMPORTED_TARGET liblz4 liblzma netcdf pugixml)

# Many builds of HDF5 have no file for pkg-config, which would then take the system's in place of the one asked for.
find_path(HDF5_INCLUDE_DIR hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(HDF5_LIBRARY NAMES hdf5_serial hdf5 NAMES_PER_DIR REQUIRED)
file(GLOB hdf5_settings ${HDF5_INCLUDE_DIR}/H5pubconf*.h)  # Red Hat has one for each word size
foreach(header IN LISTS hdf5_settings)
  file(STRINGS ${header} line REGEX "^#define H5_VERSION ")
  if(line MATCHES "[0-9]+\\.[0-9]+")
    set(HDF5_VERSION ${CMAKE_MATCH_0})
  endif()
endforeach()

# VTK installs a CGNS library too. conda-forge builds that one, unlike its own cgns, against the HDF5 that PETSc has.
foreach(prefix IN LISTS CMAKE_PREFIX_PATH)
  file(GLOB vtk_headers ${prefix}/include/vtk-*/vtkcgns/src)
  if(vtk_headers AND NOT EXISTS ${prefix}/include/cgns_io.h)
    file(GLOB vtk_library ${prefix}/lib/libvtkcgns-*.so)
    set(CGNS_INCLUDE_DIR ${vtk_headers} CACHE PATH "The folder of cgns_io.h")
    set(CGNS_LIBRARY ${vtk_library} CACHE FILEPATH "The CGNS library")
  endif()
endforeach()
find_path(CGNS_INCLUDE_DIR cgns_io.h REQUIRED)
find_library(CGNS_LIBRARY cgns REQUIRED)
file(STRINGS ${CGNS_INCLUDE_DIR}/cgnslib.h CGNS_VERSION REGEX "^#define CGNS_DOTVERS")
string(REGEX MATCH "[0-9]\\.[0-9]" CGNS_VERSION "${CGNS_VERSION}")
curvet_need_version(CGNS "${CGNS_VERSION}" 3.4)
curvet_need_version(HDF5 "${HDF5_VERSION}" 1.10)
message(STATUS "CGNS ${CGNS_VERSION}; HDF5 ${HDF5_VERSION}")

add_library(curvet_formats INTERFACE)
target_include_directories(curvet_formats SYSTEM INTERFACE ${CGNS_INCLUDE_DIR} ${HDF5_INCLUDE_DIR})
target_link_libraries(curvet_formats INTERFACE ${CGNS_LIBRARY} PkgConfig::FORMATS ${HDF5_LIBRARY} ZLIB::ZLIB)
