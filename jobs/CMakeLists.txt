# The demo's parts and the batch script are built in, so that they are wherever the program is.
foreach(source data/bracket.step data/flange.step data/flange-plan.toml data/case-study/base.step
               data/case-study/intermediary.step data/case-study/axis.step data/case-study/product.toml slurm/campaign.sbatch)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${source})
  file(READ ${PROJECT_SOURCE_DIR}/${source} text)
  string(REGEX REPLACE "^(data|slurm)/" "" name ${source})
  file(CONFIGURE OUTPUT generated/${name}.inc CONTENT "R\"file(@text@)file\"\n" @ONLY)
endforeach()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(twinfleet ${sources})
target_include_directories(twinfleet PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_compile_definitions(twinfleet PRIVATE TWINFLEET_VERSION="${PROJECT_VERSION}")
target_link_libraries(twinfleet PRIVATE twinfleet_structure twinfleet_simplify twinfleet_study twinfleet_cad twinfleet_formats twinfleet_store
                                        twinfleet_engine twinfleet_report CLI11::CLI11 nlohmann_json::nlohmann_json)
twinfleet_compile_options(twinfleet)
twinfleet_build_in_batches(twinfleet 13)
# The drivers spend their time in the libraries.
target_compile_options(twinfleet PRIVATE $<$<CONFIG:Release>:-O1>)
