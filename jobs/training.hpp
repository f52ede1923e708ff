#pragma once

#include "workspace.hpp"

namespace twinfleet {

[[nodiscard]] Path default_model(const Path& output, const std::string& part_number);

/// For validated options of `train`.
[[nodiscard]] Task training_task(const Options& options);

/// If there are ranks to spare, has them grow the large forests in pieces, which the tasks then only join.
void grow_in_pieces(std::span<Task* const> tasks, const Job& job);

/// Trains, side by side, those models that are missing or out of date.
[[nodiscard]] std::vector<TaskStatus> train_models(std::span<const Options> models, Workspace& workspace);

}  // namespace twinfleet
