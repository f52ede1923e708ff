#include <malloc.h>

#include "core/parallel.hpp"
#include "simplify/blocks.hpp"
#include "simplify/budget.hpp"
#include "simplify/in_blocks.hpp"
#include "simplify/in_memory.hpp"
#include "simplify/open_model.hpp"
#include "simplify/simplifier.hpp"
#include "simplify/within_error.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t rest_slot = 0;
constexpr std::size_t seam_slot = 1;

std::uint64_t count_in(const Options& options, const std::string& key) {
  return static_cast<std::uint64_t>(options.integer(key));
}

Table blocks_table(std::span<const std::uint64_t> triangles) {
  return {"blocks", {{"triangles", "", "", Integers(triangles.begin(), triangles.end())}}};
}

TaskResult split_model(const LightRequest& request, const Options& options) {
  const SceneSource source = open_requested(request);
  const std::vector<MeshUse> uses = uses_of(source.scene);
  BlockLayout layout{source.triangles, request.most_in_block(source.has_uvs)};
  for (std::size_t m = 0; m < uses.size(); ++m) layout.triangles[m] *= uses[m].instances > 0 ? 1 : 0;
  DrawCost before;
  std::vector<Box> boxes(uses.size());
  const PartStream stream = [&](const auto& take) {
    DrawCounter counter(source.scene);
    source.stream([&](std::uint32_t mesh, const Facets& piece) {
      if (uses[mesh].instances == 0) return;
      counter.add(mesh, piece);
      boxes[mesh].extend(
          bulk_bounds(std::span(piece.points).first(std::min<std::size_t>(piece.points.size(), 500)), 0.01));
      take({mesh, uses[mesh], piece});
    });
    before = counter.cost();
  };
  const std::vector<std::uint64_t> blocks = write_blocks(stream, layout, source.scene, options.text("to"));
  double size = 0;
  for (std::size_t m = 0; m < uses.size(); ++m)
    size = std::max(size, boxes[m].isEmpty() ? 0 : uses[m].scale * boxes[m].diagonal().norm());
  TaskResult result{tables_of({.before = before,
                               .blocks = std::ssize(blocks),
                               .warnings = source.warnings,
                               .failures = failures_in(source, request.input)})};
  result.tables.push_back(summary_of({{"magnification", magnification_for(size)},
                                      {"has_uvs", std::int64_t{source.has_uvs ? 1 : 0}},
                                      {"instances", std::ssize(instances_of(source.scene))}}));
  result.tables.push_back(blocks_table(blocks));
  return result;
}

TaskResult regroup_seams(const Options& options) {
  const PartStream stream = [&](const auto& take) {
    for (const std::string& path : options.texts("from")) {
      const PartFile file(path);
      for (const StoredPiece& piece : file.pieces(seam_slot)) take(file.read(piece));
    }
  };
  BlockLayout layout{{}, count_in(options, "capacity"), static_cast<std::uint32_t>(options.integer("pass"))};
  stream([&](const LightPart& piece) {
    layout.triangles.resize(std::max<std::size_t>(layout.triangles.size(), piece.mesh + 1));
    layout.triangles[piece.mesh] += piece.facets.triangles.size();
  });
  return {{blocks_table(write_blocks(stream, layout, {}, options.text("to")))}};
}

TaskResult list_borders(const Options& options) {
  PartFileWriter writer(options.text("to"), 1);
  for (const LightPart& part : PartFile(options.text("from")).parts(count_in(options, "block")))
    writer.add(0, {.mesh = part.mesh, .cuts = border_of(part)});
  writer.commit();
  return {};
}

TaskResult match_borders(const Options& options) {
  const Scene scene = PartFile(options.text("model")).scene();
  PointsByMesh borders(scene.meshes.size());
  for (const std::string& path : options.texts("from")) {
    const PartFile file(path);
    for (const StoredPiece& piece : file.pieces(0))
      std::ranges::copy(file.read(piece).cuts, std::back_inserter(borders.at(piece.mesh)));
  }
  PointsByMesh shared = shared_points(scene, borders);
  PartFileWriter writer(options.text("to"), shared.size());
  for (std::uint32_t m = 0; m < shared.size(); ++m) writer.add(m, {.mesh = m, .cuts = std::move(shared[m])});
  writer.commit();
  return {};
}

