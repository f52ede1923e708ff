#include "assembly/play_model.hpp"

#include <algorithm>
#include <map>

#include "assembly/steps.hpp"
#include "assembly/subspace.hpp"
#include "core/disjoint_sets.hpp"

namespace twinfleet::inline assembly {
namespace {

/// mm for each mm. Less is the rounding of the differences, or a CAD file's.
constexpr double least_slope = 1e-5;

class PlayPlanner {
 public:
  PlayPlanner(const Product& product, const std::vector<bool>& idle, Sequence& sequence, const Stance& stance)
      : product_(product), uses_(sequence.uses), stance_(stance), of_mover_(product.components.size()) {
    for (std::size_t j = 0; j < idle.size(); ++j) {
      if (!idle[j]) of_mover_[mover_of(j)].push_back(j);
    }
    for (const std::vector<std::size_t>& joints : of_mover_) {
      for (const std::size_t j : joints) offer_gives(j);
    }
  }

  [[nodiscard]] PlayModel plan(const Sequence& sequence, const Mechanism& mechanism,
                               const ResidualsAt& residuals) {
    Tape tape;
    Reals amounts;
    for (std::uint32_t k = 0; k < model_.gives.size(); ++k) amounts.push_back(tape.input(k));
    const Geometry geometry = designed_geometry(product_);
    const std::vector<Lift> lifts = with_gives(product_, {}, model_.gives, amounts);
    const std::vector<Motion> poses =
        place_closed(tape, product_, sequence, mechanism, stance_, geometry, {.lifts = lifts}).poses;
    Reals outputs;
    for (const std::vector<std::size_t>& joints : of_mover_) {
      for (const std::size_t j : joints)
        add_gauges(j, mating_of(product_.joints[j], geometry, poses), outputs);
    }
    const Eigen::Index rows = std::ssize(outputs);
    for (const Reals& own : residuals(poses)) {
      outputs.insert(outputs.end(), own.begin(), own.end());
      model_.owners.resize(outputs.size() - rows, requirements_++);
    }
    Eigen::MatrixXd slopes(outputs.size(), 0);
    if (!amounts.empty()) {
      Machine machine(compile(tape, outputs));
      designed_ = machine.run(std::vector<double>(amounts.size()));
      slopes =
          effective(slopes_of(machine, std::vector<double>(amounts.size()), first_indices(amounts.size())));
    }
    model_.slopes = tidied(Eigen::MatrixXd(slopes.topRows(rows)), least_slope);
    model_.effects = tidied(Eigen::MatrixXd(slopes.bottomRows(slopes.rows() - rows)), 100 * least_slope);
    for (const bool seats : {true, false}) add_groups(seats);
    return std::move(model_);
  }

 private:
  [[nodiscard]] std::uint32_t mover_of(std::size_t j) const {
    return product_.joints[j].pairing.components[uses_[j].moving_side];
  }
  [[nodiscard]] bool is_whole(std::size_t j) const { return is_made_whole(product_.joints[j], uses_[j]); }

  /// Whether another contact of the same component faces the same way, and one of the two finds no freedom
  /// left.
  [[nodiscard]] bool shares_a_seat(std::size_t j) const {
    const auto outwards = [&](std::size_t k) -> Vector3 {
      return (uses_[k].moving_side == 1 ? 1 : -1) * product_.joints[k].pairing.normal;
    };
    return !is_fit(product_.joints[j].type) &&
           std::ranges::any_of(of_mover_[mover_of(j)], [&](std::size_t other) {
             return !is_fit(product_.joints[other].type) && is_whole(other) != is_whole(j) &&
                    outwards(other).dot(outwards(j)) > std::cos(least_angle);
           });
  }

  /// Two pins are a round one and a diamond one. More are a pattern.
  [[nodiscard]] bool is_in_a_pattern_of_pins(std::size_t j) const {
    std::vector<const Surface*> axes;
    const Surface& own = product_.joints[j].pairing.nominals[0].surface;
    for (const std::size_t other : of_mover_[mover_of(j)]) {
      const Joint& joint = product_.joints[other];
      const Surface& axis = joint.pairing.nominals[0].surface;
      const auto is_in_line = [&](const Surface* one) {
        return (one->point - axis.point).cross(axis.axis).norm() < axis.radius;
      };
      if (joint.type == JointType::cylindrical && !has_play(joint) && parallel(axis.axis, own.axis) &&
          std::ranges::none_of(axes, is_in_line))
        axes.push_back(&axis);
    }
    return product_.joints[j].type == JointType::cylindrical && axes.size() > 2;
  }

