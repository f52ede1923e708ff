#include "study/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "batch/list_pools.hpp"
#include "batch/output_folder.hpp"
#include "batch/publish.hpp"
#include "batch/record/study_record.hpp"
#include "batch/record/twin_record.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/text.hpp"
#include "io/tables/study_tables.hpp"
#include "product/open_product.hpp"
#include "study/form_effect.hpp"
#include "study/optimise.hpp"
#include "study/summary.hpp"

namespace twinfleet {
namespace {

Trials& kept_trials(const StudyContext& context, double planned) {
  const Study& study = kept_study(context).study;
  return kept(packed(context.key, planned), [&] { return Trials(study, planned); });
}

Totals sample_block(const Task& /*task*/, const StudyContext& context, std::int64_t planned,
                    std::int64_t index, std::int64_t count, bool sobol) {
  return kept_trials(context, static_cast<double>(planned))
      .tally({context.seed, Purpose::studying, static_cast<std::uint32_t>(index), sobol}, count);
}

/// What is found beside the samples.
struct StudyAnalysis {
  Table contributors{};
  std::vector<LinearResponse> linear{};
  std::optional<Table> form_effects{};
  std::string arithmetic{};
  std::string back_end{};

  void list_fields(Archive& archive) { archive(contributors, linear, form_effects, arithmetic, back_end); }
};

StudyAnalysis analyse_study(const Task& /*task*/, const StudyContext& context, std::int64_t planned) {
  constexpr std::int64_t most_form_samples = 200'000;
  const Study& study = kept_study(context).study;
  Trials& trials = kept_trials(context, static_cast<double>(planned));
  StudyAnalysis found{.linear = linear_responses(study, trials.plan())};
  found.contributors = contributors_table(
      trials, variance_shares(trials, found.linear, context.seed,
                              samples_for_shares(static_cast<double>(planned), trials.sources().size())));
  found.arithmetic = trials.arithmetic();
  found.back_end = kernel_back_end();
  const auto samples = static_cast<std::size_t>(std::min(planned, most_form_samples));
  if (!study.forms.empty())
    found.form_effects = form_effect_table(form_effects(trials, context.seed, samples), samples);
  return found;
}

const TaskKind sampling_block{"sample", sample_block};
const TaskKind analysing_study{"analyse", analyse_study};

/// The analysis runs beside the first blocks.
StudyAnalysis take_samples(const StudyOptions& options, StudyRun& run, Sampled& sampled) {
  const SamplingPlan plan(options.samples, options.precision, sampled.sobol);
  std::optional<StudyAnalysis> found;
  Stage stage{"sampling", {run.task(analysing_study, "contributors", plan.planned)}};
  for (std::int64_t taken = 0; taken < plan.wanted(sampled); stage.tasks.clear()) {
    for (const std::int64_t wanted = plan.wanted(sampled); taken < wanted; taken += plan.block) {
      const std::int64_t index = taken / plan.block;
      stage.tasks
          .emplace_back(run.task(sampling_block, fmt::format("block {}", index), plan.planned, index,
                                 plan.count_after(taken), sampled.sobol))
          .cost = 1;
    }
    run.run(stage, [&](TaskResult result) {
      if (found) return sampled.add(sampling_block.value_in(std::move(result)));
      found = analysing_study.value_in(std::move(result));
    });
  }
  return found.value();
}

Report study_product(const ProductFile& file, const StudyOptions& options, Workspace& workspace) {
  const Stopwatch stopwatch;
  const auto warn = [&](std::string message) { workspace.warn({FindingKind::study, std::move(message)}); };
  refuse_pointless(file);
  const Table inputs = product_inputs("study_inputs", file, {}, workspace);
  require_same_product(inputs, "study", workspace);
  const StudyOptions usual;
  for (const auto& [name, differs] : {std::pair("yield", options.yield != usual.yield),
                                      {"shims", options.shims != usual.shims},
                                      {"batch", options.batch != usual.batch}}) {
    if (differs && !options.optimise) warn(option(name) + " counts only with --optimise");
  }
  const std::uint64_t key = product_key(file, workspace.ledger());
  // A study may come before the first part is made.
  const auto is_stated = [](const Variation& variation) {
    return variation.dispersion.distribution != Distribution::fleet;
  };
  const bool needs_no_parts = (!file.variations.empty() || !file.form_tolerances.empty()) &&
                              std::ranges::all_of(file.variations, is_stated);
  std::vector<PartPool> pools = list_pools(
      file, {workspace.warner(), workspace.hasher()},
      needs_no_parts || (!workspace.prunes() && stamp_of(results_file(workspace.output() / "inspection"))));
  warn_of_product(file, workspace.warner());
  measure_pools(file, pools, options, workspace);
  if (!needs_no_parts && std::ranges::all_of(pools, [](const PartPool& pool) { return pool.parts.empty(); }))
    (void)list_pools(file, {[](const Finding&) {}, workspace.hasher()});
  const PartsByComponent chosen = parts_to_study(file, pools, workspace.warner());
  const std::string packed_parts = packed(chosen);
  const UsableParts parts = usable_parts(file, chosen);
  for (const Variation& variation : file.variations) {
    if (is_stated(variation) || !parts.names[variation.faces.front().component].empty()) continue;
    throw Error{{.file = file.path,
                 .cause = fmt::format("{} has no measured part to learn from", quote(variation.name)),
                 .remedy = "State its distribution."}};
  }
  if (!file.unused_callouts.empty())
    warn(fmt::format("nothing is drawn for {}; add a [[variation]] for any that matters",
                     fmt::join(file.unused_callouts, ", ")));
  StudyRun run(file, options, packed_parts, workspace);
  Sampled sampled{.sobol = options.is_sobol()};
  const StudyAnalysis found = take_samples(options, run, sampled);
  if (options.precision.has_value() && widest_interval(sampled) > *options.precision)
    warn(fmt::format("the samples ran out at a precision of {:.2g}", widest_interval(sampled)));
  Report report = options.optimise ? optimise(file, parts, options, run, workspace.warner()) : Report{};
  workspace.files().add_input(file.build);
  const Table twin_inputs = read_twin_record(workspace.output()).inputs;
  for (std::size_t row = 0; row < twin_inputs.rows(); ++row) {
    if (twin_inputs.text_at("role", row) == "build")
      workspace.files().add_input(twin_inputs.texts("path")[row]);
  }
  StudyDoubts doubts = doubts_of_study(file, parts);
  std::vector<bool> is_fleet;
  for (const PartPool& pool : pools) is_fleet.push_back(!pool.shared);
  doubts.known = products_known(file, parts, is_fleet, found.linear);
  const YieldDoubt& doubt = doubts.requirements.back();
  if (doubt.of_passes > 0 && !doubt.has_no_value)
    warn(
        fmt::format("{:.3g}% of the products hold a part that is in doubt, so the yields' intervals are "
                    "wider by that; such as {}",
                    100 * doubt.of_passes, doubt.note));

  std::string basis = basis_text(file, parts);
  const std::size_t fleet_parts = parts.smallest_fleet();
  const Table study = study_table(file.plan, sampled, found.linear, fleet_parts, doubts);
  if (std::isfinite(doubts.known[0].back()))
    basis += fmt::format(
        "  the intervals include what so few parts leave unknown{}\n",
        options.optimise ? "; those below only compare choices, and take each fleet as it is" : "");
  if (const std::int64_t lost = std::ranges::max(study.integers("unassembled")); lost > 0)
    warn(fmt::format("the joints of {} could not be made, and those count as failed",
                     counted(lost, "sample")));
  report.tables.insert(report.tables.begin(), {study, found.contributors});
  if (found.form_effects) {
    basis += form_effect_text(*found.form_effects);
    report.tables.push_back(*found.form_effects);
  }
  confirm_product(file, key, workspace.ledger());
  OptionTexts shaping = texts_of(options, shapes_result);
  const std::string optimised_for = hash_text(KeyBuilder().add(key).add(packed_parts).key());
  KeyBuilder published = KeyBuilder().add(run.key()).add(packed(inputs)).add(workspace.prunes() ? 1 : 0);
  for (const PartPool& pool : pools) {
    for (const auto& [name, part] : pool.parts) published.add(part.source.hash).add(part.source.result_key);
  }
  for (const auto& [name, values] : shaping.values)
    published.add(fmt::format("{}={}", name, fmt::join(values, ",")));
  publish(ResultKind::study, "study", published.key(), workspace, [&](ResultWriter& writer) {
    for (const Table& table : report.tables) writer.add(table);
    writer.add(histograms_table(file.plan, sampled.tally));
    writer.add(inputs);
    add_findings_of_parts(file, pools, writer);
    if (options.optimise) {
      writer.add({"study_optimiser_inputs",
                  {{"key", "", "Of the product and the parts that were optimised", Texts{optimised_for}}}});
    } else if (!workspace.prunes()) {
      keep_optimiser_tables(workspace.output(), optimised_for, writer);
    }
    shaping.set("arithmetic", found.arithmetic);
    shaping.set("back_end", found.back_end);
    writer.add(options_table("study_options", shaping));
  });
  report.text =
      fmt::format("{}: {}\n{}{}{}studied in {}; results in {}\n", file.product.name,
                  counted(sampled.tally.samples, "sample"),
                  study_text(study, found.contributors, !file.plan.machined.empty()), basis, report.text,
                  duration_text(stopwatch.seconds()), printable(workspace.output().string()));
  report.summary = summary_of({{"output", workspace.output().string()},
                               {"samples", sampled.tally.samples},
                               {"yield_before", doubt.widened(sampled.whole_yield(false)).share},
                               {"yield_after", doubt.widened(sampled.whole_yield(true)).share},
                               {"back_end", found.back_end},
                               {"seconds", stopwatch.seconds()}});
  return report;
}

}  // namespace

Report run_study(const StudyOptions& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  refuse_pointless(file);
  Workspace workspace(options.output, options.folder, job);
  return workspace.run_to_end([&] { return study_product(file, options, workspace); });
}

void list_options(OptionList& list, StudyOptions& options) {
  add_product(list, options);
  list.add(&options.samples, "samples", "N",
           "How many products to simulate, by default a million; with --precision, the most")
      .within(1, 1e12);
  add_seed(list, &options.seed);
  add_form(list, options);
  list.add(&options.sampling, "sampling", "KIND", "Random points, or scrambled Sobol points")
      .one_of({"random", "sobol"});
  list.add(&options.precision, "precision", "SHARE", "Stop when every yield is known to plus or minus this")
      .within(1e-6, 0.1);
  list.add(&options.fleet, "fleet", "KIND",
           "Draw measured parts with a blur, as they are, or from a normal distribution fitted to them")
      .one_of({fleet_draws.begin(), fleet_draws.end()});
  list.flag(&options.optimise, "optimise",
            "Also choose interfaces, blanks, stock shims, tolerances and pairings");
  list.add(&options.yield, "yield", "SHARE", "That --optimise aims at").within(0.01, 0.99999);
  list.add(&options.shims, "shims", "K", "The most sizes in a set of stock shims").within(1, 30);
  list.add(&options.batch, "batch", "N", "The products to order shims for").within(1, 1e9);
  add_running(list, options);
}

Command study_command() {
  return make_command("study", "Simulate a product's yield, and find what limits it",
                      "twinfleet study product.toml -o out --samples 1000000 --optimise", run_study,
                      product_in_campaign(study_product));
}

}  // namespace twinfleet
