#include "scan/diagnosis.hpp"

#include <fmt/format.h>

#include "core/table.hpp"
#include "core/text.hpp"
#include "scan/register/free_motions.hpp"

namespace twinfleet::inline scan {
namespace {

// Shares of a scan, or of a face. Those of good scans in the benchmark of hard scans stay within them.
constexpr double least_share_on_part = 0.9;
constexpr double most_share_buried = 0.02;
constexpr double most_share_doubtful = 0.25;
constexpr double most_share_far = 0.03;
constexpr double most_share_in_patches = 0.03;

constexpr double harmless_coordinate_step = 1e-3;

Problem scale_problem(double scale, const LengthUnit& given, bool nominal_is_mesh) {
  constexpr double same_scale = 1e-6;  // Relative: ratios of units that differ only by rounding.
  if (nominal_is_mesh) {
    return {
        .cause = fmt::format(
            "the scan and the nominal are in different units: the scan fits when scaled by {:.4g}", scale),
        .remedy = "Give the scan's with " + option("units") + ", and the nominal's with " +
                  option("nominal_units") + "."};
  }
  for (const LengthUnit& unit : length_units) {
    if (std::abs(unit.millimetres / (given.millimetres * scale) - 1) > same_scale) continue;
    return {.cause = fmt::format("the scan is in other units: it fits the part in {}, not in {}", unit.name,
                                 given.name),
            .remedy = fmt::format("Pass {} {}.", option("units"), unit.symbol)};
  }
  return {
      .cause = fmt::format("the scan is in other units: it fits the part only when scaled by {:.4g}", scale),
      .remedy = "Check " + option("units") + ", and the units of the STEP file."};
}

Finding finding_of_runner_up(const Registration& registration, const Nominal& nominal) {
  const Placement& placement = registration.placement;
  const bool turned = may_be_turned(nominal, placement);
  const FindingKind kind = turned ? FindingKind::ambiguous_pose : FindingKind::symmetric_pose;
  if (registration.other_side && !registration.other_side->runner_up)
    return {kind,
            fmt::format("{}: no bend says which side of the sheet was scanned, as a mesh's winding would",
                        open_pose_words)};
  const Pose between = placement.runner_up.value() * placement.cad_from_scan.inverse();
  const double turn = Eigen::AngleAxisd(between.rotation).angle() / degree;
  const std::string how =
      turn > 1 ? fmt::format("turned by {:.0f} degrees", turn)
               : fmt::format("shifted by {:.2g} mm", (between * nominal.centre - nominal.centre).norm());
  return {kind,
          fmt::format(
              "{} (one is {}), {}", open_pose_words, how,
              turned ? "and the scan does not show which of like faces is which, so scan more or give a pose"
                     : "so positions, and which of like faces is which, are open")};
}

void add_findings_of_pose(const Inspection& inspection, const Nominal& nominal, Findings& findings) {
  const Placement& placement = inspection.registration.placement;
  if (placement.runner_up) findings.push_back(finding_of_runner_up(inspection.registration, nominal));
  if (inspection.free_motions.cols() > 0)
    findings.emplace_back(
        FindingKind::free_motion,
        fmt::format(
            "the scan leaves the pose free in {}",
            fmt::join(words_for_motions(inspection.free_motions, frame_of_part(nominal.part)), " and in ")));
  if (placement.off_expected)
    findings.emplace_back(FindingKind::unexpected_pose,
                          "the scan does not lie in the pose that was given, and was placed without it");
  if (placement.overlap.inlier_ratio < least_share_on_part ||
      placement.overlap.buried_ratio > most_share_buried) {
    findings.emplace_back(FindingKind::doubtful_pose,
                          fmt::format("the pose is doubtful: {:.0f}% of the scan does not lie on the part",
                                      100 * (1 - placement.overlap.inlier_ratio)));
  }
  double in_doubt = 0;
  for (const MeasuredFace& face : inspection.faces) {
    in_doubt += face.status == FaceStatus::doubtful ? static_cast<double>(face.points + face.outliers) : 0;
  }
  if (in_doubt > most_share_doubtful * static_cast<double>(inspection.scan.size()))
    findings.emplace_back(FindingKind::doubtful_pose,
                          "the pose is doubtful: much of the scan lies on doubtful faces");
}

Finding finding_of_view(const ViewRow& view) {
  const std::string name = "the view " + quote(view.path.filename().string());
  const std::string loose = "the views do not fix each other: " + name;
  switch (view.joined.state) {
    case ViewState::loose:
      return {FindingKind::loose_view,
              loose + " overlaps the others too little, so in part the nominal places it"};
    case ViewState::open: return {FindingKind::loose_view, loose + " joins the others in several poses"};
    case ViewState::clashing:
      return {FindingKind::view_left_out,
              name + " is left out: it has another shape where it overlaps the others"};
    case ViewState::adrift:
      return {FindingKind::view_left_out,
              name + " is left out: it fits the part in several poses, and no overlap decides"};
    default: return {FindingKind::view_left_out, name + " is left out: " + view.why_unplaced};
  }
}

void add_findings_of_alignment(const Inspection& inspection, const AlignmentOptions& aligned_on,
                               Findings& findings) {
  if (inspection.datums_used < aligned_on.datums.size()) {
    const std::uint32_t face = aligned_on.datums[inspection.datums_used];
    findings.push_back(
        {FindingKind::datum_missing,
         fmt::format("datum {} (face {}) is {}, so a best fit stands in for it and for any after it",
                     "ABC"[inspection.datums_used], face + 1, name_of(inspection.faces[face].status)),
         {face}});
  }
  Texts unseen;
  for (std::size_t k = 0; k < inspection.targets.size(); ++k) {
    const std::string name = quote(aligned_on.targets[k].name);
    if (std::isnan(inspection.targets[k].deviation) && std::ranges::count(unseen, name) == 0)
      unseen.push_back(name);
  }
  if (!unseen.empty())
    findings.emplace_back(
        FindingKind::target_missing,
        fmt::format("the scan does not show the target {}, so the others and a best fit stand in",
                    fmt::join(unseen, ", ")));
}

/// All the faces on the surfaces of those that pass the test.
template <class Test>
std::vector<std::uint32_t> faces_where(const PartModel& part, const Test& test) {
  std::set<std::uint32_t> groups;
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    if (test(f)) groups.insert(part.faces[f].group);
  }
  std::vector<std::uint32_t> faces;
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    if (groups.contains(part.faces[f].group)) faces.push_back(f);
  }
  return faces;
}

