#include "study/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "assemble/assemble.hpp"
#include "assemble/twin_record.hpp"
#include "assembly/explain.hpp"
#include "core/text.hpp"
#include "engine/wire.hpp"
#include "product/open_product.hpp"
#include "publish.hpp"
#include "study/form_effect.hpp"
#include "study/interface_search.hpp"
#include "study/optimise.hpp"
#include "study/study_tables.hpp"
#include "study/study_task.hpp"

namespace twinfleet {
namespace {

/// It depends on nothing else, so that the result does not. Sobol points come in powers of two.
std::int64_t block_size(std::int64_t samples, bool sobol) {
  const std::int64_t least = std::clamp<std::int64_t>(samples / 16, 1, 1 << 15);
  const std::int64_t size =
      std::max({sobol ? least : 1 << 15, std::min<std::int64_t>(samples / 128, 1 << 22), samples / 4096});
  return sobol ? static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(size))) : size;
}

double widest_interval(const Sampled& sampled) {
  double widest = 0;
  for (std::size_t k = 0; k < sampled.passed.size(); ++k)
    widest = std::max(widest, (sampled.yield(k).high - sampled.yield(k).low) / 2);
  return widest;
}

/// Returns the tables of the step that finds the contributors, which runs beside the first blocks.
std::vector<Table> take_samples(const Options& options, StudyRun& run, Sampled& sampled) {
  const double precision = options.has("precision") ? options.number("precision") : 0;
  const std::int64_t most = options.has("samples") ? options.integer("samples")
                            : precision > 0        ? 10'000'000'000
                                                   : 1'000'000;
  // What a yield of a half would need; and a sixteenth of what one of nearly 1 would.
  const std::int64_t planned =
      precision > 0 ? std::min(most, static_cast<std::int64_t>(1 / square(precision))) : most;
  const std::int64_t size = block_size(
      precision > 0 ? std::max(planned / 16, std::min<std::int64_t>(planned, 4096)) : most, sampled.sobol);
  const Options common{{{"planned", {std::to_string(planned)}}, {"sampling", {options.text("sampling")}}}};
  std::vector<Options> steps{common};
  steps.front().set("step", "contributors");
  std::vector<Table> found;
  for (std::int64_t taken = 0,
                    wanted = precision > 0 ? std::min(most, (sampled.sobol ? 16 : 1) * size) : most;
       taken < wanted; steps.clear()) {
    for (; taken < wanted; taken += size) {
      Options& step = steps.emplace_back(common);
      step.values.insert({{"step", {"block"}},
                          {"index", {std::to_string(taken / size)}},
                          {"count", {std::to_string(std::min(size, most - taken))}}});
    }
    for (const TaskStatus& status : run.run("sampling", steps)) {
      if (found.empty()) {
        found = run.tables_of(status);
      } else {
        sampled.add(tally_in(run.tables_of(status)));
      }
    }
    if (precision > 0 && widest_interval(sampled) > precision)
      wanted = std::min(most, static_cast<std::int64_t>(
                                  static_cast<double>(taken) *
                                  std::clamp(square(widest_interval(sampled) / precision), 1.1, 8.0)));
  }
  return found;
}

void refuse_pointless(const ProductFile& file) {
  if (file.plan.requirements() == 0)
    throw Error{{.file = file.path, .cause = "it has no KC to study", .remedy = "Add a [[kc]]."}};
  const auto is_measured = [](const ComponentFiles& files) { return files.source_kind != SourceKind::none; };
  const auto is_cut = [&](const MachinedFace& face) {
    return file.product.components[face.component].machining_sigma > 0;
  };
  if (file.variations.empty() && std::ranges::none_of(file.components, is_measured) &&
      std::ranges::none_of(file.plan.machined, is_cut))
    throw Error{{.file = file.path,
                 .cause = "nothing in it varies",
                 .remedy = "Add a [[variation]], or measurements of a fleet."}};
}

std::string unchecked_joints(const AssemblyPlan& plan) {
  Texts names;
  for (std::size_t j = 0; j < plan.product.joints.size(); ++j) {
    const Joint& joint = plan.product.joints[j];
    if (has_play(joint) || !cannot_jam(joint, plan.sequence.uses[j])) names.push_back(joint.name);
  }
  return names.empty()
             ? ""
             : fmt::format(
                   "  a sample passes even if the faces of {} interfere; a `clearance` KC would count that\n",
                   fmt::join(names, ", "));
}

