add_library(etalon_faulty_system MODULE faulty_system.cpp)
set_target_properties(etalon_faulty_system PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} UNITY_BUILD OFF)
target_link_libraries(etalon_faulty_system PRIVATE PkgConfig::Cairo ${CMAKE_DL_LIBS})
