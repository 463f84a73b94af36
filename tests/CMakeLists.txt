find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

add_library(etalon_test_support INTERFACE)
etalon_expose(etalon_test_support tests)

# etalon_test(LIBRARY...) makes one test program of the calling folder: synth/model gives synth_model_test.
function(etalon_test)
  cmake_path(RELATIVE_PATH CMAKE_CURRENT_SOURCE_DIR BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/tests OUTPUT_VARIABLE folder)
  string(MAKE_C_IDENTIFIER ${folder}_test target)
  add_executable(${target})
  etalon_sources(${target} ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -O0)  # Tests take longer to optimise than to run.
  target_link_libraries(${target} PRIVATE ${ARGN} etalon_test_support GTest::gmock_main rapidcheck)
  gtest_discover_tests(${target} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 TEST_PREFIX ${folder}:
    PROPERTIES TIMEOUT 600 ENVIRONMENT RC_PARAMS=seed=1)
endfunction()

file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt */*/CMakeLists.txt)
list(FILTER lists EXCLUDE REGEX /library_user/)
foreach(list IN LISTS lists)
  cmake_path(GET list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

# That one is built against the installed library. Naming it here shows it to the linter.
add_executable(library_user EXCLUDE_FROM_ALL e2e/library_user/main.cpp)
target_link_libraries(library_user PRIVATE etalon_synth)

# Each file of e2e/ runs the built programs, as a user would. One in which anything was skipped is reported as
# skipped, and not as passed (conftest.py).
set(skip_status 77)
set(environment ETALON_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ETALON_SANITIZE=${ETALON_SANITIZE}
  ETALON_SKIP_STATUS=${skip_status})
file(GLOB scenarios CONFIGURE_DEPENDS e2e/test_*.py)
foreach(scenario IN LISTS scenarios)
  cmake_path(GET scenario STEM name)
  add_test(NAME e2e:${name} COMMAND /usr/bin/python3 -m pytest -q ${scenario})
  set_tests_properties(e2e:${name} PROPERTIES TIMEOUT 1200 SKIP_RETURN_CODE ${skip_status}
    ENVIRONMENT "${environment}")
endforeach()
