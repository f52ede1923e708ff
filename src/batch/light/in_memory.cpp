#include "batch/light/in_memory.hpp"

#include "batch/light/light_page.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "io/open_model.hpp"
#include "simplify/error_allowance.hpp"
#include "simplify/simplifier.hpp"
#include "simplify/within_error.hpp"

namespace twinfleet::inline batch {

SceneSource open_requested(const LightRequest& request) {
  SceneSource source = open_model(request.input, {length_unit(request.units).value(), request.spool()});
  mark_as_moving(source.scene, request.moving, request.input);
  return source;
}

std::optional<LightOutcome> simplify_in_memory(const LightRequest& request) {
  Stopwatch stopwatch;
  SceneSource source = open_requested(request);
  const std::uint64_t stored =
      std::accumulate(source.triangles.begin(), source.triangles.end(), std::uint64_t{0});
  const std::uint64_t most = request.most_in_memory(source.has_uvs);
  if (stored > most) return std::nullopt;
  Scene scene = load_scene(source);
  DrawCounter counter(scene);
  for (std::uint32_t m = 0; m < scene.meshes.size(); ++m) counter.add(m, scene.meshes[m].facets);
  LightOutcome outcome{
      .before = counter.cost(), .warnings = source.warnings, .failures = failures_in(source, request.input)};
  source = {};
  std::vector<LightPart> parts = take_parts(scene);
  // A surface has a point for every two triangles. Scraps have more, and points are what takes the room.
  std::uint64_t points = 0;
  for (const LightPart& part : parts) points += part.facets.points.size();
  if (9 * points / 5 > most) return std::nullopt;
  lock_shared_borders(scene, parts);
  outcome.read_seconds = stopwatch.lap();
  const bool reports = !request.page.empty();
  LightPictures pictures = reports ? LightPictures(scene, parts) : LightPictures();
  HiddenRegions hidden;
  outcome.write_seconds = stopwatch.lap();

  for (LightPart& part : parts)
    outcome.dropped += static_cast<std::int64_t>(drop_small_shells(part, request.drop_below));
  const bool hidden_first = request.seeks_hidden() && has_room_for_hidden(request, outcome.before);
  const bool hidden_last = request.seeks_hidden() && !hidden_first;
  if (hidden_first)
    outcome.hidden = settle_hidden(request, scene, parts, outcome.warnings, reports ? &hidden : nullptr);
  if (hidden_last) check_one_level(request);

  const ErrorAllowance allowance(scene);
  std::optional<Simplifier> simplifier;
  if (request.goal != LightGoal::error) simplifier.emplace(parts, request.terms, magnification_for(parts));
  for (std::size_t level = 0; level < request.levels.size(); ++level) {
    std::vector<LightPart> light(parts.size());
    if (simplifier) {
      light = simplifier->reduce_to(request.budget(level, outcome.before.triangles));
    } else {
      for_each_index(parts.size(), 1, [&](std::size_t p) {
        light[p] = within_error(parts[p], request.terms, allowance.of(parts[p], request.levels[level].value));
      });
    }
    if (level + 1 == request.levels.size()) {
      simplifier.reset();
      parts.clear();
    }
    outcome.simplify_seconds += stopwatch.lap();
    if (reports && level == 0) pictures.add_light(light, hidden);
    outcome.write_seconds += stopwatch.lap();
    write_level(request, level, scene, std::move(light), hidden_last, outcome, reports ? &hidden : nullptr);
    stopwatch.lap();
  }
  if (reports) pictures.write(request, outcome, hidden);
  outcome.write_seconds += stopwatch.lap();
  return outcome;
}

}  // namespace twinfleet::inline batch
