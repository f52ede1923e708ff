#include "assembly/place.hpp"

#include <algorithm>
#include <utility>

#include "trace/algebra.hpp"
#include "trace/cones.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Places one component. Its pose is `outer_ * motion(q) * inner_`: the two ends make its first joint, if
/// that has a closed form, and the coordinates q keep it.
class Locator {
 public:
  Locator(Tape& tape, const Product& product, const Sequence& sequence, const LocatingScheme& scheme,
          const Geometry& faces, std::span<const Motion> poses, const PlaceOptions& options)
      : tape_(tape), sequence_(sequence), scheme_(scheme), options_(options) {
    if (!options.nominal_places.empty()) nominal_ = motion_of(options.nominal_places[scheme.component]);
    for (const std::size_t j : scheme.joints) {
      const Joint& joint = quick() ? sequence.likely[j] : product.joints[j];
      const Geometry geometry = geometry_in_joint(faces, product, j, options.lifts);
      const std::size_t own = sequence.uses[j].moving_side;
      const Motion& support = poses[joint.pairing.components[1 - own]];
      if (scheme.has_closed_form && j == scheme.joints.front())
        start_on(joint, own, geometry(joint.face(own)), moved(support, geometry(joint.face(1 - own))));
      const auto mating_for = [&](const Joint& one) {
        Mating mating{&one, {}, {}};
        for (std::size_t side = 0; side < 2; ++side) {
          mating.features[side] =
              moved(side == own ? inner_ : outer_.inverse() * support,
                    feature_in(geometry, one.pairing.components[side], one.pairing.nominals[side]));
        }
        return mating;
      };
      matings_[j] = mating_for(joint);
      whole_matings_[j] = mating_for(product.joints[j]);
    }
  }

  void locate(Arrangement& placed) {
    placed.poses[scheme_.component] = outer_ * inner_;
    if (scheme_.steps.empty()) return;
    const Reals zero(scheme_.coordinates.cols());
    Solved solved =
        solve(zero, scheme_.floats ? centred_slack() : Slack(), options_.with_derivatives || scheme_.floats);
    if (scheme_.floats) solved = solve(zero, slack_for(solved.coordinates), options_.with_derivatives);
    for (const Step& step : scheme_.steps) {
      if (step.constraint != ConstraintKind::edge && step.constraint != ConstraintKind::point &&
          step.constraint != ConstraintKind::tangent)
        continue;
      Mating whole = whole_matings_.at(step.joint);
      whole.first_from_second = mating_at(step.joint, motion(solved.coordinates)).first_from_second;
      solved.found = if_less(nearest_of(whole.touches()).outside, 1e-3, solved.found, 0);
      for (const Real& residual : quick() ? residuals_of(whole, step, {}, scheme_.frame.lever) : Reals())
        solved.found = if_less(abs(residual), options_.precision, solved.found, 0);
    }
    placed.poses[scheme_.component] = outer_ * motion(solved.coordinates) * inner_;
    placed.solved[scheme_.component] = solved.found;
    if (quick()) placed.needs_thorough = if_set(solved.found, placed.needs_thorough, 1);
  }

 private:
  [[nodiscard]] bool quick() const { return options_.effort == Effort::quick; }

  using Slack = std::map<std::size_t, Reals>;  ///< By joint.

  struct Solved {
    Reals coordinates;
    Real found;
  };

  /// With the least turn, and then the least shift, from the nominal place.
  void start_on(const Joint& joint, std::size_t own_side, const Element& own, const Element& support) {
    const Vector3& designed = joint.pairing.nominals[own_side].surface.axis;
    const Vec pivot = scheme_.frame.pivot;
    Motion made;
    outer_ = {nominal_.axes};
    Vec own_pivot = own.point;
    Vec placed_pivot = support.point;
    if (joint.type != JointType::spherical) {
      const double sense = designed.dot(joint.pairing.nominals[1 - own_side].surface.axis) < 0 ? -1 : 1;
      made = least_turn(designed, own.axis);
      outer_ = least_turn(nominal_.turn(own.axis), sense * support.axis) * outer_ * made;
    }
    if (joint.type == JointType::planar) {
      own_pivot = pivot;
      const Vec target = nominal_ * pivot;
      placed_pivot = target - (dot(target - support.point, support.axis) + dot(pivot - own.point, own.axis)) *
                                  support.axis;
    } else if (joint.type == JointType::cylindrical) {
      const Vec centroid = scheme_.centroid;
      own_pivot = own.point + dot(centroid - own.point, own.axis) * own.axis;
      placed_pivot = support.point + dot(nominal_ * centroid - support.point, support.axis) * support.axis;
    }
    made.origin = own_pivot - made.turn(pivot);
    outer_.origin = placed_pivot - outer_.turn(pivot);
    inner_ = made.inverse();
  }

