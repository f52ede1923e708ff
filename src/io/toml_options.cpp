#include "io/toml_options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/toml_table.hpp"

namespace twinfleet::inline io {
namespace {

using TomlType = TomlValue::Type;

std::string toml_key_of(const OptionSpec& spec) {
  return spec.kind == OptionKind::flag && spec.key.starts_with("no_") ? spec.key.substr(3) : spec.key;
}

/// One value, as a command line would have it.
std::string word_of(const TomlValue& value, const TomlValue& entry, const OptionSpec& spec,
                    const Path& file) {
  if (spec.kind == OptionKind::list && value.items.size() == 1 && value.items[0].key == "near") {
    Texts numbers;
    for (const TomlValue& number : value.items[0].items) numbers.push_back(number.text);
    if (numbers.size() != 3) refuse_at(entry, file, "`near` is not a point", "Write { near = [x, y, z] }.");
    return fmt::format("near({})", fmt::join(numbers, " "));
  }
  if (value.text.empty() || value.type == TomlType::boolean) {
    refuse_at(entry, file, fmt::format("`{}` has no value that it can use", entry.key),
              fmt::format("Give it a text or a number. {}.", spec.help));
  }
  return spec.is_path ? path_in(file, value.text).string() : value.text;
}

void add_entry(const TomlValue& entry, const OptionSpec& spec, const Path& file, OptionTexts& options) {
  if (spec.kind == OptionKind::flag) {
    if (entry.type != TomlType::boolean)
      refuse_at(entry, file, fmt::format("`{}` is not true or false", entry.key),
                "Write one of them, without quotes.");
    if ((entry.text == "true") == (entry.key == spec.key)) options.set(spec.key, "true");
    return;
  }
  Texts words;
  if (entry.type == TomlType::array && (spec.kind == OptionKind::texts || spec.kind == OptionKind::list)) {
    for (const TomlValue& item : entry.items) words.push_back(word_of(item, entry, spec, file));
  } else {
    words = {word_of(entry, entry, spec, file)};
    if (spec.kind == OptionKind::list) words = split(words.front(), ',');
  }
  if (words.empty()) return;
  try {
    options.values[spec.key] = validate({&spec, 1}, {{{spec.key, words}}}).texts(spec.key);
  } catch (const Error& error) {
    refuse_at(entry, file, fmt::format("`{}`: {}", entry.key, error.problem().cause), error.problem().remedy);
  }
}

}  // namespace

OptionTexts options_in(const TomlValue& table, std::span<const OptionSpec> specs, const Path& file) {
  OptionTexts options;
  for (const TomlValue& entry : table.items) {
    const auto spec = std::ranges::find_if(
        specs, [&](const OptionSpec& s) { return s.key == entry.key || toml_key_of(s) == entry.key; });
    if (spec == specs.end()) {
      Texts valid;
      std::ranges::transform(specs, std::back_inserter(valid), toml_key_of);
      refuse_key(entry, valid, file);
    }
    add_entry(entry, *spec, file, options);
  }
  return options;
}

}  // namespace twinfleet::inline io
