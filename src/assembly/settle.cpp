#include "assembly/settle.hpp"

#include <algorithm>
#include <map>

#include "assembly/subspace.hpp"
#include "trace/algebra.hpp"

namespace twinfleet::inline assembly {
namespace {

/// mm. Faces that overlap by less still go together.
constexpr double least_overlap = 1e-6;
/// mm: the most overlap that is taken for the rounding of a CAD file, if the design has it too.
constexpr double most_designed_overlap = 1e-3;

/// Takes up the play of one stance.
class Settler {
 public:
  Settler(Tape& tape, const AssemblyPlan& plan, std::size_t stance, const Geometry& geometry,
          const PlaceOptions& options)
      : tape_(tape),
        plan_(plan),
        stance_(stance),
        model_(plan.play[stance]),
        geometry_(geometry),
        options_(options),
        precision_(options.precision / 100),
        amounts_(model_.gives.size()) {
    // The slopes are the design's. A second round makes up for that.
    const int rounds = std::ranges::all_of(model_.groups, &PlayGroup::is_centred_best) ? 1 : 2;
    for (int round = 0; round < rounds; ++round) {
      measure_gauges();
      for (const PlayGroup& group : model_.groups) {
        if (!group.is_centred_best) seek_best(group);
      }
    }
  }

  /// It stays in the poses that fit best until it is pushed.
  [[nodiscard]] Arrangement placed() {
    const std::vector<Lift> lifts = with_gives(plan_.product, options_.lifts, model_.gives, amounts_);
    PlaceOptions options = options_;
    options.lifts = lifts;
    Arrangement arrangement = place_closed(tape_, plan_.product, plan_.sequence, plan_.mechanism,
                                           plan_.mechanism.stances[stance_], geometry_, options);
    needs_thorough_ = arrangement.needs_thorough = greater(arrangement.needs_thorough, needs_thorough_);
    return arrangement;
  }

  /// The least clearance of any fit, or the deepest overlap of a contact; infinite if there is nothing to
  /// jam.
  [[nodiscard]] Real least_room() const {
    Real least = HUGE_VAL;
    for (std::size_t g = 0; g < model_.gauges.size(); ++g) {
      const PlannedGauge& planned = model_.gauges[g];
      if (!planned.binds) continue;
      const Joint& joint = plan_.product.joints[planned.joint];
      const Cone cone = cone_of(g, {}, Eigen::MatrixXd(0, 0));
      Gauge gauge{planned.kind, {}, cone.bound.constant};
      for (const Affine& part : cone.inner) gauge.inner.push_back(part.constant);
      if (is_centred(planned)) gauge.inner.clear();
      const double designed =
          joint.pairing.only_in_line
              ? 0
              : std::clamp(joint.pairing.gap, is_fit(joint.type) ? -most_designed_overlap : -HUGE_VAL, 0.0);
      const Real room = gauge.room() - designed;
      least = lesser(
          planned.kind == GaugeKind::contact ? if_less(room, -least_overlap, room, HUGE_VAL) : room, least);
    }
    return least;
  }

  void push() {
    for (const PlayGroup& group : model_.groups) {
      if (group.seatable.cols() > 0) seat(group);
      if (group.push.isZero(0)) continue;
      move(group.gives, group.pushable,
           farthest_in(tape_, room_of(group, group.pushable), times(group.push, {1}), 1, precision_));
    }
  }

  /// All groups at once, since one requirement may depend on several.
  void adjust() {
    PlayGroup all;
    for (const PlayGroup& group : model_.groups) {
      if (group.adjustable.cols() == 0) continue;
      all.gives.insert(all.gives.end(), group.gives.begin(), group.gives.end());
      all.gauges.insert(all.gauges.end(), group.gauges.begin(), group.gauges.end());
      all.adjustable.conservativeResizeLike(
          Eigen::MatrixXd::Zero(std::ssize(all.gives), all.adjustable.cols() + group.adjustable.cols()));
      all.adjustable.bottomRightCorner(group.adjustable.rows(), group.adjustable.cols()) = group.adjustable;
    }
    if (all.gives.empty()) return;
    const Eigen::MatrixXd effects =
        tidied(Eigen::MatrixXd(model_.effects(Eigen::all, all.gives) * all.adjustable), least_angle);
    std::vector<std::vector<Affine>> residuals;
    Eigen::Index row = 0;
    for (const Reading& reading : read_in_stance(plan_, stance_, geometry_, placed().poses)) {
      for (const Reals& residual : reading.residuals) {
        std::vector<Affine> parts;
        for (const Real& part : residual) parts.push_back({part, times(effects.row(row++).transpose(), {1})});
        if (!effects.middleRows(row - std::ssize(parts), std::ssize(parts)).isZero(0))
          residuals.push_back(std::move(parts));
      }
    }
    move(all.gives, all.adjustable,
         nearest_in(tape_, room_of(all, all.adjustable), residuals, effects.cwiseAbs().maxCoeff(),
                    precision_));
  }