  [[nodiscard]] Motion motion(const Reals& coordinates) const {
    const Reals twist = times(scheme_.coordinates, coordinates);
    Motion motion = cayley_turn(1 / scheme_.frame.lever * Vec{twist[0], twist[1], twist[2]});
    const Vec pivot = scheme_.frame.pivot;
    motion.origin = pivot - motion.turn(pivot) + Vec{twist[3], twist[4], twist[5]};
    return motion;
  }

  [[nodiscard]] Mating mating_at(std::size_t joint, const Motion& motion) const {
    Mating mating = matings_.at(joint);
    mating.first_from_second = sequence_.uses[joint].moving_side == 1 ? motion : motion.inverse();
    return mating;
  }

  [[nodiscard]] Reals residuals(const Step& step, const Motion& motion, const Slack& slack) const {
    const Vec centroid = scheme_.centroid;
    if (step.constraint == ConstraintKind::nominal_shift)
      return (motion * (inner_ * centroid) - outer_.inverse() * (nominal_ * centroid)).parts();
    if (step.constraint == ConstraintKind::nominal_turn) {
      const auto& [x, y, z] = (motion * (inner_ * nominal_.inverse() * outer_)).axes;
      return (scheme_.frame.lever / 2 * Vec{y.z - z.y, z.x - x.z, x.y - y.x}).parts();
    }
    const auto given = slack.find(step.joint);
    return residuals_of(mating_at(step.joint, motion), step,
                        given == slack.end() ? std::span<const Real>() : given->second, scheme_.frame.lever);
  }

  [[nodiscard]] std::uint32_t label(std::size_t k) const {
    return scheme_.component << 10U | static_cast<std::uint32_t>(k);
  }

  /// Each step takes its share of the motion, and passes on only what leaves its own residuals alone.
  [[nodiscard]] Reals newton_step(Reals coordinates, const Slack& slack) const {
    const std::size_t count = coordinates.size();
    Rows basis(count, Reals(count));
    for (std::size_t k = 0; k < count; ++k) {
      coordinates[k] = tape_.independent(coordinates[k], label(k));
      basis[k][k] = 1;
    }
    Reals change(count);
    for (const Step& step : scheme_.steps) {
      const Rows taken = combinations(basis, step.taken);
      Rows left = combinations(basis, step.left);
      Rows matrix;
      Rows rights(1 + left.size());
      for (const Real& residual : residuals(step, motion(coordinates), slack)) {
        if (residual.is(0)) continue;
        Reals gradient;
        for (const Real& coordinate : coordinates)
          gradient.push_back(frozen(tape_.derivative(residual, coordinate)));
        Reals& row = matrix.emplace_back();
        for (const Reals& direction : taken) row.push_back(inner_product(gradient, direction));
        rights[0].push_back(residual + inner_product(gradient, change));
        for (std::size_t k = 0; k < left.size(); ++k)
          rights[k + 1].push_back(inner_product(gradient, left[k]));
      }
      const Rows amounts = least_squares_of(matrix, rights);
      for (std::size_t k = 0; k < amounts.size(); ++k) {
        Reals& corrected = k == 0 ? change : left[k - 1];
        for (std::size_t t = 0; t < taken.size(); ++t) add_scaled(corrected, -amounts[k][t], taken[t]);
      }
      basis = std::move(left);
    }
    return change;
  }

  [[nodiscard]] static Rows combinations(const Rows& vectors, const Eigen::MatrixXd& weights) {
    Rows combined(weights.cols(), Reals(vectors.front().size()));
    for (Eigen::Index c = 0; c < weights.cols(); ++c) {
      for (Eigen::Index r = 0; r < weights.rows(); ++r) add_scaled(combined[c], weights(r, c), vectors[r]);
    }
    return combined;
  }

  [[nodiscard]] bool is_linear() const {
    return scheme_.only_shifts && std::ranges::all_of(scheme_.steps, [&](const Step& step) {
             if (step.constraint != ConstraintKind::point)
               return step.constraint == ConstraintKind::nominal_shift;
             const Pairing& pairing = matings_.at(step.joint).joint->pairing;
             const auto is_plain = [&](const Candidate& c) {
               return c.fences.empty() && c.crossed == no_index && c.side == pairing.candidates.front().side;
             };
             return pairing.nominals[0].surface.type == SurfaceType::plane &&
                    !(pairing.rests_on_rim[0] && pairing.rests_on_rim[1]) &&
                    std::ranges::all_of(pairing.candidates, is_plain);
           });
  }

