#pragma once

#include <fmt/format.h>
#include <any>

#include "batch/job.hpp"
#include "batch/slurm.hpp"
#include "batch/workspace.hpp"
#include "core/names.hpp"
#include "core/options.hpp"
#include "core/text.hpp"
#include "formats/toml_file.hpp"
#include "io/results.hpp"
#include "io/toml_table.hpp"

namespace twinfleet::inline batch {

/// One table of a job.
struct CampaignTable {
  std::string job;
  Path output;
  std::any options;  ///< The struct of its command.
};

/// A campaign file, validated. Its paths are as the working folder sees them.
struct Campaign {
  Path file;
  Path output{};
  SlurmOptions slurm{};
  std::vector<CampaignTable> tables{};

  template <class Struct>
  [[nodiscard]] std::vector<Struct> tables_of() const {
    std::vector<Struct> found;
    for (const CampaignTable& table : tables) {
      if (const auto* options = std::any_cast<Struct>(&table.options)) found.push_back(*options);
    }
    return found;
  }
  /// Throws Error, at this table, if an earlier one of its job writes to that `kind` of place too.
  void require_own_output(const TomlValue& table, const std::string& job, const Path& its_output,
                          std::string_view kind) const;
};

/// What `check` finds of one table of a job.
struct Workload {
  std::string name;
  std::size_t items = 0;
  std::size_t to_do = 0;
  double core_seconds = unknown;
  double worker_memory = unknown;  ///< Bytes.
  std::vector<Problem> missing{};  ///< Inputs that would fail their own items and no others.
  std::string job{};
};

/// A command that can be a table in a campaign.
struct CampaignJob {
  /// Completes the options of a table, after those before it. Throws Error.
  std::function<CampaignTable(const std::string& name, const OptionTexts& valid, const TomlValue& table,
                              const Campaign&)>
      read;
  /// Throws Error for what would stop the job. It leaves the output folder alone. With a `scratch` folder, it
  /// also tries some of the work there, to estimate the rest.
  std::function<std::vector<Workload>(const Campaign&, const Job&, const Path& scratch)> check;
  /// Does all of its tables. What earlier jobs made is in the output folder.
  std::function<Report(const Campaign&, Workspace&)> run;
  bool runs_first = false;
  std::string name{};  ///< These two are its command's.
  std::vector<OptionSpec> options{};
};

/// Throws Error, with the line.
[[nodiscard]] Campaign read_campaign(const Path& file, std::span<const CampaignJob> jobs);

/// The summary stays that of the first table, whose folder is the campaign's.
void join_reports(Report& whole, Report more);

/// For a job whose tables each have a folder, by default the campaign's.
template <class Struct, class Check, class Work>
[[nodiscard]] CampaignJob job_in_folders(Check check, Work work) {
  const auto read = [](const std::string& name, const OptionTexts& valid, const TomlValue& table,
                       const Campaign& campaign) {
    auto options = options_from<Struct>(valid);
    if (options.output.empty()) options.output = campaign.output;
    campaign.require_own_output(table, name, options.output, "folder");
    return CampaignTable{name, options.output, options};
  };
  const auto check_all = [check](const Campaign& campaign, const Job& job, const Path& /*scratch*/) {
    std::vector<Workload> workloads;
    for (const Struct& options : campaign.tables_of<Struct>()) workloads.push_back(check(options, job));
    return workloads;
  };
  // They need all of the parts, so they wait for the run that merges the shares.
  const auto run_all = [work](const Campaign& campaign, Workspace& workspace) {
    Report whole;
    for (const Struct& options :
         workspace.share().whole() ? campaign.tables_of<Struct>() : std::vector<Struct>()) {
      if (same_folder(options.output, workspace.output())) {
        join_reports(whole, work(options, workspace));
        continue;
      }
      Workspace own(options.output, workspace.resuming(), workspace.job());
      join_reports(whole, own.run_to_end([&] { return work(options, own); }));
    }
    return whole;
  };
  return {read, check_all, run_all};
}

/// Throws Error, at this table, if an earlier one of its job is for the same design.
template <class Struct>
void require_own_part_number(const Struct& options, const std::string& job, const TomlValue& table,
                             const Campaign& campaign) {
  for (const Struct& other : campaign.tables_of<Struct>()) {
    if (same_name(other.design.name(), options.design.name()))
      refuse_at(
          table, campaign.file,
          fmt::format("an earlier [[{}]] has the part number {} too", job, quote(options.design.name())),
          "Join the two, or set `part_number` in one.");
  }
}

}  // namespace twinfleet::inline batch