  void let_float(const FloatingMove& floats, std::size_t& first_way) {
    for (const PlayGroup& group : model_.groups) {
      if (group.floating.cols() == 0) continue;
      const FloatingGroup floating{std::exchange(first_way, first_way + group.floating.cols()),
                                   model_.gives[group.gives.front()].joint};
      move(group.gives, group.floating, floats(floating, room_of(group, group.floating)));
    }
  }

 private:
  /// Whether the placing has left no offset in it. That then need not be worked out.
  [[nodiscard]] bool is_centred(const PlannedGauge& gauge) const {
    const auto moves_it = [&](const PlayGroup& group) {
      return !group.is_centred_best && std::ranges::any_of(group.gauges, [&](std::size_t g) {
        return model_.gauges[g].joint == gauge.joint;
      });
    };
    return gauge.kind == GaugeKind::fit &&
           is_made_whole(plan_.product.joints[gauge.joint], plan_.sequence.uses[gauge.joint]) &&
           std::ranges::none_of(model_.groups, moves_it);
  }

  /// As they would be with no give.
  void measure_gauges() {
    const std::vector<Motion> poses = placed().poses;
    values_.assign(model_.slopes.rows(), 0);
    std::map<std::size_t, std::vector<Gauge>> by_joint;
    for (const PlannedGauge& planned : model_.gauges) {
      const std::size_t j = planned.joint;
      if (!by_joint.contains(j))
        by_joint[j] = gauges_of(mating_of(
            plan_.product.joints[j], geometry_in_joint(geometry_, plan_.product, j, options_.lifts), poses));
      const Gauge& gauge = by_joint[j][planned.place];
      if (!is_centred(planned)) std::ranges::copy(gauge.inner, values_.begin() + planned.row);
      values_[planned.row + planned.offsets] = gauge.bound;
    }
    add_scaled(values_, -1, times(model_.slopes, amounts_));
    amounts_.assign(amounts_.size(), 0);
  }

  [[nodiscard]] Cone cone_of(std::size_t g, const std::vector<std::size_t>& gives,
                             const Eigen::MatrixXd& ways) const {
    const PlannedGauge& gauge = model_.gauges[g];
    const auto function_in = [&](Eigen::Index row) {
      const Eigen::MatrixXd slopes =
          tidied(Eigen::MatrixXd((model_.slopes(row, gives) * ways).transpose()), 1e-6);
      return Affine{values_[row] + times(model_.slopes.row(row), amounts_).front(), times(slopes, {1})};
    };
    Cone cone{{}, function_in(gauge.row + gauge.offsets)};
    for (Eigen::Index k = 0; k < gauge.offsets; ++k) cone.inner.push_back(function_in(gauge.row + k));
    return cone;
  }

  [[nodiscard]] Room room_of(const PlayGroup& group, const Eigen::MatrixXd& ways) const {
    Room room{.ways = static_cast<std::size_t>(ways.cols()), .clearance = group.clearance};
    for (const std::size_t g : group.gauges) {
      const PlannedGauge& gauge = model_.gauges[g];
      if (!gauge.binds ||
          (model_.slopes(Eigen::seqN(gauge.row, gauge.offsets + 1), group.gives) * ways).isZero(least_angle))
        continue;
      (gauge.kind == GaugeKind::fit ? room.fits : room.contacts).push_back(cone_of(g, group.gives, ways));
    }
    return room;
  }

  void move(const std::vector<std::size_t>& gives, const Eigen::MatrixXd& ways, const Reals& lengths) {
    const Reals change = times(ways, lengths);
    for (std::size_t k = 0; k < gives.size(); ++k) amounts_[gives[k]] += change[k];
  }

  /// The move that brings the gauges of one kind nearest to zero.
  [[nodiscard]] Reals least_squares_move(const PlayGroup& group, GaugeKind kind,
                                         const Eigen::MatrixXd& ways) const {
    Eigen::MatrixXd slopes(0, ways.cols());
    Reals values;
    // Of two pins, the first holds the part and the second only stops its turn.
    constexpr double weight_of_first = 1000;
    const auto is_a_pin = [&](std::size_t g) { return model_.gauges[g].kind == GaugeKind::pin; };
    double next_weight =
        kind == GaugeKind::pin && std::ranges::count_if(group.gauges, is_a_pin) == 2 ? weight_of_first : 1;
    for (const std::size_t g : group.gauges) {
      if (model_.gauges[g].kind != kind) continue;
      const Cone cone = cone_of(g, group.gives, ways);
      const double weight = std::exchange(next_weight, 1);
      for (const Affine& part : kind == GaugeKind::contact ? std::vector{cone.bound} : cone.inner) {
        values.push_back(-weight * part.constant);
        append_rows(slopes, Eigen::RowVectorXd::NullaryExpr(ways.cols(), [&](Eigen::Index k) {
                      return weight * part.gradient[k].value();
                    }));
      }
    }
    return times(least_inverse(slopes), values);
  }

