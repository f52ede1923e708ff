#include "assembly/build_twin.hpp"

#include <fmt/format.h>

#include "assembly/explain.hpp"
#include "assembly/form/formed_kcs.hpp"
#include "assembly/skeleton.hpp"
#include "assembly/twin_solids.hpp"
#include "core/text.hpp"

#include "assembly/reliance.hpp"
#include "core/progress.hpp"

namespace twinfleet::inline assembly {
namespace {

struct TwinFinding {
  Finding finding;
  std::uint32_t component;    ///< `no_index` for the twin as a whole.
  std::vector<bool> reached;  ///< For each requirement.
};

/// Which of its limits a contoured part breaks. Throws Error if it has no thickness left somewhere.
Texts contour_warnings(const Contour& contour, const Surfaces& blank, const AssemblyPlan& plan) {
  if (contour.map.empty()) return {};
  const Component& component = plan.product.components[contour.component];
  const auto [thinnest, thickest] = std::ranges::minmax(contour.map, {}, &ThicknessPoint::thickness);
  if (thinnest.thickness <= 0) {
    throw Error{{.cause = fmt::format("{} cannot follow its gap: the high points close that by {:.4f} mm",
                                      quote(component.name), -thinnest.thickness),
                 .remedy = "Design a wider gap, or dress the faces."}};
  }
  const Fill& fill =
      *std::ranges::find(plan.fills, contour.component, [](const Fill& f) { return f.face.component; });
  // Both faces are cut, so it may lie anywhere in its blank.
  std::array<double, 2> beyond{-HUGE_VAL, -HUGE_VAL};
  for (const ThicknessPoint& row : contour.map)
    beyond = {
        std::max(beyond[0], row.seat_height),
        std::max(beyond[1], signed_distance(blank[contour.component][fill.face.nominal.face], row.point))};
  Texts doubts;
  if (thinnest.thickness < component.machining.least_thickness ||
      thickest.thickness > component.machining.most_thickness)
    doubts.push_back(fmt::format("the contour of {} is {:.4f} to {:.4f} mm thick, beyond its limits",
                                 component.name, thinnest.thickness, thickest.thickness));
  if (component.machining.remove_only && beyond[0] + beyond[1] > limit_rounding)
    doubts.push_back(fmt::format("the contour of {} needs a blank that is {:.4f} mm thicker", component.name,
                                 beyond[0] + beyond[1]));
  return doubts;
}

class TwinMaker {
 public:
  TwinMaker(TwinTools& tools, const std::string& serial, std::vector<MadePart> parts)
      : file_(tools.product),
        plan_(file_.plan),
        formed_kcs_(tools.formed_kcs),
        parts_(std::move(parts)),
        blank_(designed_surfaces(file_.product)),
        twin_{serial} {
    for (std::uint32_t c = 0; c < parts_.size(); ++c) take(c, parts_[c]);
    solver_ = &tools.solver(!forms_.empty());
    if (!forms_.empty()) formed_.emplace(plan_, *solver_, tools.high_points(), forms_);
  }

