#include "io/out_of_date.hpp"

#include <algorithm>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "io/results.hpp"

namespace twinfleet::inline io {
namespace {

constexpr std::string_view verdict_mark = "out-of-date: ";

bool holds_verdict(const Table& table, const Column& column) {
  return column.name == "verdict" || column.name == "verdict_before" ||
         (column.name == "status" && (table.name.ends_with("parts") || table.name == "twins"));
}

}  // namespace

std::string plain_hash_of(const Path& file) try {
  return hash_text(digest_of(file).hash);
} catch (const Error&) {
  return "";
}

std::string change_in(const Path& file, const std::string& hash, const HashOf& hash_of) {
  const std::string now = hash.empty() ? "" : hash_of(file);
  return now.empty() || now == hash ? "" : printable(file.filename().string()) + " has changed";
}

std::string marked_verdict(const std::string& verdict) {
  return verdict.empty() ? "" : std::string(verdict_mark) + verdict;
}

void mark_rows(Table& table, const Texts& reasons) {
  std::erase_if(table.columns, [](const Column& column) { return column.name == out_of_date_column; });
  for (Column& column : table.columns) {
    for (std::size_t row = 0; row < reasons.size() && holds_verdict(table, column); ++row) {
      std::string& verdict = std::get<Texts>(column.values)[row];
      if (verdict.starts_with(verdict_mark)) verdict.erase(0, verdict_mark.size());
      if (!reasons[row].empty()) verdict = marked_verdict(verdict);
    }
  }
  if (std::ranges::count(reasons, "") < std::ssize(reasons))
    table.columns.push_back({std::string(out_of_date_column), "", "Why this row no longer holds", reasons});
}

void mark_all(Table& table, const std::string& reason) { mark_rows(table, Texts(table.rows(), reason)); }

Finding out_of_date_finding(const std::string& reason) {
  return {FindingKind::out_of_date, "out of date: " + reason};
}

}  // namespace twinfleet::inline io
