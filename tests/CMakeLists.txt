find_package(GTest REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC CURVET_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_compile_options(test_support PUBLIC -O0)  # tests compile several times as fast, and the work is in the library
target_link_libraries(test_support PUBLIC curvet_mesh GTest::gtest GTest::gmock)

# Build tests/NAME as the program test_NAME. The other arguments are libraries beyond the folder's own.
function(curvet_test name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  if(sources)
    add_executable(test_${name} ${sources})
    target_link_libraries(test_${name} PRIVATE curvet_${name} test_support ${ARGN})
    add_test(NAME ${name} COMMAND test_${name})
  endif()
endfunction()

curvet_test(element)
curvet_test(mesh)

curvet_test(cad curvet_opencascade)

curvet_test(io)

curvet_test(boundary curvet_io)
curvet_test(repair curvet_io curvet_opencascade TKPrim)

curvet_test(energy hwy::hwy)
curvet_test(quality)
curvet_test(solve)
curvet_test(curve)
