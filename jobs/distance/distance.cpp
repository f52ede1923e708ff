#include "distance/distance.hpp"

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "io/open_model.hpp"
#include "mesh/distance.hpp"

namespace twinfleet {
namespace {

struct MeasuredDistance {
  TwoSidedDistance distance{};
  Texts warnings{};
  Texts failures{};

  void list_fields(Archive& archive) {
    archive(warnings, failures);
    archive.plain(distance);
  }
};

MeasuredDistance measure_distance(const Task& task, const DistanceOptions& options) {
  constexpr std::uint64_t bytes_per_triangle = 300;
  const std::uint64_t most = std::min<std::uint64_t>(task.limits.memory / bytes_per_triangle, 1'000'000'000);
  MeasuredDistance found;
  const PlacedTriangles a = surface_in(options.a, options.units, most, found.warnings, found.failures);
  const PlacedTriangles b = surface_in(options.b, options.units_b.empty() ? options.units : options.units_b,
                                       most, found.warnings, found.failures);
  found.distance = distance_between(a, b, static_cast<std::size_t>(options.samples));
  return found;
}

const TaskKind measuring_distance{"distance", measure_distance};

}  // namespace

Report run_distance(const DistanceOptions& options, const Job& job) {
  const MeasuredDistance found = job.run_one("measuring", measuring_distance, {}, options);
  for (const std::string& warning : found.warnings) job.console.warning(warning);
  const TwoSidedDistance& distance = found.distance;
  std::string text = fmt::format("{:<10} {:>11} {:>11} {:>11}\n", "mm", "max", "mean", "rms");
  for (const auto& [label, d] :
       {std::pair("A to B", distance.forth), {"B to A", distance.back}, {"both ways", distance.both()}})
    text += fmt::format("{:<10} {:>11.4g} {:>11.4g} {:>11.4g}\n", label, d.max, d.mean, d.rms);
  std::vector<std::pair<std::string, SummaryValue>> entries;
  for (const auto& [prefix, d] :
       {std::pair(std::string(), distance.both()), {"a_to_b.", distance.forth}, {"b_to_a.", distance.back}})
    entries.insert(entries.end(), {{prefix + "max", d.max},
                                   {prefix + "max_bound", d.max_bound},
                                   {prefix + "mean", d.mean},
                                   {prefix + "rms", d.rms}});
  return {report_failures(found.failures, job.console), text, summary_of(entries)};
}

void list_options(OptionList& list, DistanceOptions& options) {
  const std::string model = "A model: " + model_formats();
  list.add(&options.a, "a", "A", model).by_position().needed();
  list.add(&options.b, "b", "B", model).by_position().needed();
  add_units(list, &options.units);
  add_units(list, &options.units_b, "units_b", "The unit of B, if it is another");
  list.add(&options.samples, "samples", "N", "Points on each surface, for the mean and the RMS")
      .within(100, 1e9);
}

Command distance_command() {
  return make_command("distance", "Measure how far two surfaces are apart, both ways",
                      "twinfleet distance line.glb light.glb", run_distance);
}

}  // namespace twinfleet
