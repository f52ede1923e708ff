#include "structure/placing_step.hpp"

#include "formats/scan_file.hpp"

namespace twinfleet {
namespace {

struct PlacingOrder {
  Pose part_from_design;
  Pose rough{};
  std::uint64_t design = 0;
  std::uint64_t has_rough = 0;
};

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

TaskResult placing_task(const Task& task) {
  std::string symbol;
  std::string encoding;
  std::vector<StoredBody> bodies;
  PlainList<PlacingOrder> orders;
  Archive(task.options.text("packed"))(symbol, encoding, bodies, orders);
  Mesh mesh = read_scan(task.inputs.front(), length_unit(symbol).value(), encoding).mesh;
  subdivide_coarse(mesh);
  const PreparedScan scan = prepare_scan(std::move(mesh));
  if (scan.size() < 100)
    throw Error{
        {task.inputs.front(), "", "the scan has too few points", "Give a scan of the whole product."}};
  std::vector<PartToPlace> parts;
  for (std::size_t p = 0; p < bodies.size(); ++p) {
    const PlacingOrder& order = orders.items[p];
    parts.push_back({load_body(bodies[p]), static_cast<std::uint32_t>(order.design), order.part_from_design,
                     order.has_rough != 0 ? std::optional(order.rough) : std::nullopt});
  }
  return result_holding(packed(PlainList<PartPlace>{place_parts(parts, scan)}));
}

void place_in_scan(const Options& options, const std::map<std::uint32_t, Pose>& rough, Workspace& workspace,
                   Recovery& recovery) {
  const std::string symbol(units_of(options).symbol);
  std::vector<StoredBody> bodies;
  PlainList<PlacingOrder> orders;
  KeyBuilder key = KeyBuilder().add(symbol);
  for (std::uint32_t p = 0; p < recovery.parts.size(); ++p) {
    const FoundPart& part = recovery.parts[p];
    key.add(bodies.emplace_back(recovery.bodies[part.body]).key);
    const bool given = rough.contains(p);
    orders.items.push_back(
        {recovery.body_from_mesh[part.body], given ? rough.at(p) : Pose{}, part.design, given ? 1U : 0U});
  }
  Task task = step_task("place", "parts", packed(symbol, options.text("encoding"), bodies, orders),
                        key.add(packed(orders, options.text("encoding"))), options);
  task.inputs = {options.text("assembly_scan")};
  recovery.key.add(task.cache_key).add(workspace.ledger().hash_of(task.inputs[0]));
  PlainList<PartPlace> places;
  Archive(bytes_in(run_step({"placing", {task}}, workspace).front()))(places);

  std::vector<FoundPart> placed;
  for (std::size_t p = 0; p < places.items.size(); ++p) {
    FoundPart& part = recovery.parts[p];
    const PartPlace& place = places.items[p];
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

}  // namespace twinfleet
