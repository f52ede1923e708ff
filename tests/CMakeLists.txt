find_package(GTest QUIET)
find_package(rapidcheck QUIET)
if(NOT GTest_FOUND OR NOT TARGET GTest::gmock OR NOT rapidcheck_FOUND)
  message(STATUS "No tests: GoogleTest, GoogleMock or RapidCheck is missing")
  return()
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/fuzz/fuzzer.cpp$")
add_executable(unit_tests ${sources})
target_include_directories(unit_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(unit_tests PRIVATE TWINFLEET_DATA="${PROJECT_SOURCE_DIR}/data"
                                              TWINFLEET_STORED="${CMAKE_CURRENT_SOURCE_DIR}/jobs/stored"
                                              TWINFLEET_FUZZ="${CMAKE_CURRENT_SOURCE_DIR}/fuzz")
target_link_libraries(unit_tests PRIVATE twinfleet_batch twinfleet_api hwy::hwy pugixml::pugixml GTest::gtest GTest::gmock rapidcheck_gtest)
twinfleet_compile_options(unit_tests)
target_compile_options(unit_tests PRIVATE -O1)
twinfleet_build_in_batches(unit_tests 8)

add_dependencies(unit_tests peer_contacts)

# It links only in the sanitized build; the linter reads it in any.
add_executable(fuzzer EXCLUDE_FROM_ALL fuzz/fuzzer.cpp fuzz/parsers.cpp)
target_include_directories(fuzzer PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fuzzer PRIVATE twinfleet_cad twinfleet_formats twinfleet_engine)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
if(TWINFLEET_SANITIZE)
  foreach(library core formats engine store)
    target_compile_options(twinfleet_${library} PRIVATE -fsanitize=${TWINFLEET_POINTER_CHECKS})
  endforeach()
  target_compile_options(twinfleet_formats PRIVATE -fsanitize=fuzzer-no-link)
  file(GLOB parsers ../src/core/options.cpp ../src/core/packed_file.cpp ../src/cad/step_text.cpp ../src/cad/step_lexer.cpp ../src/cad/step_outline.cpp
         ../src/cad/pmi/*.cpp
       ../src/engine/journal.cpp ../src/engine/wire.cpp ../src/model/face_ref.cpp)
  set_source_files_properties(${parsers} DIRECTORY ../src PROPERTIES
                              COMPILE_OPTIONS -fsanitize=fuzzer-no-link,${TWINFLEET_POINTER_CHECKS})
endif()

include(GoogleTest)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                     PROPERTIES TIMEOUT 600 ENVIRONMENT "RC_PARAMS=seed=1" LABELS unit.quick)

# CTest starts the costly tests first, so that none is left to run alone at the end. A cost is in seconds on one
# core. `./build.sh quick` runs the tests that are listed as quick, and the unit tests.
file(STRINGS costs.txt costs REGEX "^[a-z]")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS costs.txt)
function(twinfleet_rate_test name)
  string(REGEX MATCH "^[a-z]+" labels ${name})
  if(name MATCHES "corpus$")
    list(APPEND labels corpus)
  endif()
  if(";${costs};" MATCHES ";${name} +([0-9]+) *([a-z]*);")
    list(APPEND labels ${CMAKE_MATCH_2})
    set_tests_properties(${name} PROPERTIES COST ${CMAKE_MATCH_1})
  endif()
  set_tests_properties(${name} PROPERTIES LABELS "${labels}")
endfunction()

# The commands are tested from outside, against Gmsh, NumPy and h5py.
set(TWINFLEET_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with gmsh, scipy and h5py")
file(GLOB command_tests CONFIGURE_DEPENDS jobs/test_*.py)
foreach(script ${command_tests})
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE test_ jobs. name ${name})
  add_test(NAME ${name} COMMAND ${TWINFLEET_PYTHON} -B ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1200 SKIP_RETURN_CODE 77
                       ENVIRONMENT "TWINFLEET=$<TARGET_FILE:twinfleet>;PYTHONPATH=${PROJECT_SOURCE_DIR}/testkit")
  # NumPy's threads would only spin beside the other tests.
  set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT "TWINFLEET_CACHE=${PROJECT_BINARY_DIR}/test-cache" OPENBLAS_NUM_THREADS=1)
  twinfleet_rate_test(${name})
endforeach()

list(JOIN TWINFLEET_SANITIZERS " " flags)
set_property(TEST jobs.install APPEND PROPERTY ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}" "CXXFLAGS=${flags}")

# The report is tested in Chromium.
find_program(NODE NAMES node nodejs)
file(GLOB report_tests CONFIGURE_DEPENDS report/*.test.mjs)
foreach(script ${report_tests})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME report.${name} COMMAND ${NODE} ${script})
  set_tests_properties(report.${name} PROPERTIES TIMEOUT 1200 ENVIRONMENT "TWINFLEET=$<TARGET_FILE:twinfleet>")
  twinfleet_rate_test(report.${name})
endforeach()
