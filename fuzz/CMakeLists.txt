# A project of its own, since libFuzzer needs Clang. See fuzz/run.
cmake_minimum_required(VERSION 3.25)
project(curvet_fuzz LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_UNITY_BUILD ON)

find_package(Eigen3 REQUIRED)
find_package(fmt REQUIRED)
include(../cmake/Formats.cmake)

set(source ${PROJECT_SOURCE_DIR}/../src/curvet)
file(GLOB parser_sources CONFIGURE_DEPENDS ${source}/io/*/*.cpp ${source}/mesh/*.cpp)
list(FILTER parser_sources EXCLUDE REGEX "/io/(.*/write\\.cpp|presets/.*|output/.*)$")

# Dense algebra sees no input from a file, and is slow to build and to run under the sanitizers.
add_library(algebra STATIC ${source}/element/basis.cpp ${source}/element/blends.cpp ${source}/element/matrix.cpp)
set_target_properties(algebra PROPERTIES UNITY_BUILD OFF)
target_include_directories(algebra PUBLIC ${source}/..)
target_compile_options(algebra PUBLIC -O1)
target_link_libraries(algebra PUBLIC Eigen3::Eigen fmt::fmt)

add_library(parsers OBJECT ${parser_sources}
  ${source}/element/nodes.cpp ${source}/element/shape.cpp ${source}/element/symmetry.cpp)
target_compile_definitions(parsers PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(parsers PUBLIC
  -O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_link_options(parsers PUBLIC -no-pie -fsanitize=address,undefined)
target_link_libraries(parsers PUBLIC algebra curvet_formats)

add_executable(fuzz targets.cpp)
target_link_libraries(fuzz PRIVATE parsers)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)

add_executable(make_seed make_seed.cpp)
target_link_libraries(make_seed PRIVATE parsers)
