# OpenCASCADE's own package file drags in its viewer's libraries, so name the few toolkits that we use.
find_path(OPENCASCADE_INCLUDE_DIR Standard_Version.hxx HINTS ENV CASROOT PATH_SUFFIXES opencascade include/opencascade)
if(NOT OPENCASCADE_INCLUDE_DIR)
  curvet_stop("OpenCASCADE was not found. Load its module, or add its folder to CMAKE_PREFIX_PATH.")
endif()
file(STRINGS ${OPENCASCADE_INCLUDE_DIR}/Standard_Version.hxx OPENCASCADE_VERSION REGEX "^#define OCC_VERSION_COMPLETE")
string(REGEX MATCH "[0-9][0-9.]*" OPENCASCADE_VERSION "${OPENCASCADE_VERSION}")
curvet_need_version(OpenCASCADE "${OPENCASCADE_VERSION}" 7.6)
message(STATUS "OpenCASCADE ${OPENCASCADE_VERSION}")

# Link TARGET to the toolkits that the other arguments name, from beside the headers.
function(curvet_link_toolkits target scope)
  foreach(toolkit IN LISTS ARGN)
    find_library(OPENCASCADE_${toolkit} ${toolkit} HINTS ${OPENCASCADE_INCLUDE_DIR}/../.. PATH_SUFFIXES lib lib64 REQUIRED)
    target_link_libraries(${target} ${scope} ${OPENCASCADE_${toolkit}})
  endforeach()
endfunction()

add_library(curvet_opencascade INTERFACE)
target_include_directories(curvet_opencascade SYSTEM INTERFACE ${OPENCASCADE_INCLUDE_DIR})
target_compile_definitions(curvet_opencascade INTERFACE OCC_CONVERT_SIGNALS)  # as its libraries are built
curvet_link_toolkits(curvet_opencascade INTERFACE
  TKernel TKMath TKG2d TKG3d TKGeomBase TKBRep TKGeomAlgo TKTopAlgo TKShHealing TKXSBase)
if(OPENCASCADE_VERSION VERSION_LESS 7.8)
  curvet_link_toolkits(curvet_opencascade INTERFACE TKSTEP TKIGES)
else()
  curvet_link_toolkits(curvet_opencascade INTERFACE TKDESTEP TKDEIGES)
endif()
