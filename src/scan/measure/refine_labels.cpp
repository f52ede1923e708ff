#include <algorithm>

#include "core/parallel.hpp"
#include "scan/measure/built_edges.hpp"
#include "scan/measure/edge_blur.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr int sorting_rounds = 3;
constexpr std::size_t sorted_per_face = 1000;
constexpr double on_surface_sigmas = 4.5;
constexpr double rough_ratio = 2.5;      // Times the usual scatter: the face may hold a neighbour's points.
constexpr double blurred_cosine = -0.3;  // Beside a border the normal is blurred, and the place says more.
constexpr double wider_cosine = 0.8;     // Stricter than `least_agreement`: no border vouches for the face.
constexpr double least_blur = 0.002;     // mm. Less is of no account.
// In point spacings from a border.
constexpr float edge_margin = 0.55F;
constexpr float fringe_margin = 1.6F;

struct EdgeBand {
  float least = 0;                  ///< mm.
  float in_spacings = edge_margin;  ///< Where that is more.
  float useless = 0;  ///< mm. Beyond this, its points may still serve the fit of a face that has no others.
};

/// Decides the label of one point at a time.
class PointSorter {
 public:
  PointSorter(const Nominal& nominal, const FoundFaces& found, const BuiltEdges& edges,
              const PreparedScan& scan, EdgeBand band)
      : nominal_(nominal), found_(found), edges_(edges), scan_(scan), band_(band) {}

  Label sort(std::size_t i, std::uint32_t guess) {
    const Label label = place(i, guess);
    if (label.kind == PointKind::loose && is_pulled_off_a_seam(label.face))
      return {label.face, PointKind::edge};
    if (!label.on_face() || band_.least == 0) return label;
    // A fillet that is tighter than the blur is an edge to the scanner, and so are its borders.
    const Surface& designed = nominal_.part.faces[label.face].surface;
    const double radius = designed.type == SurfaceType::torus ? designed.radius2 : designed.radius;
    const bool is_tight =
        radius < band_.least && designed.type != SurfaceType::plane && designed.type != SurfaceType::freeform;
    if (label.kind != PointKind::loose) return is_tight ? Label{label.face, PointKind::seam} : label;
    const auto is_in_band = [&](const BorderSide& side) { return side.to_next_face < squared_band_; };
    return is_tight || std::ranges::any_of(sides_, is_in_band) ? Label{label.face, PointKind::edge} : label;
  }

 private:
  Label place(std::size_t i, std::uint32_t guess) {
    point_ = scan_.position(i);
    normal_ = scan_.normal(i);
    spacing_ = std::min(scan_.spacing[i], static_cast<float>(3 * scan_.typical_spacing));
    const float band = std::max(band_.least, band_.in_spacings * spacing_);
    squared_band_ = band * band;
    const float useless = std::max(band_.useless, band_.in_spacings * spacing_);
    squared_useless_ = useless * useless;
    bend_ = std::max(scan_.curvatures[i].largest, -scan_.curvatures[i].smallest);
    edges_.sides_near(point_, sides_);
    best_ = {};
    if (guess != no_index) consider(guess);
    if (best_.face != no_index && sides_.empty() && !is_rough(guess)) return {guess, PointKind::core};
    for (const BorderSide& side : sides_) {
      if (side.face != guess) consider(side.face);
    }
    const bool settled = best_.face != no_index && best_.inside && !is_rough(best_.face);
    return settled ? placed_label() : search_wider(guess);
  }

  struct Choice {
    std::uint32_t face = no_index;
    double score = HUGE_VAL;
    bool inside = false;
  };

  [[nodiscard]] bool is_rough(std::uint32_t face) const {
    return found_.sigmas[face] > rough_ratio * found_.usual_sigma &&
           found_.built[face].surface.type != SurfaceType::freeform;
  }

  [[nodiscard]] const BorderSide* side_of(std::uint32_t face) const {
    const auto side = std::ranges::find(sides_, face, &BorderSide::face);
    return side == sides_.end() ? nullptr : &*side;
  }

  [[nodiscard]] bool is_over(std::uint32_t face) const {
    const std::optional<FaceFoot> foot = nominal_.nearest_on(face, point_, nominal_.reach);
    return foot && foot->beside <= edges_.slide_of(face) + spacing_;
  }

  [[nodiscard]] std::optional<Foot> foot_on_found(std::uint32_t face) const {
    const BuiltFace& built = found_.built[face];
    if (built.surface.type != SurfaceType::freeform) return foot_on(built.surface, point_);
    const double sideways = edges_.slide_of(face) + spacing_;
    const std::optional<FaceFoot> near = nominal_.nearest_on(
        face, point_, std::abs(built.offset) + on_surface_sigmas * found_.sigmas[face] + sideways);
    if (!near || near->beside > sideways) return std::nullopt;
    return Foot{near->foot.distance - built.offset, near->foot.normal};
  }

