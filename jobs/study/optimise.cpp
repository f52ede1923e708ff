#include "study/optimise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "study/interface_search.hpp"
#include "study/stock.hpp"
#include "study/study_tables.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t most_offered_faces = 40;
constexpr std::size_t most_matched_parts = 2000;

struct InterfaceRow {
  FaceSet faces;
  TriedSet tried;
  bool on_front = false;
  Yield confirmed{};
};

Table interfaces_table(const Product& product, std::size_t count, StudyRun& run) {
  const auto yields_of = [&](const std::vector<FaceSet>& sets, bool fresh) {
    std::vector<Options> steps;
    for (const FaceSet set : sets) {
      steps.push_back({{{"step", {"interfaces"}},
                        {"index", {fmt::format("{} {}", set, fresh)}},
                        {"faces", {std::to_string(set)}},
                        {"count", {std::to_string(count)}}}});
      if (fresh) steps.back().set("fresh", "true");
    }
    std::map<FaceSet, Yield> yields;
    for (const TaskStatus& status : run.run("choosing interfaces", steps))
      yields.emplace(sets[yields.size()],
                     yield_of(static_cast<double>(run.tables_of(status).front().integers("passed").front()),
                              static_cast<double>(count)));
    return yields;
  };
  std::map<FaceSet, TriedSet> tried;
  for (std::vector<FaceSet> sets; !(sets = sets_to_try(offered_faces(product).size(), tried)).empty();) {
    for (const auto& [set, yield] : yields_of(sets, false)) tried[set] = {cost_of(product, set), yield.share};
  }
  const std::map<FaceSet, Yield> front = yields_of(front_of(tried), true);
  std::vector<InterfaceRow> rows;
  for (const auto& [set, result] : tried)
    rows.push_back({set, result, front.contains(set), front.contains(set) ? front.at(set) : Yield{}});
  std::ranges::stable_sort(
      rows, {}, [](const InterfaceRow& row) { return std::pair(row.tried.cost, -row.tried.yield); });
  TableOf<InterfaceRow> table("interfaces", rows);
  table
      .column("interfaces", "", "The faces that are machined",
              [&](const InterfaceRow& row) { return describe_faces(product, row.faces); })
      .column("cost", "", "For each product", [](const InterfaceRow& row) { return row.tried.cost; })
      .column("search_yield", "", "On samples that all of the rows share",
              [](const InterfaceRow& row) { return row.tried.yield; })
      .column("front", "", "1 if nothing as cheap has as high a yield", &InterfaceRow::on_front);
  add_yield_columns(table, "yield", "On the front: on fresh samples", &InterfaceRow::confirmed);
  return table.take();
}

std::string interfaces_text(const Table& table, double target) {
  std::string text = "interfaces, as cost against yield:\n";
  bool reached = false;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (table.integers("front")[row] == 0) continue;
    const Yield yield = yield_in(table, "yield", row);
    const bool first = yield.low >= target && !std::exchange(reached, true);
    text += fmt::format("  {:g}: {}: {}{}\n", table.numbers("cost")[row], table.texts("interfaces")[row],
                        yield_text(yield),
                        first ? fmt::format(", the cheapest that reaches {:g}%", 100 * target) : "");
  }
  return reached ? text : text + fmt::format("  none is shown to reach {:g}%\n", 100 * target);
}

std::string blanks_text(const Table& table) {
  std::string text = "blanks:\n";
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string& dimension = table.texts("dimension")[row];
    const double size = table.numbers("blank")[row];
    const std::string blank = dimension == "diameter" && size == 0
                                  ? "a blank with no hole"
                                  : fmt::format("{} {:.3f} mm", dimension, size);
    text += fmt::format("  {}.{}: {} serves {}\n", table.texts("component")[row], table.texts("name")[row],
                        blank, yield_text(yield_in(table, "covered", row)));
  }
  return text;
}

std::string shims_text(const Table& table, std::int64_t batch) {
  std::string text = fmt::format("stock shims, and how many to order for {}:\n", counted(batch, "product"));
  for (std::size_t row = 0; row < table.rows(); row += table.integers("sizes")[row]) {
    Texts sizes;
    for (std::size_t k = row; std::ssize(sizes) < table.integers("sizes")[row]; ++k)
      sizes.push_back(fmt::format("{} x {:g}", table.integers("order")[k], table.numbers("thickness")[k]));
    text += fmt::format("  {}: {} mm: {}\n", table.texts("component")[row], fmt::join(sizes, ", "),
                        yield_text(yield_in(table, "yield", row)));
  }
  return text;
}

