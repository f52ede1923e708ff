#include <fmt/format.h>

#include <algorithm>

#include "assembly/form/formed_kcs.hpp"
#include "metrology/verdict.hpp"
#include "product/face_columns.hpp"
#include "study/assignment.hpp"
#include "study/interface_search.hpp"
#include "study/optimise.hpp"
#include "study/stock.hpp"
#include "study/study_tables.hpp"
#include "study/widening.hpp"

namespace twinfleet {
namespace {

Table interfaces_step(const Options& step, Study study) {
  study.product = with_interfaces(std::move(study.product), step.integer("faces"));
  const std::uint32_t purpose = step.has("fresh") ? Purpose::confirming : Purpose::searching;
  Trials trials(std::move(study), step.number("count"));
  return summary_of(
      {{"passed",
        trials.tally({static_cast<std::uint64_t>(step.integer("seed")), purpose}, step.integer("count"))
            .passed[1]}});
}

Table blanks_step(const Options& step, const Study& study) {
  const std::vector<Blank> blanks =
      size_blanks(study, step.integer("seed"), step.integer("count"), step.number("share"));
  TableOf<Blank> table("blanks", blanks);
  add_machined_face_columns(table, study.product);
  table
      .column("dimension", "", "thickness, diameter, or extra: beyond a plane that has no opposite one",
              &Blank::dimension)
      .column("designed", "mm", "As in the CAD file", &Blank::designed)
      .column("blank", "mm", "With the allowance: the most for a hole, 0 for none, and otherwise the least",
              &Blank::needed);
  add_yield_columns(table, "covered", "The share of fresh samples that it serves", &Blank::covered);
  return table.take();
}

/// Enough of one size for 97.5% of all batches.
std::int64_t order_for(double share, double batch) {
  return static_cast<std::int64_t>(
      std::min(std::ceil(share * batch + 1.96 * std::sqrt(batch * share * (1 - share))), batch));
}

Table shims_step(const Options& step, const Study& study) {
  using Size = std::pair<const ShimSet*, std::size_t>;
  const auto component = static_cast<std::uint32_t>(step.integer("index"));
  const std::vector<ShimSet> sets =
      choose_shims(study, component, step.integer("seed"), step.integer("count"), step.integer("shims"));
  std::vector<Size> rows;
  for (const ShimSet& set : sets) {
    for (std::size_t k = 0; k < set.sizes.size(); ++k) rows.emplace_back(&set, k);
  }
  TableOf<Size> table("shims", rows);
  table
      .column("component", "", "An interface that is one plane",
              [&](const Size&) { return study.product.components[component].name; })
      .column("sizes", "", "How many this set has", [](const Size& row) { return row.first->sizes.size(); })
      .column("thickness", "mm", "One of them", [](const Size& row) { return row.first->sizes[row.second]; })
      .column("share", "", "Of the products, that take it",
              [](const Size& row) { return row.first->shares[row.second]; })
      .column("order", "", "Enough for 97.5% of batches",
              [&](const Size& row) { return order_for(row.first->shares[row.second], step.number("batch")); })
      .column("search_yield", "", "The set's, on the samples that chose it",
              [](const Size& row) { return row.first->found; });
  add_yield_columns(table, "yield", "The set's, on fresh samples",
                    [](const Size& row) { return row.first->confirmed; });
  return table.take();
}

/// The index past the last stands for all of them together.
Table widening_step(const Options& step, const Study& study) {
  const auto index = static_cast<std::size_t>(step.integer("index"));
  std::vector<std::size_t> scaled;
  for (std::size_t v = 0; v < study.variations.size(); ++v) {
    if (v == index || index == study.variations.size()) scaled.push_back(v);
  }
  const Widening widening =
      widen(study, scaled, step.integer("seed"), step.integer("count"), step.number("yield"));
  const Variation* own = index < study.variations.size() ? &study.variations[index] : nullptr;
  const bool tilt = own != nullptr && own->parameter == VariedParameter::tilt;
  const double half =
      own == nullptr ? unknown : (own->dispersion.high - own->dispersion.low) / 2 / (tilt ? degree : 1);
  TableOf<Widening> table("widening", {&widening, 1});
  table
      .column("variation", "", "One alone, or all together",
              [&](const Widening&) { return own != nullptr ? own->name : "all"; })
      .column("unit", "", "Of its tolerance",
              [&](const Widening&) { return own == nullptr ? ""
                                            : tilt         ? "deg"
                                                           : "mm"; })
      .column("middle", "", "Its mean, from the nominal, which stays",
              [&](const Widening&) {
                return own == nullptr ? unknown : mean_of(own->dispersion) / (tilt ? degree : 1);
              })
      .column("tolerance", "", "Plus or minus, as it is; three sigma if it has no range",
              [&](const Widening&) { return half; })
      .column("factor", "", "The most that keeps the yield; empty if none does", &Widening::factor)
      .column("or_more", "", "1 if the search went no further", &Widening::is_limit)
      .column("widened", "", "The tolerance times that",
              [&](const Widening& row) { return half * row.factor; });
  for (const auto& [name, end] : {std::pair{"low", &Dispersion::low}, {"high", &Dispersion::high}}) {
    table.column(
        name, "", "That end of the widened range, from the nominal", [&, member = end](const Widening& row) {
          return own == nullptr ? unknown
                                : std::lerp(mean_of(own->dispersion), own->dispersion.*member, row.factor) /
                                      (tilt ? degree : 1);
        });
  }
  add_yield_columns(table, "yield", "With that factor, on fresh samples", &Widening::confirmed);
  return table.take();
}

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

Table build_step(const ProductFile& file, const UsableParts& parts, const FormPool& pool) {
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
  using Entry = std::array<std::string, 4>;
  std::vector<Entry> entries;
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
      FormedTwin twin(file.plan, solver, high_points, forms);
      twin.machine(surfaces);
      const Assembled assembled = twin.assemble(surfaces, true).assembled;
      const auto real = formed_kcs.read(surfaces, assembled, forms, true);
      passes = std::ranges::count(assembled.solved, false) == 0;
      for (std::size_t r = 0; r < real.size(); ++r)
        passes =
            passes && meets(file.plan, r, real[r].value_or(FormedValue{assembled.values[r], 0}).value).is(1);
    }
    bool in_doubt = false;
    for (std::uint32_t c = 0; c < start.size(); ++c)
      in_doubt = in_doubt || (!parts.names[c].empty() && doubts.parts[c][part_of(c)]);
    const std::string predicted(name_of(!passes    ? Verdict::fail
                                        : in_doubt ? Verdict::undecided
                                                   : Verdict::pass));
    for (std::uint32_t c = 0; c < start.size(); ++c) {
      if (!parts.names[c].empty())
        entries.push_back({name, file.product.components[c].name, parts.names[c][part_of(c)], predicted});
    }
  }
  return TableOf<Entry>("build", entries)
      .column("serial", "", "A product to build", [](const Entry& entry) { return entry[0]; })
      .column("component", "", "As in the product file", [](const Entry& entry) { return entry[1]; })
      .column("part", "", "The measured piece to use", [](const Entry& entry) { return entry[2]; })
      .column("predicted", "",
              "After adjustment and without a guard band; undecided if a finding withholds the pass",
              [](const Entry& entry) { return entry[3]; })
      .take();
}

}  // namespace

Table optimiser_step(const Options& step, const ProductFile& file, const StudyWork& work) {
  const std::string name = step.text("step");
  if (name == "interfaces") return interfaces_step(step, work.study);
  if (name == "blanks") return blanks_step(step, work.study);
  if (name == "shims") return shims_step(step, work.study);
  return name == "widening" ? widening_step(step, work.study)
                            : build_step(file, work.parts, work.study.forms);
}

}  // namespace twinfleet
