find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
pipg_add_group(pipg_python_code LEVEL -O1 SOURCES ${sources})
pipg_objects_of(python_objects pipg_python_code)
nanobind_add_module(pipg_python NB_STATIC NB_SUPPRESS_WARNINGS
  ${core_objects} ${formats_objects} ${python_objects})
target_link_libraries(pipg_python PRIVATE pipg_formats)

target_include_directories(pipg_python_code PRIVATE ../../formats ../../formats/include)
target_link_libraries(pipg_python_code PRIVATE nanobind-static)
# nanobind's flags rule out the shared precompiled header.
set_target_properties(pipg_python_code PROPERTIES DISABLE_PRECOMPILE_HEADERS ON UNITY_BUILD ON)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF)
target_compile_options(nanobind-static PRIVATE -w)

# With the build folder's python/ on PYTHONPATH, the package runs without being installed.
set(package ${PROJECT_BINARY_DIR}/python/pipg)
set_target_properties(pipg_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/pipg pipg/*.py*)
foreach(module IN LISTS modules ITEMS py.typed)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/pipg/${module} ${package}/${module} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS pipg_python DESTINATION pipg COMPONENT wheel)
  install(TARGETS pipg_program DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT wheel)
  install(FILES ../../docs/problem.schema.json DESTINATION pipg COMPONENT wheel)
endif()
