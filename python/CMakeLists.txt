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

# Into the prefix of the command and the library, which it then shares with them.
set(CURVET_PYTHON_DIR "" CACHE STRING "Where under the prefix to install the Python package; empty for nowhere")
if(CURVET_PYTHON_DIR AND NOT SKBUILD)
  set(package ${CURVET_PYTHON_DIR}/curvet)
  file(RELATIVE_PATH to_prefix /${package} /)
  cmake_path(APPEND to_prefix lib OUTPUT_VARIABLE to_lib)
  cmake_path(APPEND to_prefix bin/curvet OUTPUT_VARIABLE to_command)
  set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN/${to_lib}")
  install(TARGETS _core LIBRARY DESTINATION ${package})
  install(DIRECTORY curvet DESTINATION ${CURVET_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
  install(FILES curvet_command.py DESTINATION ${CURVET_PYTHON_DIR})
  install(CODE "set(bin \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package}/bin\")
    file(MAKE_DIRECTORY \"\${bin}\")
    file(CREATE_LINK ../${to_command} \"\${bin}/curvet\" SYMBOLIC)")
  # So that pip knows of it.
  file(CONFIGURE OUTPUT METADATA CONTENT "Metadata-Version: 2.1\nName: curvet\nVersion: ${PROJECT_VERSION}\n")
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/METADATA DESTINATION ${package}-${PROJECT_VERSION}.dist-info)
endif()
