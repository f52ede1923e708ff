#pragma once

#include <string_view>
#include <vector>

#include "model/measured_face.hpp"

namespace twinfleet::inline metrology {

/// One parameter of a face against its nominal, in millimetres or radians.
struct ParameterDeviation {
  std::string_view name;  ///< offset, position, tilt, radius, radius2 or angle.
  bool is_angle;
  double nominal;
  double measured;
  double uncertainty;  ///< Standard. That of a position or a tilt is the one in its worst direction.
};

/// The parameters that a measured face's type has. They are taken at `nominal.point`.
[[nodiscard]] std::vector<ParameterDeviation> compare_with_nominal(const Surface& nominal,
                                                                   const MeasuredFace& face);

}  // namespace twinfleet::inline metrology
