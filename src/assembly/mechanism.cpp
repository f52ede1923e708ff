#include "assembly/mechanism.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <numeric>
#include "assembly/subspace.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "core/units.hpp"
#include "trace/algebra.hpp"

namespace twinfleet::inline assembly {
namespace {

constexpr std::size_t numbers_in_a_pose = 12;

Reals numbers_of(const Motion& motion) {
  Reals numbers;
  for (const Vec& part : {motion.axes[0], motion.axes[1], motion.axes[2], motion.origin})
    numbers.insert(numbers.end(), {part.x, part.y, part.z});
  return numbers;
}

Motion motion_from(std::span<const Real> n) {
  return {{Vec{n[0], n[1], n[2]}, Vec{n[3], n[4], n[5]}, Vec{n[6], n[7], n[8]}}, {n[9], n[10], n[11]}};
}

double lever_of(const Product& product, const Joint& joint) {
  const auto [a, b] = joint.pairing.components;
  return std::sqrt(std::min(product.designs[a].area, product.designs[b].area)) / 4;
}

std::vector<Motion> moved_places(const Mechanism& mechanism, std::vector<Motion> places,
                                 const Reals& amounts) {
  for (std::size_t k = 0; k < amounts.size();) {
    const LooseMotion& first = mechanism.motions[k];
    Reals twist(6);
    for (; k < amounts.size() && mechanism.motions[k].component == first.component; ++k)
      add_scaled(twist, 1, times(mechanism.motions[k].twist, {amounts[k]}));
    if (std::ranges::any_of(twist, [](const Real& part) { return !part.is(0); }))
      places[first.component] = places[first.component] * motion_by(first.frame, twist);
  }
  return places;
}

/// What is open in a joint that is made in full: first its gap or its offset, and then its tilt.
std::array<Reals, 2> openings_of(const Mating& mating, double lever) {
  const Joint& joint = *mating.joint;
  const Vector3& along = joint.pairing.along;
  if (is_fit(joint.type)) {
    const Reals both = residuals_of(mating, ConstraintKind::centred, along, lever);
    return {Reals(both.begin(), both.begin() + 3), Reals(both.begin() + 3, both.end())};
  }
  Reals tilts = joint.type == JointType::point || along.isZero()
                    ? Reals()
                    : residuals_of(mating, ConstraintKind::level, along, lever);
  if (joint.type == JointType::line && tilts.size() > 1) tilts.pop_back();
  return {residuals_of(mating, ConstraintKind::point, along, lever), tilts};
}

Real opening_of(const Product& product, const Drive& drive, std::span<const Motion> poses,
                const Real& setting) {
  const Joint& joint = product.joints[drive.joint];
  const std::size_t first = joint.is_swapped ? 1 : 0;
  const Motion relative =
      poses[joint.pairing.components[first]].inverse() * poses[joint.pairing.components[1 - first]];
  if (!drive.is_angle)
    return dot(relative * joint.pairing.centre - joint.pairing.centre, drive.axis) - setting;
  const Vector3 from = tidied(Vector3(drive.axis.unitOrthogonal()));
  const Vec to = relative.turn(from);
  // The setting is the angle less whole turns.
  constexpr double turn = 360 * degree;
  const Real angle = arctangent(dot(to, Vector3(drive.axis.cross(from))), dot(to, from)) - setting;
  return lever_of(product, joint) *
         if_less(angle, -turn / 2, angle + turn, if_less(turn / 2, angle, angle - turn, angle));
}

double within_a_turn(const Drive& drive, double setting) {
  return drive.is_angle ? std::remainder(setting, 360 * degree) : setting;
}

/// In their order of precedence: two blocks for each open joint, and then one for each drive.
Rows openings_in(const Product& product, const Mechanism& mechanism, const Geometry& geometry,
                 std::span<const Lift> lifts, std::span<const Motion> poses, const Reals& settings) {
  Rows blocks;
  for (const std::size_t j : mechanism.open_joints) {
    const Joint& joint = product.joints[j];
    std::ranges::move(openings_of(mating_of(joint, geometry_in_joint(geometry, product, j, lifts), poses),
                                  lever_of(product, joint)),
                      std::back_inserter(blocks));
  }
  for (std::size_t d = 0; d < settings.size(); ++d)
    blocks.push_back({opening_of(product, product.drives[d], poses, settings[d])});
  return blocks;
}

Reals in_one_row(const Rows& blocks) {
  Reals all;
  for (const Reals& block : blocks) all.insert(all.end(), block.begin(), block.end());
  return all;
}

/// Moves the design from one position of its drives to the next.
class MechanismWalker {
 public:
  MechanismWalker(const Product& product, const Sequence& sequence, const Mechanism& mechanism)
      : product_(product),
        motions_(mechanism.motions.size()),
        machine_(compiled(sequence, mechanism)),
        moving_(first_indices(motions_)),
        settings_(product.drives.size()) {
    inputs_.resize(motions_ + settings_.size());
    for (std::size_t c = 0; c < product.components.size(); ++c) {
      for (const Real& number : numbers_of({})) inputs_.push_back(number.value());
    }
    linearise();
  }

