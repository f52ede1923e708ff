#pragma once

#include "scan/register/search.hpp"

namespace twinfleet::inline scan {

enum class RegistrationStatus { placed, too_few_points, other_scale, mirrored, other_part };

struct Registration {
  RegistrationStatus status = RegistrationStatus::too_few_points;
  Placement placement{};
  bool inside_out = false;            ///< The scan's normals point into the material.
  std::optional<TablePlane> table{};  ///< In the scan's frame.
  double scale = 1;                   ///< For `other_scale`: what the scan must be multiplied by to fit.
  /// For one side of a sheet: where it lies if it is the other side, with its normals turned round.
  std::optional<Placement> other_side{};
  bool side_is_open = false;  ///< The file does not say where the material is.

  /// Makes the other side of a sheet the runner-up, if nothing in the file says which side was seen.
  void doubt_side();
};

/// Finds where a scan lies on the part or, if it lies nowhere, why not.
[[nodiscard]] Registration register_scan(const SearchModel& model, const PreparedScan& scan,
                                         const std::optional<Pose>& expected = {});

/// Moves a scan that was placed into the CAD frame, marks the table, and turns its normals outwards.
void apply_registration(const Nominal& nominal, const Registration& registration, PreparedScan& scan,
                        std::vector<bool>& on_table);

/// The pose in which the centres of a probe's ball lie one radius off the part; see `inspect_probed`.
[[nodiscard]] Registration place_probed(const SearchModel& model, std::span<const Vector3> centres,
                                        double radius, const std::optional<Pose>& expected);

}  // namespace twinfleet::inline scan
