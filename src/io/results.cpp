#include "io/results.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/digest.hpp"

namespace twinfleet::inline io {

std::string_view name_of(ResultKind kind) {
  return std::ranges::find(result_jobs, kind, &ResultJob::kind)->name;
}

std::string_view command_of(ResultKind kind) {
  return std::ranges::find(result_jobs, kind, &ResultJob::kind)->command;
}

std::optional<ResultKind> kind_of(std::string_view table) {
  if (table.starts_with(earlier_prefix)) table.remove_prefix(earlier_prefix.size());
  const auto* listed = std::ranges::find(result_tables, table, &ResultTable::name);
  return listed == result_tables.end() ? std::nullopt : std::optional(listed->kind);
}

Texts tables_with(ResultTable::Trait trait, std::optional<ResultKind> kind) {
  Texts names;
  for (const ResultTable& table : result_tables) {
    if ((table.traits & trait) != 0 && table.kind == kind.value_or(table.kind))
      names.emplace_back(table.name);
  }
  return names;
}

Texts views_of(ResultKind kind) {
  Texts names = tables_with(ResultTable::csv, kind);
  for (const std::string& name : tables_with(ResultTable::earlier_csv, kind))
    names.push_back(std::string(earlier_prefix) + name);
  return names;
}

bool has_view(const std::string& table) {
  const bool is_earlier = table.starts_with(earlier_prefix);
  const auto* listed =
      std::ranges::find(result_tables, std::string_view(table).substr(is_earlier ? earlier_prefix.size() : 0),
                        &ResultTable::name);
  return table == "findings" ||
         (listed != result_tables.end() &&
          (listed->traits & (is_earlier ? ResultTable::earlier_csv : ResultTable::csv)) != 0);
}

Path results_file(const Path& folder) { return stamp_of(folder) ? folder : folder / "results.h5"; }

Document read_results(const Path& folder, std::span<const std::string> only, const RowRange& range) {
  return read_document(results_file(folder), results_format, only, range);
}

Document stored_results(const Path& folder, std::span<const std::string> only, const RowRange& range) try {
  return stamp_of(results_file(folder)) ? read_results(folder, only, range) : Document{};
} catch (const Error& error) {
  if (error.problem().blame != Blame::input) throw;
  return {};
}

Texts stored_table_names(const Path& folder, ResultKind kind) {
  if (stored_results(folder, Texts{""}).attributes.empty()) return {};
  Texts names = table_names(results_file(folder));
  std::erase_if(names, [&](const std::string& name) { return kind_of(name) != kind; });
  return names;
}

bool same_folder(const Path& a, const Path& b) {
  const auto whole = [](const Path& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path / "")) / "";
  };
  return whole(a.empty() ? "." : a) == whole(b.empty() ? "." : b);
}

std::string hash_text(std::uint64_t hash) { return hash == 0 ? "" : fmt::format("{:016x}", hash); }

}  // namespace twinfleet::inline io
