#include "scan/measure/labels.hpp"

#include <algorithm>

namespace twinfleet::inline scan {

std::vector<std::uint32_t> points_to_fit(std::span<const std::uint32_t> members,
                                         std::span<const Label> labels) {
  constexpr std::size_t least_core = 50;
  constexpr std::size_t least_off_seams = 20;
  std::array<std::size_t, static_cast<std::size_t>(PointKind::core) + 1> counts{};
  for (const std::uint32_t i : members) ++counts.at(static_cast<std::size_t>(labels[i].kind));
  const auto count = [&](PointKind kind) { return counts.at(static_cast<std::size_t>(kind)); };
  const std::size_t core = count(PointKind::core);
  const bool takes_fringe = core < least_core || core < count(PointKind::fringe) + count(PointKind::seam);
  const bool takes_seams =
      takes_fringe && core + count(PointKind::fringe) < std::max(least_off_seams, count(PointKind::seam));
  std::vector<std::uint32_t> inner;
  inner.reserve(members.size());
  for (const std::uint32_t i : members) {
    const PointKind kind = labels[i].kind;
    if (kind == PointKind::seam ? takes_seams : kind != PointKind::fringe || takes_fringe) inner.push_back(i);
  }
  return inner;
}

bool has_lands(const PartModel& part, std::uint32_t group) {
  const PartFace& first = part.faces[group];
  const auto is_ours = [&](std::uint32_t face) { return part.faces[face].group == group; };
  return first.surface.type == SurfaceType::cylinder && std::ranges::none_of(first.neighbours, is_ours) &&
         std::ranges::count(part.faces, group, &PartFace::group) > 1;
}

double scale_of_group(const PartModel& part, std::uint32_t group) {
  const PartFace& first = part.faces[group];
  return has_lands(part, group) ? std::max(first.width, 2 * first.surface.radius) : first.width;
}

std::vector<Vector3> positions_of(const PreparedScan& scan, std::span<const std::uint32_t> indices) {
  std::vector<Vector3> positions(indices.size());
  std::ranges::transform(indices, positions.begin(), [&](std::uint32_t i) { return scan.position(i); });
  return positions;
}

}  // namespace twinfleet::inline scan
