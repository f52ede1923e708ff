#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace twinfleet::inline io {

/// The jobs that can share an output folder. Each has tables of its own.
enum class ResultKind : std::uint8_t { inspection, assembly, study, structure, comparison };

struct ResultJob {
  ResultKind kind;
  std::string_view name;
  std::string_view command;
  std::string_view bundle{};  ///< Of the page, for the tables that it loads only when they are looked at.
};

inline constexpr std::array result_jobs{
    ResultJob{ResultKind::inspection, "inspection", "inspect", "designs"},
    ResultJob{ResultKind::assembly, "assembly", "assemble", "twins"},
    ResultJob{ResultKind::study, "study", "study"},
    ResultJob{ResultKind::structure, "structure", "structure", "structure"},
    ResultJob{ResultKind::comparison, "comparison", "compare"}};

struct ResultTable {
  enum Trait : std::uint8_t {
    csv = 1,          ///< It is also written as a CSV file.
    earlier_csv = 2,  ///< So are the rows of scans that a later one has replaced.
    by_owner = 4,     ///< Each row is of one scan or serial, and is kept with it from run to run.
    on_page = 8,      ///< The page needs it at once.
    in_bundle = 16,
  };

  std::string_view name;
  ResultKind kind;
  int traits = 0;
};

/// Every table of `results.h5` but `findings`, which the jobs share. No other can be written, and no other is
/// ever removed.
inline constexpr auto result_tables = [] {
  using enum ResultTable::Trait;
  return std::to_array<ResultTable>({
      {"parts", ResultKind::inspection, csv | earlier_csv | by_owner | on_page},
      {"features", ResultKind::inspection, csv | earlier_csv | by_owner},
      {"parameters", ResultKind::inspection, csv | earlier_csv | by_owner},
      {"timings", ResultKind::inspection, by_owner},
      {"measurements", ResultKind::inspection, by_owner},
      {"conditions", ResultKind::inspection, by_owner},
      {"maps", ResultKind::inspection, by_owner},
      {"forms", ResultKind::inspection, csv | earlier_csv | by_owner},
      {"targets", ResultKind::inspection, csv | by_owner},
      {"views", ResultKind::inspection, csv | by_owner},
      {"deviations", ResultKind::inspection, csv | by_owner},
      {"pores", ResultKind::inspection, csv | by_owner},
      {"scan_findings", ResultKind::inspection, by_owner},
      {"tolerances", ResultKind::inspection, csv | earlier_csv | by_owner},
      {"readings", ResultKind::inspection, csv | by_owner},
      {"verdicts", ResultKind::inspection, csv | by_owner | on_page},
      {"rescan", ResultKind::inspection, csv | by_owner},
      {"tasks", ResultKind::inspection, by_owner},
      {"scans", ResultKind::inspection, by_owner},
      {"fleet", ResultKind::inspection, csv | on_page},
      {"capability", ResultKind::inspection, csv | on_page},
      {"outliers", ResultKind::inspection, csv},
      {"lots", ResultKind::inspection, csv},
      {"first_article", ResultKind::inspection, csv},
      {"not_read", ResultKind::inspection, on_page},
      {"designs", ResultKind::inspection, on_page},
      {"design_meshes", ResultKind::inspection, in_bundle},
      {"design_points", ResultKind::inspection, in_bundle},
      {"design_triangles", ResultKind::inspection, in_bundle},
      {"design_faces", ResultKind::inspection, in_bundle},
      {"design_sites", ResultKind::inspection, in_bundle},
      {"characteristics", ResultKind::inspection},
      {"part_numbers", ResultKind::inspection},
      {"options", ResultKind::inspection},
      {"inputs", ResultKind::inspection},
      {"settings", ResultKind::inspection},
      {"twins", ResultKind::assembly, csv | by_owner | on_page},
      {"kcs", ResultKind::assembly, csv | by_owner | in_bundle},
      {"fills", ResultKind::assembly, csv | by_owner | in_bundle},
      {"placements", ResultKind::assembly, csv | by_owner | in_bundle},
      {"joints", ResultKind::assembly, csv | by_owner | in_bundle},
      {"machining", ResultKind::assembly, csv | by_owner | in_bundle},
      {"interference", ResultKind::assembly, csv | by_owner | in_bundle},
      {"skeleton", ResultKind::assembly, csv | by_owner},
      {"rests", ResultKind::assembly, csv | by_owner},
      {"form_effects", ResultKind::assembly, csv | by_owner},
      {"twin_findings", ResultKind::assembly, by_owner},
      {"twin_timings", ResultKind::assembly, by_owner},
      {"freedoms", ResultKind::assembly, csv},
      {"twin_meshes", ResultKind::assembly, in_bundle},
      {"twin_points", ResultKind::assembly, in_bundle},
      {"twin_triangles", ResultKind::assembly, in_bundle},
      {"twin_components", ResultKind::assembly, in_bundle},
      {"twin_links", ResultKind::assembly, in_bundle},
      {"twin_inputs", ResultKind::assembly},
      {"twin_keys", ResultKind::assembly},
      {"twin_sources", ResultKind::assembly},
      {"study", ResultKind::study, csv | on_page},
      {"contributors", ResultKind::study, csv | on_page},
      {"histograms", ResultKind::study, csv | on_page},
      {"interfaces", ResultKind::study, csv | on_page},
      {"blanks", ResultKind::study, csv | on_page},
      {"shims", ResultKind::study, csv | on_page},
      {"widening", ResultKind::study, csv | on_page},
      {"build", ResultKind::study, csv},
      {"study_form", ResultKind::study, csv},
      {"study_inputs", ResultKind::study},
      {"study_sources", ResultKind::study},
      {"study_options", ResultKind::study},
      {"study_optimiser_inputs", ResultKind::study},
      {"contacts", ResultKind::structure, csv | on_page},
      {"structure", ResultKind::structure, csv | on_page},
      {"left_out", ResultKind::structure, csv | on_page},
      {"bom", ResultKind::structure, csv},
      {"near_misses", ResultKind::structure, csv},
      {"registration", ResultKind::structure, csv},
      {"structure_run", ResultKind::structure, on_page},
      {"structure_edits", ResultKind::structure, on_page},
      {"structure_meshes", ResultKind::structure, in_bundle},
      {"structure_points", ResultKind::structure, in_bundle},
      {"structure_triangles", ResultKind::structure, in_bundle},
      {"structure_shapes", ResultKind::structure},
      {"structure_inputs", ResultKind::structure},
      {"differences", ResultKind::comparison, csv},
      {"variants", ResultKind::comparison, csv},
  });
}();

}  // namespace twinfleet::inline io
