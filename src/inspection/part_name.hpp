#pragma once

#include <string>

#include "model/finding.hpp"

namespace twinfleet::inline inspection {

struct PartName {
  std::string part_number;
  std::string part;
};

/// A finding, and what it is about. One about a whole run has none of these.
struct FindingRow {
  Finding finding;
  PartName name{};
  std::string serial{};
  std::string component{};
};

}  // namespace twinfleet::inline inspection
