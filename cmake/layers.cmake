# etalon_sources(TARGET FOLDER...) gives the target every .cpp file below the folders. In a unity build each
# folder is one unit, so heavy headers are read once a folder. Highway includes a *_simd.cpp file once for
# each instruction set, so those stay apart.
function(etalon_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  target_sources(${target} PRIVATE ${sources})
  list(FILTER sources EXCLUDE REGEX "_simd\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# etalon_expose(TARGET FOLDER...) lets the target and its users include from these folders, named from the
# project's root. The root itself is on no include path, so an include against the layering fails to build.
function(etalon_expose target)
  set(root ${PROJECT_BINARY_DIR}/include/${target})
  foreach(folder IN LISTS ARGN)
    cmake_path(GET folder PARENT_PATH parent)
    file(MAKE_DIRECTORY ${root}/${parent})
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${root}/${folder} SYMBOLIC)
  endforeach()
  get_target_property(type ${target} TYPE)
  if(type STREQUAL INTERFACE_LIBRARY)
    target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${root}>)
  else()
    target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${root}>)
  endif()
endfunction()

# etalon_library(TARGET FOLDER...) is a static library of whole folders, named from the project's root.
function(etalon_library target)
  add_library(${target} STATIC)
  etalon_expose(${target} ${ARGN})
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/)
  set_property(GLOBAL APPEND PROPERTY ETALON_LIBRARIES ${target})
  set_property(GLOBAL APPEND PROPERTY ETALON_LIBRARY_FOLDERS ${ARGN})
  etalon_sources(${target} ${ARGN})
endfunction()
