#include "cli/json_output.hpp"

#include <nlohmann/json.hpp>

namespace twinfleet {
namespace {

using Json = nlohmann::ordered_json;

Json json_row(const Table& table, std::size_t row) {
  Json object = Json::object();
  for (const Column& column : table.columns) {
    // "seconds.read" is the key `read` of the object `seconds`.
    const std::size_t dot = table.name.empty() ? column.name.find('.') : std::string::npos;
    Json& value = dot == std::string::npos ? object[column.name]
                                           : object[column.name.substr(0, dot)][column.name.substr(dot + 1)];
    std::visit([&](const auto& values) { value = values.at(row); }, column.values);
  }
  return object;
}

std::string json_text(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace

std::string as_json(const Report& report) {
  Json object = json_row(report.summary, 0);
  for (const Table& table : report.tables) {
    Json& rows = object[table.name] = Json::array();
    for (std::size_t row = 0; row < table.rows(); ++row) rows.push_back(json_row(table, row));
  }
  return json_text(object);
}

std::string as_json(const Problem& problem) {
  return json_text({{"error",
                     {{"file", problem.file.string()},
                      {"place", problem.place},
                      {"cause", problem.cause},
                      {"remedy", problem.remedy}}}});
}

}  // namespace twinfleet
