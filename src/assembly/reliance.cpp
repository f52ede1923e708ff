#include "assembly/reliance.hpp"

#include "assembly/twin.hpp"

namespace twinfleet::inline assembly {
namespace {

/// mm. A face is moved so far both ways, since a contact or a zone may answer to only one.
constexpr double trial_move = 0.01;
/// Of that move. Less is the rounding of the solver, or of the second order.
constexpr double least_response = 0.01;

class RelianceTrial {
 public:
  RelianceTrial(const AssemblyPlan& plan, TwinSolver& solver, Surfaces surfaces, std::uint32_t component)
      : plan_(plan),
        solver_(solver),
        surfaces_(std::move(surfaces)),
        component_(component),
        design_(plan.product.designs[component]),
        values_(solver.assemble(surfaces_).values),
        reached_(values_.size()) {}

  void try_alignment() {
    const std::vector<Surface> kept = surfaces_[component_];
    // Some of each freedom, in shares that no symmetry cancels.
    const Vector3 way = Vector3(1, std::sqrt(2), std::sqrt(5)).normalized();
    for (const double move : {trial_move, -trial_move}) {
      Pose motion = about(design_.bounds.center(), rotation_by(move / design_.size * way.reverse()));
      motion.translation += move * way;
      for (std::size_t f = 0; f < kept.size(); ++f) surfaces_[component_][f] = moved(motion, kept[f]);
      note_changes(least_response * trial_move, least_response * trial_move / design_.size);
    }
    surfaces_[component_] = kept;
  }

  void try_face(std::uint32_t face, FindingScope scope) {
    const NominalFeature nominal = nominal_feature_of(design_, face);
    for (std::size_t r = 0; r < plan_.product.kcs.size(); ++r) {
      const Measurand& kc = plan_.product.kcs[r];
      const auto is_it = [&](FaceId id) { return plan_.product.leader_of(id) == FaceId{component_, face}; };
      if (std::ranges::any_of(kc.ids, is_it) && reads(kc.characteristic.type, scope)) reached_[r] = true;
    }
    const double turn = trial_move / reach_of(nominal);
    if (scope == FindingScope::tilt) {
      // Within the sheet's own thickness, a tilt moves nothing by more than the boundary's uncertainty.
      try_modes(nominal, unseen_tilts(nominal), turn, turn * design_.faces[face].width,
                least_response * turn);
    } else if (scope != FindingScope::surface || is_touched(face)) {
      const double least = least_response * trial_move;
      try_modes(nominal, place_modes(nominal.surface), trial_move, least, least / design_.size);
      try_modes(nominal, tilt_modes(nominal.surface), turn, least, least / design_.size);
      if (!is_flat(nominal)) try_modes(nominal, {{.growth = 1}}, trial_move, least, least / design_.size);
    }
  }

  [[nodiscard]] const std::vector<bool>& reached() const { return reached_; }

 private:
  /// Whether a KC of this type takes that from its own faces.
  static bool reads(CharacteristicType type, FindingScope scope) {
    if (scope == FindingScope::surface) return is_zone(type) || type == CharacteristicType::clearance;
    return scope != FindingScope::tilt || is_form(type) || is_orientation(type) || is_profile(type);
  }

  /// The line of a trimmed edge is seen, and so is its tilt about the sheet's normal.
  static std::vector<DeviationMode> unseen_tilts(const NominalFeature& nominal) {
    if (!is_flat(nominal)) return tilt_modes(nominal.surface);
    return {{.tilt = eigensystem(nominal.spread).vectors.col(2)}};
  }

  [[nodiscard]] bool is_touched(std::uint32_t face) const {
    const FaceId id{component_, face};
    return std::ranges::count(plan_.fills, id, &Fill::target) > 0 ||
           std::ranges::any_of(plan_.product.joints, [&](const Joint& joint) {
             return joint.face(0) == id || joint.face(1) == id;
           });
  }

  void try_modes(const NominalFeature& nominal, const std::vector<DeviationMode>& modes, double amount,
                 double least_length, double least_turn) {
    Surface& surface = surfaces_[component_][nominal.face];
    const Surface kept = surface;
    for (const DeviationMode& mode : modes) {
      for (const double move : {amount, -amount}) {
        surface = surface_of(changed(element_of(kept), nominal, {&mode, 1}, Reals{move}));
        note_changes(least_length, least_turn);
      }
    }
    surface = kept;
  }

  void note_changes(double least_length, double least_turn) {
    const std::vector<double> shifted = solver_.assemble(surfaces_).values;
    for (std::size_t r = 0; r < values_.size(); ++r) {
      if (!(std::abs(shifted[r] - values_[r]) <= (is_angular(type_of(plan_, r)) ? least_turn : least_length)))
        reached_[r] = true;
    }
  }

  const AssemblyPlan& plan_;
  TwinSolver& solver_;
  Surfaces surfaces_;
  std::uint32_t component_;
  const PartModel& design_;
  std::vector<double> values_;
  std::vector<bool> reached_;
};

}  // namespace

std::vector<bool> requirements_reached(const AssemblyPlan& plan, TwinSolver& solver, const Surfaces& surfaces,
                                       std::uint32_t component, const Finding& finding) {
  if (finding.effect == FindingEffect::none || finding.scope() == FindingScope::plan)
    return std::vector<bool>(plan.requirements());
  RelianceTrial trial(plan, solver, surfaces, component);
  if (finding.scope() == FindingScope::alignment) {
    trial.try_alignment();
    return trial.reached();
  }
  for (const auto& [id, user] : needed_faces(plan)) {
    if (id.component == component && finding.concerns(id.face)) trial.try_face(id.face, finding.scope());
  }
  return trial.reached();
}

}  // namespace twinfleet::inline assembly
