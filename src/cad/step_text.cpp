#include "cad/step_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "cad/step_lexer.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

template <class Visit>
void for_each_token(std::string_view text, const Visit& visit) {
  StepLexer lexer(text);
  for (StepToken token = lexer.next(); token.kind != StepToken::Kind::end; token = lexer.next()) visit(token);
}

/// Calls `visit(id)` for each instance that this one refers to.
template <class Visit>
void for_each_reference(std::string_view instance, const Visit& visit) {
  for_each_token(instance, [&](const StepToken& token) {
    if (token.kind == StepToken::Kind::name && token.text.data() != instance.data()) visit(token.id());
  });
}

bool is_validation_property(std::string_view instance) {
  StepLexer lexer(instance);
  std::array<StepToken, 5> start;  // #1 = KEYWORD ( 'name'
  for (StepToken& token : start) token = lexer.next();
  if (start[4].kind != StepToken::Kind::string || !start[2].word().ends_with("PROPERTY_DEFINITION"))
    return false;
  std::string name = lower_case(start[4].decoded());
  std::erase_if(name, [](char c) { return is_space(c) || c == '_'; });
  return name == "geometricvalidationproperty";
}

}  // namespace

StepText::StepText(std::string_view text) : text_(text), outline_(outline_of_step(text)) {
  index_.reserve(outline_.instances.size());
  for (std::uint32_t k = 0; k < outline_.instances.size(); ++k) {
    index_.emplace(outline_.instances[k].id, k);
    highest_id_ = std::max(highest_id_, outline_.instances[k].id);
  }
  for (const std::int64_t id : outline_.external) highest_id_ = std::max(highest_id_, id);
  for (const StepInstance& instance : outline_.instances) {
    for_each_reference(instance.text, [&](std::int64_t id) {
      if (const auto found = index_.find(id); found != index_.end())
        references_.items.push_back(found->second);
    });
    references_.starts.push_back(static_cast<std::uint32_t>(references_.items.size()));
  }
}

std::uint32_t StepText::index_of(std::int64_t id) const {
  const auto found = index_.find(id);
  if (found == index_.end())
    throw Error{
        {.cause = fmt::format("the STEP file has no instance #{}", id), .remedy = "Export it again."}};
  return found->second;
}

std::vector<std::int64_t> StepText::reached_from(std::span<const std::int64_t> ids) const {
  std::set<std::uint32_t> reached;
  std::vector<std::uint32_t> open;
  for (const std::int64_t id : ids) open.push_back(index_of(id));
  while (!open.empty()) {
    const std::uint32_t index = open.back();
    open.pop_back();
    if (reached.insert(index).second)
      open.insert(open.end(), references_[index].begin(), references_[index].end());
  }
  std::vector<std::int64_t> found;
  for (const std::uint32_t index : reached) found.push_back(outline_.instances[index].id);
  return found;
}

std::vector<std::int64_t> StepText::copy(std::span<const std::int64_t> ids, std::int64_t& last_id,
                                         std::string& data) const {
  const std::vector<std::int64_t> reached = reached_from(ids);
  std::unordered_map<std::int64_t, std::int64_t> numbers;
  for (const std::int64_t id : reached) numbers[id] = ++last_id;
  for (const std::int64_t id : reached) {
    const std::string_view instance = outline_.instances[index_of(id)].text;
    const char* copied = instance.data();
    for_each_token(instance, [&](const StepToken& token) {
      if (token.kind != StepToken::Kind::name) return;
      data.append(copied, token.text.data());
      copied = token.text.data() + token.text.size();
      const auto number = numbers.find(token.id());
      data += number == numbers.end() ? "$" : fmt::format("#{}", number->second);
    });
    data.append(copied, instance.data() + instance.size()).push_back('\n');
  }
  std::vector<std::int64_t> copies;
  for (const std::int64_t id : ids) copies.push_back(numbers.at(id));
  return copies;
}

std::string StepPatch::add(std::string_view instance) {
  fmt::format_to(std::back_inserter(added_), "\n#{}={};", ++last_id_, instance);
  return fmt::format("#{}", last_id_);
}

void StepPatch::replace(std::int64_t id, std::size_t attribute, std::string_view value) {
  const std::uint32_t index = file_.index_of(id);
  std::string& instance = changed_.try_emplace(index, file_.outline_.instances[index].text).first->second;
  std::vector<std::size_t> separators;
  int depth = 0;
  for_each_token(instance, [&](const StepToken& token) {
    if (token.is('(')) ++depth;
    if (depth == 1 && (token.is('(') || token.is(',') || token.is(')')))
      separators.push_back(static_cast<std::size_t>(token.text.data() - instance.data()));
    if (token.is(')')) --depth;
  });
  if (attribute + 1 >= separators.size()) {
    throw Error{{.cause = fmt::format("the STEP instance #{} is of a kind that cannot be edited", id)}};
  }
  instance.replace(separators[attribute] + 1, separators[attribute + 1] - separators[attribute] - 1, value);
}

std::vector<bool> StepPatch::dropped_instances() const {
  const auto count = static_cast<std::uint32_t>(file_.outline_.instances.size());
  std::vector<int> users(count);
  for (const std::uint32_t used : file_.references_.items) ++users[used];
  std::vector<bool> dropped(count);
  std::vector<std::uint32_t> released;
  const auto release_from = [&](std::uint32_t user) {
    released.insert(released.end(), file_.references_[user].begin(), file_.references_[user].end());
  };
  const auto use = [&](std::int64_t id) {
    if (const auto found = file_.index_.find(id); found != file_.index_.end()) ++users[found->second];
  };
  std::ranges::for_each(file_.outline_.anchored, use);
  for (const auto& [index, instance] : changed_) {
    for_each_reference(instance, use);
    release_from(index);
  }
  // A property hangs from the one instance that gives its value. What it describes must stay.
  std::vector<bool> stale(count);
  for (std::uint32_t k = 0; k < count; ++k)
    stale[k] = is_validation_property(file_.outline_.instances[k].text);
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
  for (std::uint32_t k = 0; k < file_.outline_.instances.size(); ++k) {
    const std::string_view instance = file_.outline_.instances[k].text;
    const std::string_view between(copied, instance.data());
    text += dropped[k] ? trim(between) : between;
    copied = instance.data() + instance.size();
    if (dropped[k]) continue;
    const auto change = changed_.find(k);
    text += change == changed_.end() ? instance : change->second;
  }
  const std::size_t end = file_.text_.size() - file_.outline_.signatures.size();
  return text.append(added_).append(copied, file_.text_.data() + end);
}

}  // namespace twinfleet::inline cad