  void offer_gives(std::size_t j) {
    const Joint& joint = product_.joints[j];
    const Pairing& pairing = joint.pairing;
    if (uses_[j].taken == 0) return;
    if (shares_a_seat(j)) {
      model_.gives.push_back({j, {.shift = pairing.normal}});
      const double reach = (pairing.hull.front().point - pairing.centre).norm();
      for (const Vector3& way : {pairing.along, Vector3(pairing.normal.cross(pairing.along))}) {
        if (pairing.kind == PairKind::planes) model_.gives.push_back({j, {.tilt = tidied(way) / reach}});
      }
    } else if (has_play(joint) || is_in_a_pattern_of_pins(j)) {
      for (const Vector3& way : centring_directions(pairing)) model_.gives.push_back({j, {.shift = way}});
      for (const Vector3& way : centring_directions(pairing)) {
        if (has_play(joint) && joint.type == JointType::cylindrical)
          model_.gives.push_back({j, {.tilt = way / half_length_of(pairing)}});
      }
    }
  }

  /// Whether a contact is wide enough to keep its part from rocking in its fits, as a flange is and a collar
  /// is not.
  [[nodiscard]] bool holds_tilt(std::size_t j) const {
    constexpr double most_span = 4;  // Times the contact's reach.
    const Pairing& contact = product_.joints[j].pairing;
    Eigen::AlignedBox1d span;
    for (const std::size_t other : of_mover_[mover_of(j)]) {
      const Pairing& fit = product_.joints[other].pairing;
      if (!has_play(product_.joints[other])) continue;
      for (const Corner& end : fit.hull) span.extend(VectorN<1>(end.point.dot(contact.normal)));
    }
    return span.isEmpty() ||
           span.sizes()[0] < most_span * (contact.hull.front().point - contact.centre).norm();
  }

  void add_gauges(std::size_t j, const Mating& mating, Reals& outputs) {
    const bool may_jam = is_fit(mating.joint->type) || !is_whole(j) || shares_a_seat(j);
    const std::vector<Gauge> gauges = gauges_of(mating);
    for (std::size_t k = 0; k < gauges.size(); ++k) {
      const Gauge& gauge = gauges[k];
      const bool binds = gauge.kind == GaugeKind::fit || gauge.kind == GaugeKind::contact;
      if (!may_jam && (binds || uses_[j].taken == freedoms_of(mating.joint->type))) continue;
      if (gauge.kind == GaugeKind::tilt && !holds_tilt(j)) continue;
      model_.gauges.push_back({j, k, gauge.kind, std::ssize(outputs), std::ssize(gauge.inner), binds});
      outputs.insert(outputs.end(), gauge.inner.begin(), gauge.inner.end());
      outputs.push_back(gauge.bound);
    }
  }

  /// Keeps of each joint's gives those that move its own faces. The others are of freedoms that it does not
  /// take.
  [[nodiscard]] Eigen::MatrixXd effective(const Eigen::MatrixXd& slopes) {
    constexpr double least_give = 0.02;
    const std::vector<Give> offered = std::exchange(model_.gives, {});
    Eigen::MatrixXd kept(0, slopes.rows());
    for (std::size_t first = 0, last = 0; first < offered.size(); first = last) {
      const std::size_t j = offered[first].joint;
      while (last < offered.size() && offered[last].joint == j) ++last;
      const Eigen::MatrixXd own = slopes.middleCols(first, last - first);
      Eigen::MatrixXd of_joint(0, own.cols());
      for (const PlannedGauge& gauge : model_.gauges) {
        if (gauge.joint == j) append_rows(of_joint, own.middleRows(gauge.row, gauge.offsets + 1));
      }
      const Eigen::MatrixXd spanned = basis_of(of_joint.transpose(), least_give);
      // By way of the projection, to keep shifts and tilts apart.
      const Eigen::MatrixXd ways =
          basis_of(tidied(Eigen::MatrixXd(spanned * spanned.transpose()), least_slope), least_give);
      for (Eigen::Index c = 0; c < ways.cols(); ++c) {
        DeviationMode mode;
        for (std::size_t k = first; k < last; ++k) {
          mode.shift += ways(k - first, c) * offered[k].mode.shift;
          mode.tilt += ways(k - first, c) * offered[k].mode.tilt;
        }
        model_.gives.push_back({j, mode});
      }
      append_rows(kept, (own * ways).transpose());
    }
    return kept.transpose();
  }

