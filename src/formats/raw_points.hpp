#pragma once

#include <string>
#include <string_view>

#include "core/error.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet {

/// The most points, and the most triangles, that one file may hold.
constexpr std::size_t most_elements = 500'000'000;

/// What a file says, in its own units and order.
struct RawPoints {
  std::vector<Vector3> points;
  std::vector<Vector3f> normals;  ///< One for each point, or none.
  std::vector<Triangle> triangles;
  std::string stated_unit;  ///< A symbol of `length_units`, if the file names one.
  bool single_precision = false;
};

// Each decoder throws Error, with the place but not the file.
[[nodiscard]] RawPoints decode_ply(std::string_view bytes);
[[nodiscard]] RawPoints decode_pcd(std::string_view bytes);
[[nodiscard]] RawPoints decode_obj(std::string_view text);
[[nodiscard]] RawPoints decode_text_stl(std::string_view text);
[[nodiscard]] RawPoints decode_point_text(std::string_view text);

/// Throws unless a declared count is within the limit.
void check_count(double count, std::string_view what, const std::string& place);

[[noreturn]] void fail_damaged(std::string place, std::string cause);
[[noreturn]] void fail_truncated(std::size_t size, std::size_t found, std::size_t declared,
                                 std::string_view what);

/// Decoders know the place but not the file. This names it in the Error that `action` throws.
template <class Action>
auto blaming(const Path& path, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    Problem problem = error.problem();
    if (problem.file.empty()) problem.file = path;
    throw Error{problem};
  }
}

}  // namespace twinfleet
