find_package(GTest REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # test_io has its own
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

curvet_test(base)
curvet_test(element)
curvet_test(mesh)
curvet_test(layers)
curvet_test(fem)

curvet_test(cad curvet_opencascade)

# The readers take files from anywhere, so their tests run on a second build of io under the sanitizers.
get_target_property(io_sources curvet_io SOURCES)
add_library(io_sanitized OBJECT ${io_sources})
set_target_properties(io_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_definitions(io_sanitized PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(io_sanitized PRIVATE -O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
target_link_options(io_sanitized PUBLIC -no-pie -fsanitize=address,undefined)
target_link_libraries(io_sanitized PUBLIC curvet_mesh curvet_formats)
file(GLOB io_tests CONFIGURE_DEPENDS io/*.cpp)
add_executable(test_io ${io_tests})
target_compile_options(test_io PRIVATE -Wno-dangling-else)  # GoogleTest's macros end in an else
target_link_libraries(test_io PRIVATE io_sanitized test_support)
add_test(NAME io COMMAND test_io)

curvet_test(boundary curvet_io)
curvet_test(repair curvet_io curvet_opencascade)
curvet_link_toolkits(test_repair PRIVATE TKPrim TKBO)

curvet_test(energy curvet_quality hwy::hwy)
curvet_test(quality)
curvet_test(solve)
curvet_test(curving curvet_io)

foreach(name fem boundary curving)
  add_test(NAME ${name}_on_three_ranks COMMAND ${MPIEXEC_EXECUTABLE} -n 3 $<TARGET_FILE:test_${name}> --gtest_filter=*Ranks*)
  set_tests_properties(${name}_on_three_ranks PROPERTIES ENVIRONMENT
    "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1;PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe")
endforeach()

add_executable(bench_kernels EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/bench/kernels.cpp support/meshes.cpp)
target_include_directories(bench_kernels PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(bench_kernels PRIVATE curvet_energy PkgConfig::PETSC BLAS::BLAS)
set_target_properties(bench_kernels PROPERTIES UNITY_BUILD OFF RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
