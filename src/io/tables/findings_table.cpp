#include "io/tables/findings_table.hpp"

#include <fmt/ranges.h>

#include "core/text.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {

Table findings_table(std::string name, std::span<const FindingRow> rows) {
  const auto numbers = [](const FindingRow& row) {
    std::vector<std::uint32_t> faces = row.finding.faces;
    for (std::uint32_t& face : faces) ++face;
    return fmt::format("{}", fmt::join(faces, " "));
  };
  return table_by_part(std::move(name), rows)
      .column("serial", "", "The assembled product", &FindingRow::serial)
      .column("kind", "", "What was found", [](const FindingRow& row) { return name_of(row.finding.kind); })
      .column("faces", "", "That it concerns; empty for the whole part", numbers)
      .column("effect", "",
              "On the verdicts that it bears on: none, no-fail, no-pass, no-verdict or no-value",
              [](const FindingRow& row) { return name_of(row.finding.effect); })
      .column("message", "", "In words", [](const FindingRow& row) { return printable(row.finding.message); })
      .column("component", "", "Of the product", &FindingRow::component)
      .take();
}

std::vector<FindingRow> finding_rows_in(const Table& table) {
  std::vector<FindingRow> rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto text = [&](std::string_view column) -> const std::string& { return table.texts(column)[row]; };
    // A later release may know more kinds, and what is not understood must not pass.
    Finding finding(finding_kind_named(text("kind")).value_or(FindingKind::old_release), text("message"));
    finding.effect = finding_effect_named(text("effect")).value_or(FindingEffect::no_verdict);
    for (const std::string& number : split(text("faces"), ' ')) {
      if (const double face = parse_number(number).value_or(0); face >= 1)
        finding.faces.push_back(static_cast<std::uint32_t>(face) - 1);
    }
    rows.push_back(
        {std::move(finding), {text("part_number"), text("part")}, text("serial"), text("component")});
  }
  return rows;
}

}  // namespace twinfleet::inline io
