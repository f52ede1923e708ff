#pragma once

#include "scan/nominal.hpp"
#include "scan/register/samples.hpp"

// Two poses of a nearly symmetric part have nearly the same mean distance. What tells them apart is the few
// points that one puts on the nominal and the other leaves far from it.
namespace twinfleet {

/// How far each of a sample's details is from the nominal under one pose. Distances are worked out on demand.
class Misfits {
 public:
  Misfits(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan);

  [[nodiscard]] std::size_t size() const { return distances_.size(); }
  /// The distance that ordinary deviations and noise stay within under this pose.
  [[nodiscard]] double usual_limit() const;
  /// At most the nominal's reach. Exact if over `limit`.
  [[nodiscard]] double at(std::size_t i, double limit);
  [[nodiscard]] std::size_t count_over(double limit);

 private:
  const Nominal* nominal_;
  const SurfaceSample* sample_;
  Pose pose_;
  std::vector<float> distances_;
  std::vector<bool> exact_;
};

enum class Preference { first, second, neither };

/// Which pose the details favour. With `only_if_better`, the answer may be `first` for a mere tie.
[[nodiscard]] Preference compare(Misfits& first, Misfits& second, double limit, bool only_if_better = false);

/// The share of the sample's area that lies on the nominal, and the share buried in its material.
struct Agreement {
  double explained = 0;
  double buried = 0;
};

[[nodiscard]] Agreement agreement(const Nominal& nominal, const SurfaceSample& sample, const Pose& cad_from_scan, bool either_side);

}  // namespace twinfleet
