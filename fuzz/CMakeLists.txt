# A project of its own, since libFuzzer needs Clang. See fuzz/run.
cmake_minimum_required(VERSION 3.25)
project(curvet_fuzz LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(Eigen3 REQUIRED)
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)

set(source ${PROJECT_SOURCE_DIR}/../src/curvet)
file(GLOB io_sources CONFIGURE_DEPENDS ${source}/io/*/*.cpp)
list(FILTER io_sources EXCLUDE REGEX "/(write\\.cpp|presets/.*)$")

# Dense algebra sees no input from a file, and is slow to build and to run under the sanitizers.
add_library(algebra STATIC ${source}/element/basis.cpp ${source}/element/matrix.cpp)
target_include_directories(algebra PUBLIC ${source}/..)
target_compile_options(algebra PUBLIC -O1)
target_link_libraries(algebra PUBLIC Eigen3::Eigen)

add_library(parsers STATIC ${io_sources} ${source}/element/nodes.cpp ${source}/element/shape.cpp
  ${source}/mesh/mesh.cpp ${source}/mesh/stream.cpp ${source}/mesh/entities.cpp)
target_compile_definitions(parsers PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(parsers PUBLIC
  -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_link_options(parsers PUBLIC -no-pie -fsanitize=address,undefined)
target_link_libraries(parsers PUBLIC algebra fmt::fmt ZLIB::ZLIB cgns)

add_library(targets OBJECT targets.cpp)
target_link_libraries(targets PUBLIC parsers)
foreach(parser abaqus cgns mapbc medit msh su2 ugrid)
  add_executable(fuzz_${parser})
  target_link_libraries(fuzz_${parser} PRIVATE targets)
  target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
endforeach()

add_executable(pack_cgns pack_cgns.cpp)
target_link_libraries(pack_cgns PRIVATE parsers)
