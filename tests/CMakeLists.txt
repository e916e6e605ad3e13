find_package(doctest REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS lib/*.cpp formats/*.cpp app/*.cpp)
add_executable(pipg_tests main.cpp ${support} ${sources})
target_include_directories(pipg_tests PRIVATE .)
target_link_libraries(pipg_tests PRIVATE pipg_formats pipg_internals doctest::doctest)
target_compile_definitions(pipg_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS
  PIPG_SANITIZE=$<BOOL:${PIPG_SANITIZE}>
  PIPG_SOURCE_DIR="${PROJECT_SOURCE_DIR}" PIPG_BINARY_DIR="${PROJECT_BINARY_DIR}")
# The tests' own arithmetic is small, and optimising Eigen for it would double the build.
target_compile_options(pipg_tests PRIVATE $<IF:$<BOOL:${PIPG_SANITIZE}>,-O0,-O1>)
target_precompile_headers(pipg_tests PRIVATE <doctest/doctest.h> <Eigen/Dense> <Eigen/SparseCore>
  <random>)
set_source_files_properties(main.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
set_target_properties(pipg_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(pipg_tests pipg_program)

foreach(source IN LISTS sources)
  file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  string(REPLACE "_test.cpp" "" name ${name})
  add_test(NAME ${name} COMMAND pipg_tests --source-file=*/${name}_test.cpp)
  set_tests_properties(${name} PROPERTIES TIMEOUT 1500 FAIL_REGULAR_EXPRESSION "assertions: +0 ")
endforeach()

add_test(NAME include_rules COMMAND ${PROJECT_SOURCE_DIR}/.ci/check_includes.sh)
add_test(NAME include_check COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/includes_test.sh)
if(NOT PIPG_SANITIZE)
  add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR})
endif()

add_subdirectory(benchmarks)
