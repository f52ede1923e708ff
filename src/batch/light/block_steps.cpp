#include "batch/light/block_steps.hpp"

#include "batch/light/in_memory.hpp"
#include "core/parallel.hpp"
#include "io/open_model.hpp"
#include "simplify/blocks.hpp"
#include "simplify/error_allowance.hpp"
#include "simplify/simplifier.hpp"
#include "simplify/within_error.hpp"

namespace twinfleet::inline batch {
namespace {

constexpr std::size_t rest_slot = 0;

constexpr std::size_t seam_slot = 1;

std::vector<LightPart> load_block(const LightRequest& request, const BlockSource& source,
                                  std::uint64_t& dropped) {
  std::vector<LightPart> parts = PartFile(source.file).parts(source.block);
  if (!source.shared.empty()) {
    const PartFile shared(source.shared);
    for (LightPart& part : parts) {
      for (const StoredPiece& piece : shared.pieces(part.mesh)) part.locked = shared.read(piece).cuts;
    }
  }
  for (LightPart& part : parts) dropped += drop_small_shells(part, request.drop_below);
  return parts;
}

}  // namespace

SplitModel split_model(const Task& task, const LightRequest& request) {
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
  const std::vector<std::uint64_t> blocks = write_blocks(stream, layout, source.scene, task.outputs.front());
  double size = 0;
  for (std::size_t m = 0; m < uses.size(); ++m)
    size = std::max(size, boxes[m].isEmpty() ? 0 : uses[m].scale * boxes[m].diagonal().norm());
  return {{.before = before,
           .blocks = std::ssize(blocks),
           .warnings = source.warnings,
           .failures = failures_in(source, request.input)},
          blocks,
          magnification_for(size),
          source.has_uvs,
          instances_of(source.scene).size() > 1};
}

void list_borders(const Task& task, const BlockSource& source) {
  PartFileWriter writer(task.outputs.front(), 1);
  for (const LightPart& part : PartFile(source.file).parts(source.block))
    writer.add(0, {.mesh = part.mesh, .cuts = border_of(part)});
  writer.commit();
}

void match_borders(const Task& task, const Path& model, const std::vector<Path>& lists) {
  const Scene scene = PartFile(model).scene();
  PointsByMesh borders(scene.meshes.size());
  for (const Path& path : lists) {
    const PartFile file(path);
    for (const StoredPiece& piece : file.pieces(0))
      std::ranges::copy(file.read(piece).cuts, std::back_inserter(borders.at(piece.mesh)));
  }
  PointsByMesh shared = shared_points(scene, borders);
  PartFileWriter writer(task.outputs.front(), shared.size());
  for (std::uint32_t m = 0; m < shared.size(); ++m) writer.add(m, {.mesh = m, .cuts = std::move(shared[m])});
  writer.commit();
}

BlockSurvey survey_source(const Task& /*task*/, const LightRequest& request, const BlockSource& source,
                          double least) {
  std::uint64_t dropped = 0;
  return survey_block(load_block(request, source, dropped), request.terms, source.magnification, least);
}

ReducedBlock reduce_block(const Task& task, const LightRequest& request, const BlockSource& source,
                          const BlockTarget& target) {
  std::uint64_t dropped = 0;
  std::vector<LightPart> parts = load_block(request, source, dropped);
  if (request.goal == LightGoal::error) {
    const ErrorAllowance allowance(PartFile(source.model).scene());
    for_each_index(parts.size(), 1, [&](std::size_t p) {
      // The errors of the passes add up, so each leaves a share to the seams that follow.
      const double share = target.share_of_error * (parts[p].cuts.empty() ? 1 : 1 - seam_share);

      parts[p] = within_error(parts[p], request.terms, share * allowance.of(parts[p], target.error));
    });
  } else {
    parts = Simplifier(parts, request.terms, source.magnification).reduce_to(target.quota);
  }
  PartFileWriter writer(task.outputs.front(), 2);
  std::array<std::uint64_t, 2> drawn{};
  const auto store = [&](std::size_t slot, LightPart part) {
    drawn.at(slot) += drawn_triangles({&part, 1});
    part.cuts.clear();
    writer.add(slot, std::move(part));
  };
  for (LightPart& part : parts) {
    if (target.settled != Settled::rest) {
      store(target.settled == Settled::all ? rest_slot : seam_slot, std::move(part));
      continue;
    }
    SeamAndRest parted = part_at_seam(part);
    store(rest_slot, std::move(parted.rest));
    store(seam_slot, std::move(parted.seam));
  }
  writer.commit();
  return {drawn[rest_slot], drawn[seam_slot], dropped};
}

std::vector<std::uint64_t> regroup_seams(const Task& task, const std::vector<Path>& reduced,
                                         std::uint64_t capacity, std::uint32_t pass) {
  const PartStream stream = [&](const auto& take) {
    for (const Path& path : reduced) {
      const PartFile file(path);
      for (const StoredPiece& piece : file.pieces(seam_slot)) take(file.read(piece));
    }
  };
  BlockLayout layout{{}, capacity, pass};
  stream([&](const LightPart& piece) {
    layout.triangles.resize(std::max<std::size_t>(layout.triangles.size(), piece.mesh + 1));
    layout.triangles[piece.mesh] += piece.facets.triangles.size();
  });
  return write_blocks(stream, layout, {}, task.outputs.front());
}

LightOutcome write_pieces(const Task& /*task*/, const LightRequest& request, std::size_t level,
                          const Path& model, const std::vector<Path>& reduced, std::uint64_t drawn) {
  PiecedScene pieced{PartFile(model).scene(), {}};
  pieced.pieces.resize(pieced.scene.meshes.size());
  DrawCounter counter(pieced.scene);
  for (const Path& path : reduced) {
    const auto file = std::make_shared<const PartFile>(path);
    for (const StoredPiece& piece : file->pieces(rest_slot)) {
      const auto& load =
          pieced.pieces[piece.mesh].emplace_back([file, piece] { return file->read(piece).facets; });
      if (request.seeks_hidden()) counter.add(piece.mesh, load());
    }
  }
  LightOutcome outcome{.before = {drawn}};
  if (request.seeks_hidden()) {
    check_room_for_hidden(request, counter.cost());
    Scene scene = gathered(std::move(pieced));
    std::vector<LightPart> parts = take_parts(scene);
    write_level(request, level, scene, std::move(parts), true, outcome);
  } else {
    write_level(request, level, std::move(pieced), outcome);
  }
  return outcome;
}

}  // namespace twinfleet::inline batch