  /// Brings the contacts flush, as far as the fits allow.
  void seat(const PlayGroup& group) {
    std::vector<std::vector<Affine>> tilts;
    for (const std::size_t g : group.gauges) {
      if (model_.gauges[g].kind == GaugeKind::tilt)
        tilts.push_back(cone_of(g, group.gives, group.seatable).inner);
    }
    move(group.gives, group.seatable,
         nearest_in(tape_, room_of(group, group.seatable), tilts, 1, precision_));
  }

  void seek_best(const PlayGroup& group) {
    const Eigen::MatrixXd all = Eigen::MatrixXd::Identity(std::ssize(group.gives), std::ssize(group.gives));
    move(group.gives, all, least_squares_move(group, GaugeKind::pin, all));
    if (group.movable.cols() == 0) return;
    // The search starts from the least squares, which also give it its derivatives.
    move(group.gives, group.movable,
         least_squares_move(group, group.is_seat ? GaugeKind::contact : GaugeKind::fit, group.movable));
    const Room room = room_of(group, group.movable);
    Reals down(room.ways);
    for (const Cone& contact : room.contacts)
      add_scaled(down, -1 / static_cast<double>(room.contacts.size()), contact.bound.gradient);
    move(
        group.gives, group.movable,
        group.is_seat ? farthest_in(tape_, room, down, 1, precision_) : roomiest_in(tape_, room, precision_));
  }

  Tape& tape_;
  const AssemblyPlan& plan_;
  std::size_t stance_;
  const PlayModel& model_;
  const Geometry& geometry_;
  const PlaceOptions& options_;
  double precision_;
  Reals amounts_;  ///< Of each give.
  Reals values_;   ///< For each row of the slopes.
  Real needs_thorough_;
};

}  // namespace

Settled settle_product(Tape& tape, const AssemblyPlan& plan, const Geometry& geometry,
                       const PlaceOptions& options, const PlayOptions& play) {
  Settled settled{std::vector<Reading>(plan.requirements()), {}, Reals(plan.product.components.size(), 1)};
  Real least_room = HUGE_VAL;
  std::size_t first_way = 0;
  for (std::size_t stance = 0; stance < plan.play.size(); ++stance) {
    Settler settler(tape, plan, stance, geometry, options);
    least_room = lesser(settler.least_room(), least_room);
    const FeatureSource at_best = [&geometry, poses = settler.placed().poses](std::uint32_t component,
                                                                              const NominalFeature& nominal) {
      return placed_features(geometry, poses)(component, nominal);
    };
    settler.push();
    if (play.adjusts) settler.adjust();
    if (play.floats) settler.let_float(play.floats, first_way);
    const Arrangement placed = settler.placed();
    std::vector<Reading> readings = read_in_stance(plan, stance, geometry, placed.poses);
    for (std::size_t r = 0; r < plan.fit(); ++r) {
      if (plan.stance_of(r) != stance) continue;
      settled.readings[r] = is_own_clearance(plan, r) ? evaluate_measurand(plan.product.kcs[r], at_best)
                                                      : std::move(readings[r]);
    }
    settled.poses.push_back(placed.poses);
    for (std::size_t c = 0; c < placed.solved.size(); ++c)
      settled.solved[c] = lesser(placed.solved[c], settled.solved[c]);
    settled.needs_thorough = greater(placed.needs_thorough, settled.needs_thorough);
  }
  settled.readings.back().value =
      if_less(abs(least_room), least_overlap, 0, if_less(least_room, HUGE_VAL, least_room, 0));
  return settled;
}

FloatingMove pushed_along(Tape& tape, Reals push) {
  return [&tape, push = std::move(push)](const FloatingGroup& group, const Room& room) {
    constexpr double precision = 1e-9;
    const auto first = push.begin() + static_cast<std::ptrdiff_t>(group.first_way);
    const Reals own(first, first + static_cast<std::ptrdiff_t>(room.ways));
    const Real length = norm_of(own);
    Reals direction(room.ways);
    add_scaled(direction, 1 / greater(length, 1e-30), own);
    Reals move(room.ways);
    add_scaled(move, lesser(norm_of(push), 1),
               farthest_in(tape, room, direction, if_less(1e-9, length, 1, 0), precision));
    return move;
  };
}

}  // namespace twinfleet::inline assembly