  [[nodiscard]] Eigen::MatrixXd slopes_in(const PlayGroup& group, const PlannedGauge& gauge) const {
    return model_.slopes(Eigen::seqN(gauge.row, gauge.offsets + 1), group.gives);
  }

  void add_groups(bool seats) {
    const auto is_ours = [&](std::size_t k) {
      return is_fit(product_.joints[model_.gives[k].joint].type) != seats;
    };
    DisjointSets sets(model_.gives.size());
    std::vector<std::uint32_t> first_gives;
    for (const PlannedGauge& gauge : model_.gauges) {
      std::uint32_t& first = first_gives.emplace_back(no_index);
      for (std::uint32_t k = 0; k < model_.gives.size() && (!seats || gauge.kind == GaugeKind::contact);
           ++k) {
        if (!is_ours(k) || model_.slopes.col(k).segment(gauge.row, gauge.offsets + 1).isZero(least_angle))
          continue;
        first = std::min(first, k);
        sets.join(first, k);
      }
    }
    std::map<std::uint32_t, PlayGroup> groups;
    for (std::uint32_t k = 0; k < model_.gives.size(); ++k) {
      if (is_ours(k)) groups[sets.find(k)].gives.push_back(k);
    }
    for (std::size_t g = 0; g < first_gives.size(); ++g) {
      if (first_gives[g] != no_index) groups[sets.find(first_gives[g])].gauges.push_back(g);
    }
    for (auto& [first, group] : groups) {
      group.is_seat = seats;
      for (const std::size_t g : group.gauges) {
        const PlannedGauge& gauge = model_.gauges[g];
        if (gauge.kind != GaugeKind::tilt && uses_[gauge.joint].taken == 0)
          uses_[gauge.joint].is_shared = true;
        if (gauge.kind == GaugeKind::fit)
          group.clearance = std::max(group.clearance, designed_[gauge.row + gauge.offsets]);
      }
      group.movable = Eigen::MatrixXd::Identity(std::ssize(group.gives), std::ssize(group.gives));
      if (!seats) add_ways(group);
      model_.groups.push_back(std::move(group));
    }
  }

  /// The joint that says how a joint's play is taken up: itself, another fit of its component, or one that
  /// moves with it.
  [[nodiscard]] const Joint& ruler_of(const PlayGroup& group, std::size_t j) const {
    std::vector<std::size_t> joints{j};
    joints.insert(joints.end(), of_mover_[mover_of(j)].begin(), of_mover_[mover_of(j)].end());
    for (const std::size_t g : group.gauges) joints.push_back(model_.gauges[g].joint);
    const auto stated =
        std::ranges::find_if(joints, [&](std::size_t one) { return product_.joints[one].play.has_value(); });
    return product_.joints[stated == joints.end() ? j : *stated];
  }

  [[nodiscard]] bool is_centred_by_itself(const PlayGroup& group, const PlannedGauge& gauge) const {
    const Joint& joint = product_.joints[gauge.joint];
    const auto is_own_shift = [&](std::size_t k) {
      return model_.gives[k].joint == gauge.joint && model_.gives[k].mode.tilt.isZero(1e-9);
    };
    const auto is_own_tilt = [&](std::size_t k) {
      return model_.gives[k].joint == gauge.joint && !is_own_shift(k);
    };
    return gauge.kind == GaugeKind::tilt ||
           (gauge.kind == GaugeKind::fit && !joint.pairing.only_in_line &&
            std::ranges::count_if(group.gives, is_own_shift) == gauge.offsets &&
            std::ranges::count_if(group.gives, is_own_tilt) % 2 == 0);
  }

