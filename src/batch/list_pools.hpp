#pragma once

#include "assembly/made_part.hpp"
#include "io/out_of_date.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline batch {

struct PoolContext {
  FindingSink warn;
  HashOf hash_of;
};

/// The names and files alone, except of a table, which is read. Throws Error, also if no path fits any file,
/// unless there `may_be_none`.
[[nodiscard]] std::vector<PartPool> list_pools(const ProductFile& file, const PoolContext& context,
                                               bool may_be_none = false);

}  // namespace twinfleet::inline batch
