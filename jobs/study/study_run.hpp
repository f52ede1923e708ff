#pragma once

#include "core/archive.hpp"
#include "core/digest.hpp"
#include "engine/engine.hpp"
#include "study/model.hpp"
#include "study/product_file.hpp"
#include "study/study.hpp"
#include "study/usable_parts.hpp"

namespace twinfleet {

/// What all the tasks of one study share.
struct StudyContext {
  Path product{};
  Path parts{};  ///< A file that has them packed.
  std::int64_t fleet_draw = 0;
  std::uint64_t seed = 0;
  std::uint64_t key = 0;  ///< Of all these.

  void list_fields(Archive& archive) { archive(product, parts, fleet_draw, seed, key); }
};

struct StudyWork {
  const ProductFile& file;
  UsableParts parts;
  Study study;
};

/// In a worker, which keeps it for the next task.
const StudyWork& kept_study(const StudyContext& context);

/// Runs the tasks of one study through the journal. While it lives, the workers can read the parts.
class StudyRun {
 public:
  StudyRun(const ProductFile& file, const StudyOptions& options, std::string_view packed_parts,
           Workspace& workspace);
  ~StudyRun();
  StudyRun(const StudyRun&) = delete;
  StudyRun& operator=(const StudyRun&) = delete;

  /// Of a kind whose first argument is the context.
  template <class Kind, class... Arguments>
  [[nodiscard]] Task task(const Kind& kind, const std::string& id, const Arguments&... arguments) const {
    const std::uint64_t key = KeyBuilder().add(context_.key).add(packed(arguments...)).key();
    return kind({.id = id, .cost = 2, .limits = limits_, .cache_key = std::to_string(key)}, context_,
                arguments...);
  }
  /// Hands over each result in turn. Throws the first failure.
  void run(Stage stage, const std::function<void(TaskResult)>& take);
  /// Of all that has been run.
  [[nodiscard]] std::uint64_t key() const { return results_.key(); }

 private:
  StudyContext context_;
  TaskLimits limits_;
  Workspace& workspace_;
  KeyBuilder results_;
};

}  // namespace twinfleet
