#include "batch/light/light_page.hpp"

#include <fmt/format.h>

#include <unordered_set>

#include "core/digest.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/tables/part_tables.hpp"
#include "mesh/triangle_index.hpp"
#include "report/page.hpp"

namespace twinfleet::inline batch {
namespace {

Thinning thinning_of(std::span<const LightPart> parts) {
  std::uint64_t stored = 0;
  for (const LightPart& part : parts) stored += part.facets.triangles.size();
  return thinning_for(parts.size(), stored, drawn_triangles(parts));
}

std::vector<ShownMesh> shown_parts(std::span<const LightPart> parts) {
  const Thinning thinning = thinning_of(parts);
  std::vector<ShownMesh> meshes(parts.size());
  for_each_index(parts.size(), 1, [&](std::size_t p) {
    meshes[p] = shown_mesh(std::to_string(parts[p].mesh), Vector3::Zero(), parts[p].facets.points,
                           parts[p].facets.triangles, thinning);
  });
  return meshes;
}

Numbers distances_to(const LightPart& light, std::span<const Vector3f> points) {
  Numbers distances(points.size(), unknown);
  if (light.facets.triangles.empty()) return distances;
  std::vector<Vector3> corners;
  for (const Vector3f& point : light.facets.points) corners.emplace_back(point.cast<double>());
  const TriangleIndex index(corners, light.facets.triangles);
  for_each_index(points.size(), 2048, [&](std::size_t i) {
    if (const std::optional<ClosestPoint> nearest = index.closest(points[i].cast<double>(), HUGE_VAL))
      distances[i] = static_cast<float>(light.use.scale * nearest->distance);
  });
  return distances;
}

}  // namespace

LightPictures::LightPictures(const Scene& scene, std::span<const LightPart> original)
    : before_(shown_parts(original)), thinned_(thinning_of(original).share < 1) {
  const std::vector<Instance> instances = instances_of(scene);
  TableOf<Instance> table("light_instances", instances);
  table.column("mesh", "", "", &Instance::mesh);
  // These may stretch too.
  add_pose_columns(table, "", [](const Instance& instance) {
    return std::optional(Pose{instance.world_from_points.linear(), instance.world_from_points.translation()});
  });
  instances_ = table.take();
}

void LightPictures::add_light(std::span<const LightPart> light, const HiddenRegions& hidden) {
  after_ = shown_parts(light);
  std::vector<Numbers> errors(light.size());
  for_each_index(light.size(), 1, [&](std::size_t p) {
    errors[p] = distances_to(light[p], before_[p].points);
    const auto removed = hidden.removed_points.find(light[p].mesh);
    if (removed == hidden.removed_points.end()) return;
    const std::unordered_set<PointKey, PointKey> gone(removed->second.begin(), removed->second.end());
    for (std::size_t i = 0; i < errors[p].size(); ++i) {
      if (gone.contains(PointKey(before_[p].points[i]))) errors[p][i] = unknown;
    }
  });
  for (const Numbers& some : errors) errors_.insert(errors_.end(), some.begin(), some.end());
}

void LightPictures::write(const LightRequest& request, const LightOutcome& outcome,
                          const HiddenRegions& hidden) const {
  std::vector<Table> pictures = mesh_tables("before", before_);
  pictures[1].columns.push_back({"error", "mm", "", errors_});
  append_tables(pictures, mesh_tables("after", after_));
  append_tables(pictures, mesh_tables("hidden", hidden.meshes));
  pictures.push_back(instances_);
  PageWriter page(request.page, hash_bytes(packed(outcome)));
  page.add("light", pictures);

  double largest = unknown;
  for (const double error : errors_) largest = std::fmax(largest, error);
  const std::string input = printable(request.input.filename().string());
  Table run = summary_of({{"input", input},
                          {"triangles", static_cast<std::int64_t>(outcome.before.triangles)},
                          {"draw_calls", static_cast<std::int64_t>(outcome.before.calls)},
                          {"thinned", thinned_ ? 1 : 0},
                          {"sought", request.seeks_hidden() ? 1 : 0},
                          {"largest_error", largest}});
  run.name = "light_run";
  Texts said = outcome.failures;
  said.insert(said.end(), outcome.warnings.begin(), outcome.warnings.end());
  const Table warnings{"warnings", {{"message", "", "What the user should know", said}}};
  page.commit(summary_of({{"title", input}}), {run,
                                               levels_table(outcome.levels),
                                               hidden.list,
                                               warnings,
                                               {"light_command", {{"word", "", "", request.command}}}});
}

}  // namespace twinfleet::inline batch
