#include "io/tables/twin_tables.hpp"

#include "assembly/explain.hpp"
#include "assembly/skeleton.hpp"
#include "inspection/specification.hpp"
#include "io/tables/face_columns.hpp"
#include "io/tables/findings_table.hpp"
#include "io/tables/part_tables.hpp"
#include "io/tables/twin_forms.hpp"

namespace twinfleet::inline io {
namespace {

template <class Row>
TableOf<Row> table_by_serial(std::string name, const Twin& twin, std::span<const Row> rows) {
  TableOf<Row> table(std::move(name), rows);
  table.column("serial", "", "The assembled product", [&](const Row&) { return twin.serial; });
  return table;
}

std::string_view worst_verdict(const AssemblyPlan& plan, std::span<const KcResult> results, bool failed) {
  if (results.empty() || (plan.fit() == 0 && !plan.may_jam()))
    return failed ? name_of(Verdict::not_measured) : "";
  return name_of(std::ranges::max(results, {}, &KcResult::verdict).verdict);
}

Table twins_table(const AssemblyPlan& plan, const Twin& twin) {
  const bool failed = twin.status == "failed";
  return table_by_serial<Twin>("twins", twin, {&twin, 1})
      .column("status", "", "ok, warning or failed", &Twin::status)
      .column("message", "", "Why, and what is out of tolerance", &Twin::message)
      .column("verdict", "",
              "The worst of its KCs, its fills and its fit, once the interface parts are adjusted",
              [&](const Twin&) { return worst_verdict(plan, twin.after, failed); })
      .column("verdict_before", "", "The same with the interface parts as they are designed or measured",
              [&](const Twin&) { return worst_verdict(plan, twin.before, failed); })
      .column("assembles", "", "Whether its parts go together: pass, fail or undecided",
              [&](const Twin&) { return twin.after.empty() ? "" : name_of(twin.after.back().verdict); })
      .column("least_clearance", "mm", "In any joint, with the parts where they fit best",
              [&](const Twin&) {
                return twin.after.empty() || !plan.may_jam() ? unknown : twin.after.back().value;
              })
      .take();
}

Table kcs_table(std::span<const Measurand> kcs, const Twin& twin) {
  const std::string unit = mm_or_degrees;
  const auto shown = [](const Measurand& kc, double value) {
    return std::isfinite(value) ? value / unit_of(kc.characteristic.type) : unknown;
  };
  const auto of = [&](const std::vector<KcResult>& results, const Measurand& kc) {
    return results.empty() ? KcResult{} : results[&kc - kcs.data()];
  };
  return table_by_serial("kcs", twin, kcs)
      .column("kc", "", "The key characteristic", [](const Measurand& kc) { return kc.characteristic.name; })
      .column("type", "", "As in the product file",
              [](const Measurand& kc) { return name_of(kc.characteristic.type); })
      .column("nominal", unit, "As designed, or as given",
              [&](const Measurand& kc) { return shown(kc, kc.characteristic.nominal); })
      .column("before", unit, "Before the interface parts are adjusted",
              [&](const Measurand& kc) { return shown(kc, of(twin.before, kc).value); })
      .column("after", unit, "After that",
              [&](const Measurand& kc) { return shown(kc, of(twin.after, kc).value); })
      .column("uncertainty", unit, "Standard, of `after`",
              [&](const Measurand& kc) { return shown(kc, of(twin.after, kc).uncertainty); })
      .column("lower", unit, "Its limit", [&](const Measurand& kc) { return shown(kc, kc.lower()); })
      .column("upper", unit, "Its limit", [&](const Measurand& kc) { return shown(kc, kc.upper()); })
      .column("verdict", "", "Of `after`: pass, fail, undecided or not-measured",
              [&](const Measurand& kc) { return name_of(of(twin.after, kc).verdict); })
      .column("uncertainty_before", unit, "Standard, of `before`",
              [&](const Measurand& kc) { return shown(kc, of(twin.before, kc).uncertainty); })
      .column("verdict_before", "", "Of `before`",
              [&](const Measurand& kc) { return name_of(of(twin.before, kc).verdict); })
      .column("note", "", "The finding that leaves `after` undecided, or why there is no value",
              [&](const Measurand& kc) { return of(twin.after, kc).note; })
      .column("least", unit, "Of `after`, over the play of the floating parts",
              [&](const Measurand& kc) { return shown(kc, of(twin.after, kc).range[0]); })
      .column("greatest", unit, "Likewise",
              [&](const Measurand& kc) { return shown(kc, of(twin.after, kc).range[1]); })
      .take();
}

Table fills_table(const AssemblyPlan& plan, const Twin& twin) {
  const std::span<const Fill> fills = twin.after.empty() ? std::span<const Fill>() : plan.fills;
  const auto index = [&](const Fill& fill) { return std::ssize(plan.product.kcs) + (&fill - fills.data()); };
  return table_by_serial("fills", twin, fills)
      .column("component", "", "A part that fills a gap",
              [&](const Fill& fill) { return plan.product.components[fill.face.component].name; })
      .column("before", "mm", "The widest gap or overlap that it leaves",
              [&](const Fill& fill) { return twin.before[index(fill)].value; })
      .column("after", "mm", "The same, once it is adjusted",
              [&](const Fill& fill) { return twin.after[index(fill)].value; })
      .column("uncertainty", "mm", "Standard, of `after`",
              [&](const Fill& fill) { return twin.after[index(fill)].uncertainty; })
      .column("upper", "mm", "Its limit", &Fill::tolerance)
      .column("verdict", "", "Of `after`",
              [&](const Fill& fill) { return name_of(twin.after[index(fill)].verdict); })
      .take();
}

Table placements_table(const ProductFile& file, const Twin& twin) {
  const std::span<const Pose> poses = twin.assembled.poses;
  const auto index = [&](const Pose& pose) { return &pose - poses.data(); };
  TableOf<Pose> table = table_by_serial("placements", twin, poses);
  table.column("component", "", "As in the product file",
               [&](const Pose& pose) { return file.product.components[index(pose)].name; });
  add_pose_columns(table, "The pose from the component's CAD frame to the product's", [&](const Pose& pose) {
    return std::optional(pose * file.components[index(pose)].product_from_cad);
  });
  return table
      .column("part", "", "The measured piece; empty if it is as designed",
              [&](const Pose& pose) { return twin.parts[index(pose)]; })
      .take();
}

Table joints_table(const AssemblyPlan& plan, const Twin& twin) {
  const std::span<const JointState> states = twin.assembled.joints;
  const auto joint = [&](const JointState& state) -> const Joint& {
    return plan.product.joints[&state - states.data()];
  };
  const auto use = [&](const JointState& state) -> const JointUse& {
    return plan.sequence.uses[&state - states.data()];
  };
  return table_by_serial("joints", twin, states)
      .column("joint", "", "As in the product file", [&](const JointState& s) { return joint(s).name; })
      .column("type", "", "As in the product file",
              [&](const JointState& s) { return name_of(joint(s).type); })
      .column("made_as", "", "What the joints before it have left it: a type, shared, level or redundant",
              [&](const JointState& s) { return made_as(joint(s), use(s)); })
      .column("freedoms_taken", "", "Of the component that it moves",
              [&](const JointState& s) { return use(s).taken; })
      .column("gap", "mm", "The least between its faces; negative where they overlap", &JointState::gap)
      .column("eccentricity", "mm", "How far a fit is from centred", &JointState::offset)
      .take();
}

Table skeleton_table(const Twin& twin) {
  TableOf<SkeletonFeature> table = table_by_serial<SkeletonFeature>("skeleton", twin, twin.skeleton);
  table.column("feature", "", "A datum, a joint, or a KC and its face", &SkeletonFeature::name)
      .column("role", "", "global reference, local reference or specified element", &SkeletonFeature::role)
      .column("kind", "", "plane, line, point or curve", &SkeletonFeature::kind);
  add_vector_columns(table, "", "mm", "A point of it, in the product's frame", &SkeletonFeature::point);
  add_vector_columns(table, "n", "", "Its normal or its direction; zero for a point",
                     &SkeletonFeature::direction);
  return table.column("radius", "mm", "Of a curve that is a circle", &SkeletonFeature::radius).take();
}

Table interference_table(const Product& product, const Twin& twin) {
  const auto face = [&](std::size_t side) {
    return [&product, side](const Interference& row) {
      return product.face_name({row.components[side], row.faces[side]});
    };
  };
  TableOf<Interference> table = table_by_serial<Interference>("interference", twin, twin.interference);
  table.column("a", "", "A face of one component", face(0))
      .column("b", "", "A face of another, whose solid it reaches into", face(1))
      .column("depth", "mm", "The deepest that was found", &Interference::depth);
  add_vector_columns(table, "", "mm", "Where, in the product's frame", &Interference::point);
  return table.take();
}

}  // namespace

Table machining_table(const ProductFile& file, const Twin& twin) {
  TableOf<MachinedPoint> table = table_by_serial<MachinedPoint>("machining", twin, twin.machined);
  add_machined_face_columns(table, file.product);
  table.column("place", "", "Its centre, a corner, a point of its rim, or an end of its axis",
               &MachinedPoint::name);
  add_vector_columns(table, "", "mm", "In the part's CAD frame", [&](const MachinedPoint& row) {
    return file.components[row.face.component].product_from_cad.inverse() * row.point;
  });
  return table.column("thickness", "mm", "From the opposite plane", &MachinedPoint::thickness)
      .column("removed", "mm", "From the blank, negative if added; for a round face, how far it moves",
              &MachinedPoint::removed)
      .column("diameter", "mm", "Of a round face", &MachinedPoint::diameter)
      .column("note", "", "Why these sizes may be wrong",
              [&](const MachinedPoint& row) { return twin.machining_notes.at(row.face.component); })
      .take();
}

std::vector<Table> twin_tables(const ProductFile& file, const Twin& twin) {
  std::vector<Table> tables{twins_table(file.plan, twin),           kcs_table(file.plan.product.kcs, twin),
                            fills_table(file.plan, twin),           placements_table(file, twin),
                            joints_table(file.plan, twin),          machining_table(file, twin),
                            interference_table(file.product, twin), skeleton_table(twin)};
  std::ranges::move(twin_form_tables(file, twin), std::back_inserter(tables));
  tables.push_back(findings_table("twin_findings", twin.findings));
  return tables;
}

Table freedoms_table(const AssemblyPlan& plan) {
  return TableOf<LocatingScheme>("freedoms", plan.sequence.schemes)
      .column("component", "", "Any but the first, which is fixed",
              [&](const LocatingScheme& s) { return plan.product.components[s.component].name; })
      .column("translations", "", "That no joint takes",
              [](const LocatingScheme& s) { return motions_in(s.free).shifts.size(); })
      .column("rotations", "", "That no joint takes",
              [](const LocatingScheme& s) { return motions_in(s.free).turns.size(); })
      .column("motions", "", "Their directions. Along them, it stays nearest its nominal place",
              describe_freedom)
      .take();
}

}  // namespace twinfleet::inline io
