#include "cad/pmi/step_entities.hpp"

#include <algorithm>
#include <utility>

#include "cad/step_lexer.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline cad {
namespace {

const StepValue no_value;

class InstanceParser {
 public:
  explicit InstanceParser(std::string_view instance) : lexer_(instance) {
    for (int k = 0; k < 3; ++k) token_ = lexer_.next();  // Past the name and the '='.
  }

  StepValue value(int depth) {
    constexpr int deepest = 32;
    StepValue parsed;
    if (!token_.is('(')) {
      const StepToken own = std::exchange(token_, lexer_.next());
      if (own.kind == StepToken::Kind::string) return {own.decoded()};
      if (own.kind != StepToken::Kind::word) return {.id = own.id()};
      const std::string word = own.word();
      if (const std::optional<double> number = parse_number(word)) return {.number = *number};
      if (word == "$" || word == "*") return {};
      parsed.text = word.starts_with('.') ? word.substr(1, word.size() - 2) : word;
    }
    if (!token_.is('(')) return parsed;
    token_ = depth < deepest ? lexer_.next() : StepToken{};
    while (!token_.is(')') && token_.kind != StepToken::Kind::end) {
      parsed.items.push_back(value(depth + 1));
      if (token_.is(',')) token_ = lexer_.next();
    }
    if (token_.is(')')) token_ = lexer_.next();
    return parsed;
  }

 private:
  StepLexer lexer_;
  StepToken token_;
};

/// The number and the unit of a measure.
std::pair<double, std::int64_t> amount_in(const StepValue& measure) {
  for (const StepValue& record : measure.items) {
    const std::size_t first = record.text == "MEASURE_REPRESENTATION_ITEM" ? 1 : 0;
    const StepValue& amount = record[first];
    if (record[first + 1].id != 0)
      return {amount.items.empty() ? amount.number : amount[0].number, record[first + 1].id};
  }
  return {unknown, 0};
}

}  // namespace

const StepValue& StepValue::operator[](std::size_t index) const {
  return index < items.size() ? items[index] : no_value;
}

const StepValue& StepValue::record(std::string_view keyword) const {
  const auto found = std::ranges::find(items, keyword, &StepValue::text);
  return found == items.end() ? no_value : *found;
}

const StepValue& StepValue::record_ending_in(std::string_view keyword) const {
  const auto found =
      std::ranges::find_if(items, [&](const StepValue& item) { return item.text.ends_with(keyword); });
  return found == items.end() ? no_value : *found;
}

const std::string& StepValue::name() const {
  return (has("REPRESENTATION_ITEM") ? record("REPRESENTATION_ITEM") : (*this)[0])[0].text;
}

std::vector<std::int64_t> StepValue::references() const {
  std::vector<std::int64_t> ids;
  if (id != 0) ids.push_back(id);
  for (const StepValue& item : items) std::ranges::copy(item.references(), std::back_inserter(ids));
  return ids;
}

std::string spoken(std::string_view keyword) {
  std::string words = lower_case(keyword);
  std::ranges::replace(words, '_', ' ');
  return words;
}

StepEntities::StepEntities(const StepText& file) : file_(file) {
  for (std::uint32_t k = 0; k < file.outline_.instances.size(); ++k) {
    StepLexer lexer(file.outline_.instances[k].text);
    int depth = 0;
    for (StepToken token = lexer.next(); token.kind != StepToken::Kind::end; token = lexer.next()) {
      depth += token.is('(') ? 1 : token.is(')') ? -1 : 0;
      if (token.kind != StepToken::Kind::word || depth > 1) continue;
      by_keyword_[token.word()].push_back(k);
      if (depth == 0) break;  // A simple instance has one.
    }
  }
}

const StepValue& StepEntities::operator[](std::int64_t id) const {
  const auto [known, fresh] = parsed_.try_emplace(id);
  const auto place = file_.index_.find(id);
  if (fresh && place != file_.index_.end()) {
    StepValue value = InstanceParser(file_.outline_.instances[place->second].text).value(0);
    known->second = value.text.empty() ? std::move(value) : StepValue{.items = {std::move(value)}};
  }
  return known->second;
}

std::vector<std::int64_t> StepEntities::ending_in(std::string_view keyword) const {
  std::vector<std::uint32_t> places;
  for (const auto& [own, listed] : by_keyword_) {
    if (own.ends_with(keyword)) places.insert(places.end(), listed.begin(), listed.end());
  }
  sort_unique(places);
  std::vector<std::int64_t> ids;
  for (const std::uint32_t place : places) ids.push_back(file_.outline_.instances[place].id);
  return ids;
}

double StepEntities::unit(std::int64_t id) const {
  constexpr int most_conversions = 8;
  constexpr std::array<std::pair<std::string_view, double>, 6> prefixes{
      {{"", 1}, {"DECI", 0.1}, {"CENTI", 0.01}, {"MILLI", 1e-3}, {"MICRO", 1e-6}, {"NANO", 1e-9}}};
  double factor = 1;
  for (int step = 0; step < most_conversions && (*this)[id].has("CONVERSION_BASED_UNIT"); ++step) {
    const auto [amount, base] = amount_in((*this)[(*this)[id].record("CONVERSION_BASED_UNIT")[1].id]);
    factor *= amount;
    id = base;
  }
  const StepValue& si = (*this)[id].record("SI_UNIT");
  for (const auto& [prefix, scale] : prefixes) {
    if (si[0].text == prefix)
      return factor * scale * (si[1].text == "METRE" ? 1000 : si[1].text == "RADIAN" ? 1 / degree : unknown);
  }
  return unknown;
}

double StepEntities::measure(std::int64_t id) const {
  const auto [amount, of] = amount_in((*this)[id]);
  return amount * unit(of);
}

}  // namespace twinfleet::inline cad
