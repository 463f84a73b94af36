# A target for each job. Each sees only the headers of those that it links.
add_compile_definitions(ETALON_VERSION="${PROJECT_VERSION}")

etalon_library(etalon_command daemon/command)
target_link_libraries(etalon_command PUBLIC etalon_model nlohmann_json::nlohmann_json PRIVATE CLI11::CLI11)

etalon_library(etalon_scan daemon/scan)
target_link_libraries(etalon_scan PUBLIC etalon_config etalon_drivers PRIVATE PkgConfig::Hdf5)

etalon_library(etalon_report daemon/report)
target_link_libraries(etalon_report PUBLIC etalon_scan etalon_command)

etalon_library(etalon_protocol daemon/protocol)
target_link_libraries(etalon_protocol PUBLIC etalon_report)

etalon_library(etalon_bench daemon/bench)
target_link_libraries(etalon_bench PUBLIC etalon_protocol)

etalon_library(etalon_simulation daemon/simulation)
target_link_libraries(etalon_simulation PUBLIC etalon_bench etalon_simulator)

etalon_library(etalon_server daemon/server)
target_link_libraries(etalon_server PUBLIC etalon_bench Boost::headers PRIVATE spdlog::spdlog PkgConfig::Systemd)
include(server/web/page.cmake)

etalon_library(etalon_cli daemon/cli)
target_link_libraries(etalon_cli PUBLIC etalon_bench)

add_custom_target(programs)
# etalon_program(NAME LIBRARY...) builds programs/NAME.cpp, with '_' for '-'.
function(etalon_program name)
  string(REPLACE - _ main ${name})
  add_executable(${name} programs/${main}.cpp)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(${name} PRIVATE ${ARGN})
  add_dependencies(programs ${name})
endfunction()
etalon_program(etalon etalon_cli)
etalon_program(etalond etalon_server etalon_simulation)
etalon_program(etalon-sim etalon_simulation)

# The demo finds the programs beside itself and the examples in ../share, as it does once installed.
configure_file(programs/etalon-demo ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/etalon-demo COPYONLY)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/etalon)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/config/examples ${PROJECT_BINARY_DIR}/share/etalon/examples SYMBOLIC)
