#include "io/toml_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/spelling.hpp"
#include "core/statistics.hpp"
#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline io {

std::string plain_word(std::string_view text) {
  std::string word = lower_case(trim(text));
  std::erase_if(word, [](char c) { return c == '-' || c == '_' || c == ' '; });
  return word;
}

void refuse_at(const TomlValue& value, const Path& file, std::string cause, std::string remedy) {
  throw Error{{file, fmt::format("line {}", std::max<std::size_t>(value.line, 1)), std::move(cause),
               std::move(remedy)}};
}

void refuse_key(const TomlValue& entry, const Texts& valid, const Path& file) {
  const std::string& nearest = nearest_word(entry.key, valid);
  refuse_at(entry, file, fmt::format("{} is not a key here; the nearest is `{}`", quote(entry.key), nearest),
            fmt::format("The keys are {}.", fmt::join(valid, ", ")));
}

Path path_in(const Path& file, std::string path) {
  if (const char* home = std::getenv("HOME"); home != nullptr && path.starts_with("~/"))
    path.replace(0, 1, home);
  if (std::error_code absent; !std::filesystem::exists(file.parent_path() / path, absent))
    std::ranges::replace(path, '\\', '/');
  return (file.parent_path() / path).lexically_normal();
}

std::span<const TomlValue> tables_in(const TomlValue& entry, const Path& file) {
  const std::span tables =
      entry.type == TomlValue::Type::array ? std::span(entry.items) : std::span(&entry, 1);
  if (std::ranges::any_of(tables,
                          [](const TomlValue& table) { return table.type != TomlValue::Type::table; })) {
    refuse_at(entry, file, fmt::format("`{}` is not a table", entry.key),
              fmt::format("Begin it with a line [{}].", entry.key));
  }
  return tables;
}

const TomlValue* entry_in(const TomlValue& table, std::string_view key) {
  const auto found = std::ranges::find(table.items, key, &TomlValue::key);
  return found == table.items.end() ? nullptr : &*found;
}

FaceRef face_ref_in(const TomlValue& value) {
  if (value.type == TomlValue::Type::text || value.type == TomlValue::Type::number)
    return parse_face_ref(value.text);
  const TomlValue* near = value.items.size() == 1 ? entry_in(value, "near") : nullptr;
  Vector3 point = Vector3::Constant(unknown);
  for (int k = 0; k < 3 && near != nullptr && near->items.size() == 3; ++k)
    point[k] = parse_number(near->items[k].text).value_or(unknown);
  if (point.allFinite()) return point;
  throw Error{
      {.cause = "this is not a face", .remedy = "Give its number, its name, or { near = [x, y, z] }."}};
}

TomlTable::TomlTable(TomlValue table, Path file, const Texts& keys)
    : table_(std::move(table)), file_(std::move(file)) {
  for (const TomlValue& entry : table_.items) {
    if (std::ranges::count(keys, entry.key) == 0) refuse_key(entry, keys, file_);
  }
}

void TomlTable::refuse(std::string_view key, std::string cause, std::string remedy) const {
  const TomlValue* entry = entry_in(table_, key);
  refuse_at(entry != nullptr ? *entry : table_, file_, std::move(cause), std::move(remedy));
}

void TomlTable::require(std::string_view key, std::string remedy) const {
  if (list(key).empty()) refuse(key, fmt::format("`{}` is missing", key), std::move(remedy));
}

void TomlTable::allow_one_of(const Texts& keys) const {
  Texts given;
  std::ranges::copy_if(keys, std::back_inserter(given), [&](const std::string& key) { return has(key); });
  if (given.size() > 1)
    refuse(given[1], fmt::format("`{}` and `{}` are both given", given[0], given[1]), "Keep one.");
}

std::string TomlTable::text(std::string_view key) const {
  const TomlValue* entry = entry_in(table_, key);
  if (entry == nullptr) return "";
  if (trim(entry->text).empty() || entry->type == TomlValue::Type::boolean)
    refuse(key, fmt::format("`{}` is not a text", key), "Give one text, in quotes.");
  return std::string(trim(entry->text));
}

