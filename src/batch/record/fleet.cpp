#include "batch/record/fleet.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "batch/output_paths.hpp"
#include "core/digest.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/pose_text.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

void list_files(const InspectOptions& options, bool patterns, Fleet& fleet) {
  Texts arguments = options.scans;
  if (patterns) arguments = expand_patterns(arguments, fleet.passed_over, fleet.unmatched);
  FoundScans found = find_scans(arguments, options.design.path, patterns);
  fleet.passed_over.insert(fleet.passed_over.end(), found.passed_over.begin(), found.passed_over.end());
  if (patterns) {
    const auto is_ours = [&output = options.output](const auto& file) {
      return is_output_of(output, file.path);
    };
    std::erase_if(found.scans, is_ours);
    std::erase_if(fleet.passed_over, is_ours);
  }
  // Only files of one stem are asked for their times.

  std::ranges::stable_sort(found.scans, [](const FoundScan& a, const FoundScan& b) {
    if (a.part != b.part) return a.part < b.part;
    return stamp_of(a.path).value_or(FileStamp{}).modified < stamp_of(b.path).value_or(FileStamp{}).modified;
  });
  for (const FoundScan& scan : found.scans) fleet.scans.push_back({{scan.part, scan.path}});
}

void check_plan_options(const Fleet& fleet) {
  const InspectOptions& options = fleet.options;
  if (options.plan.empty() && !options.first_article.empty()) {
    throw Error{{.file = options.design.path,
                 .cause = "a first article counts only with a plan",
                 .remedy = "Name one, or leave it out."}};
  }
  const std::string first = options.first_article;
  // A campaign's scans may not have arrived yet.
  const auto is_first = [&](const std::string& part) { return same_name(part, first); };
  if (first.empty() || !fleet.unmatched.empty() ||
      std::ranges::any_of(fleet.scans, is_first, &FleetScan::part))
    return;
  for (const Table& parts : stored_results(options.output, Texts{"parts"}, {.columns = {"part"}}).tables) {
    if (std::ranges::any_of(parts.texts("part"), is_first)) return;
  }
  throw Error{{.file = options.design.path,
               .cause = fmt::format("no scan is of the first article {}", quote(first)),
               .remedy = "Name a part as parts.csv does."}};
}

void check_alignment_options(const InspectOptions& options) {
  const auto refuse = [&](std::string cause, std::string remedy) {
    throw Error{{.file = options.design.path, .cause = std::move(cause), .remedy = std::move(remedy)}};
  };
  if (!options.datums.empty() && !options.targets.empty())
    refuse("it has both datums and targets", "Align on one or the other.");
  options.design.check();
  for (const auto& [key, given] : {std::pair("datums", !options.datums.empty()),
                                   {"plan", !options.plan.empty()},
                                   {"form", options.form},
                                   {"model", !options.model.empty()}}) {
    if (given && options.design.is_mesh())
      refuse(fmt::format("`{}` needs faces, and a mesh has none", key),
             "Leave it out, or name the STEP or IGES file.");
  }
  if (options.probe_radius.has_value() && !options.model.empty())
    refuse("the points of a probe need no model", "Leave it out.");
  try {
    if (!options.pose.empty()) (void)parse_pose(options.pose_text());
  } catch (const Error& error) {
    refuse(error.problem().cause, error.problem().remedy);
  }
}

}  // namespace

void number_scans(std::vector<FleetScan>& scans) {
  Spellings spellings;
  for (FleetScan& scan : scans) scan.part = spellings.first_of(scan.part);
  std::ranges::stable_sort(scans, {}, &FleetScan::part);
  for (auto first = scans.begin(); first != scans.end();) {
    const auto last =
        std::find_if(first, scans.end(), [&](const FleetScan& scan) { return scan.part != first->part; });
    // Those with a date go by it, and the others stay where they were listed.
    std::vector<FleetScan> dated;
    std::copy_if(first, last - first > 1 ? last : first, std::back_inserter(dated),
                 [](const FleetScan& scan) { return !std::isnan(scan.day); });
    std::ranges::stable_sort(dated, {}, &FleetScan::day);
    auto next = dated.begin();
    for (std::int64_t number = 1; first != last; ++first, ++number) {
      if (next != dated.end() && !std::isnan(first->day)) *first = std::move(*next++);
      first->number = number;
      first->counts = first + 1 == last;
    }
  }
}

std::string InspectOptions::pose_text() const { return fmt::format("{}", fmt::join(pose, ",")); }

Fleet list_fleet(const InspectOptions& options, bool patterns) {
  if (options.scans.empty() == options.manifest.empty()) {
    throw Error{{.file = options.design.path,
                 .cause = !options.scans.empty() ? "it has both scans and a manifest" : "it has no scans",
                 .remedy = "Name scans or a manifest."}};
  }
  check_alignment_options(options);
  Fleet fleet{options.design.name(), options};
  fleet.options.scans.clear();
  if (!options.manifest.empty()) {
    Manifest manifest = read_manifest(options.manifest, options.design.encoding, fleet.part_number,
                                      options.probe_radius.has_value());
    for (ListedScan& scan : manifest.scans) fleet.scans.push_back({std::move(scan)});
    fleet.columns = std::move(manifest.columns);
    fleet.other_part_numbers = std::move(manifest.other_part_numbers);
  } else {
    list_files(options, patterns, fleet);
  }
  number_scans(fleet.scans);
  check_plan_options(fleet);
  if (options.magnify.has_value() && (!options.form || options.no_solid)) {
    throw Error{{.file = options.design.path,
                 .cause = "`magnify` is for the solid with form, and none is made",
                 .remedy = "Ask for `form`, and for solids."}};
  }
  return fleet;
}

bool is_ordered_by_date(const Fleet& fleet) {
  const auto is_dated = [](const FleetScan& scan) { return scan.counts && !std::isnan(scan.day); };
  return 2 * std::ranges::count_if(fleet.scans, is_dated) >
         std::ranges::count(fleet.scans, true, &FleetScan::counts);
}

}  // namespace twinfleet::inline batch
