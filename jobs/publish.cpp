#include "publish.hpp"

#include <fmt/format.h>

namespace twinfleet {

bool publish(ResultKind kind, std::string_view command, std::uint64_t key, Workspace& workspace,
             const std::function<void(ResultWriter&)>& fill) {
  const Path path = workspace.output() / "results.h5";
  const Task views{.kind = "merge",
                   .id = std::string(name_of(kind)),
                   .recipe = std::to_string(key),
                   .outputs = view_files(workspace.output(), kind)};
  // The jobs share this file, so each has its key in it, and the journal vouches for the file as a whole.
  const Task whole{.kind = "merge", .recipe = "results", .outputs = {path}};
  const std::vector<Standing> standings = workspace.ledger().look_up({"merging", {views, whole}});
  std::map<std::string, std::string> keys;
  if (standings[1].done) keys = read_results(path, Texts{""}).attributes;
  std::erase_if(keys, [](const auto& attribute) { return !attribute.first.ends_with("_key"); });
  const std::string before = std::exchange(keys[fmt::format("{}_key", name_of(kind))], views.recipe);
  if (standings[0].done && before == views.recipe) return false;

  ResultWriter writer(workspace.output(), kind, command, keys);
  fill(writer);
  workspace.confirm_lock();
  writer.commit();
  workspace.job().console.clear_progress();
  workspace.ledger().record(views, {});
  workspace.ledger().record(whole, {});
  return true;
}

}  // namespace twinfleet
