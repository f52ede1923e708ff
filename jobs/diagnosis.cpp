#include "diagnosis.hpp"

#include <fmt/format.h>

#include "command.hpp"

namespace twinfleet {
namespace {

Problem scale_problem(double scale, const LengthUnit& given) {
  for (const LengthUnit& unit : length_units) {
    if (std::abs(unit.millimetres / (given.millimetres * scale) - 1) > 1e-6) continue;
    return {.cause = fmt::format("the scan is in other units: it fits the part in {}, not in {}", unit.name,
                                 given.name),
            .remedy = fmt::format("Pass --units {}.", unit.symbol)};
  }
  return {
      .cause = fmt::format("the scan is in other units: it fits the part only when scaled by {:.4g}", scale),
      .remedy = "Check --units, and the units of the STEP file."};
}

std::string describe_rival(const Placement& placement, const Pose& rival, const Vector3& centre) {
  const Pose between = rival * placement.cad_from_scan.inverse();
  const double turn = Eigen::AngleAxisd(between.rotation).angle() / degree;
  const std::string how = turn > 1 ? fmt::format("turned by {:.0f} degrees", turn)
                                   : fmt::format("shifted by {:.2g} mm", (between * centre - centre).norm());
  return fmt::format(
      "several poses fit equally well (one is {}), so positions, and which of like faces is which, are open",
      how);
}

std::vector<std::string> doubts_about_pose(const Inspection& inspection) {
  const Placement& placement = inspection.registration.placement;
  std::vector<std::string> doubts;
  if (placement.agreement.explained < 0.9 || placement.agreement.buried > 0.02) {
    doubts.push_back(fmt::format("the pose is doubtful: {:.0f}% of the scan does not lie on the part",
                                 100 * (1 - placement.agreement.explained)));
  }
  double in_doubt = 0;
  for (const MeasuredFace& face : inspection.faces) {
    in_doubt += face.status == FaceStatus::doubtful ? static_cast<double>(face.points + face.outliers) : 0;
  }
  if (in_doubt > 0.25 * static_cast<double>(inspection.scan.size())) {
    doubts.emplace_back("the pose is doubtful: much of the scan lies on doubtful faces");
  }
  return doubts;
}

}  // namespace

Problem why_not_placed(const Inspection& inspection, const LengthUnit& unit) {
  const Registration& registration = inspection.registration;
  switch (registration.status) {
    case RegistrationStatus::other_scale: return scale_problem(registration.scale, unit);
    case RegistrationStatus::mirrored:
      return {.cause = "the scan is a mirror image of the part",
              .remedy = "Use the CAD file of the other hand, or check the export for a flipped axis."};
    case RegistrationStatus::other_part:
      return {
          .cause = fmt::format("the scan seems to be of another part: at best {:.0f}% of it lies on this one",
                               100 * registration.placement.agreement.explained),
          .remedy = "Check the part number, or cut the fixture out of the scan."};
    default:
      return {.cause = fmt::format("{} on a surface cannot place the part",
                                   counted(inspection.scan.size(), "point")),
              .remedy = "Scan more of it. For a few probed points, use `twinfleet fit`."};
  }
}

std::vector<std::string> doubts_about(const Inspection& inspection, const Nominal& nominal,
                                      std::span<const std::uint32_t> datums, double coordinate_step) {
  const Placement& placement = inspection.registration.placement;
  std::vector<std::string> doubts;
  if (placement.rival) doubts.push_back(describe_rival(placement, *placement.rival, nominal.centre));
  for (std::string& doubt : doubts_about_pose(inspection)) doubts.push_back(std::move(doubt));
  if (inspection.datums_used < datums.size()) {
    const std::uint32_t face = datums[inspection.datums_used];
    doubts.push_back(
        fmt::format("datum {} (face {}) is {}, so a best fit stands in for it and for any after it",
                    "ABC"[inspection.datums_used], face + 1, name_of(inspection.faces[face].status)));
  }
  if (is_too_coarse(inspection.scan, nominal.part)) {
    doubts.push_back(
        fmt::format("the scan is too sparse or too noisy for this part: it scatters by {:.2g} mm, beside "
                    "walls of about {:.2g} mm",
                    inspection.scan.noise, nominal.part.wall));
  }
  if (const std::optional<Vector3>& place = inspection.departure) {
    doubts.push_back(
        fmt::format("a feature is missing or extra: the scan has surface that the design has not near "
                    "({:.1f}, {:.1f}, {:.1f})",
                    place->x(), place->y(), place->z()));
  }
  const auto patchiest = std::ranges::max_element(inspection.faces, {}, &MeasuredFace::patch_share);
  if (patchiest->patch_share > 0.03) {
    doubts.push_back(fmt::format(
        "face {} is not one surface: {:.0f}% of it stands off the rest, as a step, a dent or a clamp would",
        patchiest - inspection.faces.begin() + 1, 100 * patchiest->patch_share));
  }
  // Rounding alone scatters points by 0.29 of the step.
  if (coordinate_step > std::max(1e-3, 2 * inspection.scan.noise)) {
    doubts.push_back(fmt::format(
        "the coordinates are coarse: this far from the origin, the file's floats are up to {:.2g} mm apart",
        coordinate_step));
  }
  if (std::ranges::count(inspection.faces, FaceStatus::measured, &MeasuredFace::status) == 0) {
    doubts.emplace_back("no face could be measured");
  }
  return doubts;
}

std::string why_no_verdict(const Inspection& inspection, const Nominal& nominal) {
  if (!doubts_about_pose(inspection).empty()) return "the pose is doubtful";
  return is_too_coarse(inspection.scan, nominal.part) ? "the scan is too sparse or too noisy for this part"
                                                      : "";
}

}  // namespace twinfleet