  /// How the gives move a fit's component in the direction that it is pushed in.
  [[nodiscard]] Eigen::RowVectorXd push_through(const PlayGroup& group, const PlannedGauge& gauge,
                                                const Eigen::MatrixXd& slopes) const {
    const Pairing& pairing = product_.joints[gauge.joint].pairing;
    Vector3 push = (uses_[gauge.joint].moving_side == 1 ? 1 : -1) * ruler_of(group, gauge.joint).push;
    if (!stance_.places.empty()) push = stance_.places[pairing.components[0]].rotation.transpose() * push;
    Eigen::RowVectorXd sum = Eigen::RowVectorXd::Zero(slopes.cols());
    for (Eigen::Index k = 0; k < gauge.offsets; ++k)
      sum += push.dot(centring_directions(pairing)[k]) * slopes.row(k);
    return sum;
  }

  void add_ways(PlayGroup& group) const {
    const Eigen::Index count = std::ssize(group.gives);
    Eigen::MatrixXd pins(0, count);
    Eigen::MatrixXd tilts(0, count);
    Eigen::MatrixXd gaps(0, count);
    Eigen::RowVectorXd push = Eigen::RowVectorXd::Zero(count);
    group.is_centred_best = true;
    for (const std::size_t g : group.gauges) {
      const PlannedGauge& gauge = model_.gauges[g];
      const Eigen::MatrixXd slopes = slopes_in(group, gauge);
      group.is_centred_best = group.is_centred_best && is_centred_by_itself(group, gauge);
      if (gauge.kind == GaugeKind::fit) {
        push += push_through(group, gauge, slopes);
      } else {
        append_rows(gauge.kind == GaugeKind::pin    ? pins
                    : gauge.kind == GaugeKind::tilt ? tilts
                                                    : gaps,
                    slopes);
      }
    }
    // A contact that only play can close is closed before any other push counts.
    constexpr double closing_weight = 10;
    push -= closing_weight * gaps.colwise().sum();
    const auto ways_for = [&](const Eigen::MatrixXd& also_held, std::initializer_list<Play> kinds) {
      Eigen::MatrixXd held = pins;
      append_rows(held, also_held);
      for (Eigen::Index k = 0; k < count; ++k) {
        const std::size_t j = model_.gives[group.gives[k]].joint;
        if (!has_play(product_.joints[j]) ||
            std::ranges::count(kinds, ruler_of(group, j).play.value_or(Play::floating)) == 0)
          append_rows(held, Eigen::RowVectorXd::Unit(count, k));
      }
      return null_space_of(held);
    };
    group.movable = null_space_of(pins);
    const std::initializer_list<Play> unless_centred{Play::floating, Play::adjusted, Play::pushed};
    group.seatable = ways_for(Eigen::MatrixXd(0, count), unless_centred);
    if ((tilts * group.seatable).isZero(least_angle)) group.seatable.resize(count, 0);
    group.pushable = ways_for(tilts, unless_centred);
    group.push = tidied(Eigen::VectorXd((push * group.pushable).transpose()), least_angle).normalized();
    append_rows(tilts, gaps);
    for (const auto& [ways, kind] :
         {std::pair{&group.adjustable, Play::adjusted}, {&group.floating, Play::floating}}) {
      *ways = ways_for(tilts, {kind});
      if ((model_.effects(Eigen::all, group.gives) * *ways).isZero(least_angle)) ways->resize(count, 0);
    }
  }

  const Product& product_;
  std::vector<JointUse>& uses_;
  const Stance& stance_;
  std::vector<std::vector<std::size_t>> of_mover_;  ///< The joints that move each component.
  std::vector<double> designed_;                    ///< The gauges' values.
  std::size_t requirements_ = 0;
  PlayModel model_;
};

}  // namespace

PlayModel plan_play(const Product& product, const std::vector<bool>& idle, Sequence& sequence,
                    const Mechanism& mechanism, const Stance& stance, const ResidualsAt& residuals) {
  return PlayPlanner(product, idle, sequence, stance).plan(sequence, mechanism, residuals);
}

std::vector<Lift> with_gives(const Product& product, std::span<const Lift> lifts, std::span<const Give> gives,
                             const Reals& amounts) {
  std::vector<Lift> sums(lifts.begin(), lifts.end());
  sums.resize(product.joints.size());
  for (std::size_t k = 0; k < gives.size(); ++k) {
    for (int axis = 0; axis < 3; ++axis) {
      sums[gives[k].joint][axis] += gives[k].mode.shift[axis] * amounts[k];
      sums[gives[k].joint][3 + axis] += gives[k].mode.tilt[axis] * amounts[k];
    }
  }
  return sums;
}

}  // namespace twinfleet::inline assembly
