#include "structure/recovery.hpp"

#include <fmt/format.h>

#include "core/files.hpp"
#include "core/names.hpp"
#include "method_versions.hpp"

namespace twinfleet {

void list_fields(Archive& archive, StoredBody& body) {
  archive(body.file, body.offset, body.size, body.key, body.name);
  archive.plain(body.shape);
}

void list_fields(Archive& archive, FoundPart& part) {
  archive(part.name, part.source, part.body);
  archive.plain(part.product_from_body);
}

Body load_body(const StoredBody& body, const Pose& pose) {
  const MappedFile file(body.file);
  Body loaded;
  Archive(file.bytes().substr(body.offset, body.size))(loaded);
  return place_body(std::move(loaded), pose);
}

std::vector<Shape> Recovery::shapes() const {
  std::vector<Shape> all;
  for (const FoundPart& part : parts) all.push_back(shape_of(part));
  return all;
}

TaskResult result_holding(std::string bytes) {
  return {{{"packed", {{"bytes", "", "", Texts{std::move(bytes)}}}}}};
}

const std::string& bytes_in(const TaskResult& result) { return result.tables.at(0).texts("bytes").at(0); }

Task step_task(std::string_view step, std::string id, std::string bytes, KeyBuilder key,
               const Options& options) {
  return {.kind = "structure",
          .id = fmt::format("{} {}", step, id),
          .options = {{{"step", {std::string(step)}}, {"packed", {std::move(bytes)}}}},
          .limits = limits_in(options),
          .cache_key = std::to_string(key.add(structure_method).key())};
}

std::vector<TaskResult> run_step(Stage stage, Workspace& workspace) {
  std::vector<TaskResult> results;
  for (const TaskStatus& status : workspace.run(stage)) {
    if (status.failure) throw Error{*status.failure};
    results.push_back(workspace.ledger().result_of(status));
  }
  return results;
}

Texts numbered_apart(Texts names) {
  std::map<std::string, int> counts;
  std::map<std::string, int> numbers;
  for (const std::string& name : names) ++counts[name_key(name)];
  for (std::string& name : names) {
    const std::string plain = name;
    if (counts[name_key(plain)] == 1) continue;
    while (counts.contains(name_key(name))) name = fmt::format("{}#{}", plain, ++numbers[name_key(plain)]);
    counts[name_key(name)] = 1;
  }
  return names;
}

}  // namespace twinfleet
