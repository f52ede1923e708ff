#include "assemble/assemble.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/build_twin.hpp"
#include "assembly/explain.hpp"
#include "batch/list_pools.hpp"
#include "batch/method_versions.hpp"
#include "batch/record/merge_twins.hpp"
#include "cli/command.hpp"
#include "core/text.hpp"
#include "io/product/serials.hpp"
#include "io/product/twin_files.hpp"
#include "io/tables/twin_tables.hpp"
#include "product/open_product.hpp"

namespace twinfleet {
namespace {

Path build_record(const ProductFile& file, const AssembleOptions& options) {
  return options.build.empty() ? file.build : options.build;
}

TwinTables assemble_serial(const Task& task, const Path& product, std::vector<MadePart> parts,
                           const Path& output) {
  const ProductFile& file = kept_product(product);
  std::error_code none_there;  // An earlier run's would not match the new tables.
  for (const Path& old : task.outputs) std::filesystem::remove(old, none_there);
  const bool with_solids = !task.outputs.empty();
  if (with_solids) remove_drafts(twin_folder(output, task.id));

  const Twin twin =
      build_twin(kept("", [&] { return TwinTools(file); }), task.id, std::move(parts), with_solids);
  if (with_solids) write_twin_files(file, twin, output);
  return {twin_tables(file, twin), twin.solve_seconds};
}

const TaskKind assembling{"assemble", assemble_serial};

Task serial_task(const ProductFile& file, const Serial& serial, std::span<const PartPool> pools,
                 const AssembleOptions& options, std::uint64_t key) {
  Task task{
      .id = serial.name,
      .limits = options.limits.for_task(),
      .outputs = options.no_solid ? std::vector<Path>() : twin_files(file, options.output, serial.name)};
  std::vector<MadePart> parts;
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const auto found = pools[c].parts.find(serial.parts[c]);
    const MadePart& part =
        parts.emplace_back(found == pools[c].parts.end() ? MadePart{serial.parts[c]} : found->second);
    if (file.components[c].source_kind == SourceKind::built && !part.faces.empty())
      task.inputs.push_back(part.file);
  }
  task.cache_key =
      std::to_string(KeyBuilder().add(assembly_method).add(key).add(packed(options.no_solid, parts)).key());
  return assembling(std::move(task), file.path, parts, options.output);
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
  if (file.plan.fit() > 0 || file.plan.may_jam()) {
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

Report assemble_product(const ProductFile& file, const AssembleOptions& options, Workspace& workspace) {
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
  warn_of_product(file, workspace.warner());
  for (const Component& component : file.product.components) {
    if (component.state != ComponentState::interface && !component.machining.faces.empty())
      workspace.warn({FindingKind::product,
                      fmt::format("{} is not an interface, so its `adjust` serves only `study --optimise`",
                                  component.name)});
  }
  measure_pools(file, pools, options, workspace);
  workspace.files().add_input(build);
  const std::vector<Serial> serials = list_serials(file, pools, build, workspace.warner());
  std::vector<TwinEntry> entries = twin_entries(file, serials, pools, inputs, record, workspace);
  settle_twin_files(file, entries, record, !options.no_solid, workspace);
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

}  // namespace

Report check_product(const AssembleOptions& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  const std::size_t serials = list_serials(file, list_pools(file, {job.console.warner(), plain_hash_of}),
                                           build_record(file, options), job.console.warner())
                                  .size();
  warn_of_product(file, job.console.warner());
  const Product& product = file.product;
  return {
      .text = fmt::format("{}: {}, {}, {}, {}\n{}{} is valid\n", product.name,
                          counted(product.components.size(), "component"),
                          counted(product.joints.size(), "joint"), counted(product.kcs.size(), "KC"),
                          counted(serials, "serial"), plan_lines(file.plan), printable(file.path.string())),
      .summary = summary_of({{"product", product.name}, {"serials", static_cast<std::int64_t>(serials)}}),
      .tables = {freedoms_table(file.plan)}};
}

Report run_assemble(const AssembleOptions& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  Workspace workspace(options.output, options.folder, job);
  return workspace.run_to_end([&] { return assemble_product(file, options, workspace); });
}

void list_options(OptionList& list, AssembleOptions& options) {
  add_product(list, options);
  list.add(&options.build, "build", "CSV", "Which part went where, in place of the product file's record");
  add_form(list, options);
  list.flag(&options.no_solid, "no_solid", "Write only the tables; solids are neither rebuilt nor checked");
  add_running(list, options);
}

Command assemble_command() {
  return make_command("assemble", "Build each serial's twin, and size its interface parts",
                      "twinfleet assemble product.toml -o out", run_assemble,
                      product_in_campaign(assemble_product));
}

}  // namespace twinfleet
