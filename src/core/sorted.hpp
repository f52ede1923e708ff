#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace twinfleet::inline core {

/// Sorts, and keeps one of each value.
template <class T, class Key = std::identity>
void sort_unique(std::vector<T>& items, const Key& key = {}) {
  std::ranges::sort(items, {}, key);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

}  // namespace twinfleet::inline core
