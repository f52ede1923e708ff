#include "inspect/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "batch/record/settle_fleets.hpp"
#include "batch/result_writer.hpp"
#include "core/text.hpp"
#include "io/results.hpp"
#include "scan/diagnosis.hpp"

namespace twinfleet {
namespace {

/// A symmetric design leaves the pose of every part open, which is said once.
void list_warnings(std::span<const FindingRow> findings, Console& console) {
  constexpr std::size_t most_warnings = 10;
  std::map<std::string, std::size_t> symmetric;
  for (const FindingRow& row : findings)
    symmetric[row.name.part_number] += row.finding.kind == FindingKind::symmetric_pose ? 1 : 0;
  for (const auto& [part_number, open] : symmetric) {
    if (open > 1)
      console.warning(fmt::format(
          "{}: {} for {}, so positions, and which of like faces is which, are open; --pose can decide",
          part_number, open_pose_words, counted(open, "part")));
  }
  std::size_t count = 0;
  for (const auto& [finding, name, serial, component] : findings) {
    const bool is_said = finding.kind == FindingKind::symmetric_pose && symmetric[name.part_number] > 1;
    if (!name.part.empty() && finding.kind != FindingKind::failed && finding.kind <= FindingKind::same_scan &&
        finding.is_warning() && !is_said && ++count <= most_warnings)
      console.warning(name.part + ": " + finding.message);
  }
  if (count > most_warnings)
    console.warning(fmt::format("and {} more, in findings.csv", count - most_warnings));
}

/// Returns how many parts failed.
std::int64_t list_failures(std::span<const InspectedFleet> fleets, Console& console) {
  constexpr std::int64_t most_errors = 50;
  std::int64_t count = 0;
  for (const InspectedFleet& inspected : fleets) {
    if (inspected.refusal && std::ranges::all_of(inspected.fleet.scans, &FleetScan::is_kept)) ++count;
    for (std::size_t k = 0; k < inspected.statuses.size(); ++k) {
      const std::optional<Problem>& failure = inspected.statuses[k].failure;
      if (failure && inspected.fleet.scans[k].counts && ++count <= most_errors && !inspected.refusal)
        console.error(*failure);
    }
  }
  if (count > most_errors)
    console.warning(fmt::format("{} failed in all; `twinfleet status` lists them", counted(count, "part")));
  return count;
}

std::int64_t count_kept(std::span<const InspectedFleet> fleets) {
  std::int64_t kept = 0;
  for (const InspectedFleet& inspected : fleets)
    kept += std::ranges::count(inspected.fleet.scans, true, &FleetScan::is_kept);
  return kept;
}

/// Of one part number, or of all.
std::int64_t count_of(std::string_view verdict, const Table& parts, std::string_view part_number = "") {
  std::int64_t count = 0;
  for (std::size_t row = 0; row < parts.rows(); ++row) {
    if (parts.texts("verdict")[row] == verdict && !parts.texts("message")[row].starts_with(old_rules_mark) &&
        (part_number.empty() || parts.texts("part_number")[row] == part_number))
      ++count;
  }
  return count;
}

std::string lines_of_verdicts(const Document& results, const std::string& part_number) {
  constexpr std::size_t most_listed = 5;
  const auto count = [&](std::string_view verdict) {
    return count_of(verdict, results.table("parts"), part_number);
  };
  if (count("pass") + count("fail") + count("undecided") + count("not-measured") == 0) return "";
  std::string text =
      fmt::format("  against the plan: {} pass, {} fail, {} undecided, {} not measured, in tolerances.csv\n",
                  count("pass"), count("fail"), count("undecided"), count("not-measured"));
  const Table& features = results.table("capability");
  std::vector<std::pair<std::int64_t, std::size_t>> failing;
  for (std::size_t row = 0; row < features.rows(); ++row) {
    if (const std::int64_t parts = features.integers("fail")[row];
        parts > 0 && features.texts("part_number")[row] == part_number)
      failing.emplace_back(-parts, row);
  }
  std::ranges::sort(failing);
  for (const auto& [parts, row] : std::span(failing).first(std::min(most_listed, failing.size()))) {
    text += fmt::format("    {} ({}, face {}) fails on {}\n", features.texts("name")[row],
                        features.texts("type")[row], features.texts("faces")[row], counted(-parts, "part"));
  }
  return failing.size() > most_listed
             ? text + fmt::format("    and {} more, in capability.csv\n", failing.size() - most_listed)
             : text;
}

std::string lines_of_fleets(const Document& results) {
  const Table& fleets = results.table("part_numbers");
  std::string text;
  for (std::size_t row = 0; row < fleets.rows(); ++row) {
    const auto number = [&](std::string_view column) { return fleets.integers(column)[row]; };
    text += fmt::format("{}: {}: {} ok, {} with a warning, {} failed\n", fleets.texts("part_number")[row],
                        counted(number("ok") + number("warning") + number("failed"), "part"), number("ok"),
                        number("warning"), number("failed"));
    if (number("faces") > 0) {
      text += fmt::format("  {} of {} measured; median distance from the nominal {:.4f} mm\n",
                          number("faces_measured"), counted(number("faces"), "face"),
                          fleets.numbers("median_distance")[row]);
    }
    text += lines_of_verdicts(results, fleets.texts("part_number")[row]);
    if (number("parts_out_of_date") > 0)
      text += fmt::format("  {} out of date, and in none of these counts\n",
                          counted(number("parts_out_of_date"), "part"));
    if (number("earlier_scans") > 0) {
      text += fmt::format("  {} of parts that were scanned again, in earlier_parts.csv\n",
                          counted(number("earlier_scans"), "older scan"));
    }
  }
  if (const auto rescan = std::ranges::find(results.tables, "rescan", &Table::name);
      rescan != results.tables.end() && rescan->rows() > 0)
    text += fmt::format("{} to scan again, in rescan.csv\n", counted(rescan->rows(), "needed face"));
  const Texts& drifts = results.table("fleet").texts("drift");
  if (const std::size_t drifting = drifts.size() - std::ranges::count(drifts, ""); drifting > 0) {
    text += fmt::format("drift in {}, in fleet.csv\n", counted(drifting, "parameter"));
  }
  if (const std::size_t outliers = results.table("outliers").rows(); outliers > 0) {
    text += fmt::format("{} far from the rest of the fleet, in outliers.csv\n", counted(outliers, "value"));
  }
  return text;
}

}  // namespace

Report report_inspection(std::span<const InspectedFleet> fleets, std::int64_t fresh, double seconds,
                         Workspace& workspace) {
  Console& console = workspace.job().console;
  const std::string output = workspace.output();
  const std::string work = fmt::format("{} inspected in {}", counted(fresh, "scan"), duration_text(seconds));
  if (!workspace.share().whole()) {
    const std::int64_t failed = list_failures(fleets, console);
    return {failed > 0 ? ExitStatus::some_failed : ExitStatus::done,
            work + "; a run without --share merges the results\n",
            summary_of({{"output", output}, {"inspected", fresh}, {"failed", failed}, {"seconds", seconds}})};
  }
  Document results = read_results(
      output, Texts{"parts", "part_numbers", "fleet", "outliers", "not_read", "capability", "rescan"});
  list_warnings(stored_findings(output, ResultKind::inspection), console);
  warn_of_part_findings(
      output,
      {FindingKind::same_scan, FindingKind::not_corrected, FindingKind::left_out, FindingKind::old_release,
       FindingKind::out_of_date, FindingKind::verdicts_out_of_date},
      console);
  const std::int64_t failed = list_failures(fleets, console);
  const auto total = [&](std::string_view column) {
    const Integers& values = results.table("part_numbers").integers(column);
    return std::accumulate(values.begin(), values.end(), std::int64_t{0});
  };
  const std::int64_t scans =
      total("ok") + total("warning") + total("failed") + total("parts_out_of_date") + total("earlier_scans");
  const std::int64_t kept = count_kept(fleets);
  std::int64_t reused = -fresh;
  for (const InspectedFleet& inspected : fleets)
    reused += inspected.is_read() ? std::ranges::count(inspected.fleet.scans, false, &FleetScan::is_kept) : 0;
  Report report{
      failed > 0 ? ExitStatus::some_failed : ExitStatus::done,
      fmt::format("{}{}{}{}; results in {}\n", lines_of_fleets(results), work,
                  reused > 0 ? fmt::format(", {} as before", reused) : "",
                  kept > 0 ? fmt::format(", {} kept from earlier runs", kept) : "", printable(output)),
      summary_of({{"output", output},
                  {"scans", scans},
                  {"inspected", fresh},
                  {"kept", kept},
                  {"out_of_date", total("parts_out_of_date")},
                  {"ok", total("ok")},
                  {"warning", total("warning")},
                  {"failed", total("failed")},
                  {"pass", count_of("pass", results.table("parts"))},
                  {"fail", count_of("fail", results.table("parts"))},
                  {"undecided", count_of("undecided", results.table("parts"))},
                  {"not_measured", count_of("not-measured", results.table("parts"))},
                  {"faces_measured", total("faces_measured")},
                  {"seconds", seconds}})};
  std::erase_if(results.tables,
                [](const Table& table) { return table.name != "parts" && table.name != "not_read"; });
  report.tables = std::move(results.tables);
  return report;
}

}  // namespace twinfleet
