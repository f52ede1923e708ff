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
  throw Error{{.place = flag_of(spec),
               .cause = fmt::format("{} is not allowed", quote(value)),
               .remedy = fmt::format("Give a {} from {} to {}.",
                                     whole ? "whole number" : "number, with a decimal point,", spec.least,
                                     spec.most)}};
}

void check_choice(const OptionSpec& spec, std::string& value) {
  value = lower_case(value);
  if (std::ranges::find(spec.choices, value) != spec.choices.end()) return;
  throw Error{{.place = flag_of(spec),
               .cause = fmt::format("{} is not a choice", quote(value)),
               .remedy = fmt::format("Give one of: {}.", fmt::join(spec.choices, ", "))}};
}

void check_amount(const OptionSpec& spec, const std::string& value) {
  const bool time = spec.kind == OptionKind::duration;
  if (time ? parse_duration(value) : parse_bytes(value)) return;
  throw Error{
      {.place = flag_of(spec),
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

std::string flag_of(const OptionSpec& spec) {
  if (spec.positional) return spec.value_name;
  std::string flag = "--" + spec.key;
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

std::string Options::text(const std::string& key) const { return has(key) ? values.at(key).at(0) : ""; }

std::vector<std::string> Options::texts(const std::string& key) const {
  return has(key) ? values.at(key) : std::vector<std::string>{};
}

double Options::number(const std::string& key) const { return parse_number(text(key)).value(); }

std::int64_t Options::integer(const std::string& key) const { return std::llround(number(key)); }

Options validate(std::span<const OptionSpec> specs, Options given) {
  for (const OptionSpec& spec : specs) {
    if (!given.has(spec.key) && !spec.fallback.empty()) given.set(spec.key, spec.fallback);
    if (spec.required && given.text(spec.key).empty()) {
      throw Error{{.place = flag_of(spec), .cause = "this is missing", .remedy = spec.help + "."}};
    }
    if (!given.has(spec.key)) continue;
    for (std::string& value : given.values[spec.key]) {
      if (spec.kind == OptionKind::integer || spec.kind == OptionKind::number) check_number(spec, value);
      if (spec.kind == OptionKind::duration || spec.kind == OptionKind::bytes) check_amount(spec, value);
      if (!spec.choices.empty()) check_choice(spec, value);
    }
  }
  return given;
}

Options shaping_result(std::span<const OptionSpec> specs, const Options& options) {
  Options kept;
  for (const OptionSpec& spec : specs) {
    if (spec.shapes_result && options.has(spec.key)) kept.values[spec.key] = options.texts(spec.key);
  }
  return kept;
}

}  // namespace twinfleet::inline core
