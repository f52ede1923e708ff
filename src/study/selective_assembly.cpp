#include "study/selective_assembly.hpp"

#include <fmt/format.h>

#include "assembly/form/formed_kcs.hpp"
#include "study/assignment.hpp"
#include "study/study_doubts.hpp"

namespace twinfleet::inline study {
namespace {

/// Components that draw on the same parts each get every so many of them.
std::vector<std::size_t> pool_of(std::uint32_t component, const ProductFile& file, const UsableParts& parts) {
  std::size_t sharers = 0;
  std::size_t first = 0;
  for (std::uint32_t c = 0; c < file.components.size(); ++c) {
    const auto origin = [&](std::uint32_t k) {
      return std::tie(file.components[k].source, file.components[k].solid);
    };
    if (c == component) first = sharers;
    sharers += origin(c) == origin(component) ? 1 : 0;
  }
  std::vector<std::size_t> pool;
  for (std::size_t p = first; p < parts.names[component].size(); p += sharers) pool.push_back(p);
  return pool;
}

bool passes_on_high_points(const AssemblyPlan& plan, TwinSolver& solver, HighPoints& high_points,
                           FormedKcs& formed_kcs, const Forms& forms, Surfaces& surfaces) {
  FormedTwin twin(plan, solver, high_points, forms);
  twin.machine(surfaces);
  const Assembled assembled = twin.assemble(surfaces, true).assembled;
  const auto real = formed_kcs.read(surfaces, assembled, forms, true);
  const auto extremes = solver.extremes(surfaces, assembled.values);
  for (std::size_t r = 0; r < real.size(); ++r) {
    const double of_form = real[r] ? real[r]->value - assembled.values[r] : 0;
    if (std::ranges::any_of(
            extremes[r], [&](const PlayExtreme& end) { return !meets(plan, r, end.value + of_form).is(1); }))
      return false;
  }
  return std::ranges::count(assembled.solved, false) == 0;
}

}  // namespace

std::vector<BuildEntry> match_fleets(const ProductFile& file, const UsableParts& parts,
                                     const FormPool& pool) {
  std::vector<std::uint32_t> components;
  std::vector<std::vector<std::size_t>> pools;
  std::vector<std::size_t> counts;
  Surfaces start = designed_surfaces(file.product);
  for (std::uint32_t c = 0; c < start.size(); ++c) {
    if (parts.names[c].size() == 1) start[c] = parts.surfaces[c].front();
    if (parts.names[c].size() < 2) continue;
    components.push_back(c);
    counts.push_back(pools.emplace_back(pool_of(c, file, parts)).size());
  }
  // Every pair would take too long to put to rest, so parts are matched on the fleet's mean form.
  TwinSolver solver(file.plan, !pool.empty());
  FormedKcs formed_kcs(file.plan);
  solver.lift(mean_lifts(pool, file.plan.product));
  HighPoints high_points(file.plan, true);
  Surfaces surfaces;
  const auto badness = [&](const Kit& kit) {
    surfaces = start;
    for (std::size_t k = 0; k < kit.size(); ++k) {
      if (kit[k] != no_part) surfaces[components[k]] = parts.surfaces[components[k]][pools[k][kit[k]]];
    }
    return badness_of(file.plan, solver, surfaces);
  };
  const StudyDoubts doubts = doubts_of_study(file, parts);
  std::vector<BuildEntry> entries;
  std::size_t serial = 0;
  for (const Kit& kit : match_kinds(counts, badness)) {
    const std::string name = fmt::format("S{:04}", ++serial);
    const auto part_of = [&](std::uint32_t c) {
      const auto k = static_cast<std::size_t>(std::ranges::find(components, c) - components.begin());
      return k < kit.size() ? pools[k][kit[k]] : 0;
    };
    bool passes = pool.empty() && badness(kit) < 1;
    if (!pool.empty()) {
      Forms forms;
      surfaces = start;
      for (std::uint32_t c = 0; c < start.size(); ++c) {
        if (parts.names[c].empty()) continue;
        surfaces[c] = parts.surfaces[c][part_of(c)];
        forms.insert(parts.forms[c][part_of(c)].begin(), parts.forms[c][part_of(c)].end());
      }
      passes = passes_on_high_points(file.plan, solver, high_points, formed_kcs, forms, surfaces);
    }
    bool in_doubt = doubts.requirements.back().has_no_value;
    for (std::uint32_t c = 0; c < start.size(); ++c)
      in_doubt = in_doubt || (!parts.names[c].empty() && doubts.parts[c][part_of(c)]);
    const Verdict predicted = !passes ? Verdict::fail : in_doubt ? Verdict::undecided : Verdict::pass;
    for (std::uint32_t c = 0; c < start.size(); ++c) {
      if (!parts.names[c].empty())
        entries.push_back({name, file.product.components[c].name, parts.names[c][part_of(c)], predicted});
    }
  }
  return entries;
}

}  // namespace twinfleet::inline study
