find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp commands/*.cpp output/*.cpp)
pipg_add_group(pipg_app_code LEVEL -Og SOURCES ${sources})
target_include_directories(pipg_app_code PRIVATE . ../formats ../formats/include)
target_link_libraries(pipg_app_code PRIVATE CLI11::CLI11 spdlog::spdlog)

pipg_objects_of(app_objects pipg_app_code)
add_executable(pipg_program ${core_objects} ${formats_objects} ${app_objects})
target_link_libraries(pipg_program PRIVATE pipg_formats spdlog::spdlog)
set_target_properties(pipg_program PROPERTIES
  LINKER_LANGUAGE CXX OUTPUT_NAME pipg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

install(TARGETS pipg_program)
install(FILES pipg.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
  RENAME pipg)
install(DIRECTORY ../docs ../examples TYPE DOC USE_SOURCE_PERMISSIONS)
install(FILES ../README.md TYPE DOC)
