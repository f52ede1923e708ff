#include "study/study_run.hpp"

#include "batch/method_versions.hpp"

namespace twinfleet {

const StudyWork& kept_study(const StudyContext& context) {
  const ProductFile& file = kept_product(context.product);
  return kept(std::to_string(context.key), [&] {
    UsableParts parts = usable_parts(file, unpacked<PartsByComponent>(MappedFile(context.parts).bytes()));
    Study study = make_study(file, parts, static_cast<FleetDraw>(context.fleet_draw));
    return StudyWork{file, std::move(parts), std::move(study)};
  });
}

StudyRun::StudyRun(const ProductFile& file, const StudyOptions& options, std::string_view packed_parts,
                   Workspace& workspace)
    : context_{file.path, workspace.output() / fmt::format("made-parts{}", draft_suffix),
               std::ranges::find(fleet_draws, options.fleet) - fleet_draws.begin(),
               static_cast<std::uint64_t>(options.seed)},
      limits_(options.limits.for_task()),
      workspace_(workspace) {
  write_file(context_.parts, packed_parts);
  context_.key = KeyBuilder()
                     .add(study_method)
                     .add(product_key(file, workspace.ledger()))
                     .add(packed_parts)
                     .add(context_.seed)
                     .add(options.fleet)
                     .key();
}

StudyRun::~StudyRun() {
  std::error_code left_behind;
  std::filesystem::remove(context_.parts, left_behind);
}

void StudyRun::run(Stage stage, const std::function<void(TaskResult)>& take) {
  std::int64_t fresh = 0;
  for (const TaskStatus& status : workspace_.run_counted(stage, fresh)) {
    if (status.failure) throw Error{*status.failure};
    results_.add(status.key);
    take(workspace_.ledger().result_of(status));
  }
}

}  // namespace twinfleet
