#pragma once

#include "batch/campaign.hpp"
#include "io/design_file.hpp"

namespace twinfleet {

struct Command {
  std::string name;
  std::string summary;
  std::string example;
  std::vector<OptionSpec> options;
  /// Runs on the leader, with valid options.
  std::function<Report(const OptionTexts&, const Job&)> run;
  std::optional<CampaignJob> in_campaign{};
};

/// Its options are those that `list_options` binds to the struct.
template <class Struct>
[[nodiscard]] Command make_command(std::string name, std::string summary, std::string example,
                                   Report (*run)(const Struct&, const Job&),
                                   std::optional<CampaignJob> in_campaign = {}) {
  if (in_campaign) std::tie(in_campaign->name, in_campaign->options) = std::pair(name, specs_of<Struct>());
  return {std::move(name),
          std::move(summary),
          std::move(example),
          specs_of<Struct>(),
          [run](const OptionTexts& valid, const Job& job) { return run(options_from<Struct>(valid), job); },
          std::move(in_campaign)};
}

/// Validates the options, then runs the command.
[[nodiscard]] Report run_command(const Command& command, const OptionTexts& options, const Job& job);

/// Those of every command.
struct CommonOptions {
  std::optional<std::int64_t> threads{};
  bool quiet = false;
  bool json = false;
};
void list_options(OptionList& list, CommonOptions& options);

/// With those.
[[nodiscard]] std::vector<OptionSpec> all_options_of(const Command& command);
/// With its choices and its default.
[[nodiscard]] std::string help_of(const OptionSpec& spec);

/// A method's name and version, what it works on, and the options that shape its result. Files count by their
/// contents, which the caller adds.
template <class Struct>
[[nodiscard]] KeyBuilder cache_key_of(std::string_view method, const std::string& name,
                                      const Struct& options) {
  KeyBuilder key = KeyBuilder().add(method).add(name);
  const OptionTexts settings = texts_of(options, is_setting);
  for (const OptionSpec& spec : specs_of<Struct>()) {
    if (settings.has(spec.key)) key.add(spec.key);
    for (const std::string& value : settings.texts(spec.key)) key.add(value);
  }
  return key;
}

/// In a worker, which keeps it for the next task. The first throws Error for a mesh.
const Solid& kept_solid(const DesignFile& file);
PreparedDesign& kept_design(const DesignFile& file);

/// Has a worker read it. Throws Error.
void check_solid(const DesignFile& file, const Job& job);

/// For the parts of a model that could not be read whole.
[[nodiscard]] ExitStatus report_failures(const Texts& failures, Console& console);

}  // namespace twinfleet