  [[nodiscard]] Twin make(bool with_solids) {
    const Stopwatch solving;
    const Rested before = assembled(blank_, false);
    machined_ = blank_;
    if (formed_) formed_->machine(machined_);
    if (!formed_) solver_->machine(machined_);
    after_ = plan_.machined.empty() ? before : assembled(machined_, true);
    twin_.solve_seconds = solving.seconds();
    require_solved();
    require_within_limits();
    std::optional<TwinSolids>& solids = twin_.solids;
    if (with_solids) take_machined_faces(solids.emplace(file_, parts_, machined_));
    twin_.before = measured(blank_, before, false);
    twin_.after = measured(machined_, after_, true);
    find_reach_of_parts();
    decide_all(twin_.before);
    twin_.unmachined = before.assembled;
    twin_.assembled = after_.assembled;
    twin_.skeleton = skeleton_of(plan_, machined_, twin_.assembled);
    twin_.machined = machined_points(plan_, blank_, machined_);
    decide_all(twin_.after);
    if (solids) check_solids(*solids);
    check_joints();
    if (formed_) add_effects_of_form(*formed_);
    decide_all(twin_.after);
    const Texts warnings = list_findings();
    Texts remarks = describe_unmet(plan_, blank_, machined_, twin_.assembled);
    twin_.status = warnings.empty() && (remarks.empty() || plan_.machined.empty()) ? "ok" : "warning";
    for (std::size_t r = 0; r < plan_.fit(); ++r) {
      if (twin_.after[r].verdict == Verdict::fail && sways(plan_, r) &&
          meets(plan_, r, twin_.assembled.values[r]).is(1))
        remarks.push_back(fmt::format("its play lets {} out of its limits", requirement_name(plan_, r)));
    }
    for (const std::string& remark : twin_.status == "ok" ? Texts() : remarks)
      twin_.findings.push_back({.finding = {FindingKind::out_of_tolerance, remark}, .serial = twin_.serial});
    remarks.insert(remarks.end(), warnings.begin(), warnings.end());
    twin_.message = printable(fmt::format("{}", fmt::join(remarks, "; ")));
    return std::move(twin_);
  }

 private:
  /// It reaches every requirement, unless the caller says otherwise in what this returns.
  std::vector<bool>& note(Finding finding, std::uint32_t component = no_index) {
    return findings_
        .emplace_back(
            TwinFinding{std::move(finding), component, std::vector<bool>(plan_.requirements(), true)})
        .reached;
  }

  void find_reach_of_parts() {
    for (TwinFinding& one : findings_)
      one.reached = requirements_reached(plan_, *solver_, machined_, one.component, one.finding);
  }

  void decide_all(std::vector<KcResult>& results) const {
    for (std::size_t r = 0; r < results.size(); ++r) {
      Findings bearing;
      for (const TwinFinding& one : findings_) {
        if (one.reached[r]) bearing.push_back(one.finding);
      }
      const auto decide_at = [&](double value) {
        return decide({type_of(plan_, r), limits_of(plan_, r), value, results[r].uncertainty}, bearing);
      };
      const Decision decision = std::ranges::max(
          {decide_at(results[r].range[0]), decide_at(results[r].range[1])}, {}, &Decision::verdict);
      results[r].verdict = decision.verdict;
      results[r].note = !plan_.has_value(r)          ? plan_.why_no_value[r]
                        : decision.reason == nullptr ? ""
                                                     : decision.reason->message;
    }
  }

  /// Whether it puts in doubt a requirement that a machined face of this component is sized by.
  [[nodiscard]] bool bears_on_sizes(const TwinFinding& one, std::uint32_t component) const {
    if (one.finding.kind == FindingKind::not_corrected) return true;
    for (std::size_t f = 0; f < plan_.machined.size() && one.finding.effect != FindingEffect::none; ++f) {
      for (std::size_t r = 0; r < plan_.requirements() && plan_.machined[f].component == component; ++r) {
        if (one.reached[r] && plan_.influence(r, f) != 0) return true;
      }
    }
    return false;
  }

  /// Returns those that are warnings here.
  [[nodiscard]] Texts list_findings() {
    Texts warnings;
    twin_.machining_notes.resize(parts_.size());
    for (const TwinFinding& one : findings_) {
      const bool of_part = one.component != no_index;
      const bool reaches_any = std::ranges::count(one.reached, true) > 0;
      const std::string component = of_part ? plan_.product.components[one.component].name : "";
      twin_.findings.push_back(
          {reaches_any ? one.finding : one.finding.with_effect(FindingEffect::none),
           of_part ? PartName{file_.components[one.component].part_number, parts_[one.component].name}
                   : PartName{},
           twin_.serial, component});
      if (one.finding.is_warning() || reaches_any || one.finding.kind == FindingKind::not_corrected)
        warnings.push_back(one.finding.message);
      for (std::uint32_t c = 0; c < parts_.size(); ++c) {
        if (twin_.machining_notes[c].empty() && bears_on_sizes(one, c))
          twin_.machining_notes[c] = printable(one.finding.message);
      }
    }
    return warnings;
  }

