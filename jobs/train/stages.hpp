#pragma once

#include "batch/job.hpp"
#include "batch/workspace.hpp"
#include "core/archive.hpp"
#include "io/design_file.hpp"

namespace twinfleet {

struct TrainOptions {
  DesignFile design{};
  Path output{};
  Path from{};
  std::optional<double> deviation{};
  double noise = 0.01;
  std::int64_t trees = static_cast<std::int64_t>(ForestOptions{}.trees);
  std::int64_t seed = 1;
  LimitOptions limits{};
};

void list_options(OptionList& list, TrainOptions& options);

struct TrainedModel {
  std::int64_t faces = 0;
  std::int64_t trees = 0;
  std::int64_t nodes = 0;
  std::int64_t scans = 0;  ///< Of an earlier inspection.

  void list_fields(Archive& archive) { archive(faces, trees, nodes, scans); }
};

[[nodiscard]] Task training_task(const TrainOptions& options);

/// If there are ranks to spare, they grow a large forest in pieces. Throws Error.
[[nodiscard]] TrainedModel train_model(const TrainOptions& options, const Job& job);

/// Likewise, and side by side, those models that are missing or out of date.
[[nodiscard]] std::vector<TaskStatus> train_models(std::span<const TrainOptions> models,
                                                   Workspace& workspace);

}  // namespace twinfleet
