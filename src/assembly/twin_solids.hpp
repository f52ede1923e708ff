#pragma once

#include "assembly/interference.hpp"
#include "assembly/made_part.hpp"
#include "assembly/steps.hpp"

namespace twinfleet::inline assembly {

/// The solids of one serial, as they read back from their STEP text.
class TwinSolids {
 public:
  /// `machined` has the interface parts' faces. Throws Error if one of those parts cannot be made.
  TwinSolids(const ProductDesign& file, std::span<const MadePart> parts, const Surfaces& machined);

  /// Puts the faces of a rebuilt component in `surfaces`.
  void read_back(std::uint32_t component, Surfaces& surfaces) const;
  /// The file of an interface part.
  [[nodiscard]] const std::string& step_of(std::uint32_t component) const { return steps_[component]; }
  [[nodiscard]] const Solid& solid_of(std::uint32_t component) const { return *solids_[component]; }
  /// As-built solids that had to stay as designed.
  [[nodiscard]] const Texts& warnings() const { return warnings_; }

  /// `poses` are from where each is designed.
  [[nodiscard]] std::string assembly(std::span<const Pose> poses) const;
  [[nodiscard]] std::vector<Interference> interference(std::span<const Pose> poses) const;

 private:
  void rebuild(std::uint32_t component, const MadePart& part, const Surfaces& machined);

  const ProductDesign& file_;
  std::vector<std::shared_ptr<const Solid>> solids_;
  std::vector<std::string> steps_;
  std::vector<bool> stands_in_;  ///< The design is there in place of the part.
  Texts warnings_;
};

/// Its STEP file. `flat` is the part with its machined planes. Throws Error.
[[nodiscard]] std::string contoured_step(const ProductDesign& file, const Contour& contour,
                                         const Solid& flat);

}  // namespace twinfleet::inline assembly
