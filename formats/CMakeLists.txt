find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
if(TARGET yaml-cpp::yaml-cpp)  # Since 0.8.
  set(private_libraries yaml-cpp::yaml-cpp ZLIB::ZLIB)
else()
  set(private_libraries yaml-cpp ZLIB::ZLIB)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
# What runs for each byte or number of a large file.
set(hot_pattern "^(text/|standard/|tables/|yaml/document)")
set(hot ${sources})
list(FILTER hot INCLUDE REGEX ${hot_pattern})
list(FILTER sources EXCLUDE REGEX ${hot_pattern})
pipg_add_group(pipg_reader_code LEVEL -O2 SOURCES ${hot})
pipg_add_group(pipg_format_code LEVEL -O1 SOURCES ${sources})
set(groups pipg_reader_code pipg_format_code)
foreach(group IN LISTS groups)
  target_include_directories(${group} PRIVATE . include)
  target_link_libraries(${group} PRIVATE ${private_libraries})
endforeach()

pipg_objects_of(formats_objects ${groups})
set(formats_objects ${formats_objects} PARENT_SCOPE)
add_library(pipg_formats STATIC ${formats_objects})
set_target_properties(pipg_formats PROPERTIES LINKER_LANGUAGE CXX)
target_include_directories(pipg_formats INTERFACE . include)
target_link_libraries(pipg_formats PUBLIC pipg_core PRIVATE ${private_libraries})

# What users link.
add_library(pipg_formats_shared SHARED ${formats_objects})
add_library(pipg::formats ALIAS pipg_formats_shared)
target_include_directories(pipg_formats_shared PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(pipg_formats_shared PUBLIC pipg PRIVATE ${private_libraries})
set_target_properties(pipg_formats_shared PROPERTIES OUTPUT_NAME pipg-formats EXPORT_NAME formats
  LINKER_LANGUAGE CXX VERSION ${PROJECT_VERSION} SOVERSION 0 INSTALL_RPATH $ORIGIN)
install(TARGETS pipg_formats_shared EXPORT pipgTargets)
install(DIRECTORY include/pipg TYPE INCLUDE)
