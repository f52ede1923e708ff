#pragma once

#include "core/options.hpp"

namespace twinfleet::inline batch {

struct Campaign;

/// The keys of [slurm].
struct SlurmOptions {
  std::int64_t nodes = 1;
  std::int64_t tasks_per_node = 1;
  std::optional<std::int64_t> cpus_per_task{};
  std::string time{};
  std::string memory{};
  std::string launcher = "srun";
  std::optional<std::int64_t> array{};
  std::string margin{};
  std::int64_t restarts = 3;
  std::int64_t requeues = 20;
  Texts options{};
  Texts setup{};
  Path script{};
  std::array<std::string, 4> resources{};  ///< The partition, the account, the QOS and the constraint.
};

void list_options(OptionList& list, SlurmOptions& slurm);
/// What their declarations cannot say. Throws Error, with the key as its place.
void check_slurm_options(const SlurmOptions& slurm);

/// Infinite if no time is asked for.
[[nodiscard]] double wall_seconds(const SlurmOptions& slurm);
/// 0 if it is not known.
[[nodiscard]] std::int64_t slurm_cores(const SlurmOptions& slurm);

/// slurm/campaign.sbatch, or the site's own copy, under this campaign's settings. `flags` go to `run`.
[[nodiscard]] std::string batch_script(const Campaign& campaign, const Texts& flags);

constexpr std::string_view script_name = "campaign.sbatch";

/// Of the folder's `script_name`. Returns the job's number; sbatch's own messages go to stderr. Throws Error.
[[nodiscard]] std::string submit_script(const Campaign& campaign, const std::string& options);
/// The number of a job that is in the queue for its folder, if there is one.
[[nodiscard]] std::string queued_job(const Campaign& campaign);

}  // namespace twinfleet::inline batch
