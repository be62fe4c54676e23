add_library(curvet_settings INTERFACE)
target_include_directories(curvet_settings INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(curvet_settings INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(curvet_settings INTERFACE
  -Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-psabi -fno-math-errno $<$<BOOL:${CURVET_WERROR}>:-Werror>)

# Build src/curvet/NAME as the static library curvet_NAME. The other arguments go to target_link_libraries.
function(curvet_folder name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/curvet/${name}/*.cpp)
  if(sources)
    add_library(curvet_${name} STATIC ${sources})
    target_link_libraries(curvet_${name} PUBLIC curvet_settings ${ARGN})
  else()
    add_library(curvet_${name} INTERFACE)
  endif()
endfunction()
