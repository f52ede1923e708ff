#pragma once

#include "assembly/made_part.hpp"
#include "model/finding.hpp"
#include "study/model.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline study {

/// The measured parts that a study can use.
struct UsableParts {
  std::vector<Texts> names;  ///< For each component.
  std::vector<std::vector<std::vector<Surface>>> surfaces;
  std::vector<std::vector<Forms>> forms;
  std::vector<std::vector<MadePart>> made;  ///< Without their faces and forms.

  /// The size of the smallest fleet, or 0 if there is none.
  [[nodiscard]] std::size_t smallest_fleet() const;
};

using PartsByComponent = std::vector<std::vector<MadePart>>;

/// Leaves out, with a warning, the parts that failed, are out of date or lack a face that is needed; and,
/// if there are others, those on which no verdict can rest.
[[nodiscard]] PartsByComponent parts_to_study(const ProductFile& file, std::span<const PartPool> pools,
                                              const FindingSink& warn);
[[nodiscard]] UsableParts usable_parts(const ProductFile& file, const PartsByComponent& chosen);

/// A component that has measured parts varies as they do, and no longer as its drawing allows.
[[nodiscard]] std::vector<Variation> variations_of(const ProductFile& file, const UsableParts& parts);

[[nodiscard]] Study make_study(const ProductFile& file, const UsableParts& parts, FleetDraw fleet_draw);

/// Throws Error for a product that has no KC and nothing to fit, or in which nothing varies.
void refuse_pointless(const ProductFile& file);

}  // namespace twinfleet::inline study