std::vector<LightPart> load_block(const LightRequest& request, const Options& options,
                                  std::uint64_t& dropped) {
  std::vector<LightPart> parts = PartFile(options.text("from")).parts(count_in(options, "block"));
  if (options.has("shared")) {
    const PartFile shared(options.text("shared"));
    for (LightPart& part : parts) {
      for (const StoredPiece& piece : shared.pieces(part.mesh)) part.locked = shared.read(piece).cuts;
    }
  }
  for (LightPart& part : parts) dropped += drop_small_shells(part, request.drop_below);
  return parts;
}

TaskResult survey_task(const LightRequest& request, const Options& options) {
  std::uint64_t dropped = 0;
  const BlockSurvey survey = survey_block(load_block(request, options, dropped), request.terms,
                                          options.number("magnification"), options.number("least"));
  return {{{"survey", {{"triangles", "", "", survey.triangles}}}, summary_of({{"cuts", survey.cuts}})}};
}

TaskResult reduce_block(const LightRequest& request, const Options& options) {
  std::uint64_t dropped = 0;
  std::vector<LightPart> parts = load_block(request, options, dropped);
  if (request.goal == LightGoal::error) {
    const ErrorAllowance allowance(PartFile(options.text("model")).scene());
    for_each_index(parts.size(), 1, [&](std::size_t p) {
      // The errors of the passes add up, so each leaves a share to the seams that follow.
      const double share = options.number("share_of_error") * (parts[p].cuts.empty() ? 1 : 1 - seam_share);
      const double error = request.levels[count_in(options, "level")].value;
      parts[p] = within_error(parts[p], request.terms, share * allowance.of(parts[p], error));
    });
  } else {
    parts = Simplifier(parts, request.terms, options.number("magnification"))
                .reduce_to(count_in(options, "quota"));
  }
  PartFileWriter writer(options.text("to"), 2);
  std::array<std::uint64_t, 2> drawn{};
  const auto store = [&](std::size_t slot, LightPart part) {
    drawn.at(slot) += drawn_triangles({&part, 1});
    part.cuts.clear();
    writer.add(slot, std::move(part));
  };
  for (LightPart& part : parts) {
    if (options.text("keep") != "rest") {
      store(options.text("keep") == "all" ? rest_slot : seam_slot, std::move(part));
      continue;
    }
    SeamAndRest parted = part_at_seam(part);
    store(rest_slot, std::move(parted.rest));
    store(seam_slot, std::move(parted.seam));
  }
  writer.commit();
  return {{summary_of({{"rest", static_cast<std::int64_t>(drawn[rest_slot])},
                       {"seam", static_cast<std::int64_t>(drawn[seam_slot])},
                       {"dropped", static_cast<std::int64_t>(dropped)}})}};
}

TaskResult write_pieces(const LightRequest& request, const Options& options) {
  PiecedScene pieced{PartFile(options.text("model")).scene(), {}};
  pieced.pieces.resize(pieced.scene.meshes.size());
  DrawCounter counter(pieced.scene);
  for (const std::string& path : options.texts("from")) {
    const auto file = std::make_shared<const PartFile>(path);
    for (const StoredPiece& piece : file->pieces(rest_slot)) {
      const auto& load =
          pieced.pieces[piece.mesh].emplace_back([file, piece] { return file->read(piece).facets; });
      if (request.seeks_hidden()) counter.add(piece.mesh, load());
    }
  }
  LightOutcome outcome{.before = {count_in(options, "drawn")}};
  if (request.seeks_hidden()) {
    check_room_for_hidden(request, counter.cost());
    Scene scene = gathered(std::move(pieced));
    std::vector<LightPart> parts = take_parts(scene);
    write_level(request, count_in(options, "level"), scene, std::move(parts), true, outcome);
  } else {
    write_level(request, count_in(options, "level"), std::move(pieced), outcome);
  }
  return {tables_of(outcome)};
}

TaskResult run_step(const Options& options) {
  const LightRequest request = request_in(options);
  const std::string step = options.text("step");
  if (step == "split") return split_model(request, options);
  if (step == "borders") return list_borders(options);
  if (step == "match") return match_borders(options);
  if (step == "survey") return survey_task(request, options);
  if (step == "reduce") return reduce_block(request, options);
  return step == "regroup" ? regroup_seams(options) : write_pieces(request, options);
}

}  // namespace

TaskResult block_task(const Options& options) {
  TaskResult result = run_step(options);
  // A worker keeps what it frees, and the next task may be another's.
  malloc_trim(0);
  return result;
}

}  // namespace twinfleet
