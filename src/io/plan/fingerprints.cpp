#include "io/plan/fingerprints.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/toml_table.hpp"

namespace twinfleet::inline io {
namespace {

constexpr std::string_view own_comment = "# What each face was when this plan was written.";

struct Fingerprint {
  std::string type;
  double area;
  Vector3 centre;

  /// Loose enough for another export of the same model.
  [[nodiscard]] bool fits(const PartFace& face) const {
    return equal_ignoring_case(type, name_of(face.surface.type)) &&
           std::abs(face.area - area) <= 2e-4 * area + 1e-3 &&
           (face.centroid - centre).norm() <= 1e-3 + 2e-5 * std::sqrt(area);
  }
};

Fingerprint fingerprint_in(const TomlValue& entry, const Path& file) {
  const TomlTable table(entry, file, {"type", "area", "centre"});
  for (const std::string_view key : {"type", "area", "centre"})
    table.require(key, "Write the fingerprints again, with `twinfleet plan " + option("from") + "`.");
  return {table.text("type"), table.number("area", 0, 1e15), Vector3(table.numbers("centre", 3).data())};
}

}  // namespace

std::string fingerprints_of(const PartModel& part) {
  std::string text =
      fmt::format("[fingerprints]\n{} `twinfleet plan {}` writes them anew.\n", own_comment, option("from"));
  for (const PartFace& face : part.faces) {
    const Vector3 centre = (face.centroid * 1e4).array().round() / 1e4 + 0.0;
    text += fmt::format("{} = {{ type = \"{}\", area = {:.4f}, centre = [{:.4f}, {:.4f}, {:.4f}] }}\n",
                        &face - part.faces.data() + 1, name_of(face.surface.type), face.area, centre.x(),
                        centre.y(), centre.z());
  }
  return text;
}

std::string without_fingerprints(std::string_view plan) {
  std::string kept;
  bool inside = false;
  while (!plan.empty()) {
    const std::string_view line = plan.substr(0, std::min(plan.find('\n'), plan.size() - 1) + 1);
    plan.remove_prefix(line.size());
    if (trim(line).starts_with('['))
      inside = lower_case(trim(trim(line).substr(1))).starts_with("fingerprints");
    if (!inside || (trim(line).starts_with('#') && !trim(line).starts_with(own_comment))) kept += line;
  }
  return kept;
}

void check_fingerprints(std::span<const TomlValue> entries, const Path& file, const PartModel& part) {
  constexpr std::size_t most_listed = 12;
  const TomlValue* first = nullptr;
  Texts changes;
  std::size_t count = 0;
  for (const TomlValue& entry : entries) {
    const double number = parse_number(entry.key).value_or(0);
    if (!(number >= 1)) refuse_at(entry, file, quote(entry.key) + " is not a face's number", "Remove it.");
    const Fingerprint print = fingerprint_in(entry, file);
    if (number <= static_cast<double>(part.faces.size()) &&
        print.fits(part.faces[static_cast<std::size_t>(number) - 1]))
      continue;
    if (first == nullptr) first = &entry;
    if (++count > most_listed) continue;
    const auto now = std::ranges::find_if(part.faces, [&](const PartFace& face) { return print.fits(face); });
    changes.push_back(now == part.faces.end()
                          ? fmt::format("face {} has changed or is gone", entry.key)
                          : fmt::format("face {} is now {}", entry.key, now - part.faces.begin() + 1));
  }
  if (first == nullptr) return;
  if (count > most_listed) changes.push_back(fmt::format("and {} more", count - most_listed));
  refuse_at(
      *first, file,
      fmt::format("the fingerprints are of another revision of the CAD model: {}", fmt::join(changes, ", ")),
      "Correct the plan's face numbers, and then run `twinfleet plan PART.step " + option("from") +
          " PLAN.toml -o NEW.toml`.");
}

}  // namespace twinfleet::inline io