/// Says what the numbers rest on. Returns the size of the smallest fleet, or 0.
std::size_t describe_inputs(const ProductFile& file, const UsableParts& parts, std::string& text) {
  std::size_t smallest = 0;
  Texts perfect;
  Texts unseen;
  for (std::uint32_t c = 0; c < parts.names.size(); ++c) {
    const std::size_t count = parts.names[c].size();
    const auto varies_it = [&](const Variation& variation) {
      return std::ranges::count(variation.faces, c, &FaceId::component) > 0;
    };
    if (count == 0 && std::ranges::none_of(file.variations, varies_it))
      perfect.push_back(file.product.components[c].name);
    if (!file.product.components[c].is_measured &&
        file.product.components[c].state != ComponentState::interface &&
        std::ranges::any_of(file.variations, varies_it))
      unseen.push_back(file.product.components[c].name);
    if (count > 0)
      text +=
          fmt::format("  the fleet of {} has {}\n", file.product.components[c].name, counted(count, "part"));
    if (count > 0) smallest = smallest == 0 ? count : std::min(smallest, count);
  }
  if (!perfect.empty()) text += fmt::format("  no variation is given for {}\n", fmt::join(perfect, ", "));
  if (!unseen.empty() && !offered_faces(file.product).empty())
    text += fmt::format(
        "  no interface makes up for {}: it is as-designed, and so unseen, unless its `state` is as-built\n",
        fmt::join(unseen, ", "));
  if (!file.plan.machined.empty()) text += unstated_sigmas(file.product);
  return smallest;
}

void add_findings_of_parts(const ProductFile& file, std::span<const PartPool> pools, ResultWriter& writer) {
  std::vector<SourceRow> sources;
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const std::string& component = file.product.components[c].name;
    for (const auto& [name, part] : pools[c].parts) {
      for (const Finding& finding : part.findings)
        writer.add_finding({finding, {file.components[c].part_number, name}, "", component});
      if (part.failure() == nullptr) sources.push_back({"", component, part.source});
    }
  }
  writer.add(sources_table("study_sources", sources));
}

/// A study without --optimise keeps what an earlier one found with it. `basis` is the key of its product and
/// parts.
void keep_optimiser_tables(const Path& folder, const std::string& basis, ResultWriter& writer) {
  Document stored = stored_results(
      folder, Texts{"interfaces", "blanks", "shims", "widening", "build", "study_optimiser_inputs"});
  const Table* inputs = find_table(stored.tables, "study_optimiser_inputs");
  const std::string reason = inputs != nullptr && inputs->texts("key").front() == basis
                                 ? ""
                                 : "the product or its parts have changed since --optimise";
  if (!reason.empty() && !stored.tables.empty()) writer.add_finding({out_of_date_finding(reason)});
  for (Table& table : stored.tables) mark_all(table, table.name == "build" ? "" : reason);
  writer.add_all(stored.tables);
}

Report run_study(const Options& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  refuse_pointless(file);
  Workspace workspace(options.text("output"), options, job);
  return workspace.run_to_end([&] { return study_product(file, options, workspace); });
}

}  // namespace

