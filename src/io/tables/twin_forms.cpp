#include "io/tables/twin_forms.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/explain.hpp"
#include "inspection/specification.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {
namespace {

Table rests_table(const AssemblyPlan& plan, const Twin& twin) {
  TableOf<JointRest> table("rests", twin.rests);
  table.column("serial", "", "The assembled product", [&](const JointRest&) { return twin.serial; })
      .column("joint", "", "One with a face that has a form",
              [&](const JointRest& r) { return plan.product.joints[r.joint].name; })
      .column("lift", "mm",
              "By which form holds its elements apart under the load, or narrows a fit's radial clearance",
              &JointRest::lift)
      .column("rock", "mm",
              "The most that its edge moves if the load does, by a tenth of the contact's reach",
              &JointRest::rock);
  for (std::size_t k = 0; k < 9; ++k) {
    table.column(
        fmt::format("{}{}", "xyz"[k % 3], k / 3 + 1), "mm", "Where it touches, in the product's frame",
        [k](const JointRest& r) { return k / 3 < r.touches.size() ? r.touches[k / 3][k % 3] : unknown; });
  }
  return table.take();
}

struct FormEffect {
  std::string kind;
  std::string name;
  std::array<double, 2> before;  ///< On the high points, and on ideal faces.
  std::array<double, 2> after;
};

/// The farthest that a corner of its box lies between two poses.
double farthest_apart(const Box& bounds, const Pose& a, const Pose& b) {
  double farthest = 0;
  for (int k = 0; k < 8; ++k) {
    const Vector3 corner = bounds.corner(static_cast<Box::CornerType>(k));
    farthest = std::max(farthest, (a * corner - b * corner).norm());
  }
  return farthest;
}

Table form_effects_table(const AssemblyPlan& plan, const Twin& twin) {
  std::vector<FormEffect> rows;
  const auto& [before, after] = twin.ideal;
  for (std::size_t r = 0; r + 1 < after.values.size(); ++r) {
    const bool kc = r < plan.product.kcs.size();
    const double unit = unit_of(type_of(plan, r));
    rows.push_back({kc ? "kc" : "fill",
                    requirement_name(plan, r),
                    {twin.before[r].value / unit, before.values[r] / unit},
                    {twin.after[r].value / unit, after.values[r] / unit}});
  }
  for (std::size_t c = 1; c < after.poses.size(); ++c) {
    const Box& bounds = plan.product.designs[c].bounds;
    rows.push_back({"component",
                    plan.product.components[c].name,
                    {farthest_apart(bounds, twin.unmachined.poses[c], before.poses[c]), 0},
                    {farthest_apart(bounds, twin.assembled.poses[c], after.poses[c]), 0}});
  }
  const std::string unit = mm_or_degrees;
  return TableOf<FormEffect>("form_effects", rows)
      .column("serial", "", "The assembled product", [&](const FormEffect&) { return twin.serial; })
      .column("kind", "", "kc, fill or component", &FormEffect::kind)
      .column("name", "", "As in the product file", &FormEffect::name)
      .column("effect", unit,
              "Its value less that of the same parts on ideal faces; for a component, how far it moves",
              [](const FormEffect& row) { return row.after[0] - row.after[1]; })
      .column("effect_before", unit, "The same, before the interface parts are adjusted",
              [](const FormEffect& row) { return row.before[0] - row.before[1]; })
      .take();
}

}  // namespace

std::vector<Table> twin_form_tables(const ProductFile& file, const Twin& twin) {
  return {rests_table(file.plan, twin), form_effects_table(file.plan, twin)};
}

Table thickness_table(const ProductFile& file, const Contour& contour) {
  const Pose cad_from_product = file.components[contour.component].product_from_cad.inverse();
  TableOf<ThicknessPoint> table("thickness", contour.map);
  for (int k = 0; k < 3; ++k) {
    table.column(std::string(1, "xyz"[k]), "mm", "On the face that meets the far side of the gap",
                 [&](const ThicknessPoint& row) { return (cad_from_product * row.point)[k]; });
  }
  return table.column("thickness", "mm", "Along that face's normal", &ThicknessPoint::thickness)
      .column("far_height", "mm", "Of that face, out of the material from its plane",
              &ThicknessPoint::far_height)
      .column("seat_height", "mm", "The same for the face on which it sits", &ThicknessPoint::seat_height)
      .take();
}

}  // namespace twinfleet::inline io
