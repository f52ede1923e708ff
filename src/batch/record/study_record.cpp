#include "batch/record/study_record.hpp"

#include "batch/record/sources.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {

void add_findings_of_parts(const ProductFile& file, std::span<const PartPool> pools, ResultWriter& writer) {
  std::vector<SourceRow> sources;
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const std::string& component = file.product.components[c].name;
    for (const auto& [name, part] : pools[c].parts) {
      for (const Finding& finding : part.findings)
        writer.add_finding({finding, {file.components[c].part_number, name}, "", component});
      if (part.failure() == nullptr) sources.push_back({"", component, part.source});
    }
  }
  writer.add(sources_table("study_sources", sources));
}

void keep_optimiser_tables(const Path& folder, const std::string& basis, ResultWriter& writer) {
  Document stored = stored_results(
      folder, Texts{"interfaces", "blanks", "shims", "widening", "build", "study_optimiser_inputs"});
  const Table* inputs = find_table(stored.tables, "study_optimiser_inputs");
  const std::string reason = inputs != nullptr && inputs->texts("key").front() == basis
                                 ? ""
                                 : "the product or its parts have changed since " + option("optimise");
  if (!reason.empty() && !stored.tables.empty()) writer.add_finding({out_of_date_finding(reason)});
  for (Table& table : stored.tables) mark_all(table, table.name == "build" ? "" : reason);
  writer.add_all(stored.tables);
}

}  // namespace twinfleet::inline batch