  /// `unvouched` is for a face that neither the classifier nor a border suggests: its surface runs on past
  /// it.
  void consider(std::uint32_t face, bool unvouched = false) {
    if (!found_.built[face].known) return;
    const BorderSide* side = side_of(face);
    const bool inside = side == nullptr || side->inwards >= 0;
    if (!inside && best_.inside && found_.built[face].surface.type == SurfaceType::freeform) return;
    const std::optional<Foot> foot = foot_on_found(face);
    const double sigma = found_.sigmas[face];
    if (!foot || std::abs(foot->distance) > on_surface_sigmas * sigma) return;
    const double agreement = foot->normal.dot(normal_);
    if (agreement < (side != nullptr && inside ? blurred_cosine : least_agreement)) return;
    const double score = square(foot->distance / sigma) + 10 * (1 - agreement) + (is_rough(face) ? 8 : 0) +
                         (inside ? 0 : 100) + (side == nullptr && !sides_.empty() ? 12 : 0);
    if (score < best_.score && (!unvouched || is_over(face))) best_ = {face, score, inside};
  }

  [[nodiscard]] Label placed_label() const {
    const BorderSide* side = side_of(best_.face);
    if (side == nullptr) return {best_.face, PointKind::core};
    const float squared_spacing = spacing_ * spacing_;
    if (side->to_crease < squared_useless_) return {best_.face, PointKind::edge};
    if (side->to_crease < squared_band_) return {best_.face, PointKind::seam};
    // Averaging over twice the band sinks a curve by about this much, and a gentle one by less than the
    // noise.
    const bool is_blurred = bend_ * squared_band_ > std::max(scan_.noise, least_blur);
    const bool on_seam =
        side->to_next_face < squared_band_ ||
        side->squared_distance < std::min(squared_band_, edge_margin * edge_margin * squared_spacing);
    if (on_seam && is_blurred) return {best_.face, PointKind::seam};
    const bool clear = best_.inside && side->to_next_face > fringe_margin * fringe_margin * squared_spacing;
    return {best_.face, clear ? PointKind::core : PointKind::fringe};
  }

  /// Meshing and smoothing pull the one row of points on a seam between curved faces off both. A ridge that
  /// the scan resolves is wider.
  [[nodiscard]] bool is_pulled_off_a_seam(std::uint32_t face) const {
    constexpr float on_seam = 0.3F;  // In point spacings.
    const BorderSide* side = side_of(face);
    return side != nullptr && nominal_.part.faces[face].surface.type != SurfaceType::plane &&
           side->squared_distance < on_seam * on_seam * spacing_ * spacing_;
  }

  [[nodiscard]] bool on_a_crease() const {
    return std::ranges::any_of(sides_,
                               [&](const BorderSide& side) { return side.to_crease < squared_band_; });
  }

  /// A face that was not found yet, which the point lies within the borders of and faces like.
  [[nodiscard]] std::uint32_t missing_face_here() const {
    constexpr double least_cosine = 0.7;  // Normals within 45 degrees.
    std::uint32_t chosen = no_index;
    double most = least_cosine;
    for (const BorderSide& side : sides_) {
      const BuiltFace& built = found_.built[side.face];
      if (built.known || side.inwards < 0 || built.surface.type == SurfaceType::freeform) continue;
      const double agreement = foot_on(built.surface, point_).normal.dot(normal_);
      if (agreement > most) chosen = side.face;
      most = std::max(most, agreement);
    }
    return chosen;
  }

  Label search_wider(std::uint32_t guess) {
    if (on_a_crease()) return {guess, PointKind::edge};
    // A scan line's normal may be that of the next face, and its place says more.
    constexpr double on_a_face = 0.1;  // Of the lines' pitch.
    if (const auto under = scan_.traits.line_pitch > 0
                               ? nominal_.nearest(point_, on_a_face * scan_.traits.line_pitch)
                               : std::nullopt;
        under && under->foot.normal.dot(normal_) > backwards_cosine)
      normal_ = under->foot.normal;
    const Match match = nominal_.match(point_, normal_);
    if (best_.face == no_index && match.distance > nominal_.reach + nominal_.voxel()) return {};
    const std::optional<FaceFoot> nearest =
        nominal_.nearest_agreeing(point_, normal_, nominal_.reach, wider_cosine);
    for (const std::uint32_t face : {guess, nearest ? nearest->face : no_index}) {
      if (face == no_index) continue;
      if (face != guess && side_of(face) == nullptr) consider(face, true);
      for (const std::uint32_t other : nominal_.part.faces[face].neighbours) {
        if (side_of(other) == nullptr && found_.built[other].surface.type != SurfaceType::freeform) {
          consider(other, true);
        }
      }
    }
    if (best_.face != no_index && best_.inside) return placed_label();
    if (best_.face != no_index) {
      // Past the border, yet on the surface: the border may be wrong, but it may be another face's point too.
      const std::uint32_t missing = missing_face_here();
      return missing != no_index && side_of(best_.face)->to_crease > side_of(best_.face)->to_next_face
                 ? Label{missing, PointKind::loose}
                 : Label{best_.face, PointKind::edge};
    }
    if (const std::uint32_t missing = missing_face_here(); missing != no_index) {
      return {missing, PointKind::loose};
    }
    if (!nearest) return {guess, sides_.empty() ? PointKind::clutter : PointKind::edge};
    const bool blurred = side_of(nearest->face) != nullptr && found_.built[nearest->face].known &&
                         side_of(nearest->face)->to_next_face <
                             std::max(squared_band_, fringe_margin * fringe_margin * spacing_ * spacing_);
    if (blurred) return {nearest->face, PointKind::edge};
    return nearest->beside > edges_.slide_of(nearest->face) + nominal_.reach / 4
               ? Label{}
               : Label{nearest->face, PointKind::loose};
  }

