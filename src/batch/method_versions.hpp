#pragma once

#include <string_view>

// A folder's recorded results are reused while their stage's version stays. So raise it with any change to
// what the stage makes of the same input: tests/jobs/test_versions.py fails otherwise.
namespace twinfleet::inline batch {

constexpr std::string_view training_method = "train 2";
constexpr std::string_view inspection_method = "inspect 6";
/// Judging, and the fleet's statistics.
constexpr std::string_view merge_method = "merge 6";
/// Finding the faces of an as-built solid.
constexpr std::string_view built_method = "built 3";
constexpr std::string_view assembly_method = "assemble 8";
constexpr std::string_view study_method = "study 6";
/// It also covers what is packed between the steps.
constexpr std::string_view structure_method = "structure 7";
/// It also covers the files of the blocks.
constexpr std::string_view simplify_method = "simplify 3";

}  // namespace twinfleet::inline batch
