#include "simplify/light_outcome.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "simplify/open_model.hpp"

namespace twinfleet {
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
      bodies > 1
          ? fmt::format("; each of its {} closed bodies keeps 4 or more, unless --drop-below removes it",
                        bodies)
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
          "write glTF, without --merge",
          step);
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

std::vector<Table> tables_of(const LightOutcome& outcome) {
  const auto count = [](std::uint64_t value) { return static_cast<std::int64_t>(value); };
  std::vector<Table> tables{summary_of({{"before.triangles", count(outcome.before.triangles)},
                                        {"before.stored_triangles", count(outcome.before.stored)},
                                        {"before.draw_calls", count(outcome.before.calls)},
                                        {"dropped_bodies", outcome.dropped},
                                        {"blocks", outcome.blocks},
                                        {"seconds.read", outcome.read_seconds},
                                        {"seconds.simplify", outcome.simplify_seconds},
                                        {"seconds.write", outcome.write_seconds}}),
                            warnings_table(outcome.warnings), outcome.hidden};
  tables.push_back(outcome.levels.empty() ? Table{} : outcome.levels.front());
  tables.push_back(warnings_table(outcome.failures));
  return tables;
}

LightOutcome outcome_in(const TaskResult& result) {
  const Table& summary = result.tables.at(0);
  const auto count = [&](std::string_view key) {
    return static_cast<std::uint64_t>(summary.integers(key).front());
  };
  LightOutcome outcome{
      {count("before.triangles"), count("before.draw_calls"), count("before.stored_triangles")},
      summary.integers("blocks").front(),
      summary.integers("dropped_bodies").front(),
      summary.numbers("seconds.read").front(),
      summary.numbers("seconds.simplify").front(),
      summary.numbers("seconds.write").front(),
      result.tables.at(1).texts("message"),
      result.tables.at(2)};
  outcome.failures = result.tables.at(4).texts("message");
  if (result.tables.at(3).rows() > 0) outcome.levels = {result.tables[3]};
  return outcome;
}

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
                               ? "Lower --drop-below."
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
  Table row = summary_of({{"output", output.string()},
                          {"triangles", static_cast<std::int64_t>(cost.triangles)},
                          {"stored_triangles", static_cast<std::int64_t>(cost.stored)},
                          {"draw_calls", static_cast<std::int64_t>(cost.calls)},
                          {"status", message.empty() ? "ok" : "warning"},
                          {"message", message}});
  row.name = "levels";
  append_tables(outcome.levels, {row});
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
    outcome.hidden = hidden_summary(settle_hidden(request, scene, parts, outcome.warnings, shown));
    outcome.simplify_seconds += stopwatch.seconds();
  }
  Scene light = scene;
  for (LightPart& part : parts) light.meshes[part.mesh].facets = std::move(part.facets);
  write_level(request, level, in_pieces(std::move(light)), outcome);
}

ErrorAllowance::ErrorAllowance(const Scene& scene) : reaches_(scene.meshes.size()) {
  for (const Instance& instance : instances_of(scene))
    reaches_[instance.mesh] =
        std::max(reaches_[instance.mesh], instance.world_from_points.translation().norm());
}

double ErrorAllowance::of(const LightPart& part, double error) const {
  if (part.facets.points.empty()) return error;
  const Box box = bounds_of(part.facets.points);
  const double size = part.use.scale * box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).norm();
  // Welding and glTF's metres round in the part's frame. Only STL and --merge round in the world's.
  return error - 3e-6 * size - std::min(error / 4, std::ldexp(reaches_[part.mesh], -24));
}

}  // namespace twinfleet
