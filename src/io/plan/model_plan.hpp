#pragma once

#include "cad/solid.hpp"
#include "core/archive.hpp"

namespace twinfleet::inline io {

/// What became of one of a model's tolerances.
struct ModelEntry {
  std::string name;
  std::string type;
  std::string source;    ///< Its STEP instance, and its name there.
  std::string unread{};  ///< Why it cannot be measured; it is in the plan, as `skip`.
  std::string remark{};  ///< What had to be assumed.

  void list_fields(Archive& archive) { archive(name, type, source, unread, remark); }
};

struct ModelPlan {
  std::string text;  ///< TOML, with fingerprints.
  std::vector<ModelEntry> entries{};
  std::size_t untoleranced = 0;

  void list_fields(Archive& archive) { archive(text, entries, untoleranced); }
};

/// From the semantic tolerances of an AP242 file. Without any, it is a plan to fill in.
[[nodiscard]] ModelPlan plan_from_model(const Solid& cad, const Path& file);

}  // namespace twinfleet::inline io
