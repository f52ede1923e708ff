#include "core/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet {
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

}  // namespace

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

}  // namespace twinfleet
