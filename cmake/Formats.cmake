# The libraries under the file formats, as one target. The fuzzers' project uses it too.
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(FORMATS REQUIRED IMPORTED_TARGET liblz4 liblzma netcdf pugixml)
pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
find_path(CGNS_INCLUDE_DIR cgns_io.h REQUIRED)
find_library(CGNS_LIBRARY cgns REQUIRED)

add_library(curvet_formats INTERFACE)
target_include_directories(curvet_formats SYSTEM INTERFACE ${CGNS_INCLUDE_DIR})
target_link_libraries(curvet_formats INTERFACE ${CGNS_LIBRARY} PkgConfig::FORMATS PkgConfig::HDF5 ZLIB::ZLIB)
