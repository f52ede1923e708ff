#include "batch/campaign.hpp"

#include "io/toml_options.hpp"

namespace twinfleet::inline batch {
namespace {

struct CampaignSettings {
  Path output{};
  LimitOptions limits{};
};

void list_options(OptionList& list, CampaignSettings& settings) {
  list.add(&settings.output, "output", "", "The folder for the results");
  list_options(list, settings.limits);
}

template <class Struct>
Struct single_table(const TomlValue& root, std::string_view key, const Path& file) {
  const TomlValue* entry = entry_in(root, key);
  if (entry == nullptr) return {};
  if (tables_in(*entry, file).size() != 1)
    refuse_at(*entry, file, fmt::format("there is more than one [{}]", key), "Keep one.");
  return options_from<Struct>(options_in(tables_in(*entry, file).front(), specs_of<Struct>(), file));
}

/// With the campaign's limits, unless it has its own. Its job gives it an output.
OptionTexts table_options(const TomlValue& table, const CampaignJob& job, const LimitOptions& limits,
                          const Path& file) {
  std::vector<OptionSpec> specs = job.options;
  std::erase_if(specs, [](const OptionSpec& spec) { return spec.for_whole_run; });
  OptionTexts options = options_in(table, specs, file);
  options.values.merge(texts_of(limits).values);
  for (const OptionSpec& spec : specs) {
    if (spec.required && !spec.is_output && !options.has(spec.key))
      refuse_at(table, file, fmt::format("this [[{}]] has no `{}`", job.name, spec.key), spec.help + ".");
  }
  return options;
}

}  // namespace

void Campaign::require_own_output(const TomlValue& table, const std::string& job, const Path& its_output,
                                  std::string_view kind) const {
  const auto clashes = [&](const CampaignTable& other) {
    return other.job == job && same_folder(other.output, its_output);
  };
  if (std::ranges::any_of(tables, clashes))
    refuse_at(table, file, fmt::format("an earlier [[{}]] writes to the same {}", job, kind),
              "Give this one an `output` of its own.");
}

Campaign read_campaign(const Path& file, std::span<const CampaignJob> jobs) {
  const TomlValue root = read_toml(file);

  Texts names{"campaign", "slurm"};
  for (const CampaignJob& job : jobs) names.push_back(job.name);
  for (const TomlValue& entry : root.items) {
    if (std::ranges::count(names, entry.key) == 0) refuse_key(entry, names, file);
  }
  const auto settings = single_table<CampaignSettings>(root, "campaign", file);
  Campaign campaign{file, settings.output.empty() ? file.parent_path() / "out" : settings.output,
                    single_table<SlurmOptions>(root, "slurm", file)};
  try {
    check_slurm_options(campaign.slurm);
  } catch (const Error& error) {
    const TomlValue* slurm = entry_in(root, "slurm");
    const TomlValue* entry =
        slurm == nullptr ? nullptr : entry_in(tables_in(*slurm, file).front(), error.problem().place);
    refuse_at(entry == nullptr ? root : *entry, file, error.problem().cause, error.problem().remedy);
  }
  for (const CampaignJob& job : jobs) {
    const TomlValue* entry = entry_in(root, job.name);
    for (const TomlValue& table : entry == nullptr ? std::span<const TomlValue>() : tables_in(*entry, file))
      campaign.tables.push_back(
          job.read(job.name, table_options(table, job, settings.limits, file), table, campaign));
  }
  if (campaign.tables.empty()) {
    throw Error{{.file = file,
                 .cause = "the campaign has no job",
                 .remedy = "Add an [[inspect]] with `cad` and `scans`."}};
  }
  return campaign;
}

void join_reports(Report& whole, Report more) {
  whole.status = std::max(whole.status, more.status);
  whole.text += more.text;
  if (whole.summary.columns.empty()) whole.summary = std::move(more.summary);
}

}  // namespace twinfleet::inline batch