  /// How many freedoms each block of openings takes.
  [[nodiscard]] const std::vector<Eigen::Index>& ranks() const { return ranks_; }

  [[nodiscard]] Stance walk_to(const std::vector<double>& goal) {
    // Steps so short that a linkage keeps to its branch.
    constexpr double longest_step = 0.04;  // Radians, or shares of the lever.
    double steps = 0;
    for (std::size_t d = 0; d < goal.size(); ++d) {
      const Drive& drive = product_.drives[d];
      const double unit = drive.is_angle ? 1 : lever_of(product_, product_.joints[drive.joint]);
      steps = std::max(steps, std::ceil(std::abs(goal[d] - settings_[d]) / unit / longest_step));
    }
    for (auto left = static_cast<int>(steps); left > 0; --left) {
      for (std::size_t d = 0; d < goal.size(); ++d) {
        settings_[d] += (goal[d] - settings_[d]) / left;
        inputs_[motions_ + d] = within_a_turn(product_.drives[d], settings_[d]);
      }
      close();
      has_moved_ = true;
    }
    Stance stance{{}, goal, closing_, taken_};
    const Reals numbers(inputs_.begin() + static_cast<std::ptrdiff_t>(motions_ + goal.size()), inputs_.end());
    for (std::size_t first = 0; has_moved_ && first < numbers.size(); first += numbers_in_a_pose)
      stance.places.push_back(pose_of(motion_from(std::span(numbers).subspan(first))));
    return stance;
  }

 private:
  /// From the loose motions, the settings and the nominal places, to the openings and the poses.
  Program compiled(const Sequence& sequence, const Mechanism& mechanism) {
    Tape tape;
    const auto inputs = [&](std::size_t count) {
      Reals some;
      while (some.size() < count) some.push_back(tape.input(tape.inputs()));
      return some;
    };
    const Reals amounts = inputs(motions_);
    const Reals settings = inputs(product_.drives.size());
    std::vector<Motion> places(product_.components.size());
    for (std::size_t c = 0; c < places.size() && !settings.empty(); ++c)
      places[c] = motion_from(inputs(numbers_in_a_pose));
    (void)inputs(settings.empty() ? numbers_in_a_pose * places.size() : 0);
    places = moved_places(mechanism, std::move(places), amounts);
    const Geometry geometry = designed_geometry(product_);
    const Arrangement placed = place(tape, product_, sequence, geometry, {.nominal_places = places});
    Rows blocks = openings_in(product_, mechanism, geometry, {}, placed.poses, settings);
    for (const Reals& block : blocks) block_sizes_.push_back(std::ssize(block));
    std::ranges::transform(placed.poses, std::back_inserter(blocks), numbers_of);
    return compile(tape, in_one_row(blocks));
  }

