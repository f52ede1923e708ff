#include "command.hpp"
#include "design_file.hpp"
#include "inspect_fleets.hpp"
#include "inspect_task.hpp"

namespace twinfleet {
namespace {

Report run_inspect(const Options& options, const Job& job) {
  std::vector<Fleet> fleets;
  fleets.push_back(list_fleet(options, false));
  // A mistake is refused before a new folder is made.
  if (std::error_code absent; !std::filesystem::exists(journal_folder(options.text("output")), absent)) {
    job.run_or_refuse({"preparing", {preparation_task(options)}});
  }
  Workspace workspace(options.text("output"), options, job);
  return workspace.run_to_end([&] { return inspect_fleets(std::move(fleets), "inspect", workspace); });
}

}  // namespace

Command inspect_command() {
  std::vector<OptionSpec> options{
      cad_option(),
      {.key = "scans",
       .kind = OptionKind::texts,
       .help = "Scans, or folders of them",
       .value_name = "SCAN",
       .positional = true,
       .is_path = true},
      output_option("OUT", "The folder for the results"),
      {.key = "manifest",
       .help = "In place of SCAN: a table with the columns part, scan and any others",
       .value_name = "CSV",
       .is_path = true},
      part_number_option(),
      {.key = "datums",
       .kind = OptionKind::list,
       .help = "Up to three faces, by number or name, in order of precedence; else a best fit",
       .value_name = "A,B,C"},
      {.key = "targets",
       .help = "In place of datums: a table of points with directions (RPS)",
       .value_name = "CSV",
       .is_path = true},
      {.key = "pose",
       .kind = OptionKind::list,
       .help = "Roughly, from scan to CAD: r00 to tz of parts.csv; or x,y,z and degrees about x,y,z; or cad",
       .value_name = "NUMBERS"},
      {.key = "probe_radius",
       .kind = OptionKind::number,
       .help = "The files hold the centres of a probe's ball of this radius",
       .value_name = "MM",
       .least = 0,
       .most = 100},
      {.key = "plan",
       .help = "Judge each part by an inspection plan, or by the tolerances in an AP242 file",
       .value_name = "PLAN.toml",
       .is_path = true},
      {.key = "scanner_uncertainty",
       .kind = OptionKind::number,
       .help = "Standard, in mm; in place of the plan's",
       .value_name = "MM",
       .least = 0,
       .most = 10},
      {.key = "first_article",
       .help = "The part for first_article.csv; else the first",
       .value_name = "PART",
       .shapes_result = false},
      {.key = "model",
       .help = "A classifier from `twinfleet train`; else one is trained",
       .value_name = "MODEL.h5",
       .is_path = true},
      {.key = "expansion",
       .kind = OptionKind::number,
       .help = "Of the part, per kelvin, to correct it to 20 °C; in place of the plan's",
       .value_name = "ALPHA",
       .least = -most_expansion,
       .most = most_expansion},
      {.key = "temperature",
       .kind = OptionKind::number,
       .help = "Of the parts for which the manifest has none; in place of the plan's",
       .value_name = "CELSIUS",
       .least = least_temperature,
       .most = most_temperature},
      units_option(),
      nominal_units_option(),
      encoding_option(),
      {.key = "keep_points", .kind = OptionKind::flag, .help = "Write each part's aligned, labelled points"},
      {.key = "form",
       .kind = OptionKind::flag,
       .help = "Fit each face's form errors too, and build the solid on them"},
      {.key = "magnify",
       .kind = OptionKind::number,
       .help = "With --form, also write that solid with its form errors so many times as large",
       .value_name = "FACTOR",
       .least = 1,
       .most = 10000},
      {.key = "no_solid", .kind = OptionKind::flag, .help = "Write no as-built solids"}};
  options.front().help = "The STEP or IGES file of the part, or a mesh of it";
  options = with_part_options(with_sheet_options(std::move(options)));
  return {"inspect",
          "Align each scan to its CAD model, measure every face and rebuild the solid",
          "twinfleet inspect part.step scans/ -o out --datums 4,1,FRONT",
          with_run_options(std::move(options)),
          run_inspect,
          inspect_task};
}

}  // namespace twinfleet