void add_findings_of_faces(const Inspection& inspection, const Nominal& nominal, Findings& findings) {
  const std::vector<MeasuredFace>& faces = inspection.faces;
  const auto add = [&](FindingKind kind, std::string message, const auto& test) {
    if (auto concerned = faces_where(nominal.part, test); !concerned.empty())
      findings.emplace_back(kind, std::move(message), std::move(concerned));
  };
  for (const std::uint32_t group :
       nominal.part.is_mesh ? std::set<std::uint32_t>() : faces_under_clutter(nominal, inspection))
    add(FindingKind::clutter,
        fmt::format("something stands on face {}, which is a fault or a clamp", group + 1),
        [&](std::uint32_t f) { return f == group; });
  if (const std::optional<Vector3>& place = inspection.departure) {
    findings.emplace_back(
        FindingKind::extra_feature,
        fmt::format("a feature is missing or extra: the scan has surface that the design has not near "
                    "({:.1f}, {:.1f}, {:.1f})",
                    place->x(), place->y(), place->z()));
  }
  const auto patchiest = std::ranges::max_element(faces, {}, &MeasuredFace::patch_share);
  add(FindingKind::uneven_face,
      fmt::format(
          "face {} is not one surface: {:.0f}% of it stands off the rest, as a step, a dent or a clamp would",
          patchiest - faces.begin() + 1, 100 * patchiest->patch_share),
      [&](std::uint32_t f) { return faces[f].patch_share > most_share_in_patches; });
  add(FindingKind::maybe_filled,
      fmt::format(
          "software has filled this mesh, and what stands off the borders of {} may be a fill or a fault",
          counted(inspection.maybe_filled.size(), "face")),
      [&](std::uint32_t f) { return std::ranges::binary_search(inspection.maybe_filled, f); });
  add(FindingKind::from_boundary, std::string(from_boundary_words),
      [&](std::uint32_t f) { return faces[f].status == FaceStatus::from_boundary; });
}