  /// Each block of openings takes what it can of the motions that those before it have left.
  void linearise() {
    constexpr double rounding = 1e-6;
    const Eigen::Index rows = std::reduce(block_sizes_.begin(), block_sizes_.end());
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(rows, static_cast<Eigen::Index>(motions_));
    slopes(Eigen::all, moving_) =
        tidied(Eigen::MatrixXd(slopes_of(machine_, inputs_, moving_).topRows(rows)), rounding);
    std::erase_if(moving_, [&](std::size_t k) { return slopes.col(k).isZero(0); });
    Eigen::MatrixXd decided(0, slopes.cols());
    Eigen::MatrixXd chosen(0, rows);
    ranks_.clear();
    Eigen::Index first = 0;
    for (const Eigen::Index size : block_sizes_) {
      const Eigen::MatrixXd own = slopes.middleRows(first, size);
      const Eigen::MatrixXd left = own - own * decided.transpose() * decided;
      const Eigen::MatrixXd ways = basis_of(left, least_angle);
      Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(ranks_.emplace_back(ways.cols()), rows);
      sums.middleCols(first, size) = ways.transpose();
      append_rows(chosen, sums);
      append_rows(decided, basis_of(left.transpose() * ways, 0).leftCols(ways.cols()).transpose());
      first += size;
    }
    taken_ = decided.transpose();
    closing_ =
        chosen.rows() == 0
            ? Eigen::MatrixXd()
            : tidied(Eigen::MatrixXd(left_inverse((chosen * slopes).transpose()).transpose() * chosen), 1e-9);
  }

  void close() {
    constexpr int most_passes = 20;
    constexpr double closed = 1e-9;
    const Eigen::Index freedoms = taken_.cols();
    for (int pass = 0; pass < most_passes && taken_.cols() == freedoms; ++pass) {
      Eigen::Map<Eigen::VectorXd> amounts(inputs_.data(), closing_.rows());
      amounts = -closing_ * Eigen::Map<const Eigen::VectorXd>(machine_.run(inputs_).data(), closing_.cols());
      const double step = amounts.norm();
      // Near a dead point, a long step could land on another branch.
      if (!(step < 10 * product_.designs.front().size)) break;
      const std::vector<double>& outputs = machine_.run(inputs_);
      std::copy(outputs.begin() + closing_.cols(), outputs.end(),
                inputs_.begin() + static_cast<std::ptrdiff_t>(motions_ + settings_.size()));
      amounts.setZero();
      if (step < closed) return;
      linearise();
    }
    throw Error{
        {.cause = fmt::format("as designed, the mechanism locks before its drive reaches {}",
                              describe_settings(product_, settings_)),
         .remedy = "A drive counts from where the CAD models lie. Keep it within what the links can reach."}};
  }

