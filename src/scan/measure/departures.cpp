#include <algorithm>

#include "core/parallel.hpp"
#include "scan/measure/measure_faces.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t most_places = 1000;
constexpr std::ptrdiff_t least_together = 8;

bool departs(const Nominal& nominal, const PreparedScan& scan, const Labelling& labelling,
             std::span<const FaceMeasurement> faces, std::size_t i) {
  constexpr double alike_cosine = 0.9;  // Surface across an opening faces as the face around it does.
  const Label& label = labelling.labels[i];
  const Vector3 point = scan.position(i);
  const auto past_border = [&](std::uint32_t face) {
    return labelling.slides[face] + 2 * scan.spacing[i] + nominal.reach / 10;
  };
  // A table lies on the surface of the face that stands on it, all of it past the border.
  const auto measured = [&](std::uint32_t face) { return faces[face].face.status == FaceStatus::measured; };
  if (label.kind == PointKind::core && measured(label.face)) {
    if (nominal.is_surely_over(label.face, point, scan.normal(i))) return false;
    const std::optional<FaceFoot> over = nominal.nearest_on(label.face, point, nominal.reach);
    return !over || over->beside > past_border(label.face);
  }
  if (label.kind != PointKind::clutter || !nominal.part.bounds.contains(point)) return false;
  if (const std::optional<FaceFoot> alike =
          nominal.nearest_agreeing(point, scan.normal(i), 2 * nominal.reach, alike_cosine)) {
    const BuiltFace& built = labelling.found.built[alike->face];
    const bool on_its_surface =
        measured(alike->face) && built.surface.type != SurfaceType::freeform &&
        std::abs(signed_distance(built.surface, point)) < 4 * labelling.found.sigmas[alike->face];
    if (on_its_surface && alike->beside > past_border(alike->face)) return true;
  }
  const std::optional<FaceFoot> nearest = nominal.nearest(point, HUGE_VAL);
  return nearest && nearest->foot.distance < -std::max(nominal.reach / 4, nearest->beside);
}

}  // namespace

std::optional<Vector3> find_departure(const Nominal& nominal, const PreparedScan& scan,
                                      const Labelling& labelling, std::span<const FaceMeasurement> faces) {
  const std::size_t stride = 1 + scan.size() / points_searched;
  std::vector<std::uint8_t> flagged(scan.size() / stride);
  for_each_index(flagged.size(), 1024, [&](std::size_t k) {
    flagged[k] = departs(nominal, scan, labelling, faces, k * stride) ? 1 : 0;
  });
  std::vector<Vector3> places;
  for (std::size_t k = 0; k < flagged.size() && places.size() < most_places; ++k) {
    if (flagged[k] != 0) places.push_back(scan.position(k * stride));
  }
  return first_in_a_crowd(places, scan, stride);
}

std::optional<Vector3> first_in_a_crowd(std::span<const Vector3> places, const PreparedScan& scan,
                                        std::size_t stride) {
  const double near = 4 * scan.typical_spacing * std::sqrt(stride);
  for (const Vector3& place : places.first(std::min(places.size(), most_places))) {
    const auto is_near = [&](const Vector3& other) { return (other - place).norm() < near; };
    if (std::ranges::count_if(places, is_near) >= least_together) return place;
  }
  return std::nullopt;
}

}  // namespace twinfleet::inline scan
