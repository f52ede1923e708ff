#pragma once

#include <string>
#include <vector>

#include "geometry/pose.hpp"

namespace twinfleet::inline formats {

/// A part or an assembly, which may be used many times.
struct PlmItem {
  struct Use {
    std::string name;
    std::size_t item;
    Pose parent_from_item{};  ///< mm.
  };
  std::string name;
  std::string mesh{};  ///< A part's STL file, relative to the document.
  std::vector<Use> uses{};
};

/// An instance graph whose root is the first item. Lengths are written in metres, as the schema has them.
[[nodiscard]] std::string plmxml_of(const std::vector<PlmItem>& items, std::string_view author);

}  // namespace twinfleet::inline formats
