#pragma once

#include <memory>
#include <optional>

#include "cad/solid.hpp"
#include "scan/measure_forms.hpp"

namespace twinfleet::inline inspection {

/// A design, and what is worked out from it for any number of scans. Each piece is made when first wanted.
class PreparedDesign {
 public:
  explicit PreparedDesign(std::unique_ptr<Solid> solid) : solid_(std::move(solid)) {}
  /// For a nominal that is a mesh.
  explicit PreparedDesign(PartModel mesh) { nominal_.emplace(std::move(mesh)); }

  [[nodiscard]] bool is_mesh() const { return !solid_; }
  /// Not for a mesh.
  [[nodiscard]] const Solid& solid() const { return *solid_; }
  const Nominal& nominal() { return nominal_ ? *nominal_ : nominal_.emplace(solid_->part()); }
  const SearchModel& search_model() {
    return search_model_ ? *search_model_ : search_model_.emplace(nominal());
  }
  FormPlan& form_plan() {
    if (!form_plan_)
      form_plan_.emplace(solid_->part(), [this](std::uint32_t face) { return solid_->sampled(face); });
    return *form_plan_;
  }

 private:
  std::unique_ptr<Solid> solid_;
  std::optional<Nominal> nominal_;
  std::optional<SearchModel> search_model_;
  std::optional<FormPlan> form_plan_;
};

}  // namespace twinfleet::inline inspection
