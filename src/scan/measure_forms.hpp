#pragma once

#include <functional>
#include <memory>

#include "metrology/form/fit_form.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet::inline scan {

/// What the design decides about the forms of its faces.
class FormPlan {
 public:
  /// `sample` is asked for each freeform face, when a scan first measures it.
  FormPlan(const PartModel& part, std::function<SampledSheet(std::uint32_t face)> sample);

  /// One for each group of faces that was measured, in their order.
  [[nodiscard]] std::vector<MeasuredForm> measure(const Inspection& inspection);

 private:
  struct Group {
    std::vector<std::uint32_t> faces{};
    std::vector<Vector3> corners{};
    std::vector<Vector3> spread{};
    std::optional<std::unique_ptr<SheetChart>> chart{};  ///< Null if its spline could not be sampled.
  };

  [[nodiscard]] static std::optional<MeasuredForm> form_of(const Group& group, const Inspection& inspection);

  std::vector<Group> groups_;
  std::function<SampledSheet(std::uint32_t face)> sample_;
};

}  // namespace twinfleet::inline scan
