#include "cad/pmi/step_entities.hpp"

#include <algorithm>
#include <charconv>

#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet {
namespace {

const StepValue no_value;

class InstanceParser {
 public:
  explicit InstanceParser(std::string_view text) : rest_(text) {}

  StepValue value(int depth) {
    constexpr int deepest = 32;
    StepValue parsed;
    if (peek() == '\'') return {string()};
    const std::string word = token();
    if (word.starts_with('#')) {
      std::from_chars(word.data() + 1, word.data() + word.size(), parsed.id);
    } else if (const std::optional<double> number = parse_number(word)) {
      parsed.number = *number;
    } else if (word != "$" && word != "*") {
      parsed.text = word.starts_with('.') ? word.substr(1, word.size() - 2) : word;
    }
    if (peek() != '(') return parsed;
    rest_.remove_prefix(depth < deepest ? 1 : rest_.size());
    while (peek() != ')' && peek() != ';') {
      parsed.items.push_back(value(depth + 1));
      if (peek() == ',') rest_.remove_prefix(1);
    }
    if (peek() == ')') rest_.remove_prefix(1);
    return parsed;
  }

 private:
  /// Passes spaces and comments.
  char peek() {
    while (!rest_.empty() && (is_space(rest_.front()) || rest_.starts_with("/*")))
      rest_.remove_prefix(is_space(rest_.front()) ? 1 : std::min(rest_.find("*/", 2), rest_.size() - 2) + 2);
    return rest_.empty() ? ';' : rest_.front();
  }

  std::string token() {
    std::string word;
    for (; std::string_view("(),;'").find(peek()) == std::string_view::npos; rest_.remove_prefix(1))
      word += rest_.front();
    return word;
  }

  std::string string() {
    std::string text;
    while (rest_.starts_with('\'')) {
      const std::size_t end = std::min(rest_.find('\'', 1), rest_.size());
      text += rest_.substr(1, end - 1);
      rest_.remove_prefix(std::min(end + 1, rest_.size()));
      if (rest_.starts_with('\'')) text += '\'';
    }
    std::erase_if(text, [](char c) { return c == '\r' || c == '\n'; });
    return text;
  }

  std::string_view rest_;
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

std::vector<std::int64_t> StepValue::references() const {
  std::vector<std::int64_t> ids;
  if (id != 0) ids.push_back(id);
  for (const StepValue& item : items) std::ranges::copy(item.references(), std::back_inserter(ids));
  return ids;
}

const StepValue& StepEntities::operator[](std::int64_t id) const {
  const auto [known, fresh] = parsed_.try_emplace(id);
  const auto place = file_.index_.find(id);
  if (fresh && place != file_.index_.end()) {
    const std::string_view instance = file_.instances_[place->second];
    StepValue value = InstanceParser(instance.substr(instance.find('=') + 1)).value(0);
    known->second = value.text.empty() ? std::move(value) : StepValue{.items = {std::move(value)}};
  }
  return known->second;
}

std::vector<std::int64_t> StepEntities::ending_in(std::string_view keyword) const {
  std::vector<std::int64_t> ids;
  for (const std::string_view instance : file_.instances_) {
    if (instance.find(keyword) == std::string_view::npos) continue;
    std::int64_t id = 0;
    std::from_chars(instance.data() + 1, instance.data() + instance.size(), id);
    if (std::ranges::any_of((*this)[id].items,
                            [&](const StepValue& record) { return record.text.ends_with(keyword); }))
      ids.push_back(id);
  }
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

}  // namespace twinfleet
