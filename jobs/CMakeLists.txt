file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(twinfleet ${sources})
target_include_directories(twinfleet PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(twinfleet PRIVATE TWINFLEET_VERSION="${PROJECT_VERSION}")
target_link_libraries(twinfleet PRIVATE twinfleet_batch CLI11::CLI11 nlohmann_json::nlohmann_json)
twinfleet_embed_text(twinfleet data/bracket.step data/flange.step data/flange-plan.toml data/case-study/base.step
                     data/case-study/intermediary.step data/case-study/axis.step data/case-study/product.toml)
twinfleet_compile_options(twinfleet)
twinfleet_build_in_batches(twinfleet 11)
# The drivers spend their time in the libraries.
target_compile_options(twinfleet PRIVATE $<$<CONFIG:Release>:-O1>)
