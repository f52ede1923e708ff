#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"

// Whatever limits trust in a number. docs/findings.md says what each kind means.
namespace twinfleet::inline model {

enum class FindingKind : std::uint8_t {
  // Of a scan.
  failed,
  symmetric_pose,
  ambiguous_pose,
  unexpected_pose,
  doubtful_pose,
  loose_view,
  view_left_out,
  coarse_scan,
  coarse_coordinates,
  datum_missing,
  target_missing,
  unlike_nominal,
  extra_feature,
  clutter,
  uneven_face,
  from_boundary,
  free_motion,
  filled,
  maybe_filled,
  pores,
  nothing_measured,
  no_solid,
  no_temperature,
  not_corrected,
  same_scan,
  // Of one value.
  partly_seen,
  no_uncertainty,
  blurred,
  unknown_shift,
  standards_differ,
  // Of a twin.
  not_measured,
  unknown_part,
  unsteady_rest,
  solid_differs,
  misfit,
  interference,
  contour,
  out_of_tolerance,
  // Of what is stored.
  out_of_date,
  verdicts_out_of_date,
  old_release,
  // Of a run's inputs.
  left_out,
  plan,
  product,
  serials,
  fleet,
  study,
  structure,
};

/// What a finding does to the verdicts that it bears on.
enum class FindingEffect : std::uint8_t { none, no_fail, no_pass, no_verdict, no_value };

/// Which values of its faces a finding bears on.
enum class FindingScope : std::uint8_t {
  all,
  surface,    ///< Those that the highest or lowest points decide.
  element,    ///< Those that take a fitted element for the face.
  tilt,       ///< Those that need the face's direction.
  alignment,  ///< Those that are taken in the frame of the scan's alignment.
  plan,       ///< Those of an inspection plan, and none of a product.
};

struct Finding {
  Finding() = default;
  /// With the usual effect of its kind.
  Finding(FindingKind its_kind, std::string its_message, std::vector<std::uint32_t> its_faces = {});

  FindingKind kind = FindingKind::failed;
  FindingEffect effect = FindingEffect::no_value;
  std::string message;               ///< For people. Nothing is decided by it.
  std::vector<std::uint32_t> faces;  ///< With all others on their surfaces; none for the whole part.

  [[nodiscard]] Finding with_effect(FindingEffect other) const;
  [[nodiscard]] FindingScope scope() const;
  /// Whether it gives a part or a twin the status "warning".
  [[nodiscard]] bool is_warning() const;
  [[nodiscard]] bool concerns(std::uint32_t face) const;

  bool operator==(const Finding&) const = default;
};

using Findings = std::vector<Finding>;

/// Takes each finding as it is made.
using FindingSink = std::function<void(const Finding&)>;

void list_fields(Archive& archive, Finding& finding);

[[nodiscard]] std::string_view name_of(FindingKind kind);
[[nodiscard]] std::string_view name_of(FindingEffect effect);
[[nodiscard]] std::optional<FindingKind> finding_kind_named(std::string_view name);
[[nodiscard]] std::optional<FindingEffect> finding_effect_named(std::string_view name);

/// Null if none has it.
[[nodiscard]] const Finding* first_with(FindingEffect effect, std::span<const Finding> findings);

/// Why no verdict at all can rest on a part; empty if one can.
[[nodiscard]] std::string doubt_in(std::span<const Finding> findings);

/// The messages of those that are warnings.
[[nodiscard]] std::vector<std::string> warnings_in(std::span<const Finding> findings);

}  // namespace twinfleet::inline model
