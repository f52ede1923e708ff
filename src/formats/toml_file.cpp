#include "formats/toml_file.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "core/files.hpp"
#include "core/text.hpp"
#include "formats/encoding.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::size_t most_toml_bytes = std::size_t{1} << 24U;
constexpr int most_toml_depth = 16;

TomlValue converted(const toml::node& node, const Path& path, int depth) {  // NOLINT(misc-no-recursion)
  using Type = TomlValue::Type;
  TomlValue value{.line = node.source().begin.line};
  const auto failure = [&](std::size_t line, std::string cause) {
    return Error{{path, fmt::format("line {}", line), std::move(cause), "Remove it."}};
  };
  if (depth > most_toml_depth) throw failure(value.line, "this is nested too deeply");
  if (const toml::table* table = node.as_table()) {
    for (const auto& [key, item] : *table) {
      TomlValue& entry = value.items.emplace_back(converted(item, path, depth + 1));
      entry.key = lower_case(key.str());
      std::ranges::replace(entry.key, '-', '_');
      entry.line = key.source().begin.line;
    }
    std::ranges::stable_sort(value.items, {}, &TomlValue::key);
    if (const auto twice = std::ranges::adjacent_find(value.items, {}, &TomlValue::key);
        twice != value.items.end()) {
      throw failure(std::max(twice->line, (twice + 1)->line),
                    quote(twice->key) + " is given twice, in two spellings");
    }
    std::ranges::stable_sort(value.items, {}, &TomlValue::line);
  } else if (const toml::array* array = node.as_array()) {
    value.type = Type::array;
    for (const toml::node& item : *array) value.items.push_back(converted(item, path, depth + 1));
  } else if (node.is_number()) {
    value.type = Type::number;
    value.text = node.is_integer() ? fmt::format("{}", node.as_integer()->get())
                                   : fmt::format("{}", node.as_floating_point()->get());
  } else if (node.is_string()) {
    value.type = Type::text;
    value.text = node.as_string()->get();
    if (value.text.find('\0') != std::string::npos)
      throw failure(value.line, "a text holds a null character");
  } else {
    value.type = node.is_boolean() ? Type::boolean : Type::text;
    std::ostringstream printed;
    printed << toml::toml_formatter(node);
    value.text = printed.str();
  }
  return value;
}

}  // namespace

std::string read_toml_text(const Path& path) {
  const MappedFile file(path);
  if (file.bytes().size() > most_toml_bytes) {
    throw Error{{.file = path,
                 .cause = "a TOML file may have up to 16 MiB",
                 .remedy = "List the scans in a manifest."}};
  }
  std::string text = blaming(path, [&] { return decode_text(file.bytes()); });
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  return text;
}

TomlValue parse_toml(std::string_view text, const Path& path) {
  // The library recurses on each part of a dotted key, and does not limit them.
  std::size_t line = 1;
  std::size_t dots = 0;
  for (const char c : text) {
    line += c == '\n' ? 1 : 0;
    dots = c == '\n' || c == ',' ? 0 : dots + (c == '.' ? 1 : 0);
    if (dots > 1000)
      throw Error{{path, fmt::format("line {}", line), "this is nested too deeply", "Remove it."}};
  }
  try {
    return converted(toml::parse(text), path, 0);
  } catch (const toml::parse_error& error) {
    std::string cause = printable(error.description());
    const bool escape =
        cause.find("escape") != std::string::npos || cause.find("unicode") != std::string::npos;
    cause.erase(0, cause.starts_with("Error while") ? cause.find(": ") + 2 : 0);
    throw Error{
        {path, fmt::format("line {}", error.source().begin.line), "this is not TOML: " + cause,
         escape ? "Write a path with / instead of \\."
                : "Save it as UTF-8, put text in straight quotes, and write numbers with a decimal point."}};
  }
}

TomlValue read_toml(const Path& path) { return parse_toml(read_toml_text(path), path); }

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : printable(text))
    quoted += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  return quoted + '"';
}

}  // namespace twinfleet::inline formats
