#pragma once

#include "core/statistics.hpp"
#include "mesh/prepare.hpp"
#include "scan/junctions.hpp"
#include "scan/nominal.hpp"

namespace twinfleet::inline scan {

enum class PointKind : std::uint8_t {
  clutter,  ///< Not the part.
  edge,     ///< On a crease, where scanners blur.
  loose,    ///< Near its face, but not on the surface that was found, if one was: a spike, a dent.
  seam,     ///< On its face, but so close to another that the scanner blurs the two a little.
  fringe,   ///< On its face, close to the border.
  core,     ///< On its face, well inside.
};

struct Label {
  std::uint32_t face = no_index;
  PointKind kind = PointKind::clutter;

  [[nodiscard]] bool on_face() const { return kind >= PointKind::loose; }
};

/// The surfaces that the points are sorted against. They are robust, but they are not measurements.
struct FoundFaces {
  std::vector<BuiltFace> built;
  std::vector<double> sigmas;  ///< The scatter about each known one, mm.
  std::vector<bool> suspect;   ///< Its points gave a surface that cannot be this face.
  double usual_sigma = 0;
};

struct Labelling {
  std::vector<Label> labels;  ///< For each point of the scan.
  FoundFaces found;
  std::vector<double> slides;  ///< For each face, how far its border has moved along it.
  double edge_band = 0;        ///< mm to either side of an edge, in which points do not count.
  double edge_blur = 0;        ///< The same, if the scan shows that it is blurred so far; else 0.
  std::vector<std::uint32_t> maybe_filled{};  ///< The faces on which `set_blended_fills_aside` found any.
  /// Where fills blend into the surface: the faces that are so narrow that one could pass for them. Else
  /// empty.
  std::vector<bool> could_be_made_up{};
};

/// The points of each group of faces, by the group's index, in the order of the scan.
template <class Indices>
[[nodiscard]] Buckets<std::uint32_t> points_by_group(const PartModel& part, std::span<const Label> labels,
                                                     const Indices& for_each) {
  std::vector<std::uint32_t> groups;
  for (const PartFace& face : part.faces) groups.push_back(face.group);
  return fill_buckets<std::uint32_t>(part.faces.size(), [&](const auto& put) {
    for_each([&](std::uint32_t i) {
      if (labels[i].on_face()) put(groups[labels[i].face], i);
    });
  });
}

/// Whether a scan scatters too much, beside the part's walls, for that to be noise on one surface. In a
/// sparse cloud every neighbourhood spans an edge or a wall, and the estimate of the noise says nothing.
[[nodiscard]] inline bool is_too_coarse(const PreparedScan& scan, const PartModel& part) {
  constexpr double most_noise = 0.04;  // Of the mean wall.
  return scan.noise > most_noise * std::abs(part.wall);
}

/// The least scatter that a face is taken to have.
[[nodiscard]] inline double noise_floor(const PreparedScan& scan, const PartModel& part) {
  return is_too_coarse(scan, part) ? 0.002 * std::abs(part.wall) : scan.noise;
}

/// Whether a group's faces are the lands of one cylinder, which do not touch.
[[nodiscard]] bool has_lands(const PartModel& part, std::uint32_t group);
/// The length against which the scatter of a group's points is held: its first face's width or, for the lands
/// of one cylinder, their diameter.
[[nodiscard]] double scale_of_group(const PartModel& part, std::uint32_t group);

/// Leaves the seams and the fringe out, as far as the rest is large enough without them.
[[nodiscard]] std::vector<std::uint32_t> points_to_fit(std::span<const std::uint32_t> members,
                                                       std::span<const Label> labels);

[[nodiscard]] std::vector<Vector3> positions_of(const PreparedScan& scan,
                                                std::span<const std::uint32_t> indices);

/// Fits each group of faces robustly to the points that are now labelled with it, from where it was found
/// `before`. A surface is refused if it is too unlike the nominal, or is really that of a larger face nearby.
[[nodiscard]] FoundFaces find_faces(const Nominal& nominal, const PreparedScan& scan,
                                    std::span<const Label> labels, const Buckets<std::uint32_t>& by_group,
                                    std::span<const BuiltFace> before);

/// Whether a surface could be a made version of the nominal one, at these of its points.
[[nodiscard]] bool resembles(const Surface& surface, const Surface& nominal, std::span<const Vector3> points,
                             double reach);

/// Corrects first labels by turns: fits the faces to their points, works out where the edges then lie, and
/// gives each point to the face that it lies on and within. Points marked in `ignored` stay clutter. The edge
/// band is taken from the scan, unless it is given.
[[nodiscard]] Labelling refine_labels(const Nominal& nominal, const PreparedScan& scan,
                                      std::vector<Label> labels, const std::vector<bool>& ignored,
                                      double edge_band = unknown);

/// In a mesh with fills, one may run on beyond what `take_fills` found of it, or lie unnoticed across an
/// edge. Whatever leaves its face from there may be made up or real, and is set aside.
void set_blended_fills_aside(const Nominal& nominal, const PreparedScan& scan, Labelling& labelling);

}  // namespace twinfleet::inline scan
