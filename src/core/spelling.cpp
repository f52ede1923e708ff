#include "core/spelling.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "core/text.hpp"

namespace twinfleet::inline core {
namespace {

std::size_t edit_distance(std::string_view typed, std::string_view word) {
  std::vector<std::size_t> row(word.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : lower_case(typed.substr(0, 100))) {
    std::size_t diagonal = row[0]++;
    for (std::size_t k = 0; k < word.size(); ++k) {
      diagonal = std::exchange(row[k + 1],
                               std::min({row[k] + 1, row[k + 1] + 1, diagonal + (c == word[k] ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace

const std::string& nearest_word(std::string_view typed, std::span<const std::string> words) {
  return *std::ranges::min_element(words, {},
                                   [&](const std::string& word) { return edit_distance(typed, word); });
}

std::optional<std::string> word_meant(std::string_view typed, std::span<const std::string> words) {
  if (words.empty() || typed.size() < 2) return std::nullopt;
  const std::string& nearest = nearest_word(typed, words);
  const std::size_t slips = edit_distance(typed, nearest);
  const auto begun = std::ranges::find_if(
      words, [start = lower_case(typed)](const std::string& word) { return word.starts_with(start); });
  if (slips > 1 && begun != words.end()) return *begun;
  if (slips <= std::max<std::size_t>(2, typed.size() / 3) && slips < nearest.size()) return nearest;
  return std::nullopt;
}

}  // namespace twinfleet::inline core
