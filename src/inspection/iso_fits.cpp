#include "inspection/iso_fits.hpp"

#include <algorithm>
#include <charconv>

#include "core/text.hpp"

namespace twinfleet::inline inspection {
namespace {

/// Micrometres, for sizes up to each of `size_steps`.
using BySize = std::array<int, 13>;
constexpr BySize size_steps{3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500};

constexpr int first_grade = 5;
constexpr std::array<BySize, 9> grades{{
    {4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27},
    {6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40},
    {10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63},
    {14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97},
    {25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155},
    {40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250},
    {60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400},
    {100, 120, 150, 180, 210, 250, 300, 350, 400, 460, 520, 570, 630},
    {140, 180, 220, 270, 330, 390, 460, 540, 630, 720, 810, 890, 970},
}};

/// How far from the size each class begins: shafts d to h below it, and k to p above.
constexpr std::string_view letters = "defghkmnp";
constexpr std::array<BySize, letters.size()> fundamentals{{
    {20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230},
    {14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135},
    {6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68},
    {2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20},
    {},
    {0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5},
    {2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23},
    {4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40},
    {6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68},
}};

}  // namespace

std::optional<std::array<double, 2>> deviations_of_fit(std::string_view fit, double size) {
  const std::size_t digits = std::min(fit.find_first_of("0123456789"), fit.size());
  int grade = 0;
  const bool whole =
      std::from_chars(fit.data() + digits, fit.data() + fit.size(), grade).ptr == fit.data() + fit.size();
  const auto step = static_cast<std::size_t>(
      std::ranges::count_if(size_steps, [&](int most) { return size > most + 1e-6; }));
  if (!whole || grade < first_grade || grade >= first_grade + std::ssize(grades) ||
      step == size_steps.size() || !(size > 0))
    return std::nullopt;
  const double width = 1e-3 * grades.at(grade - first_grade).at(step);
  const std::string letter = lower_case(fit.substr(0, digits));
  if (letter == "js") return std::array{-width / 2, width / 2};
  const std::size_t row = letter.size() == 1 ? letters.find(letter) : std::string_view::npos;
  const bool hole = letter != fit.substr(0, digits);
  if (row == std::string_view::npos || (hole && letter > "h")) return std::nullopt;
  const double from = letter == "k" && grade > 7 ? 0 : 1e-3 * fundamentals.at(row).at(step);
  if (hole || letter > "h") return std::array{from, from + width};
  return std::array{-from - width, -from};
}

}  // namespace twinfleet::inline inspection
