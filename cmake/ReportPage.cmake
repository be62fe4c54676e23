# Join the report's page, its scripts and three.js into one string in curvet_report.
find_path(THREE_DIR examples/js/controls/OrbitControls.js PATHS ${CMAKE_PREFIX_PATH} /usr /usr/local
  PATH_SUFFIXES share/threejs share/javascript/three NO_DEFAULT_PATH DOC "three.js r111 to r122, with examples/js")
if(NOT THREE_DIR)
  curvet_stop("three.js (r111 to r122) was not found. It is Debian's libjs-three, and conda-forge's three.js; or "
    "unpack a release and name its folder in -DTHREE_DIR.")
endif()
find_file(three_library three.min.js PATHS ${THREE_DIR} ${THREE_DIR}/build NO_DEFAULT_PATH NO_CACHE REQUIRED)

function(read_joined result)
  set(joined "")
  foreach(path IN LISTS ARGN)
    file(READ ${path} text)
    string(APPEND joined "${text}\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(${result} "${joined}" PARENT_SCOPE)
endfunction()

block()
  set(folder ${PROJECT_SOURCE_DIR}/src/curvet/report/page)
  read_joined(page ${folder}/page.html)
  read_joined(style ${folder}/page.css)
  read_joined(script ${folder}/charts.js ${folder}/tiles.js ${folder}/view.js ${folder}/page.js)
  read_joined(library ${three_library} ${THREE_DIR}/examples/js/controls/OrbitControls.js)
  string(PREPEND library "/*! three.js. Copyright 2010-2020 three.js authors. SPDX-License-Identifier: MIT */\n")
  foreach(slot style script library)
    string(REPLACE "{{${slot}}}" "${${slot}}" page "${page}")
  endforeach()
  file(CONFIGURE OUTPUT report_page.cpp @ONLY CONTENT [[
#include <string_view>
namespace curvet::report {
std::string_view page_template() {
  static constexpr char text[] = R"curvet_page(@page@)curvet_page";
  return {text, sizeof(text) - 1};
}
}  // namespace curvet::report
]])
endblock()
target_sources(curvet_report PRIVATE ${PROJECT_BINARY_DIR}/report_page.cpp)
set_source_files_properties(${PROJECT_BINARY_DIR}/report_page.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
