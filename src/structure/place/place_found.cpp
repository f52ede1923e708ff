#include "structure/place/place_found.hpp"

namespace twinfleet::inline structure {
namespace {

/// A part must be looked for among points that are closer than its details are large.
void subdivide_coarse(Mesh& mesh) {
  constexpr double least_points = 100'000;
  if (mesh.triangles.empty() || static_cast<double>(mesh.points.size()) > least_points / 10) return;
  PlacedTriangles surface{{}, mesh.triangles};
  for (const Vector3f& point : mesh.points) surface.points.emplace_back(point.cast<double>());
  const Body body = make_body(std::move(surface));
  mesh = {mesh.origin, {}, {}, {}};
  for (const SurfacePoint& sample : sample_body(body, static_cast<std::size_t>(least_points))) {
    mesh.points.emplace_back(sample.point.cast<float>());
    mesh.normals.emplace_back(sample.normal.cast<float>());
  }
}

}  // namespace

std::vector<PartPlace> place_bodies(Mesh mesh, std::span<const StoredBody> bodies,
                                    std::span<const PlacingOrder> orders) {
  subdivide_coarse(mesh);
  const PreparedScan scan = prepare_scan(std::move(mesh));
  if (scan.size() < 100)
    throw Error{{"", "", "the scan has too few points", "Give a scan of the whole product."}};
  std::vector<PartToPlace> parts;
  for (std::size_t p = 0; p < bodies.size(); ++p) {
    const PlacingOrder& order = orders[p];
    parts.push_back({load_body(bodies[p]), static_cast<std::uint32_t>(order.design), order.part_from_design,
                     order.has_rough != 0 ? std::optional(order.rough) : std::nullopt});
  }
  return place_parts(parts, scan);
}

void apply_places(std::span<const PartPlace> places, Recovery& recovery) {
  std::vector<FoundPart> placed;
  for (std::size_t p = 0; p < places.size(); ++p) {
    FoundPart& part = recovery.parts[p];
    const PartPlace& place = places[p];
    recovery.registered.push_back({part.name, place});
    part.remark = meaning_of(place.status);
    if (!has_place(place.status)) {
      recovery.left_out.push_back({part.name, part.remark + ". Give it a rough [[pose]] in the edits file."});
      continue;
    }
    part.product_from_body = place.scan_from_part.value_or(Pose{});
    part.rough = !is_sure(place.status);
    placed.push_back(std::move(part));
  }
  recovery.parts = std::move(placed);
}

}  // namespace twinfleet::inline structure
