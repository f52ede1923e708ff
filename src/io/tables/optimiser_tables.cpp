#include "io/tables/optimiser_tables.hpp"

#include "io/tables/face_columns.hpp"
#include "io/tables/study_tables.hpp"

namespace twinfleet::inline io {

Table interfaces_table(const Product& product, std::span<const InterfaceChoice> rows) {
  TableOf<InterfaceChoice> table("interfaces", rows);
  table
      .column("interfaces", "", "The faces that are machined",
              [&](const InterfaceChoice& row) { return describe_faces(product, row.faces); })
      .column("cost", "", "For each product", [](const InterfaceChoice& row) { return row.tried.cost; })
      .column("search_yield", "", "On samples that all of the rows share",
              [](const InterfaceChoice& row) { return row.tried.yield; })
      .column("front", "", "1 if nothing as cheap has as high a yield", &InterfaceChoice::on_front);
  add_yield_columns(table, "yield", "On the front: on fresh samples", &InterfaceChoice::confirmed);
  return table.take();
}

Table blanks_table(const Study& study, std::span<const Blank> blanks) {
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

Table shims_table(const Study& study, std::uint32_t component, std::span<const ShimSet> sets, double batch) {
  using Size = std::pair<const ShimSet*, std::size_t>;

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
              [&](const Size& row) { return order_for(row.first->shares[row.second], batch); })
      .column("search_yield", "", "The set's, on the samples that chose it",
              [](const Size& row) { return row.first->found; });
  add_yield_columns(table, "yield", "The set's, on fresh samples",
                    [](const Size& row) { return row.first->confirmed; });
  return table.take();
}

Table widening_table(const Variation* own, const Widening& widening) {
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

Table build_table(std::span<const BuildEntry> entries) {
  return TableOf<BuildEntry>("build", entries)
      .column("serial", "", "A product to build", &BuildEntry::serial)
      .column("component", "", "As in the product file", &BuildEntry::component)
      .column("part", "", "The measured piece to use", &BuildEntry::part)
      .column("predicted", "",
              "After adjustment and without a guard band; undecided if a finding withholds the pass",
              [](const BuildEntry& entry) { return name_of(entry.predicted); })
      .take();
}

}  // namespace twinfleet::inline io
