#include "study/optimise.hpp"

#include <set>
#include "io/tables/optimiser_tables.hpp"
#include "study/interface_search.hpp"
#include "study/summary.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t most_offered_faces = 40;

constexpr std::size_t most_matched_parts = 2000;

using Tables = std::vector<Table>;

/// Returns how many products pass.
std::int64_t try_interfaces(const Task& /*task*/, const StudyContext& context, FaceSet faces,
                            std::size_t count, bool fresh) {
  Study study = kept_study(context).study;
  study.product = with_interfaces(std::move(study.product), faces);
  Trials trials(std::move(study), static_cast<double>(count));
  return trials.tally({context.seed, fresh ? Purpose::confirming : Purpose::searching}, count).passed[1];
}

Tables find_blanks(const Task& /*task*/, const StudyContext& context, std::size_t count, double share) {
  const Study& study = kept_study(context).study;
  return {blanks_table(study, size_blanks(study, context.seed, count, share))};
}

Tables find_shims(const Task& /*task*/, const StudyContext& context, std::uint32_t component,
                  std::size_t count, std::int64_t sizes, std::int64_t batch) {
  const Study& study = kept_study(context).study;
  return {shims_table(study, component, choose_shims(study, component, context.seed, count, sizes),
                      static_cast<double>(batch))};
}

/// Of one variation with those of its name, or else of all together.
Tables find_widening(const Task& /*task*/, const StudyContext& context, std::optional<std::size_t> variation,
                     std::size_t count, double yield) {
  const Study& study = kept_study(context).study;
  std::vector<std::size_t> scaled;
  for (std::size_t v = 0; v < study.variations.size(); ++v) {
    if (!variation || study.variations[v].name == study.variations[*variation].name) scaled.push_back(v);
  }
  return {widening_table(variation ? &study.variations[*variation] : nullptr,
                         widen(study, scaled, context.seed, count, yield))};
}

Tables find_build(const Task& /*task*/, const StudyContext& context) {
  const StudyWork& work = kept_study(context);
  return {build_table(match_fleets(work.file, work.parts, work.study.forms))};
}

const TaskKind trying_interfaces{"try interfaces", try_interfaces};
const TaskKind sizing_blanks{"size blanks", find_blanks};
const TaskKind choosing_shims{"choose shims", find_shims};
const TaskKind widening_tolerances{"widen", find_widening};
const TaskKind matching_fleets{"match fleets", find_build};

Table choose_interfaces(const Product& product, std::size_t count, StudyRun& run) {
  const auto yields_of = [&](const std::vector<FaceSet>& sets, bool fresh) {
    Stage stage{"choosing interfaces", {}};
    for (const FaceSet set : sets)
      stage.tasks.push_back(
          run.task(trying_interfaces, fmt::format("interfaces {} {}", set, fresh), set, count, fresh));
    std::map<FaceSet, Yield> yields;
    run.run(std::move(stage), [&](TaskResult result) {
      yields.emplace(sets[yields.size()],
                     yield_of(static_cast<double>(trying_interfaces.value_in(std::move(result))),
                              static_cast<double>(count)));
    });
    return yields;
  };
  return interfaces_table(product, search_interfaces(product, yields_of));
}

Stage other_tasks(const ProductFile& file, const UsableParts& parts, const StudyOptions& options,
                  std::size_t count, const StudyRun& run, const FindingSink& warn) {
  Stage stage{"optimising", {}};
  std::vector<Task>& tasks = stage.tasks;
  const AssemblyPlan& plan = file.plan;
  // The blanks together may use up a tenth of what is allowed to fail.
  if (!plan.machined.empty())
    tasks.push_back(run.task(sizing_blanks, "blanks", count,
                             1 - (1 - options.yield) / 10 / static_cast<double>(plan.machined.size())));
  for (const MachinedFace& face : plan.machined) {
    if (can_be_shim(plan, face))
      tasks.push_back(run.task(choosing_shims, fmt::format("shims {}", face.component), face.component, count,
                               options.shims, options.batch));
  }
  const std::size_t before = tasks.size();
  const std::vector<Variation> variations = variations_of(file, parts);
  std::set<std::string> names;
  for (std::size_t v = 0; v < variations.size(); ++v) {
    if (sigma_of(variations[v].dispersion) > 0 && names.insert(variations[v].name).second)
      tasks.push_back(run.task(widening_tolerances, fmt::format("widening {}", v), std::optional(v), count,
                               options.yield));
  }
  if (tasks.size() > before + 1)
    tasks.push_back(
        run.task(widening_tolerances, "widening", std::optional<std::size_t>(), count, options.yield));

  if (std::ranges::count_if(parts.names, [](const Texts& fleet) { return fleet.size() > 1; }) < 2)
    return stage;
  if (std::ranges::all_of(parts.names,
                          [](const Texts& fleet) { return fleet.size() <= most_matched_parts; })) {
    tasks.push_back(run.task(matching_fleets, "build"));
  } else {
    warn({FindingKind::study,
          fmt::format("there is no selective assembly, which takes up to {} parts of a component",
                      most_matched_parts)});
  }
  return stage;
}

}  // namespace

Report optimise(const ProductFile& file, const UsableParts& parts, const StudyOptions& options, StudyRun& run,
                const FindingSink& warn) {
  // Enough to see 200 failures at the target, whatever the study itself takes.
  const auto count = static_cast<std::size_t>(std::clamp(200 / (1 - options.yield), 1e5, 2e7));
  const std::size_t offered = offered_faces(file.product).size();
  if (offered > most_offered_faces)
    throw Error{{.file = file.path,
                 .cause = fmt::format("it offers over {} faces to machine", most_offered_faces),
                 .remedy = "List fewer in `adjust`."}};
  Report report;
  if (offered > 0) report.tables.push_back(choose_interfaces(file.product, count, run));
  run.run(other_tasks(file, parts, options, count, run, warn),
          [&](TaskResult result) { append_tables(report.tables, std::move(result.tables)); });
  std::erase_if(report.tables, [](const Table& table) { return table.rows() == 0; });
  for (const Table& table : report.tables) report.text += optimiser_text(table, options.yield, options.batch);
  return report;
}

}  // namespace twinfleet
