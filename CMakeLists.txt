cmake_minimum_required(VERSION 3.22)
project(twinfleet VERSION 0.1.0 LANGUAGES C CXX)

option(TWINFLEET_TESTS "Build the tests, when GoogleTest and RapidCheck are there" ON)
option(TWINFLEET_WERROR "Treat compiler warnings as errors" OFF)
option(TWINFLEET_UNITY "Compile source files in batches" ON)
option(TWINFLEET_SANITIZE "Check addresses and undefined behaviour, and build the fuzzer. It takes Clang." OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# By default GCC spends a quarter of its time on collecting its garbage, to stay under a gigabyte.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1200000>)

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)
include(cmake/Page.cmake)
if(TWINFLEET_SANITIZE)
  include(cmake/Sanitizers.cmake)
endif()

add_subdirectory(src)
add_subdirectory(jobs)
add_subdirectory(api)
include(cmake/Install.cmake)
# CGAL's own answers, for the tests and the benchmarks of `structure`.
add_executable(peer_contacts EXCLUDE_FROM_ALL testkit/peer_contacts.cpp)
target_link_libraries(peer_contacts PRIVATE CGAL::CGAL)
if(TWINFLEET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
