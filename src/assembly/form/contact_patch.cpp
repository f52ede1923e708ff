#include "assembly/form/contact_patch.hpp"

#include <algorithm>
#include <numbers>

#include "geometry/polygon.hpp"

namespace twinfleet::inline assembly {

bool feels_form(const Joint& joint) {
  const Pairing& pairing = joint.pairing;
  const auto is_cylinder = [](const NominalFeature& nominal) {
    return nominal.surface.type == SurfaceType::cylinder;
  };
  return pairing.kind == PairKind::planes ||
         (joint.type == JointType::cylindrical && !pairing.only_in_line && pairing.hollow() &&
          std::ranges::all_of(pairing.nominals, is_cylinder));
}

ContactPatch::ContactPatch(Designs designs, const Pairing& pairing, int across)
    : middle(pairing.nominals[0].surface.point),
      axes(frame_about(pairing.nominals[0].surface.axis).topRows<2>()) {
  smaller = pairing.nominals[1].spread.trace() < pairing.nominals[0].spread.trace() ? 1 : 0;
  for (std::size_t side = 0; side < 2 && pairing.kind == PairKind::planes; ++side) {
    const Outline loops = outline_of(designs[pairing.components[side]], pairing.nominals[side].face);
    for (std::size_t k = 0; k < loops.corners.size(); ++k) {
      auto& segment = borders_[side].emplace_back(
          std::array{flat(loops.corners[k].point), flat(loops.corners[loops.next[k]].point)});
      if (axes.row(0).cross(axes.row(1)).dot(pairing.nominals[side].surface.axis) < 0)
        std::swap(segment[0], segment[1]);
    }
  }
  if (pairing.kind == PairKind::planes) {
    lay_grid(pairing, across);
  } else {
    lay_rings(pairing);
  }
  for (const Vector3& point : points) reach = std::max(reach, (point - pairing.centre).norm());
}

void ContactPatch::lay_rings(const Pairing& pairing) {
  constexpr int rings = 25;
  constexpr int around = 120;
  const Surface& bore = pairing.nominals[0].surface;
  for (int ring = 0; ring < rings; ++ring) {
    const Vector3& first = pairing.hull.front().point;
    const Vector3 centre =
        anchored_near(bore, first + (pairing.hull.back().point - first) * ring / (rings - 1)).point;
    for (int k = 0; k < around; ++k) {
      const double angle = 2 * std::numbers::pi * k / around;
      points.emplace_back(centre +
                          bore.radius * axes.transpose() * Vector2(std::cos(angle), std::sin(angle)));
    }
  }
}

void ContactPatch::lay_grid(const Pairing& pairing, int across) {
  Eigen::AlignedBox2d box;
  for (const Corner& corner : pairing.hull) box.extend(flat(corner.point));
  pitch = std::max({std::sqrt(box.volume()) / across, box.sizes().maxCoeff() / (8 * across), 1e-3});
  const Eigen::Array2i counts = (box.sizes() / pitch).array().cast<int>() + 1;
  const Vector2 first = box.center() - pitch / 2 * (counts - 1).cast<double>().matrix();
  for (int row = 0; row < counts.x(); ++row) {
    for (int column = 0; column < counts.y(); ++column) offer(first + pitch * Vector2(row, column));
  }
  constexpr double inset = 1e-4;  // mm: the two borders may be one.
  for (const auto& border : borders_) {
    for (const auto& [from, to] : border) {
      const Vector2 way = (to - from).normalized();
      const double length = (to - from).norm() - 2 * inset;
      const int steps = 1 + static_cast<int>(2 * length / pitch);
      for (int k = 0; k <= steps; ++k)
        offer(from + (inset + length * k / steps) * way + inset * Vector2(-way.y(), way.x()));
    }
  }
  std::vector<Vector2> places;
  for (const Vector3& point : points) places.push_back(flat(point));
  if (places.size() >= 3) outline = convex_hull(places, 1e-2 * pitch);
}

void ContactPatch::offer(const Vector2& place) {
  const Vector3 point = middle + axes.transpose() * place;
  if (covers(point)) points.push_back(point);
}

bool ContactPatch::covers(const Vector3& point) const {
  const Vector2 place = flat(point);
  const auto is_crossed = [&](const std::array<Vector2, 2>& segment) {
    return ray_crosses(place, segment[0], segment[1]);
  };
  return std::ranges::all_of(
      borders_, [&](const auto& border) { return std::ranges::count_if(border, is_crossed) % 2 == 1; });
}

bool ContactPatch::bears(const Vector3& point) const {
  for (std::size_t k = 0; k < outline.size(); ++k) {
    const Vector2 from = flat(points[outline[k]]);
    if (cross_of(flat(points[outline[(k + 1) % outline.size()]]) - from, flat(point) - from) <= 0)
      return false;
  }
  return outline.size() >= 3;
}

}  // namespace twinfleet::inline assembly
