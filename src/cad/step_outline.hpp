#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace twinfleet::inline cad {

struct StepInstance {
  std::int64_t id;
  std::string_view text;  ///< From the '#' to the ';'.
};

/// The sections of an ISO 10303-21 file. It points into the file's text.
struct StepOutline {
  std::vector<std::string_view> header{};  ///< Its statements.
  std::vector<StepInstance> instances{};   ///< Of all the DATA sections.
  std::vector<std::int64_t> anchored{};    ///< The instances that other files may refer to.
  std::vector<std::int64_t> external{};    ///< The numbers that stand for something in another file.
  std::string_view signatures{};           ///< Whatever follows the closing keyword, if it is signed.
};

/// Throws Error, with a line and no file, where a statement runs into the next.
[[nodiscard]] StepOutline outline_of_step(std::string_view text);

/// "line 12", for a piece of the text.
[[nodiscard]] std::string line_in_step(std::string_view text, std::string_view piece);

/// The same header and instances, in as much of the syntax as OpenCASCADE reads rightly: one DATA section and
/// no other, no comments, and no apostrophe inside a string.
[[nodiscard]] std::string plain_step(const StepOutline& outline);

}  // namespace twinfleet::inline cad