  void take(std::uint32_t c, const MadePart& part) {
    const Component& component = plan_.product.components[c];
    twin_.parts.push_back(part.file.empty() ? "" : part.name);
    if (const Finding* failure = part.failure())
      throw Error{{.cause = fmt::format("its {} {}", component.name,
                                        failure->kind == FindingKind::failed ? "could not be measured"
                                                                             : "must be inspected again"),
                   .remedy = failure->message}};
    if (part.file.empty()) {
      // One that has a name is in the product, and may only be misspelt.
      if (component.is_measured && (component.state != ComponentState::interface || !part.name.empty()))
        note({part.name.empty() ? FindingKind::not_measured : FindingKind::unknown_part,
              fmt::format("{}{} is not yet measured, and stays as designed", component.name,
                          part.name.empty() ? "" : " " + quote(part.name))},
             c);
      return;
    }
    for (Finding finding : part.findings) {
      finding.message.insert(0, component.name + ": ");
      note(std::move(finding), c);
    }
    if (const Texts lacking = lacking_faces(file_, c, part); !lacking.empty()) {
      const std::string what = fmt::format("not measured: {}", fmt::join(lacking, "; "));
      if (!file_.components[c].allow_unmeasured)
        throw Error{{.file = part.file,
                     .cause = what,
                     .remedy = "Measure it, or take it as designed with `allow_unmeasured = true`."}};
      note({FindingKind::not_measured, what + ", and so taken as designed"}, c);
    }
    const std::vector<FaceId> ids = put_faces(file_, c, part.faces, blank_);
    for (std::size_t k = 0; k < ids.size(); ++k) uncertainties_[ids[k]] = part.faces[k].uncertainty;
    put_forms(file_, c, part, forms_);
  }

  [[nodiscard]] Rested assembled(const Surfaces& surfaces, bool machined) {
    return formed_ ? formed_->assemble(surfaces, machined)
                   : Rested{{}, solver_->assemble(surfaces), {}, true};
  }

  void add_effects_of_form(const FormedTwin& formed) {
    twin_.rests = after_.rests;
    solver_->lift({});
    twin_.ideal = {solver_->assemble(blank_), solver_->assemble(machined_)};
    twin_.contours = formed.contours(machined_, twin_.assembled.poses);
    for (const Contour& contour : twin_.contours) {
      for (const std::string& doubt : contour_warnings(contour, blank_, plan_))
        note({FindingKind::contour, doubt});
    }
    if (!after_.settled)
      note({FindingKind::unsteady_rest, "its joints find no steady rest on their high points"});
    for (const FaceId id : formed.half_seen())
      note(Finding(
               FindingKind::partly_seen,
               fmt::format("too little of {} was seen to know its high points", plan_.product.face_name(id)),
               {id.face})
               .with_effect(FindingEffect::no_pass));
  }

  /// The solids have ideal faces, which overlap where one form nests in another.
  [[nodiscard]] bool is_nesting(const Interference& found) const {
    return std::ranges::any_of(after_.rests, [&](const JointRest& rest) {
      const Pairing& pairing = plan_.product.joints[rest.joint].pairing;
      const DeviationMode& lift = after_.lifts[rest.joint];
      const double reach = (found.point - pairing.nominals[0].surface.point).norm();
      return std::ranges::is_permutation(pairing.components, found.components) &&
             found.depth < lift.shift.norm() + reach * lift.tilt.norm() + least_interference;
    });
  }