  const Nominal& nominal_;
  const FoundFaces& found_;
  const BuiltEdges& edges_;
  const PreparedScan& scan_;
  EdgeBand band_;
  float squared_band_ = 0;
  float squared_useless_ = 0;
  float bend_ = 0;  ///< The scan's greater curvature.
  Vector3 point_;
  Vector3 normal_;
  float spacing_ = 0;
  std::vector<BorderSide> sides_;
  Choice best_;
};

/// Enough of each face's points to find it; the rest wait for the last round.
std::vector<std::uint32_t> points_to_sort(std::size_t faces, std::span<const Label> labels,
                                          const std::vector<bool>& ignored) {
  const auto slot = [&](std::size_t i) { return std::min<std::size_t>(labels[i].face, faces); };
  std::vector<std::size_t> counts(faces + 1);
  for (std::size_t i = 0; i < labels.size(); ++i) counts[slot(i)] += ignored[i] ? 0 : 1;
  std::vector<std::size_t> due(faces + 1);
  std::vector<std::uint32_t> chosen;
  for (std::uint32_t i = 0; i < labels.size(); ++i) {
    if (ignored[i] || (due[slot(i)] += sorted_per_face) < counts[slot(i)]) continue;
    due[slot(i)] -= counts[slot(i)];
    chosen.push_back(i);
  }
  return chosen;
}

}  // namespace

Labelling refine_labels(const Nominal& nominal, const PreparedScan& scan, std::vector<Label> labels,
                        const std::vector<bool>& ignored, double edge_band) {
  constexpr double range_spacings = 2.5;  // How far from a point edges are sought,
  constexpr double least_range = 0.004;   // but at least this share of the part's size,
  constexpr double most_range = 0.1;      // and at most this.
  const PartModel& part = nominal.part;
  const Buckets<FaceAtPoint> faces_at = faces_at_points(part.mesh);
  const auto range_for = [&](double band) {
    const double wanted = std::max(range_spacings * scan.typical_spacing, band + scan.typical_spacing);
    return std::clamp(wanted, least_range * part.size, most_range * part.size);
  };
  EdgeBand band = std::isnan(edge_band)
                      ? EdgeBand{}
                      : EdgeBand{static_cast<float>(edge_band), 0, static_cast<float>(edge_band)};
  const std::vector<std::uint32_t> chosen = points_to_sort(part.faces.size(), labels, ignored);

  Labelling result;
  result.found.built = nominal_faces(part);
  for (int round = 0; round <= sorting_rounds; ++round) {
    const auto by_group =
        points_by_group(part, labels, [&](const auto& visit) { std::ranges::for_each(chosen, visit); });
    result.found = find_faces(nominal, scan, labels, by_group, result.found.built);
    const BuiltEdges edges(part, faces_at, result.found.built, range_for(band.least), nominal.reach);
    const bool last = round == sorting_rounds;
    for_blocks(last ? scan.size() : chosen.size(), 2048, [&](std::size_t begin, std::size_t end) {
      PointSorter sorter(nominal, result.found, edges, scan, band);
      for (std::size_t k = begin; k < end; ++k) {
        const std::size_t i = last ? k : chosen[k];
        labels[i] = ignored[i] ? Label{} : sorter.sort(i, labels[i].face);
      }
    });
    // Two more rounds then find the faces without the blur.
    if (round + 2 == sorting_rounds && std::isnan(edge_band)) {
      const EdgeBlur blur = edge_blur_of(nominal, scan, result.found, faces_at, edges);
      band = {static_cast<float>(blur.at_all), edge_margin, static_cast<float>(blur.plainly)};
    }
    for (std::uint32_t f = 0; f < part.faces.size() && last; ++f) result.slides.push_back(edges.slide_of(f));
  }
  result.labels = std::move(labels);
  result.edge_blur = std::isnan(edge_band) ? band.least : 0;
  result.edge_band = std::max<double>(band.least, band.in_spacings * scan.typical_spacing);
  return result;
}

}  // namespace twinfleet::inline scan
