# conda-forge's libraries need its C++ runtime, which is newer than that of a cluster's compiler. So a build that mixes
# the two links that runtime, and finds it ahead of the LD_LIBRARY_PATH of the compiler's module.
block()
  cmake_path(GET CMAKE_CXX_COMPILER PARENT_PATH compiler_folder)
  foreach(prefix IN LISTS CMAKE_PREFIX_PATH)
    if(EXISTS ${prefix}/conda-meta AND EXISTS ${prefix}/lib/libstdc++.so AND NOT EXISTS ${compiler_folder}/../conda-meta)
      message(STATUS "Using the C++ runtime of ${prefix}")
      link_libraries(${prefix}/lib/libstdc++.so)
      # The second lets the cluster's libraries meet conda's copies of theirs, whose symbols have no versions.
      add_link_options(LINKER:--disable-new-dtags LINKER:--allow-shlib-undefined)
      break()
    endif()
  endforeach()
endblock()
