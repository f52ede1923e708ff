#include "cad/step_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

/// Calls `visit(position)` for each character outside strings and comments.
template <class Visit>
void for_each_symbol(std::string_view text, const Visit& visit) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\'') {
      at = std::min(text.find('\'', at + 1), text.size());  // A doubled quote reads as two strings.
    } else if (text[at] == '/' && text.substr(at, 2) == "/*") {
      at = std::min(text.find("*/", at + 2), text.size()) + 1;
    } else {
      visit(at);
    }
  }
}

/// The instance's own id, and then those that it refers to.
std::vector<std::int64_t> ids_in(std::string_view instance) {
  std::vector<std::int64_t> ids;
  for_each_symbol(instance, [&](std::size_t at) {
    if (instance[at] != '#') return;
    std::from_chars(instance.data() + at + 1, instance.data() + instance.size(), ids.emplace_back());
  });
  return ids;
}

bool is_validation_property(std::string_view instance) {
  const std::size_t open = instance.find('(');
  if (open == std::string_view::npos || !trim(instance.substr(0, open)).ends_with("PROPERTY_DEFINITION")) {
    return false;
  }
  std::string name = lower_case(instance.substr(open, 64));
  std::erase_if(name, [](char c) { return is_space(c) || c == '_'; });
  return name.starts_with("('geometricvalidationproperty'");
}

}  // namespace

StepText::StepText(std::string_view text) : text_(text) {
  std::size_t start = std::string_view::npos;
  for_each_symbol(text, [&](std::size_t at) {
    if (text[at] == '#' && start == std::string_view::npos) start = at;
    if (text[at] != ';' || start == std::string_view::npos) return;
    instances_.push_back(text.substr(start, at + 1 - start));
    start = std::string_view::npos;
  });
  index_.reserve(instances_.size());
  for (std::uint32_t k = 0; k < instances_.size(); ++k) {
    const std::int64_t id = ids_in(instances_[k].substr(0, 24)).front();
    index_.emplace(id, k);
    if (id > INT64_MAX / 2)
      throw Error{{.cause = fmt::format("the STEP instance #{} has too high a number", id),
                   .remedy = "Export it again."}};
    highest_id_ = std::max(highest_id_, id);
  }
  for (const std::string_view instance : instances_) {
    for (const std::int64_t id : ids_in(instance.substr(1))) {
      if (const auto found = index_.find(id); found != index_.end())
        references_.items.push_back(found->second);
    }
    references_.starts.push_back(static_cast<std::uint32_t>(references_.items.size()));
  }
}

std::vector<std::int64_t> StepText::copy(std::span<const std::int64_t> ids, std::int64_t& last_id,
                                         std::string& data) const {
  std::map<std::uint32_t, std::int64_t> numbers;
  std::vector<std::uint32_t> open;
  for (const std::int64_t id : ids) open.push_back(index_.at(id));
  while (!open.empty()) {
    const std::uint32_t index = open.back();
    open.pop_back();
    if (numbers.try_emplace(index).second)
      open.insert(open.end(), references_[index].begin(), references_[index].end());
  }
  for (auto& [index, number] : numbers) number = ++last_id;
  for (const auto& [index, number] : numbers) {
    const std::string_view instance = instances_[index];
    const char* copied = instance.data();
    for_each_symbol(instance, [&](std::size_t at) {
      if (instance[at] != '#') return;
      std::int64_t id = 0;
      data.append(copied, instance.data() + at);
      copied = std::from_chars(instance.data() + at + 1, instance.data() + instance.size(), id).ptr;
      data += index_.contains(id) ? fmt::format("#{}", numbers.at(index_.at(id))) : "$";
    });
    data.append(copied, instance.data() + instance.size()).push_back('\n');
  }
  std::vector<std::int64_t> copies;
  for (const std::int64_t id : ids) copies.push_back(numbers.at(index_.at(id)));
  return copies;
}

std::string StepPatch::add(std::string_view instance) {
  fmt::format_to(std::back_inserter(added_), "\n#{}={};", ++last_id_, instance);
  return fmt::format("#{}", last_id_);
}

void StepPatch::replace(std::int64_t id, std::size_t attribute, std::string_view value) {
  const std::uint32_t index = file_.index_.at(id);
  std::string& instance = changed_.try_emplace(index, file_.instances_[index]).first->second;
  std::vector<std::size_t> separators;
  int depth = 0;
  for_each_symbol(instance, [&](std::size_t at) {
    const char c = instance[at];
    if (c == '(') ++depth;
    if (depth == 1 && (c == '(' || c == ',' || c == ')')) separators.push_back(at);
    if (c == ')') --depth;
  });
  if (attribute + 1 >= separators.size()) {
    throw Error{{.cause = fmt::format("the STEP instance #{} is of a kind that cannot be edited", id)}};
  }
  instance.replace(separators[attribute] + 1, separators[attribute + 1] - separators[attribute] - 1, value);
}

std::vector<bool> StepPatch::dropped_instances() const {
  const auto count = static_cast<std::uint32_t>(file_.instances_.size());
  std::vector<int> users(count);
  for (const std::uint32_t used : file_.references_.items) ++users[used];
  std::vector<bool> dropped(count);
  std::vector<std::uint32_t> released;
  const auto release_from = [&](std::uint32_t user) {
    released.insert(released.end(), file_.references_[user].begin(), file_.references_[user].end());
  };
  for (const auto& [index, instance] : changed_) {
    for (const std::int64_t id : ids_in(std::string_view(instance).substr(1))) {
      if (const auto found = file_.index_.find(id); found != file_.index_.end()) ++users[found->second];
    }
    release_from(index);
  }
  // A property hangs from the one instance that gives its value. What it describes must stay.
  std::vector<bool> stale(count);
  for (std::uint32_t k = 0; k < count; ++k) stale[k] = is_validation_property(file_.instances_[k]);
  for (std::uint32_t k = 0; k < count; ++k) {
    if (stale[k]) {
      for (const std::uint32_t described : file_.references_[k]) ++users[described];
    } else if (users[k] == 0 && file_.references_[k].size() == 2 && stale[file_.references_[k].front()]) {
      dropped[k] = true;
      release_from(k);
    }
  }
  while (!released.empty()) {
    const std::uint32_t index = released.back();
    released.pop_back();
    if (--users[index] > 0 || dropped[index]) continue;
    dropped[index] = true;
    release_from(index);
  }
  return dropped;
}

std::string StepPatch::text() const {
  if (changed_.empty()) return std::string(file_.text_);
  const std::vector<bool> dropped = dropped_instances();
  std::string text;
  text.reserve(file_.text_.size() + added_.size());
  const char* copied = file_.text_.data();
  for (std::uint32_t k = 0; k < file_.instances_.size(); ++k) {
    const std::string_view instance = file_.instances_[k];
    const std::string_view between(copied, instance.data());
    text += dropped[k] ? trim(between) : between;
    copied = instance.data() + instance.size();
    if (dropped[k]) continue;
    const auto change = changed_.find(k);
    text += change == changed_.end() ? instance : change->second;
  }
  return text.append(added_).append(copied, file_.text_.data() + file_.text_.size());
}

}  // namespace twinfleet
