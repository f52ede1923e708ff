#include "core/archive.hpp"

namespace twinfleet::inline core {

// Archive finds this by its arguments, so it cannot be in an unnamed namespace.
static void list_fields(Archive& archive, Column& column) {
  archive(column.name, column.unit, column.meaning);
  const std::size_t type = archive.count(column.values.index());
  if (archive.reading() && type == 1) column.values = Numbers{};
  if (archive.reading() && type == 2) column.values = Texts{};
  std::visit([&](auto& values) { archive(values); }, column.values);
}

void list_fields(Archive& archive, Table& table) { archive(table.name, table.columns); }

void list_fields(Archive& archive, Problem& problem) {
  archive(problem.file, problem.place, problem.cause, problem.remedy);
  problem.blame = static_cast<Blame>(archive.count(static_cast<std::size_t>(problem.blame)));
}

}  // namespace twinfleet::inline core