void add_findings_of_what_was_taken_out(const Inspection& inspection, const Nominal& nominal,
                                        Findings& findings) {
  const ScanTraits& traits = inspection.scan.traits;
  if (traits.filled_area > 0)
    findings.emplace_back(
        FindingKind::filled,
        fmt::format("software has filled holes in this mesh, so {:.0f} mm2 of it count as not seen",
                    traits.filled_area));
  const std::vector<Enclosure> pores = pores_of(nominal, inspection);
  if (!pores.empty()) {
    const Vector3& place = pores.front().centre;
    findings.emplace_back(FindingKind::pores,
                          fmt::format("the material has {}, of {:.3g} mm3 in all; the largest has {:.3g} "
                                      "mm3, at ({:.1f}, {:.1f}, {:.1f})",
                                      counted(pores.size(), "pore"), volume_of(pores), pores.front().volume,
                                      place.x(), place.y(), place.z()));
  }
  if (const std::size_t loose = traits.enclosures.size() - pores.size(); loose > 0)
    findings.emplace_back(FindingKind::left_out, fmt::format("not measured: {} beside the part",
                                                             counted(loose, "small loose piece")));
}

}  // namespace

Problem why_not_touching(const Registration& registration, std::size_t points) {
  if (registration.status == RegistrationStatus::too_few_points)
    return {.cause = fmt::format("{} cannot place the part", counted(points, "point")),
            .remedy = "Probe more of it, or use `twinfleet fit` on one face."};
  return {.cause = fmt::format("the points do not lie on the part: at best {:.0f}% of them touch it",
                               100 * registration.placement.overlap.inlier_ratio),
          .remedy = "Check the part number, the units and the probe's radius, or give a rough " +
                    option("pose") + "."};
}

Problem why_off_the_part(const Inspection& inspection) {
  return {.cause = fmt::format("once aligned, half of the scan lies over {:.2g} mm from the part",
                               inspection.median_distance),
          .remedy = "Check the part number and the datums, or give a rough " + option("pose") + "."};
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
                               100 * registration.placement.overlap.inlier_ratio),
          .remedy = "Check the part number and " + option("units") + ", or cut the fixture out of the scan."};
    default:
      return {
          .cause = fmt::format("{} on a surface cannot place the part", counted(scan.scan.size(), "point")),
          .remedy = "Scan more of it. For the points of a probe, give " + option("probe_radius") + "."};
  }
}

Findings findings_about(const MeasuredPart& part, const Nominal& nominal,
                        const AlignmentOptions& aligned_on) {
  const Inspection& inspection = part.inspection;
  Findings findings;
  add_findings_of_pose(inspection, nominal, findings);
  add_findings_of_alignment(inspection, aligned_on, findings);
  for (const ViewRow& view : part.views) {
    if (view.joined.state != ViewState::joined) findings.push_back(finding_of_view(view));
  }
  if (const FarPoints& difference = inspection.difference; difference.share > most_share_far) {
    findings.emplace_back(
        FindingKind::unlike_nominal,
        fmt::format("the scan differs from the nominal: {:.0f}% of it lies more than {:.2g} mm off, most "
                    "near ({:.1f}, {:.1f}, {:.1f})",
                    100 * difference.share, difference.beyond, difference.place.x(), difference.place.y(),
                    difference.place.z()));
  }
  if (is_too_coarse(inspection.scan, nominal.part) && !nominal.part.is_mesh) {
    findings.emplace_back(
        FindingKind::coarse_scan,
        fmt::format("the scan is too sparse or too noisy for this part: it scatters by {:.2g} mm, beside "
                    "walls of about {:.2g} mm",
                    inspection.scan.noise, nominal.part.wall));
  }
  add_findings_of_faces(inspection, nominal, findings);
  add_findings_of_what_was_taken_out(inspection, nominal, findings);
  // Rounding alone scatters points by 0.29 of the step.
  if (part.coordinate_step > std::max(harmless_coordinate_step, 2 * inspection.scan.noise)) {
    findings.emplace_back(FindingKind::coarse_coordinates,
                          fmt::format("the coordinates are coarse: this far from the origin, the file's "
                                      "floats are up to {:.2g} mm apart",
                                      part.coordinate_step));
  }
  if (std::ranges::count(inspection.faces, FaceStatus::measured, &MeasuredFace::status) == 0)
    findings.emplace_back(FindingKind::nothing_measured, "no face could be measured");
  for (const std::string& left_out : part.left_out)
    findings.emplace_back(FindingKind::left_out, "not read from its file: " + left_out);
  return findings;
}

}  // namespace twinfleet::inline scan
