# find_package(curvet) gives the target curvet::curvet.
if(TARGET curvet::curvet)
  return()
endif()

find_package(MPI QUIET COMPONENTS CXX)
if(NOT MPI_CXX_FOUND)
  set(curvet_FOUND FALSE)
  set(curvet_NOT_FOUND_MESSAGE "curvet needs MPI. On Debian 12: sudo apt install libopenmpi-dev")
  return()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/curvet-targets.cmake)
set_property(TARGET curvet::curvet APPEND PROPERTY INTERFACE_LINK_LIBRARIES MPI::MPI_CXX)
