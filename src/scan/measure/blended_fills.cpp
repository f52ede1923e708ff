#include "core/disjoint_sets.hpp"
#include "mesh/point_index.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr double touching_spacings = 2.5;
constexpr std::size_t least_fill_points = 50;  // Fewer may be quiet by chance.
constexpr std::size_t least_set_aside = 12;    // Fewer points are spikes, or the last of an edge's blur.

/// A fill that cuts across such a face leaves it as it would an edge, and may be too small to be found.
bool is_tight(const PartFace& face, const PreparedScan& scan) {
  constexpr double tight_spacings = 10;
  const Surface& surface = face.surface;
  return surface.type != SurfaceType::plane && surface.type != SurfaceType::freeform &&
         (surface.type == SurfaceType::torus ? surface.radius2 : surface.radius) <
             tight_spacings * scan.typical_spacing;
}

/// A closed mesh of the right part shows all of its faces. If it lacks one, or leaves many, software has
/// closed over them: a real fault takes less of a face, and lies on few.
bool closes_over_faces(const Nominal& nominal, const PreparedScan& scan, const Labelling& labelling) {
  constexpr double least_shown = 0.5;  // Of what lies clear of a face's edges.
  constexpr double far_off = 10;       // Times the usual scatter.
  constexpr int most_faces_left = 2;
  const PartModel& part = nominal.part;
  const FoundFaces& found = labelling.found;
  const double far = far_off * found.usual_sigma;
  std::vector<double> shown(part.faces.size());
  std::vector<std::size_t> off(part.faces.size());
  for (std::size_t i = 0; i < scan.size(); ++i) {
    const auto& [face, kind] = labelling.labels[i];
    if (kind > PointKind::loose) shown[face] += square(scan.spacing[i]);
    if (kind == PointKind::loose && found.built[face].known &&
        part.faces[face].surface.type != SurfaceType::freeform)
      off[face] += std::abs(signed_distance(found.built[face].surface, scan.position(i))) > far ? 1 : 0;
  }
  const double margin = 2 * labelling.edge_band + scan.typical_spacing;
  int left = 0;
  for (std::size_t f = 0; f < shown.size(); ++f) {
    const PartFace& face = part.faces[f];
    if (face.width > 2 * margin && shown[f] < least_shown * face.area * (1 - margin / face.width))
      return true;
    left += off[f] >= least_set_aside || (face.width > margin && found.sigmas[f] > far) ? 1 : 0;
  }
  return left > most_faces_left;
}

/// A face whose surface was found with a fill in it scatters so widely that the fill seems to lie on it.
std::vector<bool> faces_spoilt_by_fills(const PartModel& part, const PreparedScan& scan,
                                        const Labelling& labelling, std::span<const Vector3f> fills) {
  constexpr double spoilt_ratio = 4;  // Times the usual scatter.
  const FoundFaces& found = labelling.found;
  std::vector<bool> rough;
  for (const double sigma : found.sigmas) rough.push_back(sigma > spoilt_ratio * found.usual_sigma);
  if (fills.empty()) return rough;
  std::vector<bool> spoilt(rough.size());
  if (!scan.traits.fills_are_blended) return spoilt;
  for (std::size_t f = 0; f < spoilt.size(); ++f)
    spoilt[f] = is_tight(part.faces[f], scan) && found.sigmas[f] > spoilt_ratio / 2 * found.usual_sigma;
  const PointIndex index(fills);
  Neighbourhood near;
  for (std::uint32_t i = 0; i < scan.size(); ++i) {
    const Label& label = labelling.labels[i];
    if (!label.on_face() || !rough[label.face] || spoilt[label.face]) continue;
    index.nearest(scan.points[i], 1, near);
    spoilt[label.face] = near.squared_distances.front() < square(touching_spacings * scan.spacing[i]);
  }
  return spoilt;
}

}  // namespace

void set_blended_fills_aside(const Nominal& nominal, const PreparedScan& scan, Labelling& labelling) {
  const ScanTraits& traits = scan.traits;

  if (traits.fills.size() < least_fill_points &&
      !(traits.is_closed && traits.may_hide_fills && closes_over_faces(nominal, scan, labelling)))
    return;
  constexpr double narrow_spacings = 12;
  if (traits.fills_are_blended || traits.fills.size() < least_fill_points) {
    for (const PartFace& face : nominal.part.faces)
      labelling.could_be_made_up.push_back(is_tight(face, scan) ||
                                           face.width < narrow_spacings * scan.typical_spacing);
  }
  std::vector<Vector3f> fills;
  for (const Vector3& point : traits.fills) fills.emplace_back((point - scan.origin).cast<float>());
  const std::vector<bool> spoilt = faces_spoilt_by_fills(nominal.part, scan, labelling, fills);
  std::vector<std::uint32_t> off;
  std::vector<Vector3f> points;
  for (std::uint32_t i = 0; i < scan.size(); ++i) {
    const auto& [face, kind] = labelling.labels[i];
    if (kind > PointKind::loose && !spoilt[face]) continue;
    off.push_back(i);
    points.push_back(scan.points[i]);
  }
  if (off.empty()) return;
  points.insert(points.end(), fills.begin(), fills.end());
  const PointIndex index(points);
  // The first set stands for the fills and the edges.
  DisjointSets sets(off.size() + 1);
  Neighbourhood near;
  for (std::uint32_t k = 0; k < off.size(); ++k) {
    const Label& label = labelling.labels[off[k]];
    // A fill that leaves no trace still cuts across a curve.
    const auto is_cut_across = [&](const PartFace& face) {
      return is_tight(face, scan) || (fills.empty() && face.surface.type != SurfaceType::plane);
    };
    if (label.kind == PointKind::edge || (label.on_face() && is_cut_across(nominal.part.faces[label.face])))
      sets.join(0, k + 1);
    index.nearest(points[k], 12, near);
    const double reach = touching_spacings * std::max<double>(scan.spacing[off[k]], scan.typical_spacing);
    for (std::size_t n = 0; n < near.indices.size() && near.squared_distances[n] < square(reach); ++n)
      sets.join(k + 1, near.indices[n] < off.size() ? near.indices[n] + 1 : 0);
  }
  std::vector<std::size_t> counts(nominal.part.faces.size());
  for (std::uint32_t k = 0; k < off.size(); ++k) {
    Label& label = labelling.labels[off[k]];
    if (label.kind == PointKind::edge || sets.find(k + 1) != 0) continue;
    if (label.on_face()) {
      ++counts[label.face];
    } else if (const std::optional<FaceFoot> under = nominal.nearest(scan.position(off[k]), HUGE_VAL)) {
      ++counts[under->face];
    }
    label = {no_index, PointKind::edge};
  }
  for (std::uint32_t f = 0; f < counts.size(); ++f) {
    if (counts[f] >= least_set_aside) labelling.maybe_filled.push_back(f);
  }
}

}  // namespace twinfleet::inline scan
