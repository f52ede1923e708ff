#pragma once

#include "campaign/campaign.hpp"

namespace twinfleet {

/// The keys of [slurm].
[[nodiscard]] std::vector<OptionSpec> slurm_options();
/// What their declarations cannot say. Throws Error, with the key as its place.
void check_slurm_options(const Options& slurm);

/// Infinite if no time is asked for.
[[nodiscard]] double wall_seconds(const Options& slurm);
/// 0 if it is not known.
[[nodiscard]] std::int64_t slurm_cores(const Options& slurm);

/// slurm/campaign.sbatch, or the site's own copy, under this campaign's settings. `flags` go to `run`.
[[nodiscard]] std::string batch_script(const Campaign& campaign, const Texts& flags);

/// The same for all the jobs on one output folder.
[[nodiscard]] std::string job_name(const Campaign& campaign);

/// One word for a POSIX shell, whatever it holds.
[[nodiscard]] std::string shell_word(std::string_view text);

}  // namespace twinfleet
