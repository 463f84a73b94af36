# etalon_embed(TARGET HEADER FUNCTION FILE...) compiles text files into the target. It defines
#   std::optional<std::string_view> etalon::FUNCTION(std::string_view name)
# which HEADER declares, and which finds a file by its name without the folder. The source is written while
# configuring, so that the lint build, which compiles nothing, has it too.
function(etalon_embed target header function)
  set(source "#include \"${header}\"\n\n")
  string(APPEND source "std::optional<std::string_view> etalon::${function}(std::string_view name) {\n")
  foreach(path IN LISTS ARGN)
    file(READ ${path} text)
    cmake_path(GET path FILENAME name)
    string(APPEND source "  if (name == \"${name}\") return R\"etalon_embed(${text})etalon_embed\";\n")
  endforeach()
  string(APPEND source "  return std::nullopt;\n}\n")

  set(output ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
  file(WRITE ${output}.new "${source}")
  file(COPY_FILE ${output}.new ${output} ONLY_IF_DIFFERENT)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  target_sources(${target} PRIVATE ${output})
endfunction()