std::string widening_text(const Table& table, double target) {
  std::string text =
      fmt::format("tolerances at a yield of {:g}%, each with the others as they are:\n", 100 * target);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const double factor = table.numbers("factor")[row];
    const double widened = table.numbers("widened")[row];
    text += fmt::format(
        "  {}: {}{}\n", table.texts("variation")[row],
        std::isnan(factor)
            ? "no tightening reaches it"
            : fmt::format("{:.2f} times{}", factor, table.integers("or_more")[row] == 1 ? " or more" : ""),
        std::isnan(widened) ? ""
                            : fmt::format(", from {:.3g} to {:.3g} {}", table.numbers("low")[row],
                                          table.numbers("high")[row], table.texts("unit")[row]));
  }
  return text;
}

std::string build_text(const Table& table) {
  std::map<std::string, std::set<std::string>> serials;
  for (std::size_t row = 0; row < table.rows(); ++row)
    serials[table.texts("predicted")[row]].insert(table.texts("serial")[row]);
  return fmt::format(
      "selective assembly: {} of {} pass; `assemble --build` reads build.csv\n", serials["pass"].size(),
      counted(serials["pass"].size() + serials["undecided"].size() + serials["fail"].size(), "product"));
}

std::vector<Options> other_steps(const ProductFile& file, const UsableParts& parts, const Options& options,
                                 std::size_t count, const FindingSink& warn) {
  std::vector<Options> steps;
  const auto add = [&](std::string name, std::size_t index, const Texts& keys) -> Options& {
    Options& step = steps.emplace_back(Options{{{"step", {std::move(name)}},
                                                {"index", {std::to_string(index)}},
                                                {"count", {std::to_string(count)}}}});
    for (const std::string& key : keys) step.set(key, options.text(key));
    return step;
  };
  const AssemblyPlan& plan = file.plan;
  // The blanks together may use up a tenth of what is allowed to fail.
  if (!plan.machined.empty())
    add("blanks", 0, {})
        .set("share", fmt::format("{}", 1 - (1 - options.number("yield")) / 10 /
                                                static_cast<double>(plan.machined.size())));
  for (const MachinedFace& face : plan.machined) {
    if (can_be_shim(plan, face)) add("shims", face.component, {"shims", "batch"});
  }
  const std::size_t before = steps.size();
  for (std::size_t v = 0; v < file.variations.size(); ++v) {
    if (sigma_of(file.variations[v].dispersion) > 0) add("widening", v, {"yield"});
  }
  if (steps.size() > before + 1) add("widening", file.variations.size(), {"yield"});
  if (std::ranges::count_if(parts.names, [](const Texts& names) { return names.size() > 1; }) < 2)
    return steps;
  if (std::ranges::all_of(parts.names,
                          [](const Texts& names) { return names.size() <= most_matched_parts; })) {
    add("build", 0, {});
  } else {
    warn({FindingKind::study,
          fmt::format("there is no selective assembly, which takes up to {} parts of a component",
                      most_matched_parts)});
  }
  return steps;
}

}  // namespace

Report optimise(const ProductFile& file, const UsableParts& parts, const Options& options, StudyRun& run,
                const FindingSink& warn) {
  const double target = options.number("yield");
  // Enough to see 200 failures at the target, whatever the study itself takes.
  const auto count = static_cast<std::size_t>(std::clamp(200 / (1 - target), 1e5, 2e7));
  const std::size_t offered = offered_faces(file.product).size();
  if (offered > most_offered_faces)
    throw Error{{.file = file.path,
                 .cause = fmt::format("it offers over {} faces to machine", most_offered_faces),
                 .remedy = "List fewer in `adjust`."}};
  Report report;
  if (offered > 0) report.tables.push_back(interfaces_table(file.product, count, run));
  for (const TaskStatus& status : run.run("optimising", other_steps(file, parts, options, count, warn)))
    append_tables(report.tables, run.tables_of(status));
  std::erase_if(report.tables, [](const Table& table) { return table.rows() == 0; });
  for (const Table& table : report.tables) {
    report.text += table.name == "interfaces" ? interfaces_text(table, target)
                   : table.name == "blanks"   ? blanks_text(table)
                   : table.name == "shims"    ? shims_text(table, options.integer("batch"))
                   : table.name == "widening" ? widening_text(table, target)
                                              : build_text(table);
  }
  return report;
}

}  // namespace twinfleet
