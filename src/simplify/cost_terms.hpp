#pragma once

namespace twinfleet::inline simplify {

/// The terms of a collapse's cost. docs/light-models.md says what each is worth.
struct CostTerms {
  bool area = true;
  bool dihedral = false;
  bool boundary = true;
  bool position = true;
  bool thinness = true;
  bool volume = true;
  bool distance = true;
  bool fit = true;
  bool per_area = false;  ///< The cost is a squared distance, however little area it concerns.
};

}  // namespace twinfleet::inline simplify
