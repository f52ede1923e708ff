#include "scan/diagnosis.hpp"

#include <fmt/format.h>

#include "core/table.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

Problem scale_problem(double scale, const LengthUnit& given, bool nominal_is_mesh) {
  if (nominal_is_mesh) {
    return {
        .cause = fmt::format(
            "the scan and the nominal are in different units: the scan fits when scaled by {:.4g}", scale),
        .remedy = "Give the scan's with --units, and the nominal's with --nominal-units."};
  }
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
  return fmt::format("{} (one is {}), so positions, and which of like faces is which, are open",
                     open_pose_words, how);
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

std::string doubt_about(const ViewRow& view) {
  const std::string name = "the view " + quote(view.path.filename().string());
  switch (view.joined.state) {
    case ViewState::loose: return name + " overlaps the others too little, so in part the nominal places it";
    case ViewState::open: return name + " joins the others in several poses";
    case ViewState::clashing: return name + " is left out: it has another shape where it overlaps the others";
    case ViewState::adrift:
      return name + " is left out: it fits the part in several poses, and no overlap decides";
    default: return name + " is left out: " + view.why_unplaced;
  }
}

void add_doubts_about_alignment(const Inspection& inspection, const Nominal& nominal,
                                const Aligning& aligning, Texts& doubts) {
  const Registration& registration = inspection.registration;
  const Placement& placement = registration.placement;
  if (placement.rival && registration.other_side && !registration.other_side->rival) {
    doubts.push_back(fmt::format(
        "{}: no bend says which side of the sheet was scanned, as a mesh's winding would", open_pose_words));
  } else if (placement.rival) {
    doubts.push_back(describe_rival(placement, *placement.rival, nominal.centre));
  }
  if (placement.off_expected)
    doubts.emplace_back("the scan does not lie in the pose that was given, and was placed without it");
  for (std::string& doubt : doubts_about_pose(inspection)) doubts.push_back(std::move(doubt));
  if (inspection.datums_used < aligning.datums.size()) {
    const std::uint32_t face = aligning.datums[inspection.datums_used];
    doubts.push_back(
        fmt::format("datum {} (face {}) is {}, so a best fit stands in for it and for any after it",
                    "ABC"[inspection.datums_used], face + 1, name_of(inspection.faces[face].status)));
  }
  Texts unseen;
  for (std::size_t k = 0; k < inspection.targets.size(); ++k) {
    const std::string name = quote(aligning.targets[k].name);
    if (std::isnan(inspection.targets[k].deviation) && std::ranges::count(unseen, name) == 0)
      unseen.push_back(name);
  }
  if (!unseen.empty())
    doubts.push_back(
        fmt::format("the scan does not show the target {}, so the others and a best fit stand in",
                    fmt::join(unseen, ", ")));
}

}  // namespace

Problem why_not_touching(const Registration& registration, std::size_t points) {
  if (registration.status == RegistrationStatus::too_few_points)
    return {.cause = fmt::format("{} cannot place the part", counted(points, "point")),
            .remedy = "Probe more of it, or use `twinfleet fit` on one face."};
  return {.cause = fmt::format("the points do not lie on the part: at best {:.0f}% of them touch it",
                               100 * registration.placement.agreement.explained),
          .remedy = "Check the part number, the units and the probe's radius, or give a rough --pose."};
}

Problem why_not_placed(const PlacedScan& scan, const PartModel& part, const LengthUnit& unit) {
  const Registration& registration = scan.registration;
  switch (registration.status) {
    case RegistrationStatus::other_scale: return scale_problem(registration.scale, unit, part.is_mesh);
    case RegistrationStatus::mirrored:
      return {.cause = "the scan is a mirror image of the part",
              .remedy = "Use the CAD file of the other hand, or check the export for a flipped axis."};
    case RegistrationStatus::other_part:
      return {
          .cause = fmt::format("the scan seems to be of another part: at best {:.0f}% of it lies on this one",
                               100 * registration.placement.agreement.explained),
          .remedy = "Check the part number, or cut the fixture out of the scan."};
    default:
      return {
          .cause = fmt::format("{} on a surface cannot place the part", counted(scan.scan.size(), "point")),
          .remedy = "Scan more of it. For the points of a probe, give --probe-radius."};
  }
}

std::vector<std::string> doubts_about(const MeasuredPart& part, const Nominal& nominal,
                                      const Aligning& aligning) {
  const Inspection& inspection = part.inspection;
  const double coordinate_step = part.coordinate_step;
  std::vector<std::string> doubts;
  add_doubts_about_alignment(inspection, nominal, aligning, doubts);
  for (const ViewRow& view : part.views) {
    if (view.joined.state != ViewState::joined) doubts.push_back(doubt_about(view));
  }
  if (const FarPoints& difference = inspection.difference; difference.share > 0.03) {
    doubts.push_back(
        fmt::format("the scan differs from the nominal: {:.0f}% of it lies more than {:.2g} mm off, most "
                    "near ({:.1f}, {:.1f}, {:.1f})",
                    100 * difference.share, difference.beyond, difference.place.x(), difference.place.y(),
                    difference.place.z()));
  }
  if (!nominal.part.is_mesh && is_too_coarse(inspection.scan, nominal.part)) {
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

std::string why_no_verdict(const MeasuredPart& part, const Nominal& nominal) {
  const Inspection& inspection = part.inspection;
  for (const ViewRow& view : part.views) {
    if (view.joined.state == ViewState::loose || view.joined.state == ViewState::open)
      return "the views do not fix each other";
  }
  if (!doubts_about_pose(inspection).empty()) return "the pose is doubtful";
  return is_too_coarse(inspection.scan, nominal.part) ? "the scan is too sparse or too noisy for this part"
                                                      : "";
}

}  // namespace twinfleet