  void require_solved() const {
    const std::vector<bool>& solved = after_.assembled.solved;
    const auto loose = std::ranges::find(solved, false);
    if (loose == solved.end()) return;
    throw Error{{.cause = fmt::format("the joints of {} cannot be made with these parts",
                                      quote(plan_.product.components[loose - solved.begin()].name)),
                 .remedy = "Check the measured faces: those of a joint no longer reach each other."}};
  }

  /// The sizing makes the best of limits that contradict each other, and takes stock whatever the blank.
  void require_within_limits() const {
    constexpr double rounding = 1e-4;
    for (MachinedFace face : plan_.machined) {
      const Component& component = plan_.product.components[face.component];
      face.stock.clear();
      for (const Limit& limit :
           limits_on(face, component.machining, geometry_of(blank_), geometry_of(machined_))) {
        if (const double room = limit.room().value(); room < -rounding)
          throw Error{
              {.cause = fmt::format("{} cannot be made from its blank: it would miss `{}` by {:.4f} mm",
                                    quote(component.name), limit.key, -room),
               .remedy = "Take another blank, or widen the limits."}};
      }
    }
  }

  /// From here on, the interface parts are those of their files.
  void take_machined_faces(const TwinSolids& solids) {
    for (const MachinedFace& face : plan_.machined) solids.read_back(face.component, machined_);
    after_ = assembled(machined_, true);
    require_solved();
  }

  [[nodiscard]] std::vector<KcResult> measured(const Surfaces& surfaces, const Rested& rested,
                                               bool machined) {
    const Assembled& assembled = rested.assembled;
    std::vector<KcResult> results(plan_.requirements());
    if (std::ranges::count(assembled.solved, false) > 0) return results;
    // This also gives the solver the lifts.
    const std::vector<double> of_form =
        formed_ ? formed_->uncertainties(surfaces, rested) : std::vector<double>();
    std::vector<double> uncertainties = uncertainties_of(plan_, *solver_, surfaces, uncertainties_, machined);
    const auto extremes = solver_->extremes(surfaces, solver_->assemble(surfaces).values);
    for (std::size_t r = 0; r < extremes.size(); ++r) {
      // The sizes of the fits count at the ends of the range, and not in its middle.
      const auto [lower, upper] = limits_of(plan_, r);
      const PlayExtreme& nearest =
          extremes[r][extremes[r][0].value - lower < upper - extremes[r][1].value ? 0 : 1];
      if (nearest.push.size() == 0) continue;
      solver_->push(nearest.push);
      uncertainties[r] = std::max(uncertainties[r],
                                  uncertainties_of(plan_, *solver_, surfaces, uncertainties_, machined)[r]);
      solver_->push({});
    }
    for (std::size_t r = 0; r < of_form.size(); ++r)
      uncertainties[r] = std::hypot(uncertainties[r], of_form[r]);
    for (std::uint32_t c = 0; c < parts_.size(); ++c) {
      if (parts_[c].scale_uncertainty == 0) continue;
      const std::vector<double> of_scale =
          uncertainties_of_scale(plan_, *solver_, surfaces, c, parts_[c].scale_uncertainty);
      for (std::size_t r = 0; r < of_scale.size(); ++r)
        uncertainties[r] = std::hypot(uncertainties[r], of_scale[r]);
    }
    const std::vector<std::optional<FormedValue>> real =
        formed_kcs_.read(surfaces, assembled, forms_, machined);
    for (std::size_t r = 0; r < results.size(); ++r) {
      const FormedValue own = real[r].value_or(FormedValue{assembled.values[r], 0});
      results[r] = {own.value, std::hypot(uncertainties[r], own.uncertainty)};
      for (std::size_t end = 0; end < 2 && sways(plan_, r); ++end)
        results[r].range.at(end) = own.range.at(end) + extremes[r].at(end).value - assembled.values[r];
    }
    return results;
  }

