#pragma once

#include "assembly/product_design.hpp"
#include "core/error.hpp"
#include "study/variation.hpp"

namespace twinfleet::inline study {

/// A face whose deviations count from other faces of its part, as those were made.
struct DatumChain {
  FaceId face;
  std::vector<std::uint32_t> locating{};
  std::vector<std::uint32_t> turning{};  ///< Of its orientation. They come before those, for that.
};

/// A tolerance of form, which a study draws surfaces for.
struct FormTolerance {
  FaceId face;
  double tolerance;
  double cpk;
};

/// All that a product file states.
struct ProductFile : ProductDesign {
  Path build{};
  std::vector<Variation> variations{};
  std::vector<DatumChain> chains{};  ///< These three come from the components' drawings.
  std::vector<FormTolerance> form_tolerances{};
  Texts unused_callouts{};
  std::string encoding{};  ///< Of its tables and lists of points.
};

}  // namespace twinfleet::inline study
