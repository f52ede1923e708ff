#include "io/tables/process_tables.hpp"

#include <fmt/format.h>

#include "io/tables/part_tables.hpp"
#include "io/tables/verdict_tables.hpp"

namespace twinfleet::inline io {
namespace {

using RowTable = TableOf<std::size_t>;

std::vector<std::size_t> rows_up_to(std::size_t count) {
  std::vector<std::size_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

void copy_columns(RowTable& table, const Table& limits, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    const Column& column = limits.column(name);
    std::visit(
        [&](const auto& values) {
          table.column(column.name, column.unit, column.meaning,
                       [&](std::size_t row) { return values[row]; });
        },
        column.values);
  }
}

Table capability_table(const Table& limits, std::span<const FeatureCapability> capabilities) {
  const std::vector<std::size_t> rows = rows_up_to(capabilities.size());
  const auto its = [&](auto field) {
    return [&, field](std::size_t row) { return capabilities[row].*field; };
  };
  const std::string unit = mm_or_degrees;
  RowTable table("capability", rows);
  copy_columns(table, limits, {"part_number", "name", "type", "faces", "nominal", "lower", "upper"});
  table.column("parts", "", "The parts with a value that can be trusted", its(&FeatureCapability::parts))
      .column("mean", unit, "Of their values, each less its bonus", its(&Capability::mean))
      .column("sigma", unit, "Their standard deviation", its(&Capability::sigma))
      .column("sigma_within", unit, "From one part to the next: the mean moving range over 1.128",
              its(&Capability::within))
      .column("cp", "", "What cpk would be if the process were centred; none with one limit",
              its(&Capability::cp))
      .column("cpk", "", "The room to the nearer limit over three times sigma_within", its(&Capability::cpk))
      .column("pp", "", "As cp, with sigma", its(&Capability::pp))
      .column("ppk", "", "As cpk, with sigma", its(&Capability::ppk))
      .column("ppk_low", "", "The true Ppk is above this 19 times in 20", its(&Capability::ppk_low))
      .column("uncertainty", unit, "The mean of the values' standard uncertainties",
              its(&FeatureCapability::uncertainty));
  for (const Verdict verdict : {Verdict::pass, Verdict::fail, Verdict::undecided, Verdict::not_measured}) {
    table.column(column_of(verdict), "", "Parts with this verdict", [&](std::size_t row) {
      return capabilities[row].verdicts.at(static_cast<std::size_t>(verdict));
    });
  }
  return table.column("note", "", "Reasons to read the indices with care", its(&FeatureCapability::caution))
      .column("mean_least", unit, "Of each part's least size, which the lower limit is held against",
              its(&Capability::mean_least))
      .column("mean_greatest", unit, "Of its greatest, which the upper one is",
              its(&Capability::mean_greatest))
      .take();
}

Table first_article_table(const Table& limits, std::span<const FeatureSpec> specs,
                          const JudgedPart& article) {
  const std::vector<std::size_t> rows = rows_up_to(article.features.size());
  Texts names;
  std::ranges::transform(specs, std::back_inserter(names), &FeatureSpec::name);
  Texts numbers;
  for (std::size_t row = 0, first = 0; row < rows.size(); ++row) {
    if (names[row] != names[first]) first = row;
    const bool alone = row == first && (row + 1 == names.size() || names[row + 1] != names[row]);
    numbers.push_back(alone ? names[row] : fmt::format("{}.{}", names[row], row - first + 1));
  }
  const auto stated = [&](auto field) { return [&, field](std::size_t row) { return specs[row].*field; }; };
  const auto comment = [&](std::size_t row) {
    const JudgedFeature& feature = article.features[row];
    const std::string filter = filter_used(feature, specs[row]);
    Texts said{specs[row].note,
               feature.note,
               feature.bonus > 0 ? fmt::format("bonus {:.4f} mm", feature.bonus) : "",
               feature.greatest > feature.least
                   ? fmt::format("from {:.4f} to {:.4f}", feature.least, feature.greatest)
                   : "",
               method_used(feature, specs[row]),
               filter == "none" ? "" : filter};
    std::erase(said, "");
    return fmt::format("{}", fmt::join(said, "; "));
  };
  RowTable table("first_article", rows);
  copy_columns(table, limits, {"part_number"});
  return table.column("part", "", "The first article", [&](std::size_t) { return article.name.part; })
      .column("char_no", "", "Field 5: the characteristic, and which of its features",
              [&](std::size_t row) { return numbers[row]; })
      .column("reference_location", "", "Field 6: on the drawing, or else the faces",
              [&](std::size_t row) {
                const std::string& location = specs[row].location;
                return !location.empty() || specs[row].faces.empty() ? location : "face " + specs[row].faces;
              })
      .column("designator", "", "Field 7", stated(&FeatureSpec::designator))
      .column("requirement", "", "Field 8", stated(&FeatureSpec::drawn))
      .column("result", mm_or_degrees, "Field 9",
              [&](std::size_t row) { return article.features[row].actual; })
      .column("expanded_uncertainty", mm_or_degrees, "Twice the standard one",
              [&](std::size_t row) { return 2 * article.features[row].uncertainty; })
      .column("verdict", "", "By ISO 14253-1",
              [&](std::size_t row) { return name_of(article.features[row].verdict); })
      .column("tooling", "", "Field 10: the scanner", stated(&FeatureSpec::scanner))
      .column("nonconformance_number", "", "Field 11, to be filled in", [](std::size_t) { return ""; })
      .column("comments", "", "Notes, the method and the filter", comment)
      .take();
}

}  // namespace

std::vector<Table> process_tables(const ProcessRecord& process, const Table& limits,
                                  std::span<const FeatureSpec> specs) {
  return {capability_table(limits, process.capabilities()),
          first_article_table(limits, specs, process.first_article())};
}

}  // namespace twinfleet::inline io
