find_package(LAPACK REQUIRED)
find_path(HWY_INCLUDE_DIR hwy/highway.h REQUIRED)
find_path(SUITESPARSE_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)

# Eigen 5 allocates a sparse matrix as the vector flags suggest, unless the alignment is fixed. The
# caller's flags may differ from the library's, and each frees the other's matrices.
set(eigen_alignment $<$<VERSION_GREATER_EQUAL:${Eigen3_VERSION},5>:EIGEN_MAX_ALIGN_BYTES=64>)

add_library(pipg_headers INTERFACE)
target_include_directories(pipg_headers INTERFACE include)
target_compile_definitions(pipg_headers INTERFACE EIGEN_DONT_PARALLELIZE ${eigen_alignment}
  PIPG_VERSION="${PROJECT_VERSION}")
target_link_libraries(pipg_headers INTERFACE Eigen3::Eigen)
# All who share a precompiled header need the same macros, OpenMP's among them.
target_link_libraries(pipg_headers INTERFACE $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_CXX>)

if(NOT CMAKE_BUILD_TYPE)
  target_compile_options(pipg_headers INTERFACE -O3 -DNDEBUG)
endif()

# The private headers, for the library itself and for its tests.
add_library(pipg_internals INTERFACE)
target_include_directories(pipg_internals INTERFACE src)

# The groups' one precompiled header, for which CMake needs a source. A unity build has too few
# files to pay for it.
if(NOT CMAKE_UNITY_BUILD)
  file(CONFIGURE OUTPUT empty.cpp CONTENT "")
  add_library(pipg_precompiled OBJECT ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp)
  set_target_properties(pipg_precompiled PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(pipg_precompiled PRIVATE pipg_headers)
  target_precompile_headers(pipg_precompiled PRIVATE <Eigen/Core> <Eigen/SparseCore> <functional>
    <map> <memory> <memory_resource> <optional> <variant>)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
pipg_add_group(pipg_core_code SOURCES ${sources})
set(private_libraries $<TARGET_NAME_IF_EXISTS:OpenMP::OpenMP_CXX> ${AMD_LIBRARY} LAPACK::LAPACK)
target_include_directories(pipg_core_code SYSTEM PRIVATE ${HWY_INCLUDE_DIR} ${SUITESPARSE_INCLUDE_DIR})
target_link_libraries(pipg_core_code PRIVATE pipg_internals ${private_libraries})

pipg_objects_of(core_objects pipg_core_code)
set(core_objects ${core_objects} PARENT_SCOPE)
add_library(pipg_core STATIC ${core_objects})
set_target_properties(pipg_core PROPERTIES LINKER_LANGUAGE CXX)
target_link_libraries(pipg_core PUBLIC pipg_headers PRIVATE ${private_libraries})

# Only AVX2 and the compiler's baseline are built, and one kernel for AVX-512.
set_source_files_properties(src/kernels/kernels.cpp src/kernels/active_set_kernels.cpp PROPERTIES
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=~(HWY_AVX2|HWY_BASELINE_TARGETS)"
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(src/kernels/wide_product.cpp PROPERTIES
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_BASELINE_TARGETS)"
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
# Each operation of a tape rounds on its own, also where the processor could fuse two.
set_source_files_properties(src/expressions/tape/interpreter.cpp PROPERTIES
  COMPILE_OPTIONS -ffp-contract=off SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)

include(embed_texts.cmake)
set_source_files_properties(src/codegen/c_files.cpp src/codegen/nonlinear/generator.cpp PROPERTIES
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR} COMPILE_OPTIONS -O1)
# The runtime's macros and short names must stay in their own file.
set_source_files_properties(src/codegen/hosted_runtime.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CONFIG:Release>:-O2> SKIP_UNITY_BUILD_INCLUSION ON)

# What users link. It exports only the public API, so that its copies of Eigen's templates cannot
# mix with a caller's that were built for other vector instructions.
add_library(pipg SHARED ${core_objects})
add_library(pipg::pipg ALIAS pipg)
target_include_directories(pipg PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(pipg PUBLIC cxx_std_17)
target_compile_definitions(pipg PUBLIC ${eigen_alignment})
target_link_libraries(pipg PUBLIC Eigen3::Eigen PRIVATE ${private_libraries})
set_target_properties(pipg PROPERTIES LINKER_LANGUAGE CXX VERSION ${PROJECT_VERSION} SOVERSION 0)

include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pipg)
configure_file(pipgConfig.cmake.in pipgConfig.cmake @ONLY)
write_basic_package_version_file(pipgConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS pipg EXPORT pipgTargets)
install(EXPORT pipgTargets NAMESPACE pipg:: DESTINATION ${config_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pipgConfig.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/pipgConfigVersion.cmake DESTINATION ${config_folder})
install(DIRECTORY include/pipg TYPE INCLUDE)
