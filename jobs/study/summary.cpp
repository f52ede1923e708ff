#include "study/summary.hpp"

#include <fmt/format.h>
#include <set>

#include "assembly/explain.hpp"
#include "core/text.hpp"
#include "core/text_table.hpp"
#include "study/interface_search.hpp"

namespace twinfleet {
namespace {

std::string percent(double share, int decimals, double (*rounding)(double)) {
  const double scale = std::pow(10, decimals);
  return fmt::format("{:.{}f}", rounding(100 * share * scale) / scale, decimals);
}

Yield yield_in(const Table& table, const std::string& name, std::size_t row) {
  return {table.numbers(name)[row], table.numbers(name + "_low")[row], table.numbers(name + "_high")[row]};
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

}  // namespace

std::string yield_text(const Yield& yield) {
  // The interval of no samples is not a number.
  const double needed = std::ceil(-std::log10(100 * (yield.high - yield.low))) + 1;
  const auto decimals = static_cast<int>(std::fmin(std::fmax(needed, 1), 12));
  const std::string low = percent(yield.low, decimals, std::floor);
  const std::string high = percent(yield.high, decimals, std::ceil);
  if (std::isnan(yield.share) && !std::isnan(yield.low))
    return fmt::format("not known ({} to {})", low, high);
  if (yield.share == 1) return fmt::format("at least {}%", low);
  if (yield.share == 0) return fmt::format("at most {}%", high);
  return fmt::format("{}% ({} to {})", percent(yield.share, decimals, std::round), low, high);
}

std::string study_text(const Table& study, const Table& contributors, bool adjusted) {
  std::map<std::pair<std::string, std::string>, std::string> leaders;
  for (std::size_t row = 0; row < contributors.rows(); ++row) {
    leaders.emplace(std::pair(contributors.texts("kc")[row], contributors.texts("scenario")[row]),
                    fmt::format("{} ({:.0f}%)", contributors.texts("variation")[row],
                                100 * contributors.numbers("total")[row]));
  }
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < study.rows(); row += adjusted ? 1 : 2) rows.push_back(row);
  TableOf<std::size_t> shown("", rows);
  for (const std::string name : {"kc", "scenario"}) {
    if (adjusted || name == "kc")
      shown.column(name, "", "", [&](std::size_t row) { return study.texts(name)[row]; });
  }
  for (const std::string name : {"mean", "sigma", "cpk"})
    shown.column(name, "", "", [&](std::size_t row) { return study.numbers(name)[row]; });
  shown
      .column("yield (95%)", "", "",
              [&](std::size_t row) { return yield_text(yield_in(study, "yield", row)); })
      .column("mostly from", "", "", [&](std::size_t row) {
        return leaders[{study.texts("kc")[row], study.texts("scenario")[row]}];
      });
  return as_columns(shown.take(), 4);
}

std::string form_effect_text(const Table& effects) {
  std::string text;
  for (std::size_t row = effects.rows() / 2; row < effects.rows(); ++row) {
    const auto number = [&](std::string_view column) { return effects.numbers(column)[row]; };
    text += fmt::format("  form errors move the mean of {} by {:+.4f}, and its sigma from {:.4f} to {:.4f}\n",
                        effects.texts("kc")[row], number("mean") - number("mean_ideal"),
                        number("sigma_ideal"), number("sigma"));
  }
  return text;
}

std::string optimiser_text(const Table& table, double target, std::int64_t batch) {
  return table.name == "interfaces" ? interfaces_text(table, target)
         : table.name == "blanks"   ? blanks_text(table)
         : table.name == "shims"    ? shims_text(table, batch)
         : table.name == "widening" ? widening_text(table, target)
                                    : build_text(table);
}

std::string basis_text(const ProductFile& file, const UsableParts& parts) {
  std::string text;
  Texts perfect;
  Texts unseen;
  for (std::uint32_t c = 0; c < parts.names.size(); ++c) {
    const std::size_t count = parts.names[c].size();
    const auto varies_it = [&](const Variation& variation) {
      return std::ranges::count(variation.faces, c, &FaceId::component) > 0;
    };
    const bool has_form = std::ranges::any_of(
        file.form_tolerances, [&](const FormTolerance& one) { return one.face.component == c; });
    if (count == 0 && !has_form && std::ranges::none_of(file.variations, varies_it))
      perfect.push_back(file.product.components[c].name);
    if (!file.product.components[c].is_measured &&
        file.product.components[c].state != ComponentState::interface &&
        std::ranges::any_of(file.variations, varies_it))
      unseen.push_back(file.product.components[c].name);
    if (count > 0)
      text +=
          fmt::format("  the fleet of {} has {}\n", file.product.components[c].name, counted(count, "part"));
  }
  if (!perfect.empty()) text += fmt::format("  no variation is given for {}\n", fmt::join(perfect, ", "));
  if (!unseen.empty() && !offered_faces(file.product).empty())
    text += fmt::format(
        "  no interface makes up for {}: it is as-designed, and so unseen, unless its `state` is as-built\n",
        fmt::join(unseen, ", "));
  if (!file.plan.machined.empty()) text += unstated_sigmas(file.product);
  return text;
}

}  // namespace twinfleet