Report study_product(const ProductFile& file, const Options& options, Workspace& workspace) {
  const Stopwatch stopwatch;
  const auto warn = [&](std::string message) { workspace.warn({FindingKind::study, std::move(message)}); };
  refuse_pointless(file);
  const Table inputs = product_inputs("study_inputs", file, {}, workspace);
  require_same_product(inputs, "study", workspace);
  for (const OptionSpec& spec : study_command().options) {
    const bool of_optimiser = spec.key == "yield" || spec.key == "shims" || spec.key == "batch";
    if (of_optimiser && !options.has("optimise") && options.text(spec.key) != spec.fallback)
      warn(fmt::format("{} counts only with --optimise", flag_of(spec)));
  }
  const std::uint64_t key = product_key(file, workspace.ledger());
  // A study may come before the first part is made.
  const auto is_stated = [](const Variation& variation) {
    return variation.dispersion.distribution != Distribution::fleet;
  };
  const bool needs_no_parts = !file.variations.empty() && std::ranges::all_of(file.variations, is_stated);
  std::vector<PartPool> pools = list_pools(
      file, {workspace.warner(), workspace.hasher()},
      needs_no_parts || (!workspace.prunes() && stamp_of(results_file(workspace.output() / "inspection"))));
  warn_of_doubts(file, workspace.warner());
  measure_pools(file, pools, workspace);
  if (!needs_no_parts && std::ranges::all_of(pools, [](const PartPool& pool) { return pool.parts.empty(); }))
    (void)list_pools(file, {[](const Finding&) {}, workspace.hasher()});
  const std::string packed = pack_pools(file, pools, workspace.warner());
  const UsableParts parts = unpack_pools(file, packed);
  for (const Variation& variation : file.variations) {
    if (is_stated(variation) || !parts.names[variation.faces.front().component].empty()) continue;
    throw Error{{.file = file.path,
                 .cause = fmt::format("{} has no measured part to learn from", quote(variation.name)),
                 .remedy = "State its distribution."}};
  }
  StudyRun run(file, options, packed, workspace);
  Sampled sampled{.sobol = options.text("sampling") == "sobol"};
  const std::vector<Table> found = take_samples(options, run, sampled);
  if (options.has("precision") && widest_interval(sampled) > options.number("precision"))
    warn(fmt::format("the samples ran out at a precision of {:.2g}", widest_interval(sampled)));
  Report report =
      options.has("optimise") ? optimise(file, parts, options, run, workspace.warner()) : Report{};
  workspace.files().add_input(file.build);
  const Table twin_inputs = read_twin_record(workspace.output()).inputs;
  for (std::size_t row = 0; row < twin_inputs.rows(); ++row) {
    if (twin_inputs.text_at("role", row) == "build")
      workspace.files().add_input(twin_inputs.texts("path")[row]);
  }
  const StudyDoubts doubts = doubts_of_study(file, parts);
  const YieldDoubt& doubt = doubts.requirements.back();
  if (doubt.of_passes > 0)
    warn(
        fmt::format("{:.3g}% of the products hold a part that is in doubt, so the yields' intervals are "
                    "wider by that; such as {}",
                    100 * doubt.of_passes, doubt.note));

  std::string basis;
  const std::size_t fleet_parts = describe_inputs(file, parts, basis);
  basis += unchecked_joints(file.plan);
  const Table study = study_table(file.plan, sampled, found[1], fleet_parts, doubts);
  if (fleet_parts > 0) {
    basis += fmt::format(
        "  the intervals take a fleet for all that will be made; by {} alone, the yield after is {}\n",
        counted(fleet_parts, "part"),
        yield_text({study.numbers("yield").back(), study.numbers("fleet_low").back(),
                    study.numbers("fleet_high").back()}));
  }
  if (const std::int64_t lost = std::ranges::max(study.integers("unassembled")); lost > 0)
    warn(fmt::format("the joints of {} could not be made, and those count as failed",
                     counted(lost, "sample")));
  report.tables.insert(report.tables.begin(), {study, found[0]});
  if (found.size() > 3) {
    basis += form_effect_text(found[3]);
    report.tables.push_back(found[3]);
  }
  confirm_product(file, key, workspace.ledger());
  Options shaping = shaping_result(study_command().options, options);
  const std::string optimised_for = hash_text(KeyBuilder().add(key).add(packed).key());
  KeyBuilder published =
      KeyBuilder().add(run.key()).add(encode(TaskResult{{inputs}})).add(workspace.prunes() ? 1 : 0);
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
    if (options.has("optimise")) {
      writer.add({"study_optimiser_inputs",
                  {{"key", "", "Of the product and the parts that were optimised", Texts{optimised_for}}}});
    } else if (!workspace.prunes()) {
      keep_optimiser_tables(workspace.output(), optimised_for, writer);
    }
    for (const Column& column : found[2].columns)
      shaping.set(column.name, found[2].texts(column.name).front());
    writer.add(options_table("study_options", shaping));
  });
  report.text = fmt::format("{}: {}\n{}{}{}studied in {}; results in {}\n", file.product.name,
                            counted(sampled.tally.samples, "sample"),
                            study_text(study, found[0], !file.plan.machined.empty()), basis, report.text,
                            duration_text(stopwatch.seconds()), printable(workspace.output().string()));
  report.summary = summary_of({{"output", workspace.output().string()},
                               {"samples", sampled.tally.samples},
                               {"yield_before", doubt.widened(sampled.whole_yield(false)).share},
                               {"yield_after", doubt.widened(sampled.whole_yield(true)).share},
                               {"back_end", found[2].texts("back_end").front()},
                               {"seconds", stopwatch.seconds()}});
  return report;
}

Command study_command() {
  std::vector<OptionSpec> options{
      product_option(),
      output_option("OUT", "The folder for the results"),
      {.key = "samples",
       .kind = OptionKind::integer,
       .help = "How many products to simulate, by default a million; with --precision, the most",
       .value_name = "N",
       .least = 1,
       .most = 1e12},
      seed_option(),
      form_option(),
      encoding_option(),
      {.key = "sampling",
       .help = "Random points, or scrambled Sobol points",
       .value_name = "KIND",
       .fallback = "random",
       .choices = {"random", "sobol"}},
      {.key = "precision",
       .kind = OptionKind::number,
       .help = "Stop when every yield is known to plus or minus this",
       .value_name = "SHARE",
       .least = 1e-6,
       .most = 0.1},
      {.key = "fleet",
       .help = "Draw whole measured parts, or from a normal distribution fitted to them",
       .value_name = "KIND",
       .fallback = "resample",
       .choices = {"resample", "fit"}},
      {.key = "optimise",
       .kind = OptionKind::flag,
       .help = "Also choose interfaces, blanks, stock shims, tolerances and pairings"},
      {.key = "yield",
       .kind = OptionKind::number,
       .help = "That --optimise aims at",
       .value_name = "SHARE",
       .fallback = "0.9973",
       .least = 0.01,
       .most = 0.99999},
      {.key = "shims",
       .kind = OptionKind::integer,
       .help = "The most sizes in a set of stock shims",
       .value_name = "K",
       .fallback = "5",
       .least = 1,
       .most = 30},
      {.key = "batch",
       .kind = OptionKind::integer,
       .help = "The products to order shims for",
       .value_name = "N",
       .fallback = "1000",
       .least = 1,
       .most = 1e9}};
  return {"study",
          "Simulate a product's yield, and find what limits it",
          "twinfleet study product.toml -o out --samples 1000000 --optimise",
          with_run_options(std::move(options)),
          run_study,
          study_task};
}

}  // namespace twinfleet
