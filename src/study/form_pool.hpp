#pragma once

#include "assembly/form/formed_twin.hpp"
#include "study/fleet_model.hpp"

namespace twinfleet::inline study {

/// The lifts of a few thousand products whose forms were drawn from the fleets' modes. A sample takes one.
struct FormPool {
  std::vector<std::string> joints{};  ///< By name, since the optimiser's products may have others.
  /// A row for each product. It has `lift_parts` columns for each joint, and then `kc_parts` for each KC.
  FleetModel lifts{};
  std::vector<std::string> kcs{};  ///< Those whose own faces have forms.

  /// What form adds to the least and to the greatest value, before machining and after it.
  static constexpr int kc_parts = 4;

  [[nodiscard]] bool empty() const { return joints.empty() && kcs.empty(); }
};

/// One measured piece of a component.
struct FormedPart {
  const std::vector<Surface>* surfaces;
  const Forms* forms;
};

/// `fleets` has the parts of each component. The pool is empty if no joint and no KC has a face with a form.
[[nodiscard]] FormPool make_form_pool(const AssemblyPlan& plan,
                                      std::span<const std::vector<FormedPart>> fleets,
                                      std::span<const Variation> variations);

/// For each joint.
[[nodiscard]] std::vector<DeviationMode> mean_lifts(const FormPool& pool, const Product& product);

}  // namespace twinfleet::inline study
