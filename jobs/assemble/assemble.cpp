#include "assemble/assemble.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assemble/exports.hpp"
#include "assemble/merge_twins.hpp"
#include "assemble/twin_tables.hpp"
#include "assemble/twin_task.hpp"
#include "assembly/explain.hpp"
#include "core/text.hpp"
#include "method_versions.hpp"
#include "output_folder.hpp"
#include "product/open_product.hpp"
#include "product/serials.hpp"
#include "publish.hpp"

namespace twinfleet {
namespace {

Path build_record(const ProductFile& file, const Options& options) {
  return options.has("build") ? Path(options.text("build")) : file.build;
}

Task serial_task(const ProductFile& file, const Serial& serial, std::span<const PartPool> pools,
                 const Options& options, std::uint64_t key) {
  Task task{.kind = "assemble",
            .id = serial.name,
            .options = options,
            .limits = limits_in(options),
            .outputs = options.has("no_solid") ? std::vector<Path>()
                                               : twin_files(file, options.text("output"), serial.name)};
  KeyBuilder cache_key = KeyBuilder().add(assembly_method).add(key).add(options.text("no_solid"));
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const auto found = pools[c].parts.find(serial.parts[c]);
    const MadePart part = found == pools[c].parts.end() ? MadePart{serial.parts[c]} : found->second;
    cache_key.add(task.options.values["parts"].emplace_back(pack(part)));
    if (file.components[c].source_kind == SourceKind::built && !part.faces.empty())
      task.inputs.push_back(part.file);
  }
  task.cache_key = std::to_string(cache_key.key());
  return task;
}

std::string plan_lines(const AssemblyPlan& plan) {
  std::string text;
  for (const std::string& line : describe_reductions(plan)) text += fmt::format("  {}\n", line);
  return text;
}

void list_remarks(const Table& twins, Console& console) {
  constexpr std::size_t most_listed = 10;
  for (const std::string status : {"failed", "warning"}) {
    std::size_t count = 0;
    for (std::size_t row = 0; row < twins.rows(); ++row) {
      if (twins.texts("status")[row] != status || ++count > most_listed) continue;
      const std::string remark =
          fmt::format("serial {}: {}", twins.texts("serial")[row], twins.texts("message")[row]);
      if (status == "failed") {
        console.error({.cause = remark});
      } else {
        console.warning(remark);
      }
    }
    if (count > most_listed) console.warning(fmt::format("and {} more, in twins.csv", count - most_listed));
  }
}

Report report_twins(const ProductFile& file, std::span<const TwinEntry> entries, std::int64_t fresh,
                    double seconds, Workspace& workspace) {
  const std::string output = workspace.output();
  Document results = read_results(output, Texts{"twins", "kcs", "freedoms", "form_effects"});
  const Table& twins = results.table("twins");
  list_remarks(twins, workspace.job().console);
  const auto count = [&](std::string_view column, std::string_view value) -> std::int64_t {
    return std::ranges::count(twins.texts(column), value);
  };
  std::string text = fmt::format(
      "{}: {}: {} ok, {} with a warning, {} failed\n{}", file.product.name, counted(twins.rows(), "serial"),
      count("status", "ok"), count("status", "warning"), count("status", "failed"), plan_lines(file.plan));
  const std::int64_t kept = std::ranges::count(entries, nullptr, &TwinEntry::serial);
  const std::int64_t out_of_date =
      std::ranges::count_if(entries, [](const TwinEntry& entry) { return !entry.twin.out_of_date.empty(); });
  if (out_of_date > 0)
    text += fmt::format("  {} out of date, and in none of these counts\n", counted(out_of_date, "serial"));
  if (!file.plan.machined.empty())
    text += fmt::format("  before adjustment: {} pass\n", count("verdict_before", "pass"));
  if (file.plan.requirements() > 0) {
    text += fmt::format("  {}{} pass, {} undecided, {} fail\n",
                        file.plan.machined.empty() ? "" : "after adjustment: ", count("verdict", "pass"),
                        count("verdict", "undecided"), count("verdict", "fail"));
    text += unstated_sigmas(file.product);
  }
  std::map<std::string, double> effects;
  const Table& of_form = results.table("form_effects");
  for (std::size_t row = 0; row < of_form.rows(); ++row) {
    if (of_form.texts("kind")[row] != "kc" || !of_form.text_at(out_of_date_column, row).empty()) continue;
    double& most = effects[of_form.texts("name")[row]];
    most = std::fmax(most, std::abs(of_form.numbers("effect")[row]));
  }
  for (const auto& [kc, most] : effects)
    text += fmt::format("  form errors move {} by up to {:.4f} from its value on ideal faces\n", kc, most);
  text += fmt::format(
      "{} assembled in {}{}{}; results in {}\n", counted(fresh, "serial"), duration_text(seconds),
      std::cmp_less(fresh + kept, twins.rows()) ? fmt::format(", {} as before", twins.rows() - fresh - kept)
                                                : "",
      kept > 0 ? fmt::format(", {} kept from earlier runs", kept) : "", printable(output));
  const auto has_failed = [](const TwinEntry& entry) { return entry.status.failure.has_value(); };
  return {std::ranges::any_of(entries, has_failed) ? ExitStatus::some_failed : ExitStatus::done, text,
          summary_of({{"output", output},
                      {"serials", std::ssize(twins.texts("serial"))},
                      {"assembled", fresh},
                      {"kept", kept},
                      {"out_of_date", out_of_date},
                      {"ok", count("status", "ok")},
                      {"warning", count("status", "warning")},
                      {"failed", count("status", "failed")},
                      {"pass_before", count("verdict_before", "pass")},
                      {"pass", count("verdict", "pass")},
                      {"fail", count("verdict", "fail")},
                      {"undecided", count("verdict", "undecided")},
                      {"seconds", seconds}}),
          results.tables};
}

Report run_assemble(const Options& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  Workspace workspace(options.text("output"), options, job);
  return workspace.run_to_end([&] { return assemble_product(file, options, workspace); });
}

}  // namespace

