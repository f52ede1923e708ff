#include "model/face_ref.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "mesh/triangle_index.hpp"

namespace twinfleet::inline model {
namespace {

[[noreturn]] void fail_to_resolve(std::string cause) {
  throw Error{
      {.cause = std::move(cause), .remedy = "List the faces with `twinfleet faces`, and give a number."}};
}

std::uint32_t resolve_one(const PartModel& part, std::int64_t number) {
  if (number < 1 || number > std::ssize(part.faces)) {
    fail_to_resolve(
        fmt::format("there is no face {}: the part has faces 1 to {}", number, part.faces.size()));
  }
  return static_cast<std::uint32_t>(number - 1);
}

std::uint32_t resolve_one(const PartModel& part, const std::string& name) {
  std::vector<std::uint32_t> exact;
  std::vector<std::uint32_t> any_case;
  for (std::uint32_t f = 0; f < part.faces.size() && !name.empty(); ++f) {
    if (part.faces[f].name == name) exact.push_back(f + 1);
    if (same_name(part.faces[f].name, name)) any_case.push_back(f + 1);
  }
  const auto& numbers = exact.empty() ? any_case : exact;
  if (numbers.empty()) fail_to_resolve(fmt::format("no face is named {}", quote(name)));
  if (numbers.size() > 1) {
    fail_to_resolve(fmt::format("faces {} and {} are both named {}", numbers[0], numbers[1], quote(name)));
  }
  return numbers[0] - 1;
}

std::uint32_t resolve_one(const PartModel& part, const Vector3& near) {
  const TriangleIndex index(part.mesh.points, part.mesh.triangles);
  const std::optional<ClosestPoint> first = index.closest(near, std::numeric_limits<double>::infinity());
  if (!first) fail_to_resolve("the point is not finite");
  const std::uint32_t face = part.mesh.faces[first->triangle];
  const auto on_another = [&](std::uint32_t triangle) { return part.mesh.faces[triangle] != face; };
  if (const auto second = index.closest(near, first->distance + 1e-6 * part.size, on_another)) {
    fail_to_resolve(fmt::format("the point is as near to face {} as to face {}", face + 1,
                                part.mesh.faces[second->triangle] + 1));
  }
  return face;
}

}  // namespace

FaceRef parse_face_ref(std::string_view text) {
  text = trim(text);
  const bool digits =
      !text.empty() && text.size() < 16 && text.find_first_not_of("0123456789") == std::string_view::npos;
  if (digits) return static_cast<std::int64_t>(parse_number(text).value());
  if (text.starts_with("near(") && text.ends_with(')')) {
    const std::vector<std::string> words = split(text.substr(5, text.size() - 6), ' ');
    Vector3 point = Vector3::Constant(NAN);
    for (int k = 0; k < 3 && words.size() == 3; ++k) point[k] = parse_number(words[k]).value_or(NAN);
    if (point.allFinite()) return point;
  }
  return std::string(text);
}

std::uint32_t resolve(const PartModel& part, const FaceRef& ref) {
  return std::visit([&](const auto& named) { return resolve_one(part, named); }, ref);
}

}  // namespace twinfleet::inline model
