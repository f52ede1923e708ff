#pragma once

#include <cmath>
#include <span>

#include "cad/step_text.hpp"
#include "core/statistics.hpp"

namespace twinfleet::inline cad {

/// An attribute of a STEP instance, or a whole instance. What is missing reads as an empty value.
struct StepValue {
  std::string text{};  ///< A string, an enumeration without its dots, or the keyword before a list.
  double number = unknown;
  std::int64_t id = 0;  ///< Of the instance that it refers to.
  std::vector<StepValue> items{};

  [[nodiscard]] const StepValue& operator[](std::size_t index) const;
  /// The item that has this keyword.
  [[nodiscard]] const StepValue& record(std::string_view keyword) const;
  [[nodiscard]] const StepValue& record_ending_in(std::string_view keyword) const;
  [[nodiscard]] bool is_empty() const {
    return text.empty() && std::isnan(number) && id == 0 && items.empty();
  }
  /// Of a representation item.
  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] bool has(std::string_view keyword) const { return !record(keyword).text.empty(); }
  /// All that it refers to, at any depth.
  [[nodiscard]] std::vector<std::int64_t> references() const;
};

/// A keyword or an enumeration in lower case, with spaces.
[[nodiscard]] std::string spoken(std::string_view keyword);

/// A file's instances, parsed when they are asked for.
class StepEntities {
 public:
  /// The file must outlive this.
  explicit StepEntities(const StepText& file);

  /// Its items are records: one for a simple instance, several for a complex one.
  [[nodiscard]] const StepValue& operator[](std::int64_t id) const;
  /// The instances with a record whose keyword ends so, in the file's order.
  [[nodiscard]] std::vector<std::int64_t> ending_in(std::string_view keyword) const;

  /// What the unit with this id is in millimetres or degrees; `unknown` if it is neither a length nor an
  /// angle.
  [[nodiscard]] double unit(std::int64_t id) const;
  /// A measure with its unit, in millimetres or degrees.
  [[nodiscard]] double measure(std::int64_t id) const;

 private:
  const StepText& file_;
  std::unordered_map<std::string, std::vector<std::uint32_t>> by_keyword_;
  mutable std::unordered_map<std::int64_t, StepValue> parsed_;
};

}  // namespace twinfleet::inline cad
