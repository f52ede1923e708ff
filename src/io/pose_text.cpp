#include "io/pose_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline io {
namespace {

/// None if a word is no number.
std::vector<double> pose_numbers(std::string text, char decimal_mark) {
  const auto separates = [&](char c) {
    return is_space(c) || std::string_view(";|[]()").find(c) != std::string_view::npos ||
           (c == ',' && decimal_mark != ',');
  };
  std::ranges::replace_if(text, separates, ' ');
  std::vector<double> numbers;
  for (const std::string& word : split(text, ' ')) {
    if (word.empty()) continue;
    const std::optional<double> number = parse_number(word, decimal_mark);
    if (!number || !std::isfinite(*number)) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

[[noreturn]] void refuse_pose(std::string cause) {
  throw Error{{.cause = std::move(cause),
               .remedy = "Copy the twelve numbers r00 to tz from parts.csv; or give x, y, z and the degrees "
                         "about x, y and z."}};
}

}  // namespace

Pose parse_pose(std::string_view text) {
  if (equal_ignoring_case(trim(text), "cad")) return {};
  const auto is_pose = [](const std::vector<double>& n) {
    return n.size() == 6 || n.size() == 12 || n.size() == 16;
  };
  std::vector<double> n = pose_numbers(std::string(text), ',');
  if (!is_pose(n)) n = pose_numbers(std::string(text), '.');
  if (!is_pose(n)) refuse_pose(fmt::format("the pose {} is not 6, 12 or 16 numbers", quote(text)));
  if (n.size() == 6) {
    const auto turn = [&](int axis) { return rotation_by(n[3 + axis] * degree * Vector3::Unit(axis)); };
    return {turn(2) * turn(1) * turn(0), {n[0], n[1], n[2]}};
  }
  const Eigen::Map<const Eigen::Matrix<double, 3, 4, Eigen::RowMajor>> rows(n.data());
  Matrix3 rotation = rows.leftCols<3>();
  if (rotation.determinant() < 0 || (rotation * rotation.transpose() - Matrix3::Identity()).norm() > 0.3 ||
      (n.size() == 16 && Vector3(n[12], n[13], n[14]).norm() > 1e-6))
    refuse_pose("the pose's matrix is not a turn and a shift, row by row");
  // Newton's iteration for the nearest rotation.
  for (int step = 0; step < 6; ++step) rotation = (rotation + rotation.inverse().transpose()).eval() / 2;
  return {rotation, rows.col(3)};
}

}  // namespace twinfleet::inline io
