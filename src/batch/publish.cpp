#include "batch/publish.hpp"

#include <fmt/format.h>

#include "batch/output_folder.hpp"
#include "core/text.hpp"
#include "engine/wire.hpp"
#include "io/results.hpp"
#include "io/tables/findings_table.hpp"

namespace twinfleet::inline batch {

bool publish(ResultKind kind, std::string_view command, std::uint64_t key, Workspace& workspace,
             const std::function<void(ResultWriter&)>& fill) {
  const Path path = workspace.output() / "results.h5";
  const std::vector<FindingRow> warnings = workspace.take_warnings(kind);
  key = KeyBuilder().add(key).add(encode(TaskResult{{findings_table("", warnings)}})).key();
  const Task views{.kind = std::string(caller_kind),
                   .id = std::string(name_of(kind)),
                   .cache_key = std::to_string(key),
                   .outputs = view_files(workspace.output(), kind)};
  // The jobs share these files, so each has its key in the first, and the journal vouches for them as a
  // whole.
  const Task whole{.kind = std::string(caller_kind),
                   .cache_key = "results",
                   .outputs = {path, view_path(workspace.output(), "findings")}};
  const std::vector<TaskStatus> statuses = workspace.ledger().look_up({"merging", {views, whole}});
  std::map<std::string, std::string> keys;
  if (statuses[1].done) keys = read_results(path, Texts{""}).attributes;
  std::erase_if(keys, [](const auto& attribute) { return !attribute.first.ends_with("_key"); });
  const std::string before = std::exchange(keys[fmt::format("{}_key", name_of(kind))], views.cache_key);
  if (statuses[0].done && before == views.cache_key) {
    workspace.files().forget_inputs();
    return false;
  }
  ResultWriter writer(workspace.output(), kind, command, workspace.files(), keys);
  for (const FindingRow& warning : warnings) writer.add_finding(warning);
  fill(writer);
  workspace.confirm_lock();
  for (const Path& file : writer.commit())
    workspace.say(fmt::format("{} stays as it is; the new one is {}", printable(file.string()),
                              printable(tagged(file, new_tag).filename().string())));
  workspace.job().console.clear_progress();
  workspace.ledger().record(views, {});
  workspace.ledger().record(whole, {});
  return true;
}

}  // namespace twinfleet::inline batch