  [[nodiscard]] Solved solve(Reals coordinates, const Slack& slack, bool with_derivatives) const {
    const int most_passes = quick() ? 8 : 400;
    // What is left after a step is of the order of its square, unless the contact changes.
    const double last_step =
        quick() ? std::sqrt(options_.precision * scheme_.frame.lever) : options_.precision;
    Real length = 1e30;  // Of the last step,
    Real share = 1;      // and how much of it was taken.
    const auto pass = [&] {
      const Reals change = newton_step(coordinates, slack);
      const Real before = std::exchange(length, norm_of(change));
      // Whole steps can leap to and fro between two contacts.
      share =
          quick() ? 1 : if_less(length, 0.98 * before, lesser(1.2 * share, 1), greater(0.5 * share, 0.02));
      add_scaled(coordinates, lesser(scheme_.frame.lever / 2 / greater(length, 1e-30), share), change);
      return if_less(length, last_step, 0, 1);
    };
    // A first pass on its own is cheaper, since it starts from zero. Between planes, a shift needs no other.
    Real again = quick() ? pass() : 1;
    if (quick() && is_linear()) again = length = 0;
    tape_.repeat(Nesting::inner, {&coordinates, &length, &share}, again, most_passes, pass);
    const Real found = if_less(length, std::max(last_step, 1e-6), 1, 0);
    // At a solution, one more step changes with the geometry as the solution does.
    const Reals change = with_derivatives ? newton_step(coordinates, slack) : Reals();
    for (std::size_t k = 0; k < change.size(); ++k)
      coordinates[k] = with_derivative(coordinates[k], change[k]);
    return {coordinates, found};
  }

  [[nodiscard]] Slack centred_slack() const {
    Slack slack;
    std::size_t used = 6;
    for (const Step& step : scheme_.steps) {
      if (step.constraint != ConstraintKind::centred || !has_play(*matings_.at(step.joint).joint)) continue;
      for (std::size_t k = 0; k < slack_count(*matings_.at(step.joint).joint); ++k)
        slack[step.joint].push_back(tape_.independent(0, label(used++)));
    }
    return slack;
  }

  /// The least offsets within the clearances that let no joint penetrate, or else make the worst the least.
  [[nodiscard]] Slack slack_for(const Reals& centred) const {
    Slack slack = centred_slack();
    Reals variables;
    for (const auto& [joint, offsets] : slack)
      variables.insert(variables.end(), offsets.begin(), offsets.end());
    ConeProblem problem{variables.size()};
    for (const Real& offset : variables)
      problem.squares.push_back(linearised(tape_, 0.2 * offset, variables));
    Real least_gap = 0;
    for (const auto& [j, mating] : matings_) {
      if (!has_play(*mating.joint) && cannot_jam(*mating.joint, sequence_.uses[j])) continue;
      for (const Touch& touch : mating_at(j, motion(centred)).touches()) {
        least_gap = lesser(touch.gap, least_gap);
        Cone& cone = problem.cones.emplace_back(Cone{{}, linearised(tape_, touch.gap, variables)});
        if (!has_play(*mating.joint)) continue;
        cone.bound = {touch.gap + length_of(touch.offset)};
        for (const Real& part : touch.offset.parts())
          cone.inner.push_back(linearised(tape_, part, variables));
      }
    }
    const Reals offsets =
        solve_cones(tape_, problem, if_less(least_gap, -options_.precision, 1, 0), 1e-3 * options_.precision);
    auto next = offsets.begin();
    for (auto& [joint, values] : slack) {
      for (Real& value : values) value = *next++;
    }
    return slack;
  }

  Tape& tape_;
  const Sequence& sequence_;
  const LocatingScheme& scheme_;
  const PlaceOptions& options_;
  Motion nominal_;
  Motion outer_;
  Motion inner_;
  std::map<std::size_t, Mating> matings_;
  std::map<std::size_t, Mating> whole_matings_;  ///< With the contacts that are unlikely too.
};

}  // namespace

Arrangement place(Tape& tape, const Product& product, const Sequence& sequence, const Geometry& geometry,
                  const PlaceOptions& options) {
  Arrangement placement{std::vector<Motion>(product.components.size()), Reals(product.components.size(), 1)};
  for (const LocatingScheme& scheme : sequence.schemes) {
    Locator(tape, product, sequence, scheme, geometry, placement.poses, options).locate(placement);
  }
  return placement;
}

Mating mating_of(const Joint& joint, const Geometry& geometry, std::span<const Motion> poses) {
  const auto [a, b] = joint.pairing.components;
  return {&joint,
          {feature_in(geometry, a, joint.pairing.nominals[0]),
           feature_in(geometry, b, joint.pairing.nominals[1])},
          poses[a].inverse() * poses[b]};
}

FeatureSource placed_features(const Geometry& geometry, std::span<const Motion> poses) {
  return [&geometry, poses](std::uint32_t component, const NominalFeature& nominal) {
    return moved(poses[component], feature_in(geometry, component, nominal));
  };
}

}  // namespace twinfleet::inline assembly
