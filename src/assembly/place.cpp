#include "assembly/place.hpp"

#include <algorithm>
#include <utility>

#include "trace/algebra.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Places one component. Its pose is `outer_ * motion(q) * inner_`: the two ends make its first joint, if
/// that has a closed form, and the coordinates q keep it.
class Locator {
 public:
  Locator(Tape& tape, const Product& product, const Sequence& sequence, const LocatingScheme& scheme,
          const Geometry& faces, std::span<const Motion> poses, const PlaceOptions& options)
      : tape_(tape), sequence_(sequence), scheme_(scheme), options_(options) {
    if (!options.nominal_places.empty()) nominal_ = options.nominal_places[scheme.component];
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
    Solved solved = solve();
    for (const Step& step : scheme_.steps) {
      if (step.constraint != ConstraintKind::edge && step.constraint != ConstraintKind::point &&
          step.constraint != ConstraintKind::tangent)
        continue;
      Mating whole = whole_matings_.at(step.joint);
      whole.first_from_second = mating_at(step.joint, motion(solved.coordinates)).first_from_second;
      solved.found = if_less(nearest_of(whole.touches()).outside, 1e-3, solved.found, 0);
      for (const Real& residual :
           quick() ? residuals_of(whole, step.constraint, step.along, scheme_.frame.lever) : Reals())
        solved.found = if_less(abs(residual), options_.precision, solved.found, 0);
    }
    placed.poses[scheme_.component] = outer_ * motion(solved.coordinates) * inner_;
    placed.solved[scheme_.component] = solved.found;
    if (quick()) placed.needs_thorough = if_set(solved.found, placed.needs_thorough, 1);
  }

 private:
  [[nodiscard]] bool quick() const { return options_.effort == Effort::quick; }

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
    return motion_by(scheme_.frame, times(scheme_.coordinates, coordinates));
  }

  [[nodiscard]] Mating mating_at(std::size_t joint, const Motion& motion) const {
    Mating mating = matings_.at(joint);
    mating.first_from_second = sequence_.uses[joint].moving_side == 1 ? motion : motion.inverse();
    return mating;
  }

  [[nodiscard]] Reals residuals(const Step& step, const Motion& motion) const {
    const Vec centroid = scheme_.centroid;
    if (step.constraint == ConstraintKind::nominal_shift)
      return (motion * (inner_ * centroid) - outer_.inverse() * (nominal_ * centroid)).parts();
    if (step.constraint == ConstraintKind::nominal_turn) {
      const auto& [x, y, z] = (motion * (inner_ * nominal_.inverse() * outer_)).axes;
      return (scheme_.frame.lever / 2 * Vec{y.z - z.y, z.x - x.z, x.y - y.x}).parts();
    }
    return residuals_of(mating_at(step.joint, motion), step.constraint, step.along, scheme_.frame.lever);
  }

  [[nodiscard]] std::uint32_t label(std::size_t k) const {
    return scheme_.component << 10U | static_cast<std::uint32_t>(k);
  }

  /// Each step takes its share of the motion, and passes on only what leaves its own residuals alone.
  [[nodiscard]] Reals newton_step(Reals coordinates) const {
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
      for (const Real& residual : residuals(step, motion(coordinates))) {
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

  [[nodiscard]] Solved solve() const {
    Reals coordinates(scheme_.coordinates.cols());
    const int most_passes = quick() ? 8 : 400;
    // What is left after a step is of the order of its square, unless the contact changes.
    const double last_step =
        quick() ? std::sqrt(options_.precision * scheme_.frame.lever) : options_.precision;
    Real length = 1e30;  // Of the last step,
    Real share = 1;      // and how much of it was taken.
    const auto pass = [&] {
      const Reals change = newton_step(coordinates);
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
    const Reals change = options_.with_derivatives ? newton_step(coordinates) : Reals();
    for (std::size_t k = 0; k < change.size(); ++k)
      coordinates[k] = with_derivative(coordinates[k], change[k]);
    return {coordinates, found};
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

Motion motion_by(const TwistFrame& frame, const Reals& twist) {
  Motion motion = cayley_turn(1 / frame.lever * Vec{twist[0], twist[1], twist[2]});
  const Vec pivot = frame.pivot;
  motion.origin = pivot - motion.turn(pivot) + Vec{twist[3], twist[4], twist[5]};
  return motion;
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