  const Product& product_;
  std::size_t motions_;
  std::vector<Eigen::Index> block_sizes_;
  Machine machine_;
  std::vector<std::size_t> moving_;  ///< The motions that open or close anything.
  std::vector<double> settings_;
  std::vector<double> inputs_;
  std::vector<Eigen::Index> ranks_;
  Eigen::MatrixXd closing_;
  Eigen::MatrixXd taken_;
  bool has_moved_ = false;
};

void take_freedoms(const Mechanism& mechanism, std::span<const Eigen::Index> ranks, Sequence& sequence) {
  for (std::size_t k = 0; k < mechanism.open_joints.size(); ++k) {
    JointUse& use = sequence.uses[mechanism.open_joints[k]];
    use.taken += static_cast<int>(ranks[2 * k] + ranks[2 * k + 1]);
    use.closes_loop = ranks[2 * k] + ranks[2 * k + 1] > 0;
    use.is_gap_closed = ranks[2 * k] > 0;
  }
  const Eigen::MatrixXd& taken = mechanism.stances.front().taken;
  Eigen::Index first = 0;
  for (LocatingScheme& scheme : sequence.schemes) {
    const Eigen::Index count = scheme.free.cols();
    const Eigen::MatrixXd own = taken.middleRows(std::exchange(first, first + count), count);
    if (!own.isZero(1e-9))
      scheme.free *=
          basis_of(Eigen::MatrixXd::Identity(count, count) - own * own.transpose(), square(least_angle));
  }
}

}  // namespace

Mechanism plan_mechanism(const Product& product, const std::vector<bool>& idle, Sequence& sequence) {
  Mechanism mechanism;
  for (const LocatingScheme& scheme : sequence.schemes) {
    for (Eigen::Index k = 0; k < scheme.free.cols(); ++k)
      mechanism.motions.push_back({scheme.component, scheme.frame, scheme.free.col(k)});
  }
  for (std::size_t j = 0; j < product.joints.size(); ++j) {
    if (!idle[j] && sequence.uses[j].taken < freedoms_of(product.joints[j].type))
      mechanism.open_joints.push_back(j);
  }
  if (product.drives.empty() && (mechanism.motions.empty() || mechanism.open_joints.empty())) {
    mechanism.stances.push_back({.taken = Eigen::MatrixXd(mechanism.motions.size(), 0)});
    return mechanism;
  }
  MechanismWalker walker(product, sequence, mechanism);
  const std::vector<Eigen::Index> ranks = walker.ranks();
  std::size_t positions = 1;
  for (std::size_t d = 0; d < product.drives.size(); ++d) {
    positions = std::max(positions, product.drives[d].settings.size());
    if (ranks[2 * mechanism.open_joints.size() + d] == 0)
      throw Error{{.cause = fmt::format("the drive of {} has nothing to move: other joints or drives hold "
                                        "it, or the mechanism is designed at a dead point",
                                        quote(product.joints[product.drives[d].joint].name)),
                   .remedy = "Drive a joint that is free to move in that way."}};
  }
  for (std::size_t k = 0; k < positions; ++k) {
    std::vector<double> settings;
    for (const Drive& drive : product.drives)
      settings.push_back(drive.settings[std::min(k, drive.settings.size() - 1)]);
    mechanism.stances.push_back(walker.walk_to(settings));
  }
  take_freedoms(mechanism, ranks, sequence);
  return mechanism;
}

Arrangement place_closed(Tape& tape, const Product& product, const Sequence& sequence,
                         const Mechanism& mechanism, const Stance& stance, const Geometry& geometry,
                         PlaceOptions options, Reals amounts) {
  std::vector<Motion> nominal(product.components.size());
  std::ranges::transform(stance.places, nominal.begin(), motion_of);
  amounts.resize(mechanism.motions.size());
  std::vector<Motion> places;
  const auto placed_with = [&](const Reals& changes) {
    Reals sum = amounts;
    add_scaled(sum, 1, changes);
    options.nominal_places = places = moved_places(mechanism, nominal, sum);
    return place(tape, product, sequence, geometry, options);
  };
  if (stance.closing.size() == 0) return placed_with({});

  Reals settings;
  for (std::size_t d = 0; d < product.drives.size(); ++d)
    settings.emplace_back(within_a_turn(product.drives[d], stance.settings[d]));
  const Eigen::MatrixXd spread = tidied(stance.taken, 1e-9);
  const Eigen::MatrixXd gather = tidied(Eigen::MatrixXd(stance.taken.transpose() * stance.closing), 1e-9);
  Reals moves(spread.cols());
  const auto excess = [&] {
    return times(gather, in_one_row(openings_in(product, mechanism, geometry, options.lifts,
                                                placed_with(times(spread, moves)).poses, settings)));
  };
  // The design's Jacobian serves, so each pass leaves about the share by which the parts deviate from their
  // size.
  const bool is_quick = options.effort == Effort::quick;
  const double last_step = 10 * options.precision;
  const bool with_derivatives = std::exchange(options.with_derivatives, false);
  const Real is_open = tape.repeat(Nesting::middle, {&moves}, 1, is_quick ? 12 : 200, [&] {
    const Reals change = excess();
    add_scaled(moves, -1, change);
    return if_less(norm_of(change), std::max(last_step, 1e-9), 0, 1);
  });
  options.with_derivatives = with_derivatives;
  const Reals change = with_derivatives ? excess() : Reals();
  for (std::size_t k = 0; k < change.size(); ++k) moves[k] = with_derivative(moves[k], -change[k]);

  Arrangement placed = placed_with(times(spread, moves));
  for (const std::size_t j : mechanism.open_joints) {
    Real& solved = placed.solved[product.joints[j].pairing.components[sequence.uses[j].moving_side]];
    if (sequence.uses[j].closes_loop) solved = if_set(is_open, 0, solved);
  }
  if (is_quick) placed.needs_thorough = greater(placed.needs_thorough, is_open);
  return placed;
}

std::string describe_settings(const Product& product, std::span<const double> settings) {
  Texts texts;
  for (std::size_t d = 0; d < settings.size(); ++d) {
    const bool is_angle = product.drives[d].is_angle;
    texts.push_back(fmt::format("{:g} {}",
                                std::round(1e9 * settings[d] / (is_angle ? degree : 1)) / 1e9 + 0.0,
                                is_angle ? "deg" : "mm"));
  }
  return fmt::format("{}", fmt::join(texts, " and "));
}

}  // namespace twinfleet::inline assembly
