etalon_library(etalon_command daemon/command)
target_link_libraries(etalon_command PUBLIC etalon_model nlohmann_json::nlohmann_json PRIVATE CLI11::CLI11)
target_compile_definitions(etalon_command PRIVATE ETALON_VERSION="${PROJECT_VERSION}")

etalon_library(etalon_daemon
  daemon/analysis daemon/acquire daemon/bench daemon/jobs daemon/store daemon/rpc daemon/web daemon/service)
target_link_libraries(etalon_daemon
  PUBLIC etalon_config etalon_drivers etalon_simulator etalon_synth
         Boost::headers nlohmann_json::nlohmann_json spdlog::spdlog
  PRIVATE PkgConfig::Hdf5 PkgConfig::Systemd)
target_compile_definitions(etalon_daemon PRIVATE ETALON_VERSION="${PROJECT_VERSION}")
include(web/page.cmake)

etalon_library(etalon_cli daemon/cli)
target_link_libraries(etalon_cli PUBLIC etalon_command etalon_daemon)

add_custom_target(programs)
file(GLOB mains CONFIGURE_DEPENDS programs/*.cpp)
foreach(main IN LISTS mains)
  cmake_path(GET main STEM name)
  string(REPLACE _ - name ${name})
  add_executable(${name} ${main})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(${name} PRIVATE etalon_cli)
  add_dependencies(programs ${name})
endforeach()

# The demo finds the programs beside itself and the examples in ../share, as it does once installed.
configure_file(programs/etalon-demo ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/etalon-demo COPYONLY)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/etalon)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/config/examples ${PROJECT_BINARY_DIR}/share/etalon/examples SYMBOLIC)
