#pragma once

#include "formats/scene/scene_file.hpp"
#include "simplify/hidden_list.hpp"

namespace twinfleet {

/// What a run has done, or a task of one.
struct LightOutcome {
  DrawCost before{};
  std::int64_t blocks = 0;  ///< None in memory.
  std::int64_t dropped = 0;
  double read_seconds = 0;
  double simplify_seconds = 0;
  double write_seconds = 0;
  Texts warnings{};
  Table hidden{};
  std::vector<Table> levels{};  ///< One table, once there is a level.
  Texts failures{};             ///< The parts that could not be read whole.
};

[[nodiscard]] std::vector<Table> tables_of(const LightOutcome& outcome);
/// From the first tables of a result.
[[nodiscard]] LightOutcome outcome_in(const TaskResult& result);

/// Writes one level of detail, and adds its row and any warning. Throws Error.
void write_level(const LightRequest& request, std::size_t level, PiecedScene pieced, LightOutcome& outcome);

/// The same for one repaired part for each mesh. Hidden regions are sought in it first, with `seek_hidden`.
void write_level(const LightRequest& request, std::size_t level, const Scene& scene,
                 std::vector<LightPart> parts, bool seek_hidden, LightOutcome& outcome,
                 HiddenRegions* shown = nullptr);

/// What the bound of a level leaves for one part, once its points are rounded to floats in the world.
class ErrorAllowance {
 public:
  explicit ErrorAllowance(const Scene& scene);
  [[nodiscard]] double of(const LightPart& part, double error) const;

 private:
  std::vector<double> reaches_;  ///< For each mesh, how far its instances are from the origin.
};

}  // namespace twinfleet