Path TomlTable::path(std::string_view key) const { return has(key) ? path_in(file_, text(key)) : Path(); }

bool TomlTable::flag(std::string_view key) const {
  const TomlValue* entry = entry_in(table_, key);
  if (entry != nullptr && entry->type != TomlValue::Type::boolean)
    refuse(key, fmt::format("`{}` is not true or false", key), "Write one of them, without quotes.");
  return entry != nullptr && entry->text == "true";
}

double TomlTable::number_in(const TomlValue& value, std::string_view key, double least, double most) const {
  const std::optional<double> number = parse_number(trim(value.text));
  if (!number)
    refuse(key, fmt::format("`{}` is not a number", key),
           "Write it with a decimal point, and with no unit or quotes.");
  if (!(*number >= least && *number <= most))
    refuse(key, fmt::format("`{}` is {}", key, value.text),
           fmt::format("Give a number from {:g} to {:g}.", least, most));
  return *number;
}

int TomlTable::whole_number(std::string_view key, int least, int most) const {
  const double value = has(key) ? number(key, least, most) : least;
  if (value != std::floor(value)) refuse(key, fmt::format("`{}` is {}", key, value), "Give a whole number.");
  return static_cast<int>(value);
}

double TomlTable::number(std::string_view key, double least, double most) const {
  const TomlValue* entry = entry_in(table_, key);
  return entry == nullptr ? unknown : number_in(*entry, key, least, most);
}

Numbers TomlTable::numbers(std::string_view key, std::size_t count, double least) const {
  Numbers values;
  for (const TomlValue& item : list(key)) values.push_back(number_in(item, key, least, 1e7));
  if (has(key) && count > 0 && values.size() != count)
    refuse(key, fmt::format("`{}` needs {} numbers, and has {}", key, count, values.size()),
           "List them in brackets, with decimal points.");
  return values;
}

std::span<const TomlValue> TomlTable::list(std::string_view key) const {
  const TomlValue* entry = entry_in(table_, key);
  if (entry == nullptr) return {};
  return entry->type == TomlValue::Type::array ? std::span(entry->items) : std::span(entry, 1);
}

std::span<const TomlValue> TomlTable::entries(std::string_view key) const {
  const TomlValue* entry = entry_in(table_, key);
  if (entry == nullptr) return {};
  if (entry->type != TomlValue::Type::table)
    refuse(key, fmt::format("`{}` is not a table", key), fmt::format("Write {} = {{ name = value }}.", key));
  return entry->items;
}

std::vector<TomlTable> TomlTable::tables(std::string_view key, const Texts& keys) const {
  std::vector<TomlTable> inner;
  if (const TomlValue* entry = entry_in(table_, key)) {
    for (const TomlValue& table : tables_in(*entry, file_)) inner.emplace_back(table, file_, keys);
  }
  return inner;
}

std::size_t TomlTable::choice(std::string_view key, std::span<const std::string_view> choices) const {
  const std::string remedy = fmt::format("Write one of {}.", fmt::join(choices, ", "));
  require(key, remedy);
  const auto found = std::ranges::find(choices, plain_word(text(key)), plain_word);
  if (found == choices.end())
    refuse(key, fmt::format("{} is not a `{}` here", quote(text(key)), key), remedy);
  return found - choices.begin();
}

Pose placement_in(const TomlTable& table) {
  Pose pose;
  const Numbers turns = table.numbers("rotate", 3);
  for (int k = 0; k < std::ssize(turns); ++k)
    pose.rotation = tidied(Matrix3(rotation_by(turns[k] * degree * Vector3::Unit(k)) * pose.rotation));
  if (table.has("translate")) pose.translation = Vector3(table.numbers("translate", 3).data());
  return pose;
}

}  // namespace twinfleet::inline io
