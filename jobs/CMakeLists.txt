# The demo's parts and the batch script are built in, so that they are wherever the program is.
foreach(part bracket flange)
  set(step ${PROJECT_SOURCE_DIR}/data/${part}.step)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${step})
  file(READ ${step} text)
  file(CONFIGURE OUTPUT generated/${part}.step.inc CONTENT "R\"step(@text@)step\"\n" @ONLY)
endforeach()

set(script ${PROJECT_SOURCE_DIR}/slurm/campaign.sbatch)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
file(READ ${script} text)
file(CONFIGURE OUTPUT generated/campaign.sbatch.inc CONTENT "R\"script(@text@)script\"\n" @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(twinfleet ${sources})
target_include_directories(twinfleet PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_compile_definitions(twinfleet PRIVATE TWINFLEET_VERSION="${PROJECT_VERSION}")
target_link_libraries(twinfleet PRIVATE twinfleet_scan twinfleet_cad twinfleet_formats twinfleet_store
                                        twinfleet_engine CLI11::CLI11 nlohmann_json::nlohmann_json)
twinfleet_compile_options(twinfleet)
