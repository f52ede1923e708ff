#include "batch/record/first_release.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/text_reader.hpp"
#include "io/results.hpp"
#include "io/tables/findings_table.hpp"
#include "scan/diagnosis.hpp"

namespace twinfleet::inline batch {
namespace {

/// By words that only its sentence has. Whether a second pose was a symmetry of the design was not kept.
constexpr std::array<std::pair<std::string_view, FindingKind>, 15> released_sentences{{
    {"several poses fit", FindingKind::ambiguous_pose},
    {"pose that was given", FindingKind::unexpected_pose},
    {"the pose is doubtful", FindingKind::doubtful_pose},
    {"overlaps the others too little", FindingKind::loose_view},
    {"joins the others in several poses", FindingKind::loose_view},
    {" is left out: ", FindingKind::view_left_out},
    {"a best fit stands in", FindingKind::datum_missing},
    {"does not show the target", FindingKind::target_missing},
    {"differs from the nominal", FindingKind::unlike_nominal},
    {"too sparse or too noisy", FindingKind::coarse_scan},
    {"missing or extra", FindingKind::extra_feature},
    {"is not one surface", FindingKind::uneven_face},
    {"coordinates are coarse", FindingKind::coarse_coordinates},
    {"no face could be measured", FindingKind::nothing_measured},
    {"something stands on face", FindingKind::clutter},
}};

Finding finding_in_sentence(const std::string& sentence) {
  const auto* known = std::ranges::find_if(
      released_sentences, [&](const auto& entry) { return sentence.find(entry.first) != std::string::npos; });
  return {known == released_sentences.end() ? FindingKind::no_solid : known->second, sentence};
}

Findings released_findings(std::span<const Table> tables) {
  const Table& part = *find_table(tables, "parts");
  const std::string& message = part.texts("message").front();
  if (part.texts("status").front() == "failed") return {{FindingKind::failed, message}};
  Findings findings{first_release_finding()};
  for (const std::string& sentence : split(message, ';')) {
    if (!sentence.empty() && sentence != old_rules_mark) findings.push_back(finding_in_sentence(sentence));
  }
  Finding rims(FindingKind::from_boundary, std::string(from_boundary_words));
  for (const Table& table : tables) {
    for (std::uint32_t row = 0; row < table.rows(); ++row) {
      if (table.name == "features" && table.texts("status")[row] == name_of(FaceStatus::from_boundary))
        rims.faces.push_back(row);
      if (table.name != "readings") continue;
      const Finding noted = finding_in_sentence(table.texts("note")[row]);
      if (noted.kind == FindingKind::clutter && std::ranges::count(findings, noted) == 0)
        findings.push_back(noted);
    }
  }
  if (!rims.faces.empty()) findings.push_back(rims);
  return findings;
}

/// Without a plan, that release carried the column as text, under its whole heading.
double temperature_in_cells(const InspectionRecord& record, const StoredScan& scan) {
  for (std::size_t c = 0; c < record.columns.size(); ++c) {
    const std::string& heading = record.columns[c];
    if (!heading.starts_with("temperature")) continue;
    const double written = parse_word(scan.cells[c]).value_or(unknown);
    const std::size_t unit = heading.find_last_of("cfk");
    return unit == std::string::npos ? written
                                     : in_celsius(written, heading.substr(unit, 1)).value_or(unknown);
  }
  return unknown;
}

}  // namespace

Finding first_release_finding() {
  return {FindingKind::old_release,
          "stored by release 0.1.0, which kept only some of its findings, and passed some parts that a gauge "
          "rejects"};
}

bool has_old_rules(const Path& results) {
  return std::ranges::any_of(read_results(results, Texts{"tolerances"}, {0, 0}).tables,
                             [](const Table& table) { return !table.has("least"); });
}

void complete_released_record(InspectionRecord& record) {
  record.is_released = true;
  StoredRows verdicts(record.folder, {"verdicts"}, {"part_number", "part"});
  for (StoredDesign& design : record.designs) {
    OptionTexts options;
    for (std::size_t row = 0; row < design.options.rows(); ++row)
      options.values[design.options.texts("key")[row]].push_back(design.options.texts("value")[row]);
    const auto hash_of = [&](const std::string& role) {
      const Table input = rows_where(design.inputs, "role", role);
      return input.rows() > 0 ? input.texts("hash").front() : "";
    };
    design.settings.design_key = design_key_of(hash_of("cad"), hash_of("targets"), options, unknown);
    for (StoredScan& scan : design.scans) {
      scan.design_key = design.settings.design_key;
      Thermal thermal{temperature_in_cells(record, scan)};
      for (const Table& judged : verdicts.of({scan.name.part_number, scan.name.part}))
        thermal = thermal.at(judged.numbers("temperature").front());
      scan.temperature = thermal.temperature;
      scan.scale_uncertainty = thermal.scale_uncertainty();
    }
  }
}

void complete_released_tables(const PartName& name, std::vector<Table>& tables) {
  std::vector<FindingRow> rows;
  for (Finding& finding : released_findings(tables)) rows.push_back({std::move(finding), name});
  tables.push_back(findings_table("scan_findings", rows));
  for (Table& table : tables) {
    const auto notes = std::ranges::find(table.columns, "note", &Column::name);
    if (notes == table.columns.end()) continue;
    for (std::string& text : std::get<Texts>(notes->values)) {
      if (!text.starts_with(old_rules_mark))
        text = fmt::format("{}{}{}", old_rules_mark, text.empty() ? "" : "; ", text);
    }
  }
}

}  // namespace twinfleet::inline batch
