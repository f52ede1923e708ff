#include "batch/record/sources.hpp"

#include <fmt/format.h>

#include "batch/record/inspection_record.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

struct InputRow {
  std::string role;
  std::string component;
  Path path;
};

Table inputs_table(std::string name, std::span<const InputRow> rows, const std::string& product,
                   Workspace& workspace) {
  const auto whole = [](const Path& path) { return std::filesystem::absolute(path).lexically_normal(); };
  return TableOf<InputRow>(std::move(name), rows)
      .column("component", "", "Whose CAD file it is", &InputRow::component)
      .column("path", "", "The file", [&](const InputRow& row) { return whole(row.path).string(); })
      .column("hash", "", "XXH3, 64 bits, of its bytes",
              [&](const InputRow& row) { return workspace.hasher()(row.path); })
      .column("role", "", "product, cad, build or mesh", &InputRow::role)
      .column("relative", "", "Its path from this folder",
              [&](const InputRow& row) {
                return whole(row.path).lexically_relative(whole(workspace.output() / "")).string();
              })
      .column("product", "", "The product's name", [&](const InputRow&) { return product; })
      .take();
}

/// The product file is the first row of each. The first release kept only its path and its hash.
bool is_same_product(const Table& before, const Table& now) {
  if (before.texts("hash").front() == now.texts("hash").front()) return true;
  const Path old_path = before.texts("path").front();
  const Path path = now.texts("path").front();
  const auto is_shared = [&](const std::string& component) {
    return !component.empty() &&
           std::ranges::any_of(before.texts("component"),
                               [&](const std::string& other) { return same_name(other, component); });
  };
  if (std::ranges::none_of(now.texts("component"), is_shared)) return false;
  if (!before.has("product")) return old_path.filename() == path.filename();
  const bool in_its_place = old_path == path ||
                            before.texts("relative").front() == now.texts("relative").front() ||
                            !stamp_of(old_path);
  return in_its_place && same_name(before.texts("product").front(), now.texts("product").front());
}

}  // namespace

Table product_inputs(std::string name, const ProductFile& file, const Path& build, Workspace& workspace) {
  std::vector<InputRow> rows{{"product", "", file.path}};
  for (std::size_t c = 0; c < file.components.size(); ++c) {
    rows.push_back({"cad", file.product.components[c].name, file.components[c].cad});
    if (!file.components[c].plan.empty())
      rows.push_back({"plan", file.product.components[c].name, file.components[c].plan});
  }
  if (!build.empty()) rows.push_back({"build", "", build});
  return inputs_table(std::move(name), rows, file.product.name, workspace);
}

Table file_inputs(std::string name, std::span<const Path> files, Workspace& workspace) {
  std::vector<InputRow> rows;
  for (const Path& file : files) rows.push_back({"mesh", "", file});
  return inputs_table(std::move(name), rows, "", workspace);
}

std::string product_key_in(const Table& inputs) {
  KeyBuilder key;
  for (std::size_t row = 0; row < inputs.rows(); ++row) {
    if (inputs.text_at("role", row) != "build") key.add(inputs.texts("hash")[row]);
  }
  return hash_text(key.key());
}

std::string change_in_inputs(const Table& inputs, const HashOf& hash_of) {
  std::string change;
  for (std::size_t row = 0; row < inputs.rows() && change.empty(); ++row)
    change = change_in(inputs.texts("path")[row], inputs.texts("hash")[row], hash_of);
  return change;
}

void require_same_product(const Table& inputs, std::string_view what, Workspace& workspace) {
  for (const Table& before : stored_results(workspace.output(), Texts{inputs.name}).tables) {
    if (workspace.prunes() || is_same_product(before, inputs)) continue;
    throw Error{{.file = workspace.output(),
                 .cause = fmt::format("this folder has the {} of another product, from {}", what,
                                      printable(before.texts("path").front())),
                 .remedy = "Choose another output folder. With " + option("prune") + ", they are replaced."}};
  }
}

Table sources_table(std::string name, std::span<const SourceRow> rows) {
  return TableOf<SourceRow>(std::move(name), rows)
      .column("serial", "", "The assembled product", &SourceRow::serial)
      .column("component", "", "As in the product file", &SourceRow::component)
      .column("path", "", "The part's file, or the folder of its inspection",
              [](const SourceRow& row) { return row.source.path.string(); })
      .column("part_number", "", "In that folder",
              [](const SourceRow& row) { return row.source.name.part_number; })
      .column("part", "", "The made piece", [](const SourceRow& row) { return row.source.name.part; })
      .column("hash", "", "Of that file; empty once it has been replaced",
              [](const SourceRow& row) { return row.source.hash; })
      .column("result_key", "", "Of its result in that folder",
              [](const SourceRow& row) { return row.source.result_key; })
      .take();
}

std::vector<SourceRow> source_rows_in(const Table& table) {
  std::vector<SourceRow> rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto text = [&](std::string_view column) { return table.texts(column)[row]; };
    rows.push_back({text("serial"),
                    text("component"),
                    {text("path"), {text("part_number"), text("part")}, text("hash"), text("result_key")}});
  }
  return rows;
}

std::string SourceCheck::change_in(const PartSource& source) {
  if (source.result_key.empty()) return twinfleet::change_in(source.path, source.hash, hash_of_);
  const auto [folder, fresh] = folders_.try_emplace(source.path);
  for (const StoredDesign& design :
       fresh ? read_inspection_record(source.path).designs : std::vector<StoredDesign>()) {
    const std::string design_change = design.change_in_inputs({"cad", "targets"}, hash_of_);
    for (const StoredScan& scan : design.scans) {
      if (scan.counts)
        folder->second[{name_key(design.part_number), name_key(scan.name.part)}] =
            why_out_of_date(scan, design.settings.design_key, design_change, hash_of_).empty()
                ? scan.result_key()
                : "";
    }
  }
  const auto now = folder->second.find({name_key(source.name.part_number), name_key(source.name.part)});
  if (now == folder->second.end() || now->second == source.result_key) return "";
  return fmt::format("the inspection of {} has changed", quote(source.name.part));
}

}  // namespace twinfleet::inline batch
