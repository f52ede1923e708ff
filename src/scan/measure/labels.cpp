#include "scan/measure/labels.hpp"

#include <algorithm>

namespace twinfleet::inline scan {

std::vector<std::uint32_t> points_to_fit(std::span<const std::uint32_t> members,
                                         std::span<const Label> labels) {
  std::vector<std::uint32_t> inner;
  inner.reserve(members.size());
  std::size_t core = 0;
  for (const std::uint32_t i : members) {
    if (labels[i].kind != PointKind::fringe) inner.push_back(i);
    core += labels[i].kind == PointKind::core ? 1 : 0;
  }
  const std::size_t fringe = members.size() - inner.size();
  if (core < 50 || core < fringe) inner.assign(members.begin(), members.end());
  return inner;
}

std::vector<Vector3> positions_of(const PreparedScan& scan, std::span<const std::uint32_t> indices) {
  std::vector<Vector3> positions(indices.size());
  std::ranges::transform(indices, positions.begin(), [&](std::uint32_t i) { return scan.position(i); });
  return positions;
}

}  // namespace twinfleet::inline scan