  /// A rebuilt face may have had to leave its measured surface.
  void check_solids(const TwinSolids& solids) {
    for (const std::string& warning : solids.warnings()) note({FindingKind::no_solid, warning});
    Surfaces rebuilt = machined_;
    for (std::uint32_t c = 0; c < parts_.size(); ++c) solids.read_back(c, rebuilt);
    const Assembled of_solids = solver_->assemble(rebuilt);
    for (std::size_t r = 0; r < twin_.after.size(); ++r) {
      if (twin_.after[r].verdict != Verdict::pass || meets(plan_, r, of_solids.values[r]).is(1)) continue;
      std::vector<bool>& reached =
          note({FindingKind::solid_differs,
                fmt::format("{} passes on the measured faces, and not on the rebuilt solids",
                            requirement_name(plan_, r))});
      reached.flip();
      reached[r] = true;
    }
    twin_.interference = solids.interference(twin_.assembled.poses);
    std::erase_if(twin_.interference, [&](const Interference& one) { return is_nesting(one); });
    for (const Interference& one : twin_.interference) {
      note({FindingKind::interference,
            fmt::format("{} and {} interfere by {:.4f} mm", plan_.product.components[one.components[0]].name,
                        plan_.product.components[one.components[1]].name, one.depth)});
    }
  }

  /// Of several faces that carry a part, not all need touch.
  [[nodiscard]] bool rests_elsewhere(std::size_t joint) const {
    const PlayModel& play = plan_.play.front();
    return std::ranges::any_of(play.groups, [&](const PlayGroup& group) {
      return group.is_seat &&
             std::ranges::any_of(group.gauges, [&](std::size_t g) { return play.gauges[g].joint == joint; });
    });
  }

  void check_joints() {
    for (std::size_t j = 0; j < plan_.product.joints.size(); ++j) {
      const Joint& joint = plan_.product.joints[j];
      const double gap = twin_.assembled.joints[j].gap;
      if (gap < -least_interference) {
        const std::string message = fmt::format("the faces of {} interfere by {:.4f} mm", joint.name, -gap);
        if (joint.pairing.only_in_line || (joint.pairing.gap > -least_interference && !joint.is_press_fit)) {
          note_misfit(message, -gap);
        } else {
          note({FindingKind::interference, message});
        }
      } else if (gap > least_interference && !is_fit(joint.type) && joint.pairing.gap < least_interference &&
                 !rests_elsewhere(j)) {
        note_misfit(fmt::format("the faces of {} stay {:.4f} mm apart", joint.name, gap), gap);
      }
    }
  }

  /// Real parts would give way by about as much as a joint's faces overlap, or are pulled together.
  void note_misfit(const std::string& message, double misfit) {
    std::vector<bool>& reached = note({FindingKind::misfit, message});
    reached.back() = false;
    for (std::size_t r = 0; r < plan_.fit(); ++r) {
      const KcResult& result = twin_.after[r];
      const CharacteristicType type = type_of(plan_, r);
      const double shift = is_angular(type) ? misfit / plan_.product.designs.front().size : misfit;
      reached[r] =
          decide({type, limits_of(plan_, r), result.value, result.uncertainty + shift / 2}).verdict !=
          Verdict::pass;
    }
  }

  const ProductDesign& file_;
  const AssemblyPlan& plan_;
  FormedKcs& formed_kcs_;
  TwinSolver* solver_ = nullptr;

  std::vector<MadePart> parts_;
  Surfaces blank_;
  Surfaces machined_;
  std::map<FaceId, FaceUncertainty> uncertainties_;
  Forms forms_;
  std::optional<FormedTwin> formed_;
  Rested after_{};

  std::vector<TwinFinding> findings_;
  Twin twin_;
};

}  // namespace

Twin build_twin(TwinTools& tools, const std::string& serial, std::vector<MadePart> parts, bool with_solids) {
  return TwinMaker(tools, serial, std::move(parts)).make(with_solids);
}

}  // namespace twinfleet::inline assembly
