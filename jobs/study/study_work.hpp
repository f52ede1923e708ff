#pragma once

#include "product/supply.hpp"
#include "study/trials.hpp"

namespace twinfleet {

/// The measured parts that a study can use.
struct UsableParts {
  std::vector<Texts> names;  ///< For each component.
  std::vector<std::vector<std::vector<Surface>>> surfaces;
  std::vector<std::vector<Forms>> forms;
  std::vector<std::vector<MadePart>> made;  ///< Without their faces and forms.
};

/// Leaves out, with a warning, the parts that failed, are out of date or lack a face that is needed; and,
/// if there are others, those on which no verdict can rest.
[[nodiscard]] std::string pack_pools(const ProductFile& file, std::span<const PartPool> pools,
                                     const FindingSink& warn);
[[nodiscard]] UsableParts unpack_pools(const ProductFile& file, std::string_view bytes);

[[nodiscard]] Study make_study(const ProductFile& file, const UsableParts& parts, bool fitted);

/// What a worker keeps between the tasks of one study.
struct StudyWork {
  std::string key;
  UsableParts parts;
  Study study;
  std::optional<Trials> trials{};
};

/// Runs the steps of one study as tasks, through the journal. While it lives, the workers can read the parts.
class StudyRun {
 public:
  StudyRun(const ProductFile& file, const Options& options, std::string_view packed_parts,
           Workspace& workspace);
  ~StudyRun();
  StudyRun(const StudyRun&) = delete;
  StudyRun& operator=(const StudyRun&) = delete;

  /// Each has the option `step`, and whatever else that takes. Throws the first failure.
  [[nodiscard]] std::vector<TaskStatus> run(std::string name, std::span<const Options> steps);
  [[nodiscard]] std::vector<Table> tables_of(const TaskStatus& status) const;
  /// Of all that has been run.
  [[nodiscard]] std::uint64_t key() const { return results_.key(); }

 private:
  Options options_;
  Path parts_;
  Workspace& workspace_;
  KeyBuilder results_;
};

}  // namespace twinfleet
