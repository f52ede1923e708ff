#include "study/study_task.hpp"

#include <algorithm>
#include <bit>
#include "core/files.hpp"
#include "part_cache.hpp"
#include "study/form_effect.hpp"
#include "study/interface_search.hpp"
#include "study/optimise.hpp"
#include "study/study_tables.hpp"

namespace twinfleet {

TaskResult study_task(const Task& task, PartCache& cache) {
  const Options& step = task.options;
  const ProductFile& file = cache.product(step.text("product"));
  std::shared_ptr<StudyWork>& work = cache.study();
  if (!work || work->key != step.text("key") + step.text("planned")) {
    UsableParts parts = unpack_pools(file, MappedFile(step.text("parts")).bytes());
    Study study = make_study(file, parts, step.text("fleet") == "fit");
    work = std::make_shared<StudyWork>();
    std::tie(work->key, work->parts, work->study) =
        std::tuple(step.text("key") + step.text("planned"), std::move(parts), std::move(study));
  }
  if (!step.has("planned")) return {{optimiser_step(step, file, *work)}};
  const double planned = step.number("planned");
  if (!work->trials) work->trials.emplace(work->study, planned);
  Trials& trials = *work->trials;
  const auto seed = static_cast<std::uint64_t>(step.integer("seed"));
  if (step.text("step") == "block") {
    const Stream stream{seed, Purpose::studying, static_cast<std::uint32_t>(step.integer("index")),
                        step.text("sampling") == "sobol"};
    return {tables_of(trials.tally(stream, step.integer("count")))};
  }
  const auto count = static_cast<std::size_t>(std::max(planned / 50, std::min(4 * planned, 2e5))) /
                     (trials.sources().size() + 2);
  const std::vector<LinearResponse> linear = linear_responses(work->study, trials.plan());
  TaskResult result{contributor_tables(
      trials, linear,
      variance_shares(trials, linear, seed,
                      std::bit_floor(std::clamp<std::size_t>(count, 1U << 10U, 1U << 18U))))};
  result.tables.push_back(summary_of({{"arithmetic", trials.arithmetic()}, {"back_end", kernel_back_end()}}));
  if (!work->study.forms.empty())
    result.tables.push_back(
        form_effect_table(trials, seed, static_cast<std::size_t>(std::min(planned, 2e5))));
  return result;
}

}  // namespace twinfleet
