#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "inspect/stages.hpp"
#include "inspect/tasks.hpp"

namespace twinfleet {

void list_options(OptionList& list, InspectOptions& options) {
  add_cad(list, options.design, "The STEP or IGES file of the part, or a mesh of it");
  list.add(&options.scans, "scans", "SCAN", "Scans, or folders of them").by_position().as_paths();
  add_output(list, &options.output, "OUT", "The folder for the results").needed().for_whole_run = true;
  list.add(&options.manifest, "manifest", "CSV",
           "In place of SCAN: a table with the columns part, scan and any others");
  add_part_number(list, options.design);
  list.add(&options.datums, "datums", "A,B,C",
           "Up to three faces, by number or name, in order of precedence; else a best fit")
      .of_kind(OptionKind::list);
  list.add(&options.targets, "targets", "CSV", "In place of datums: a table of points with directions (RPS)");
  list.add(&options.pose, "pose", "NUMBERS",
           "Roughly, from scan to CAD: r00 to tz of parts.csv; or x,y,z and degrees about x,y,z; or cad")
      .of_kind(OptionKind::list);
  list.add(&options.probe_radius, "probe_radius", "MM",
           "The files hold the centres of a probe's ball of this radius")
      .within(0, 100);
  list.add(&options.plan, "plan", "PLAN.toml",
           "Judge each part by an inspection plan, or by the tolerances in an AP242 file");
  list.add(&options.scanner_uncertainty, "scanner_uncertainty", "MM",
           "Standard, in mm, for verdicts and parameters.csv; in place of the plan's")
      .within(0, 10);
  list.add(&options.first_article, "first_article", "PART", "The part for first_article.csv; else the first")
      .incidental();
  list.add(&options.model, "model", "MODEL.h5", "A classifier from `twinfleet train`; else one is trained");
  list.add(&options.expansion, "expansion", "ALPHA",
           "Of the part, per kelvin, to correct it to 20 °C; in place of the plan's")
      .within(-most_expansion, most_expansion);
  list.add(&options.temperature, "temperature", "CELSIUS",
           "Of the parts for which the manifest has none; in place of the plan's")
      .within(least_temperature, most_temperature);
  add_units(list, &options.units);
  add_units(list, &options.design.units, "nominal_units", "Of a nominal that is a mesh or a cloud; else mm");
  add_encoding(list, &options.design.encoding);
  list.flag(&options.keep_points, "keep_points", "Write each part's aligned, labelled points");
  list.flag(&options.form, "form", "Fit each face's form errors too, and build the solid on them");
  list.add(&options.magnify, "magnify", "FACTOR",
           "With --form, also write that solid with its form errors so many times as large")
      .within(1, 10000);
  list.flag(&options.no_solid, "no_solid", "Write no as-built solids");
  add_sheet_and_part(list, options.design);
  list_options(list, options.limits);
  add_resuming(list, options.folder);
}

Report run_inspect(const InspectOptions& options, const Job& job) {
  std::vector<Fleet> fleets;
  fleets.push_back(list_fleet(options, false));
  // A mistake is refused before a new folder is made.
  if (std::error_code absent; !std::filesystem::exists(journal_folder(options.output), absent))
    job.run_or_refuse({"preparing", {preparation_task(options)}});
  Workspace workspace(options.output, options.folder, job);
  return workspace.run_to_end([&] { return inspect_fleets(std::move(fleets), "inspect", workspace); });
}

Command inspect_command() {
  return make_command("inspect", "Align each scan to its CAD model, measure every face and rebuild the solid",
                      "twinfleet inspect part.step scans/ -o out --datums 4,1,FRONT", run_inspect,
                      inspection_in_campaign());
}

}  // namespace twinfleet
