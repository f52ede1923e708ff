#pragma once

#include "workspace.hpp"

namespace twinfleet {

/// A campaign file, validated. Its paths are as the working folder sees them.
struct Campaign {
  Path file;
  Path output{};
  Options slurm{};
  std::map<std::string, std::vector<Options>> jobs{};  ///< By command: the options of each of its tables.

  [[nodiscard]] std::span<const Options> tables_of(const std::string& job) const;
};

/// What `check` finds of one table of a job.
struct Workload {
  std::string job;
  std::string name;
  std::size_t items = 0;
  std::size_t to_do = 0;
  double core_seconds = unknown;
  double worker_memory = unknown;  ///< Bytes.
  std::vector<Problem> missing{};  ///< Inputs that would fail their own items and no others.
};

/// A command that can be a table in a campaign. To add one, list it in `campaign_jobs`.
struct CampaignJob {
  Command command;
  /// Throws Error for what would stop the job. It leaves the output folder alone. With a `scratch` folder,
  /// it also tries some of the work there, to estimate the rest.
  std::vector<Workload> (*check)(const Campaign&, const Job&, const Path& scratch);
  /// Does all of its tables. What earlier jobs made is in the output folder.
  Report (*run)(const Campaign&, Workspace&);
};

/// In the order in which they run.
[[nodiscard]] std::vector<CampaignJob> campaign_jobs();

/// Throws Error, with the line.
[[nodiscard]] Campaign read_campaign(const Path& file);

/// Each job's `check`.
[[nodiscard]] std::vector<Workload> check_campaign(const Campaign& campaign, const Job& job,
                                                   const Path& scratch);

[[nodiscard]] OptionSpec campaign_option();

}  // namespace twinfleet
