# Copies the C runtime and the templates of generated code into C++ strings.
set(folder ${CMAKE_CURRENT_SOURCE_DIR}/src/codegen)
function(pipg_quote result file)
  file(READ ${folder}/${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${file})
  set(${result} "R\"embedded(${text})embedded\"" PARENT_SCOPE)
endfunction()

set(texts "")
foreach(pair Model=runtime/model.h Header=templates/controller.h.in Source=templates/controller.c.in
    Main=templates/main.c.in Lists=templates/CMakeLists.txt.in Plant=runtime/plant.c
    Parameters=runtime/parameters.c)
  string(REGEX MATCH "(.*)=(.*)" pair ${pair})
  set(name ${CMAKE_MATCH_1})
  pipg_quote(quoted ${CMAKE_MATCH_2})
  string(APPEND texts "constexpr std::string_view k${name}Text = ${quoted};\n")
endforeach()

file(STRINGS ${folder}/runtime/all.inc parts REGEX "^#include")
list(TRANSFORM parts REPLACE ".*codegen/(.*)\"" "\\1")
string(APPEND texts "const std::vector<std::string_view> kRuntimeTexts{\n")
foreach(part IN LISTS parts)
  pipg_quote(quoted ${part})
  string(APPEND texts "${quoted},\n")
endforeach()

set(written ${CMAKE_CURRENT_BINARY_DIR}/embedded_texts.inc)
file(WRITE ${written}.new "${texts}};\n")
configure_file(${written}.new ${written} COPYONLY)

# The nonlinear generator picks its parts by their names.
file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/nonlinear/runtime/*.c
  ${folder}/nonlinear/templates/*.in)
set(texts "const std::map<std::string_view, std::string_view> kTexts{\n")
foreach(part IN LISTS parts ITEMS runtime/numbers.c templates/CMakeLists.txt.in)
  pipg_quote(quoted ${part})
  get_filename_component(name ${part} NAME)
  string(APPEND texts "{\"${name}\", ${quoted}},\n")
endforeach()

set(written ${CMAKE_CURRENT_BINARY_DIR}/embedded_nonlinear_texts.inc)
file(WRITE ${written}.new "${texts}};\n")
configure_file(${written}.new ${written} COPYONLY)
