#include "inspection/general_tolerances.hpp"

#include <array>
#include <cmath>
#include <span>

#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline inspection {
namespace {

/// For the lengths over those of the row before, up to and including this one. A class with no value has 0.
struct GeneralRow {
  double up_to;
  std::array<double, 4> by_class;
};

/// Below this, a drawing must give each size its own tolerance.
constexpr double least_general_size = 0.5;
/// A model's 30 may come as 30.000000001, and stays in the row up to 30.
constexpr double row_rounding = 1e-6;

constexpr auto linear_rows = std::to_array<GeneralRow>({{3, {0.05, 0.1, 0.2, 0}},
                                                        {6, {0.05, 0.1, 0.3, 0.5}},
                                                        {30, {0.1, 0.2, 0.5, 1}},
                                                        {120, {0.15, 0.3, 0.8, 1.5}},
                                                        {400, {0.2, 0.5, 1.2, 2.5}},
                                                        {1000, {0.3, 0.8, 2, 4}},
                                                        {2000, {0.5, 1.2, 3, 6}},
                                                        {4000, {0, 2, 4, 8}}});
constexpr auto broken_edge_rows =
    std::to_array<GeneralRow>({{3, {0.2, 0.2, 0.4, 0.4}}, {6, {0.5, 0.5, 1, 1}}, {HUGE_VAL, {1, 1, 2, 2}}});
/// In minutes of arc.
constexpr auto angle_rows = std::to_array<GeneralRow>({{10, {60, 60, 90, 180}},
                                                       {50, {30, 30, 60, 120}},
                                                       {120, {20, 20, 30, 60}},
                                                       {400, {10, 10, 15, 30}},
                                                       {HUGE_VAL, {5, 5, 10, 20}}});
constexpr auto flatness_rows = std::to_array<GeneralRow>({{10, {0.02, 0.05, 0.1}},
                                                          {30, {0.05, 0.1, 0.2}},
                                                          {100, {0.1, 0.2, 0.4}},
                                                          {300, {0.2, 0.4, 0.8}},
                                                          {1000, {0.3, 0.6, 1.2}},
                                                          {3000, {0.4, 0.8, 1.6}}});
constexpr auto perpendicularity_rows = std::to_array<GeneralRow>(
    {{100, {0.2, 0.4, 0.6}}, {300, {0.3, 0.6, 1}}, {1000, {0.4, 0.8, 1.5}}, {3000, {0.5, 1, 2}}});
constexpr auto symmetry_rows = std::to_array<GeneralRow>(
    {{100, {0.5, 0.6, 0.6}}, {300, {0.5, 0.6, 1}}, {1000, {0.5, 0.8, 1.5}}, {3000, {0.5, 1, 2}}});

template <class Grade>
std::optional<double> general_value(std::span<const GeneralRow> rows, Grade grade, double length,
                                    double least = 0) {
  if (!(length > 0) || length < least - row_rounding) return {};
  for (const GeneralRow& row : rows) {
    if (length > row.up_to + row_rounding) continue;
    const double value = row.by_class.at(static_cast<std::size_t>(grade));
    return value > 0 ? std::optional(value) : std::nullopt;
  }
  return {};
}

}  // namespace

std::optional<GeneralTolerances> parse_general_tolerances(std::string_view text) {
  std::string word = lower_case(text);
  // Text from a drawing has spaces that do not break, and dashes of any length.
  std::erase_if(word, [](char c) { return is_space(c) || c == '-' || static_cast<unsigned char>(c) > 127; });
  std::string_view rest = word;
  const auto take = [&](std::string_view start) {
    const bool found = rest.starts_with(start);
    if (found) rest.remove_prefix(start.size());
    return found;
  };
  const auto take_one_of = [&](std::string_view letters) {
    const std::size_t index = rest.empty() ? std::string_view::npos : letters.find(rest.front());
    if (index != std::string_view::npos) rest.remove_prefix(1);
    return index;
  };
  for (const std::string_view adopter : {"din", "bs", "en"}) take(adopter);
  if (!take("iso2768")) return {};
  take_one_of("12");
  GeneralTolerances general;
  if (const std::size_t k = take_one_of("fmcv"); k != std::string_view::npos)
    general.sizes = static_cast<GeneralSizeClass>(k);
  if (const std::size_t k = take_one_of("hkl"); k != std::string_view::npos)
    general.forms = static_cast<GeneralFormClass>(k);
  general.envelope = take("e");
  if (!rest.empty() || (!general.sizes && !general.forms)) return {};
  return general;
}

std::optional<double> general_linear_tolerance(GeneralSizeClass grade, double length) {
  return general_value(linear_rows, grade, length, least_general_size);
}

std::optional<double> general_edge_tolerance(GeneralSizeClass grade, double length) {
  return general_value(broken_edge_rows, grade, length, least_general_size);
}

std::optional<double> general_angle_tolerance(GeneralSizeClass grade, double shorter_side) {
  const std::optional<double> minutes = general_value(angle_rows, grade, shorter_side);
  return minutes ? std::optional(*minutes / 60 * degree) : std::nullopt;
}

std::optional<double> general_flatness(GeneralFormClass grade, double length) {
  return general_value(flatness_rows, grade, length);
}

std::optional<double> general_perpendicularity(GeneralFormClass grade, double shorter_side) {
  return general_value(perpendicularity_rows, grade, shorter_side);
}

std::optional<double> general_symmetry(GeneralFormClass grade, double length) {
  return general_value(symmetry_rows, grade, length);
}

double general_runout(GeneralFormClass grade) {
  return std::array{0.1, 0.2, 0.5}.at(static_cast<std::size_t>(grade));
}

}  // namespace twinfleet::inline inspection
