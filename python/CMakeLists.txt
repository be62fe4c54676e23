find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp)
target_link_libraries(_core PRIVATE curvet::curvet curvet_settings)

if(SKBUILD)
  # The wheel holds the one library, with the module and the command beside it.
  set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN")
  set_target_properties(curvet PROPERTIES INSTALL_RPATH "$ORIGIN/..")
  install(TARGETS _core curvet_library curvet LIBRARY DESTINATION curvet RUNTIME DESTINATION curvet/bin)
  install(FILES curvet_command.py DESTINATION .)
else()
  # The same layout in build/python, by links: PYTHONPATH=build/python then finds the package.
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY curvet)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/curvet/bin)
  file(CREATE_LINK ${PROJECT_BINARY_DIR}/curvet ${CMAKE_CURRENT_BINARY_DIR}/curvet/bin/curvet SYMBOLIC)
  file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC)
  endforeach()
endif()
