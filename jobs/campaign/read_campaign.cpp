#include <fmt/format.h>

#include <algorithm>

#include "campaign/batch_script.hpp"
#include "campaign/campaign.hpp"
#include "campaign/toml_options.hpp"
#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "output_folder.hpp"
#include "training.hpp"

namespace twinfleet {
namespace {

Options single_table(const TomlValue& root, std::string_view key, std::span<const OptionSpec> specs,
                     const Path& file) {
  const TomlValue* entry = entry_in(root, key);
  if (entry == nullptr) return validate(specs, {});
  if (tables_in(*entry, file).size() != 1)
    refuse_at(*entry, file, fmt::format("there is more than one [{}]", key), "Keep one.");
  return validate(specs, options_in(tables_in(*entry, file).front(), specs, file));
}

Options job_options(const TomlValue& table, const Command& command, const Options& settings,
                    const Campaign& campaign) {
  const bool trains = command.name == "train";
  const bool inspects = command.name == "inspect";
  std::vector<OptionSpec> specs = command.options;
  std::erase_if(specs, [&](const OptionSpec& spec) {
    return (spec.key == "output" && inspects) ||
           std::ranges::count(resume_options(), spec.key, &OptionSpec::key) > 0;
  });
  Options options = options_in(table, specs, campaign.file);
  // A solid is one more file for each part, so a campaign must ask for it.
  if (inspects && entry_in(table, "solid") == nullptr && entry_in(table, "no_solid") == nullptr)
    options.set("no_solid", "true");
  for (const OptionSpec& limit : limit_options()) {
    if (settings.has(limit.key) && !options.has(limit.key)) options.set(limit.key, settings.text(limit.key));
  }
  if (!options.has("output") && command.name == "simplify")
    options.set("output", campaign.output / (stem_of(options.text("input")) + ".glb"));
  if (!options.has("output"))
    options.set("output", trains ? default_model(campaign.output, part_number_in(options)) : campaign.output);
  for (const OptionSpec& spec : specs) {
    if (spec.required && !options.has(spec.key)) {
      refuse_at(table, campaign.file, fmt::format("this [[{}]] has no `{}`", command.name, spec.key),
                spec.help + ".");
    }
  }
  if (inspects && options.has("scans") == options.has("manifest")) {
    refuse_at(table, campaign.file, "an [[inspect]] needs either `scans` or `manifest`",
              "Write, for example, scans = [\"scans/*.stl\"].");
  }
  if (trains && options.has("from") &&
      std::filesystem::weakly_canonical(results_file(options.text("from"))) ==
          std::filesystem::weakly_canonical(campaign.output / "results.h5")) {
    refuse_at(table, campaign.file,
              "it would learn from this campaign's own results, and so redo them on every run",
              "Name another output folder in `from`.");
  }
  return validate(command.options, options);
}

void add_tables(const TomlValue& entry, const Command& command, const Options& settings, Campaign& campaign) {
  std::vector<Options>& tables = campaign.jobs[command.name];
  for (const TomlValue& table : tables_in(entry, campaign.file)) {
    Options options = job_options(table, command, settings, campaign);
    const std::string part_number = part_number_in(options);
    const auto has_its_number = [&](const Options& other) {
      return same_name(part_number_in(other), part_number);
    };
    if (options.has("cad") && std::ranges::any_of(tables, has_its_number)) {
      refuse_at(table, campaign.file,
                fmt::format("an earlier [[{}]] has the part number {} too", command.name, quote(part_number)),
                "Join the two, or set `part_number` in one.");
    }
    const auto has_its_output = [&](const Options& other) {
      return same_folder(other.text("output"), options.text("output"));
    };
    if ((options.has("product") || options.has("input") || options.has("inputs")) &&
        std::ranges::any_of(tables, has_its_output)) {
      refuse_at(table, campaign.file,
                fmt::format("an earlier [[{}]] writes to the same {}", command.name,
                            options.has("input") ? "file" : "folder"),
                "Give this one an `output` of its own.");
    }
    for (const Options& trained : campaign.tables_of("train")) {
      if (command.name == "inspect" && !options.has("model") && has_its_number(trained))
        options.set("model", trained.text("output"));
    }
    tables.push_back(std::move(options));
  }
}

}  // namespace

std::span<const Options> Campaign::tables_of(const std::string& job) const {
  const auto found = jobs.find(job);
  return found == jobs.end() ? std::span<const Options>() : found->second;
}

Campaign read_campaign(const Path& file) {
  const TomlValue root = read_toml(file);
  const std::vector<CampaignJob> jobs = campaign_jobs();
  Texts names{"campaign", "slurm"};
  for (const CampaignJob& job : jobs) names.push_back(job.command.name);
  for (const TomlValue& entry : root.items) {
    if (std::ranges::count(names, entry.key) == 0) refuse_key(entry, names, file);
  }
  std::vector<OptionSpec> specs = limit_options();
  specs.insert(specs.begin(), {.key = "output", .help = "The folder for the results", .is_path = true});
  const Options settings = single_table(root, "campaign", specs, file);
  Campaign campaign{file, settings.has("output") ? Path(settings.text("output")) : file.parent_path() / "out",
                    single_table(root, "slurm", slurm_options(), file)};
  try {
    check_slurm_options(campaign.slurm);
  } catch (const Error& error) {
    const TomlValue* slurm = entry_in(root, "slurm");
    const TomlValue* entry =
        slurm == nullptr ? nullptr : entry_in(tables_in(*slurm, file).front(), error.problem().place);
    refuse_at(entry == nullptr ? root : *entry, file, error.problem().cause, error.problem().remedy);
  }
  for (const CampaignJob& job : jobs) {
    if (const TomlValue* entry = entry_in(root, job.command.name))
      add_tables(*entry, job.command, settings, campaign);
  }
  std::erase_if(campaign.jobs, [](const auto& job) { return job.second.empty(); });
  if (campaign.jobs.empty()) {
    throw Error{{.file = file,
                 .cause = "the campaign has no job",
                 .remedy = "Add an [[inspect]] with `cad` and `scans`."}};
  }
  return campaign;
}

OptionSpec campaign_option() {
  return {.key = "campaign",
          .help = "The campaign file",
          .value_name = "CAMPAIGN.toml",
          .positional = true,
          .required = true};
}

}  // namespace twinfleet
