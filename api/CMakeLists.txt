# Shared, and with nothing of src/ in sight, so that its users need none of our dependencies' headers.
add_library(twinfleet_api SHARED twinfleet.cpp)
set_target_properties(twinfleet_api PROPERTIES OUTPUT_NAME twinfleet EXPORT_NAME twinfleet SOVERSION 1
                      CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(twinfleet_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(twinfleet_api PUBLIC cxx_std_20)
target_link_libraries(twinfleet_api PRIVATE twinfleet_inspection)
target_link_options(twinfleet_api PRIVATE LINKER:--exclude-libs,ALL)
twinfleet_compile_options(twinfleet_api)

# Users build it from its own CMakeLists.txt. This one is for the linter.
add_executable(bores EXCLUDE_FROM_ALL example/bores.cpp)
target_link_libraries(bores PRIVATE twinfleet_api)
