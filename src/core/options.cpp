#include "core/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet::inline core {
namespace {

void check_number(const OptionSpec& spec, const std::string& value) {
  const bool whole = spec.kind == OptionKind::integer;
  const std::optional<double> number = parse_number(value);
  if (number && *number >= spec.least && *number <= spec.most && (!whole || std::floor(*number) == *number)) {
    return;
  }
  throw Error{{.place = spelling_of(spec),
               .cause = fmt::format("{} is not allowed", quote(value)),
               .remedy = fmt::format("Give a {} from {} to {}.",
                                     whole ? "whole number" : "number, with a decimal point,", spec.least,
                                     spec.most)}};
}

void check_choice(const OptionSpec& spec, std::string& value) {
  value = lower_case(value);
  if (std::ranges::find(spec.choices, value) != spec.choices.end()) return;
  throw Error{{.place = spelling_of(spec),
               .cause = fmt::format("{} is not a choice", quote(value)),
               .remedy = fmt::format("Give one of: {}.", fmt::join(spec.choices, ", "))}};
}

void check_amount(const OptionSpec& spec, const std::string& value) {
  const bool time = spec.kind == OptionKind::duration;
  if (time ? parse_duration(value) : parse_bytes(value)) return;
  throw Error{
      {.place = spelling_of(spec),
       .cause = fmt::format("{} is not {}", quote(value), time ? "a duration" : "an amount of memory"),
       .remedy = time ? "Write it as 90s, 15min, 8h or 08:00:00." : "Write it as 512M or 4G."}};
}

/// A positive number times the factor of the unit that follows it.
std::optional<double> with_unit(std::string_view text, const std::map<std::string, double>& factors) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789.e+- "), text.size());
  const auto factor = factors.find(lower_case(trim(text.substr(digits))));
  const double number = parse_number(trim(text.substr(0, digits))).value_or(0);
  if (factor == factors.end() || !(number > 0 && number * factor->second < 1e18)) return std::nullopt;
  return number * factor->second;
}

Texts words_of(bool value) { return value ? Texts{"true"} : Texts(); }
Texts words_of(std::int64_t value) { return {std::to_string(value)}; }
Texts words_of(double value) { return {fmt::format("{}", value)}; }
Texts words_of(const std::string& value) { return value.empty() ? Texts() : Texts{value}; }
Texts words_of(const Path& value) { return words_of(value.native()); }
Texts words_of(const Texts& values) { return values; }
template <class Number>
Texts words_of(const std::optional<Number>& value) {
  return value ? words_of(*value) : Texts();
}

void take_words(const Texts& /*words*/, bool& field) { field = true; }
void take_words(const Texts& words, double& field) { field = parse_number(words.at(0)).value(); }
void take_words(const Texts& words, std::int64_t& field) {
  field = std::llround(parse_number(words.at(0)).value());
}
void take_words(const Texts& words, std::string& field) { field = words.at(0); }
void take_words(const Texts& words, Path& field) { field = words.at(0); }
void take_words(const Texts& words, Texts& field) { field = words; }
template <class Number>
void take_words(const Texts& words, std::optional<Number>& field) {
  take_words(words, field.emplace());
}

Texts words_in(OptionList::Field field) {
  return std::visit([](const auto* value) { return words_of(*value); }, field);
}

}  // namespace

std::optional<double> parse_duration(std::string_view text) {
  std::vector<std::string> fields = split(text, ':');
  if (fields.size() != 3) return with_unit(text, {{"", 1}, {"s", 1}, {"min", 60}, {"h", 3600}, {"d", 86400}});
  const std::size_t dash = fields[0].find('-');
  fields.insert(fields.begin(), dash == std::string::npos ? "0" : fields[0].substr(0, dash));
  fields[1].erase(0, dash + 1);
  constexpr std::array<double, 4> factors{86400, 3600, 60, 1};
  double seconds = 0;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    const double number = parse_number(fields[k]).value_or(-1);
    if (!(number >= 0 && number < 1e6)) return std::nullopt;
    seconds += number * factors[k];
  }
  return seconds > 0 ? std::optional(seconds) : std::nullopt;
}

std::optional<double> parse_bytes(std::string_view text) {
  std::map<std::string, double> factors;
  double factor = 1;
  for (const std::string prefix : {"k", "m", "g", "t"}) {
    factor *= 1024;
    for (const char* suffix : {"", "b", "ib"}) factors[prefix + suffix] = factor;
  }
  return with_unit(text, factors);
}

std::string spelling_of(const OptionSpec& spec) {
  return spec.positional ? spec.value_name : option(spec.key);
}

std::string OptionTexts::text(const std::string& key) const { return has(key) ? values.at(key).at(0) : ""; }

std::vector<std::string> OptionTexts::texts(const std::string& key) const {
  return has(key) ? values.at(key) : std::vector<std::string>{};
}

OptionTexts validate(std::span<const OptionSpec> specs, OptionTexts given) {
  for (const OptionSpec& spec : specs) {
    if (!given.has(spec.key) && !spec.fallback.empty()) given.set(spec.key, spec.fallback);
    if (spec.required && given.text(spec.key).empty()) {
      throw Error{{.place = spelling_of(spec), .cause = "this is missing", .remedy = spec.help + "."}};
    }
    if (!given.has(spec.key)) continue;
    for (std::string& value : given.values[spec.key]) {
      if (spec.kind == OptionKind::integer || spec.kind == OptionKind::number) check_number(spec, value);
      if (spec.kind == OptionKind::duration || spec.kind == OptionKind::bytes) check_amount(spec, value);
      if (!spec.choices.empty()) check_choice(spec, value);
      if (spec.is_path && value.empty())
        throw Error{{.place = spelling_of(spec),
                     .cause = "this is empty",
                     .remedy = "Name a file, or leave it out."}};
    }
  }
  return given;
}

OptionSpec& OptionList::add(Field field, std::string key, std::string value_name, std::string help) {
  constexpr std::array<OptionKind, std::variant_size_v<Field>> kinds{
      OptionKind::flag,   OptionKind::integer, OptionKind::number, OptionKind::integer,
      OptionKind::number, OptionKind::text,    OptionKind::text,   OptionKind::texts};
  const Texts initial = words_in(fields_.emplace_back(field));
  return specs_.emplace_back(OptionSpec{.key = std::move(key),
                                        .kind = kinds.at(field.index()),
                                        .help = std::move(help),
                                        .value_name = std::move(value_name),
                                        .fallback = initial.empty() ? "" : initial.front(),
                                        .is_path = std::holds_alternative<Path*>(field)});
}

OptionTexts OptionList::texts(bool (*wanted)(const OptionSpec&)) const {
  OptionTexts given;
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    if (Texts words = words_in(fields_[k]); !words.empty() && (wanted == nullptr || wanted(specs_[k])))
      given.values[specs_[k].key] = std::move(words);
  }
  return given;
}

void OptionList::assign(const OptionTexts& given) const {
  for (std::size_t k = 0; k < fields_.size(); ++k) {
    if (given.has(specs_[k].key))
      std::visit([&](auto* field) { take_words(given.texts(specs_[k].key), *field); }, fields_[k]);
  }
}

void list_fields(Archive& archive, OptionTexts& options) {
  std::vector<std::pair<std::string, Texts>> entries(options.values.begin(), options.values.end());
  entries.resize(archive.count(entries.size()));
  for (auto& [key, words] : entries) archive(key, words);
  options.values = {entries.begin(), entries.end()};
}

}  // namespace twinfleet::inline core
