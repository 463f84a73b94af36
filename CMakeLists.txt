cmake_minimum_required(VERSION 3.25)
project(Etalon VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Design, scan and validate multi-cavity fibre Fabry-Perot etalons")

option(ETALON_TESTS "Build the tests and benchmarks" OFF)
option(ETALON_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
set(ETALON_SANITIZE "" CACHE STRING "What to pass to -fsanitize=")

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/layers.cmake)

add_subdirectory(synth)
add_subdirectory(drivers)
add_subdirectory(config)
add_subdirectory(daemon)
include(cmake/install.cmake)
include(cmake/package.cmake)

if(ETALON_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
