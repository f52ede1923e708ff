#pragma once

#include "batch/campaign.hpp"
#include "batch/record/fleet.hpp"
#include "batch/workspace.hpp"
#include "io/plan/load_plan.hpp"
#include "train/stages.hpp"

namespace twinfleet {

[[nodiscard]] Report run_inspect(const InspectOptions& options, const Job& job);
[[nodiscard]] CampaignJob inspection_in_campaign();

[[nodiscard]] Task preparation_task(InspectOptions options);

/// For a fleet that was given no model.
[[nodiscard]] TrainOptions training_for(const Fleet& fleet, const Path& output);

/// One for each scan that is not kept. `upstream` has the hashes of the CAD file and of the model, and `plan`
/// is what the preparation gave.
[[nodiscard]] std::vector<Task> inspection_tasks(const Fleet& fleet, const Path& output,
                                                 const std::array<std::uint64_t, 2>& upstream,
                                                 const std::optional<PreparedPlan>& plan,
                                                 const std::optional<Thermal>& settled = {});

/// Prepares, trains, inspects and merges, as far as the journal does not have it yet. A part number that
/// cannot be prepared fails its own scans; if none can, this throws Error.
[[nodiscard]] Report inspect_fleets(std::vector<Fleet> fleets, std::string_view command,
                                    Workspace& workspace);

}  // namespace twinfleet
