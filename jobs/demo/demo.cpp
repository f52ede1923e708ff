#include <fmt/format.h>

#include "batch/record/fleet.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/text.hpp"
#include "demo/demo_product.hpp"
#include "distance/distance.hpp"
#include "inspect/stages.hpp"
#include "simplify/options.hpp"
#include "simulate/simulate.hpp"

namespace twinfleet {
namespace {

struct DemoPart {
  std::string_view name;
  std::string_view datums;
  std::string_view step;
  std::string_view plan{};
};

constexpr std::array<DemoPart, 2> demo_parts{{
    {
        "bracket",
        "BASE,BACK,SIDE",
#include "bracket.step.inc"
    },
    {
        "flange",
        "SEAT,BORE,DOWEL",
#include "flange.step.inc"
        ,
#include "flange-plan.toml.inc"
    },
}};

/// Radii of cylinders and spheres do not depend on the alignment, so they can be held against the truth as
/// they are.
double worst_radius_error(const Table& measured, const Table& truth) {
  double worst = 0;
  for (std::size_t row = 0; row < measured.rows() && measured.rows() == truth.rows(); ++row) {
    const std::string& type = truth.texts("type")[row];
    const double error = std::abs(measured.numbers("radius")[row] - truth.numbers("radius")[row]);
    if ((type == "cylinder" || type == "sphere") && error > worst) worst = error;
  }
  return measured.rows() == truth.rows() ? worst : unknown;
}

std::string lighten_scan(const Path& scan, const Path& light, const Job& job) {
  job.console.note(fmt::format("twinfleet simplify {} -o {} --ratio 0.02", scan.string(), light.string()));
  const Report made = run_simplify({.input = scan, .output = light, .ratio = {"0.02"}}, job);
  job.console.note(fmt::format("twinfleet distance {} {}", scan.string(), light.string()));
  return made.text + run_distance({scan, light}, job).text + "\n";
}

struct DemoOptions {
  Path output = "demo-out";
};

void list_options(OptionList& list, DemoOptions& options) {
  add_output(list, &options.output, "OUT", "The folder for the demo's files");
}

Report run_demo(const DemoOptions& options, const Job& job) {
  const Path& output = options.output;
  Report report{.summary = summary_of({{"output", output.string()}})};
  for (const DemoPart& part : demo_parts) {
    const Path folder = output / part.name;
    const Path cad = folder / fmt::format("{}.step", part.name);
    const Path scans = folder / "scans";
    const Path results = folder / "results";
    write_example(cad, part.step, job.console);

    job.console.note(fmt::format("twinfleet simulate {} -o {} --count 6", cad.string(), scans.string()));
    (void)run_simulate({.design = {cad}, .output = scans, .count = 6}, job);

    const Document truth = read_results(scans / "truth");
    InspectOptions inspection{.design = {cad},
                              .scans = truth.table("scans").texts("path"),
                              .output = results,
                              .datums = split(part.datums, ','),
                              .keep_points = true};
    if (!part.plan.empty()) {
      write_example(folder / "plan.toml", part.plan, job.console);
      inspection.plan = folder / "plan.toml";
    }
    job.console.note(fmt::format("twinfleet inspect {} {}/*.stl -o {} --datums {} --keep-points{}",
                                 cad.string(), scans.string(), results.string(), part.datums,
                                 part.plan.empty() ? "" : " --plan " + inspection.plan.string()));
    Report inspected = run_inspect(inspection, job);
    report.status = std::max(report.status, inspected.status);
    report.text += inspected.text;
    report.text +=
        fmt::format("every cylinder and sphere has its radius within {:.4f} mm of the truth\n\n",
                    worst_radius_error(read_results(results).table("features"), truth.table("features")));
    append_tables(report.tables, std::move(inspected.tables));
  }
  report.text += lighten_scan(output / "flange/scans/scan-0001.stl", output / "flange/light.glb", job);
  const Report product = demo_product(output / "case-study", job);
  report.status = std::max(report.status, product.status);
  report.text += product.text + fmt::format("\nOpen {} first. The CSV files are beside each report.\n",
                                            printable((output / "flange/results/report.html").string()));
  return report;
}

}  // namespace

Command demo_command() {
  return make_command("demo",
                      "Make small fleets, inspect and judge them, lighten a scan, and assemble, study and "
                      "structure a product",
                      "twinfleet demo -o demo-out", run_demo);
}

}  // namespace twinfleet
