#pragma once

#include "structure/product_tree.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline structure {

struct TreeRequest {
  TreeOptions options;
  bool may_choose_method;  ///< Leiden's is then taken for a product that is too large for Girvan-Newman's.
  bool seeks_fasteners;
  std::function<void(const PartGraph&, ProductTree&)> edit;
};

/// Finds the fasteners and the groups.
void build_tree(const TreeRequest& request, Recovery& recovery);

}  // namespace twinfleet::inline structure
