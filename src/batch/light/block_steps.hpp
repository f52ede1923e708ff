#pragma once

#include "batch/light/light_outcome.hpp"
#include "core/archive.hpp"
#include "engine/task.hpp"
#include "simplify/budget.hpp"

// The tasks for a model that does not fit in memory. Each that writes blocks does so to its task's output.
namespace twinfleet::inline batch {

/// The share of an error bound that a pass leaves to its seams.
constexpr double seam_share = 0.2;

struct SplitModel {
  LightOutcome outcome{};
  std::vector<std::uint64_t> blocks{};  ///< The triangles of each.
  double magnification = 1;
  bool has_uvs = false;
  bool has_instances = false;

  void list_fields(Archive& archive) { archive(outcome, blocks, magnification, has_uvs, has_instances); }
};

/// One block of a file of them.
struct BlockSource {
  Path file{};
  std::size_t block = 0;
  Path shared{};  ///< The file of the borders that parts share, if any do.
  Path model{};   ///< The first file of blocks, which has the scene.
  double magnification = 1;

  void list_fields(Archive& archive) { archive(file, block, shared, model, magnification); }
};

/// What a pass settles of a block: all, the rest beside its seams, or none.
enum class Settled : std::uint8_t { all, rest, none };

struct BlockTarget {
  Settled settled = Settled::all;
  double error = 0;  ///< Of the level, if that is its goal.
  double share_of_error = 1;
  std::uint64_t quota = 0;  ///< Else, of triangles.

  void list_fields(Archive& archive) { archive(settled, error, share_of_error, quota); }
};

/// Drawn triangles, and small bodies.
struct ReducedBlock {
  std::uint64_t rest = 0;
  std::uint64_t seam = 0;
  std::uint64_t dropped = 0;

  void list_fields(Archive& archive) { archive(rest, seam, dropped); }
};

[[nodiscard]] SplitModel split_model(const Task& task, const LightRequest& request);
void list_borders(const Task& task, const BlockSource& source);
void match_borders(const Task& task, const Path& model, const std::vector<Path>& lists);
/// Down to the share `least` of its triangles.
[[nodiscard]] BlockSurvey survey_source(const Task& task, const LightRequest& request,
                                        const BlockSource& source, double least);
[[nodiscard]] ReducedBlock reduce_block(const Task& task, const LightRequest& request,
                                        const BlockSource& source, const BlockTarget& target);
/// Returns the triangles of each new block.
[[nodiscard]] std::vector<std::uint64_t> regroup_seams(const Task& task, const std::vector<Path>& reduced,
                                                       std::uint64_t capacity, std::uint32_t pass);
[[nodiscard]] LightOutcome write_pieces(const Task& task, const LightRequest& request, std::size_t level,
                                        const Path& model, const std::vector<Path>& reduced,
                                        std::uint64_t drawn);

}  // namespace twinfleet::inline batch
