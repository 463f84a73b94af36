# One name with two definitions links without a word, and then crashes where the compiler does not inline.
# So this program includes every header of every library, which stops the compiler at a type that two of them
# define, and links every object, which stops the linker at such a function. Types that .cpp files define
# are beyond both, and e2e/test_layers.py compares those.
if(ETALON_SANITIZE)
  return()
endif()

get_property(libraries GLOBAL PROPERTY ETALON_LIBRARIES)
get_property(folders GLOBAL PROPERTY ETALON_LIBRARY_FOLDERS)
list(TRANSFORM folders APPEND /*.hpp)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${folders})
list(TRANSFORM headers REPLACE .+ "#include \"\\0\"\n")
list(JOIN headers "" includes)
file(CONFIGURE OUTPUT one_definition.cpp CONTENT "${includes}\nint main() {}\n")

add_executable(one_definition ${CMAKE_CURRENT_BINARY_DIR}/one_definition.cpp)
set_target_properties(one_definition PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(one_definition PRIVATE -O0)
target_link_libraries(one_definition PRIVATE ${libraries})
list(JOIN libraries , whole)
set_property(TARGET one_definition PROPERTY LINK_LIBRARY_OVERRIDE WHOLE_ARCHIVE,${whole})
foreach(library IN LISTS libraries)
  target_include_directories(one_definition SYSTEM PRIVATE $<TARGET_PROPERTY:${library},INCLUDE_DIRECTORIES>)
endforeach()