void warn_of_doubts(const ProductFile& file, const FindingSink& warn) {
  for (const std::string& doubt : doubts_about(file.plan)) warn({FindingKind::product, doubt});
}

Report assemble_product(const ProductFile& file, const Options& options, Workspace& workspace) {
  const Stopwatch stopwatch;
  const std::uint64_t key = product_key(file, workspace.ledger());
  const Path build = build_record(file, options);
  const Table inputs = product_inputs("twin_inputs", file, build, workspace);
  require_same_product(inputs, "twins", workspace);
  const TwinRecord record = read_twin_record(workspace.output());
  std::vector<PartPool> pools = list_pools(file, {workspace.warner(), workspace.hasher()},
                                           !record.twins.empty() && !workspace.prunes());
  // A mistake in the build record is refused before any scan is inspected.
  if (!build.empty()) (void)list_serials(file, pools, build, [](const Finding&) {});
  warn_of_doubts(file, workspace.warner());
  for (const Component& component : file.product.components) {
    if (component.state != ComponentState::interface && !component.machining.faces.empty())
      workspace.warn({FindingKind::product,
                      fmt::format("{} is not an interface, so its `adjust` serves only `study --optimise`",
                                  component.name)});
  }
  measure_pools(file, pools, workspace);
  workspace.files().add_input(build);
  const std::vector<Serial> serials = list_serials(file, pools, build, workspace.warner());
  std::vector<TwinEntry> entries = twin_entries(file, serials, pools, inputs, record, workspace);
  settle_twin_files(file, entries, record, !options.has("no_solid"), workspace);
  Stage stage{"assembling", {}};
  for (const TwinEntry& entry : entries) {
    if (entry.serial != nullptr) stage.tasks.push_back(serial_task(file, *entry.serial, pools, options, key));
  }
  std::int64_t fresh = 0;
  const std::vector<TaskStatus> statuses = workspace.run_counted(stage, fresh);
  auto status = statuses.begin();
  for (TwinEntry& entry : entries) {
    if (entry.serial != nullptr) entry.status = *status++;
  }
  confirm_product(file, key, workspace.ledger());
  merge_twins(file, entries, inputs, workspace);
  return report_twins(file, entries, fresh, stopwatch.seconds(), workspace);
}

Report check_product(const Options& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  const std::size_t serials = list_serials(file, list_pools(file, {job.console.warner(), plain_hash_of}),
                                           build_record(file, options), job.console.warner())
                                  .size();
  warn_of_doubts(file, job.console.warner());
  const Product& product = file.product;
  return {
      .text = fmt::format("{}: {}, {}, {}, {}\n{}{} is valid\n", product.name,
                          counted(product.components.size(), "component"),
                          counted(product.joints.size(), "joint"), counted(product.kcs.size(), "KC"),
                          counted(serials, "serial"), plan_lines(file.plan), printable(file.path.string())),
      .summary = summary_of({{"product", product.name}, {"serials", static_cast<std::int64_t>(serials)}}),
      .tables = {freedoms_table(file.plan)}};
}

Command assemble_command() {
  std::vector<OptionSpec> options{product_option(),
                                  output_option("OUT", "The folder for the results"),
                                  {.key = "build",
                                   .help = "Which part went where, in place of the product file's record",
                                   .value_name = "CSV",
                                   .is_path = true},
                                  form_option(),
                                  encoding_option(),
                                  {.key = "no_solid",
                                   .kind = OptionKind::flag,
                                   .help = "Write only the tables; solids are neither rebuilt nor checked"}};
  return {"assemble",
          "Build each serial's twin, and size its interface parts",
          "twinfleet assemble product.toml -o out",
          with_run_options(std::move(options)),
          run_assemble,
          twin_task};
}

}  // namespace twinfleet
