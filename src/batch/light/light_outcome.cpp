#include "batch/light/light_outcome.hpp"

#include <fmt/format.h>

#include "core/progress.hpp"
#include "core/text.hpp"
#include "formats/scene/scene_file.hpp"
#include "simplify/error_allowance.hpp"

namespace twinfleet::inline batch {
namespace {

std::uint64_t closed_bodies_in(const Facets& facets) {
  const std::vector<std::uint32_t> shells = shells_of(facets);
  const std::vector<bool> open = on_open_border(facets);
  std::vector<bool> closed(shells.size());
  for (const Triangle& t : facets.triangles) closed[shells[t[0]]] = true;
  for (std::size_t i = 0; i < shells.size(); ++i) closed[shells[i]] = closed[shells[i]] && !open[i];
  return static_cast<std::uint64_t>(std::count(closed.begin(), closed.end(), true));
}

template <class Visit>
void for_each_piece(const PiecedScene& pieced, const Visit& visit) {
  const std::vector<MeshUse> uses = uses_of(pieced.scene);
  for (std::uint32_t m = 0; m < uses.size(); ++m) {
    for (std::size_t k = 0; uses[m].instances > 0 && k < pieced.pieces[m].size(); ++k)
      visit(m, uses[m], pieced.pieces[m][k]());
  }
}

std::string why_unreached(const PiecedScene& pieced, std::uint64_t budget, std::uint64_t triangles) {
  std::uint64_t bodies = 0;
  for_each_piece(pieced, [&](std::uint32_t, const MeshUse& use, const Facets& piece) {
    bodies += use.instances * closed_bodies_in(piece);
  });
  return fmt::format(
      "the target of {} was not reached: {} are left, since each further collapse would close a hole, remove "
      "a "
      "body, turn a face over or open a crack{}",
      counted(budget, "triangle"), triangles,
      bodies > 1 ? fmt::format("; each of its {} closed bodies keeps 4 or more, unless {} removes it", bodies,
                               option("drop_below"))
                 : "");
}

/// The step of a float at the farthest point.
double float_step_in(const PiecedScene& pieced) {
  std::vector<Box> boxes(pieced.pieces.size());
  for_each_piece(pieced, [&](std::uint32_t m, const MeshUse&, const Facets& piece) {
    boxes[m].extend(bounds_of(piece.points));
  });
  double farthest = 0;
  for (const Instance& instance : instances_of(pieced.scene)) {
    if (!boxes[instance.mesh].isEmpty())
      farthest = std::max(farthest, (instance.world_from_points * boxes[instance.mesh].center()).norm());
  }
  return std::ldexp(farthest, -24);
}

/// Empty if nothing stands in the way of the bound.
std::string doubt_about_bound(const LightRequest& request, const LightLevel& level,
                              const PiecedScene& pieced) {
  if (request.merge || lower_case(level.output.extension().string()) == ".stl") {
    if (const double step = float_step_in(pieced); step > level.value / 4)
      return fmt::format(
          "the bound may not hold: this far from the origin, floats round by {:.2g} mm; "
          "write glTF, without {}",
          step, option("merge"));
  }
  const ErrorAllowance allowance(pieced.scene);
  double least = level.value;
  for_each_piece(pieced, [&](std::uint32_t m, const MeshUse& use, Facets piece) {
    least = std::min(least, allowance.of({m, use, std::move(piece)}, level.value));
  });
  if (least > 0) return "";
  return fmt::format(
      "the bound is lost in the rounding of floats, up to {:.2g} mm here, so the largest parts "
      "are not simplified",
      level.value - least);
}

}  // namespace

void write_level(const LightRequest& request, std::size_t level, PiecedScene pieced, LightOutcome& outcome) {
  const Stopwatch stopwatch;
  const Path& output = request.levels[level].output;
  if (request.merge) pieced = with_static_parts_merged(pieced);
  DrawCounter counter(pieced.scene);
  for_each_piece(pieced,
                 [&](std::uint32_t m, const MeshUse&, const Facets& piece) { counter.add(m, piece); });
  const DrawCost& cost = counter.cost();
  if (cost.triangles == 0) {
    throw Error{{.file = request.input,
                 .cause = "no triangle is left to write",
                 .remedy = request.drop_below > 0
                               ? "Lower " + option("drop_below") + "."
                               : "Export it with triangles that have three distinct, finite corners."}};
  }
  write_scene(output, pieced, {request.crease, request.spool()});

  std::string message;
  if (request.goal != LightGoal::error) {
    const std::uint64_t budget = request.budget(level, outcome.before.triangles);
    if (cost.triangles > budget) message = why_unreached(pieced, budget, cost.triangles);
  } else {
    message = doubt_about_bound(request, request.levels[level], pieced);
  }
  if (!message.empty()) outcome.warnings.push_back(describe({.file = output, .cause = message}));
  outcome.levels.push_back({output, cost, message});
  outcome.write_seconds += stopwatch.seconds();
}

void write_level(const LightRequest& request, std::size_t level, const Scene& scene,
                 std::vector<LightPart> parts, bool seek_hidden, LightOutcome& outcome,
                 HiddenRegions* shown) {
  if (seek_hidden) {
    std::uint64_t stored = 0;
    for (const LightPart& part : parts) stored += part.facets.triangles.size();
    check_room_for_hidden(request, {drawn_triangles(parts), 0, stored});
    const Stopwatch stopwatch;
    outcome.hidden = settle_hidden(request, scene, parts, outcome.warnings, shown);
    outcome.simplify_seconds += stopwatch.seconds();
  }
  Scene light = scene;
  for (LightPart& part : parts) light.meshes[part.mesh].facets = std::move(part.facets);
  write_level(request, level, in_pieces(std::move(light)), outcome);
}

Table levels_table(std::span<const WrittenLevel> levels) {
  using Row = const WrittenLevel&;
  return TableOf<WrittenLevel>("levels", levels)
      .column("output", "", "", &WrittenLevel::output)
      .column("triangles", "", "", [](Row row) { return row.cost.triangles; })
      .column("stored_triangles", "", "", [](Row row) { return row.cost.stored; })
      .column("draw_calls", "", "", [](Row row) { return row.cost.calls; })
      .column("status", "", "", [](Row row) { return row.warning.empty() ? "ok" : "warning"; })
      .column("message", "", "", &WrittenLevel::warning)
      .take();
}

}  // namespace twinfleet::inline batch
