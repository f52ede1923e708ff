#include "assemble/assemble.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assemble/exports.hpp"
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

Task serial_task(const ProductFile& file, const Serial& serial, std::span<const Supply> supplies,
                 const Options& options, std::uint64_t key) {
  Task task{.kind = "assemble",
            .id = serial.name,
            .options = options,
            .limits = limits_in(options),
            .outputs = twin_files(file, options.text("output"), serial.name)};
  KeyBuilder recipe = KeyBuilder().add(assembly_method).add(key).add(options.text("no_solid"));
  for (std::size_t c = 0; c < supplies.size(); ++c) {
    const auto found = supplies[c].parts.find(serial.parts[c]);
    const MadePart part = found == supplies[c].parts.end() ? MadePart{serial.parts[c]} : found->second;
    recipe.add(task.options.values["parts"].emplace_back(pack(part)));
    if (file.components[c].source_kind == SourceKind::built && !part.faces.empty())
      task.inputs.push_back(part.file);
  }
  task.recipe = std::to_string(recipe.key());
  return task;
}

std::vector<Table> tables_of_serial(const ProductFile& file, const Serial& serial, const Standing& standing,
                                    Ledger& ledger) {
  TaskResult result = ledger.result_of(standing);
  const double solve = result.failure ? unknown : result.tables.back().numbers("solve").front();
  if (result.failure) {
    result.tables = twin_tables(file, {.serial = serial.name, .message = message_of(*result.failure)});
    result.tables.emplace_back();
  }
  result.tables.back() =
      TableOf<Serial>("twin_timings", {&serial, 1})
          .column("serial", "", "The assembled product", &Serial::name)
          .column("solve", "s", "Placing, sizing and placing again", [&](const Serial&) { return solve; })
          .column("seconds", "s", "In the worker, with the uncertainties and the solids",
                  [&](const Serial&) { return result.seconds; })
          .take();
  return std::move(result.tables);
}

void merge_twins(const ProductFile& file, std::span<const Serial> serials,
                 std::span<const Standing> standings, Workspace& workspace) {
  KeyBuilder key = KeyBuilder().add(assembly_method).add(product_key(file, workspace.ledger()));
  for (std::size_t k = 0; k < serials.size(); ++k)
    key.add(serials[k].name)
        .add(standings[k].key)
        .add(standings[k].failure ? message_of(*standings[k].failure) : "");
  publish(ResultKind::assembly, "assemble", key.key(), workspace, [&](ResultWriter& writer) {
    for (const auto step : {&ResultWriter::reserve, &ResultWriter::append}) {
      for (std::size_t k = 0; k < serials.size(); ++k) {
        if (k % 64 == 0) workspace.report({.stage = "merging"});
        for (const Table& table : tables_of_serial(file, serials[k], standings[k], workspace.ledger()))
          (writer.*step)(table);
      }
    }
    writer.add(freedoms_table(file.plan));
    for (const Table& table : product_pictures(file)) writer.add(table);
    writer.add(product_inputs("twin_inputs", file, workspace.ledger()));
  });
  const LabelledGraph graph = contact_graph(file.plan);
  update_file(workspace.output() / "contact-graph.graphml", graphml_of(graph));
  update_file(workspace.output() / "contact-graph.dot", dot_of(graph));
}

std::string plan_lines(const Plan& plan) {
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

Report report_twins(const ProductFile& file, std::int64_t fresh, double seconds, Workspace& workspace) {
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
    if (of_form.texts("kind")[row] != "kc") continue;
    double& most = effects[of_form.texts("name")[row]];
    most = std::fmax(most, std::abs(of_form.numbers("effect")[row]));
  }
  for (const auto& [kc, most] : effects)
    text += fmt::format("  form errors move {} by up to {:.4f} from its value on ideal faces\n", kc, most);
  text += fmt::format(
      "{} assembled in {}{}; results in {}\n", counted(fresh, "serial"), duration_text(seconds),
      std::cmp_less(fresh, twins.rows()) ? fmt::format(", {} as before", twins.rows() - fresh) : "",
      printable(output));
  return {count("status", "failed") > 0 ? ExitStatus::some_failed : ExitStatus::done, text,
          summary_of({{"output", output},
                      {"serials", std::ssize(twins.texts("serial"))},
                      {"assembled", fresh},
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
  return workspace.see_through([&] { return assemble_product(file, options, workspace); });
}

}  // namespace

void warn_of_doubts(const ProductFile& file, Console& console) {
  for (const std::string& doubt : doubts_about(file.plan)) console.warning(doubt);
}

Report assemble_product(const ProductFile& file, const Options& options, Workspace& workspace) {
  const Stopwatch stopwatch;
  Console& console = workspace.job().console;
  const std::uint64_t key = product_key(file, workspace.ledger());
  std::vector<Supply> supplies = list_supplies(file, console);
  const std::vector<Serial> serials = list_serials(file, supplies, build_record(file, options), console);
  warn_of_doubts(file, console);
  for (const Component& component : file.product.components) {
    if (component.state != ComponentState::interface && !component.machining.faces.empty())
      console.warning(fmt::format("{} is not an interface, so its `adjust` serves only `study --optimise`",
                                  component.name));
  }
  measure_supplies(file, supplies, workspace);
  Stage stage{"assembling", {}};
  for (const Serial& serial : serials)
    stage.tasks.push_back(serial_task(file, serial, supplies, options, key));
  std::int64_t fresh = 0;
  const std::vector<Standing> standings = workspace.run_counted(stage, fresh);
  confirm_product(file, key, workspace.ledger());
  merge_twins(file, serials, standings, workspace);
  return report_twins(file, fresh, stopwatch.seconds(), workspace);
}

Report check_product(const Options& options, const Job& job) {
  const ProductFile file = open_product(options, job);
  const std::size_t serials =
      list_serials(file, list_supplies(file, job.console), build_record(file, options), job.console).size();
  warn_of_doubts(file, job.console);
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
