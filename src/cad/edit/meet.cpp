#include "cad/edit/meet.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "cad/edit/least_squares.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double met = 1e-7;  // mm
constexpr double hold_weight = 0.1;
constexpr double stiff = 1e4;  // The conditions' weight against the wishes, while those still pull,
constexpr double rigid = 1e7;  // and at the end, when only the conditions count.

int size_parameter(const Surface& surface) {
  return surface.type == SurfaceType::torus ? parameter::radius2 : parameter::radius;
}

/// Which of a group's parameters may leave its wish.
struct Freedom {
  bool place;
  bool size;
  bool turn;  ///< Its axis and its angle, as far as its place is free.

  bool operator==(const Freedom&) const = default;
};

struct ClusterState {
  std::vector<Surface> surfaces;  ///< For each face of the part.
  std::vector<Vector3> points;    ///< For each contact.
  double worst = 0;               ///< The largest residual of a condition.
  double squared_residuals = 0;
};

struct ClusterStep {
  ClusterState state;
  double length;  ///< The farthest that any contact moved.
  double gain;    ///< The fall in the cost of the wishes and the holds.
};

/// Levenberg-Marquardt on the surfaces and the contact points together. The conditions are heavy penalties
/// and not equations, since most of them repeat others, and only to the file's rounding.
class ClusterSolver {
 public:
  ClusterSolver(const Design& design, std::span<const Wish> wishes, const FaceCluster& cluster,
                std::span<const Freedom> freedoms)
      : design_(design),
        wishes_(wishes),
        cluster_(cluster),
        freedoms_(freedoms),
        slot_(design.faces.size()),
        system_(number_unknowns()) {
    double heaviest = 0;
    for (const std::uint32_t group : cluster.groups)
      largest_area_ = std::max(largest_area_, wishes[group].area);
    for (std::size_t k = 0; k < freedoms.size(); ++k) {
      const Wish& wish = wishes[cluster.groups[k]];
      if (freedoms[k].place) heaviest = std::max({heaviest, place_weight(wish), size_weight(wish)});
    }
    if (heaviest > 0) scale_ = 1 / heaviest;
  }

  [[nodiscard]] ClusterState solve() {
    constexpr double long_step = 2e-3;   // mm of residual that a step leaves, if it was not linear.
    constexpr double short_step = 1e-4;  // mm. A stiff step that is shorter ends the pull of the wishes.
    ClusterState state{design_.surfaces, {}};
    for (const Contact& contact : cluster_.contacts) state.points.push_back(contact.nominal);
    // The nominal meets every condition, so the first step can be stiff. After a long one, start soft.
    state = step_from(state, stiff, true).state;
    double stiffness = state.worst > long_step ? 1 : stiff;
    for (int iteration = 0; iteration < 10; ++iteration) {
      const double length = descend(state, stiffness, true);
      if (length < short_step && stiffness >= stiff) break;
      stiffness = std::min(stiff, 10 * stiffness);
    }
    close(state);
    return state;
  }

  /// Meets the conditions by the least further change.
  void close(ClusterState& state) {
    constexpr double closing_share = 1e-3;  // Of `met`: the residual at which it stops.
    constexpr double least_progress = 0.6;  // A step that lowers the cost less than to this share stalls.
    for (int iteration = 0, stalls = 0; iteration < 40 && stalls < 4 && state.worst > closing_share * met;
         ++iteration) {
      const double before = state.squared_residuals;
      if (descend(state, rigid, false) == 0) break;
      if (!(state.squared_residuals < least_progress * before)) ++stalls;
    }
  }

  /// Puts what is not free on its wish, and meets the conditions again.
  void close_again(ClusterState& state) {
    state = step_from(state, rigid, false).state;
    close(state);
  }

 private:
  int number_unknowns() {
    int count = 0;
    for (std::size_t k = 0; k < cluster_.groups.size(); ++k) {
      const Surface& surface = design_.surfaces[cluster_.groups[k]];
      slot_[cluster_.groups[k]] = k;
      std::array<int, parameter::count>& columns = columns_.emplace_back();
      for (int p = 0; p < parameter::count; ++p) {
        const bool turns = p == parameter::tilt_u || p == parameter::tilt_v || p == parameter::angle;
        const bool free = p == size_parameter(surface) ? freedoms_[k].size
                                                       : freedoms_[k].place && (freedoms_[k].turn || !turns);
        columns[p] = free && parameters_of(surface.type)[p] != 0 ? count++ : -1;
      }
    }
    first_point_ = count;
    return count + 3 * static_cast<int>(cluster_.contacts.size());
  }

  [[nodiscard]] double place_weight(const Wish& wish) const {
    constexpr double asked_blend = 0.2;    // Who gives way: blends before other measured faces,
    constexpr double free_support = 1e-4;  // faces that nothing was asked of before those,
    constexpr double free_blend = 1e-6;    // and their blends first of all.
    constexpr double least_share = 1e-2;   // Of the largest area, so that a small face still counts.
    const double share = std::max(wish.area / largest_area_, least_share);
    if (wish.place == Claim::asked)
      return design_.faces[wish.faces.front()].blend ? asked_blend * share : share;
    return wish.place == Claim::support ? free_support : free_blend;
  }

  /// A fillet that follows its supports keeps its radius if it can.
  [[nodiscard]] static double size_weight(const Wish& wish) {
    constexpr double free_size = 1e-3;  // The weight of a size that was not asked for, beside 1.
    if (wish.place == Claim::asked) return 0;
    return wish.size == Claim::asked ? 1 : free_size;
  }

  void add_point_terms(std::size_t contact, const Vector3& factors) {
    for (int k = 0; k < 3; ++k) system_.term(first_point_ + 3 * static_cast<int>(contact) + k, factors[k]);
  }

  /// Returns the form of its cost.
  SurfaceCovariance add_wish(std::size_t k, const Surface& surface, const SurfaceStep& wanted,
                             double stiffness) {
    const Wish& wish = wishes_[cluster_.groups[k]];
    const SurfaceCovariance motion = motion_form(design_, wish, surface);
    SurfaceCovariance form = scale_ * place_weight(wish) * motion;
    form(size_parameter(surface), size_parameter(surface)) += scale_ * size_weight(wish);
    const Eigen::LLT<SurfaceCovariance> damped(form + damping_ * stiffness * motion);
    const SurfaceCovariance root = damped.matrixU();
    SurfaceStep free = wanted;
    for (int p = 0; p < parameter::count; ++p) free[p] = columns_[k][p] < 0 ? 0 : wanted[p];
    const SurfaceStep values = damped.matrixL().solve(form * free);
    for (int row = 0; row < parameter::count; ++row) {
      for (int p = row; p < parameter::count; ++p) {
        if (columns_[k][p] >= 0) system_.term(columns_[k][p], root(row, p));
      }
      system_.equals(values[row], 1);
    }
    return form;
  }

  void add_contact(std::size_t c, const ClusterState& state, std::span<const SurfaceStep> wanted,
                   double stiffness) {
    constexpr double least_firmness = 1e-6;  // An eigenvalue. In a direction with less,
    constexpr double slide_damping = 1e-4;   // this much more damping holds the point.
    conditions_of(cluster_.contacts[c], design_, state.surfaces, state.points[c], conditions_);
    Matrix3 firmness = Matrix3::Zero();
    for (const Condition& condition : conditions_) {
      double value = -condition.residual;
      for (std::size_t side = 0; side < 2 && condition.groups[side] != no_index; ++side) {
        const std::size_t k = slot_[condition.groups[side]];
        for (int p = 0; p < parameter::count; ++p) {
          if (columns_[k][p] >= 0) {
            system_.term(columns_[k][p], condition.by_surface[side][p]);
          } else {
            value -= condition.by_surface[side][p] * wanted[k][p];
          }
        }
      }
      add_point_terms(c, condition.by_point);
      system_.equals(value, stiffness);
      firmness += condition.by_point * condition.by_point.transpose();
    }
    // It does not slide where the conditions hardly see it, as along its edge.
    const auto directions = Eigen::SelfAdjointEigenSolver<Matrix3>().computeDirect(firmness);
    for (int k = 0; k < 3; ++k) {
      add_point_terms(c, directions.eigenvectors().col(k));
      system_.equals(0, (directions.eigenvalues()[k] < least_firmness ? slide_damping + damping_ : damping_) *
                            stiffness);
    }
  }

  /// Returns the step that the hold asks for.
  Vector3 add_hold(std::size_t c, const ClusterState& state, bool towards_wishes) {
    const Contact& contact = cluster_.contacts[c];
    Vector3 pull = Vector3::Zero();
    for (const std::uint32_t group : contact.junction.on) {
      pull += carried(design_.surfaces[group], wishes_[group].surface, contact.nominal) - state.points[c];
    }
    pull *= towards_wishes ? 1 / std::max(1.0, static_cast<double>(contact.junction.on.size())) : 0;
    for (int k = 0; k < 3; ++k) {
      add_point_terms(c, Vector3::Unit(k));
      system_.equals(pull[k], hold_weight);
    }
    return pull;
  }

  [[nodiscard]] static double residual_of(const Strut& strut, const ClusterState& state) {
    const Vector3 span = state.points[strut.contacts[1]] - state.points[strut.contacts[0]];
    return std::min(0.0, (span - strut.span).dot(strut.span.normalized()));
  }

  /// Takes a step that lowers the whole cost, and returns its length; 0 if there is none.
  double descend(ClusterState& state, double stiffness, bool towards_wishes) {
    constexpr double negligible_step = 1e-9;     // mm. It is taken whether or not it lowers the cost.
    constexpr double negligible_damping = 1e-9;  // It is dropped after a step that succeeds.
    constexpr double first_damping = 1e-7;       // The least after a step that fails.
    for (int trial = 0; trial < 7; ++trial) {
      ClusterStep step = step_from(state, stiffness, towards_wishes);
      if (step.length < negligible_step ||
          step.gain + stiffness * (state.squared_residuals - step.state.squared_residuals) > 0) {
        state = std::move(step.state);
        damping_ = damping_ > negligible_damping ? damping_ / 10 : 0;
        return step.length;
      }
      damping_ = std::clamp(30 * damping_, first_damping, 1.0);
    }
    return 0;
  }

  ClusterStep step_from(const ClusterState& state, double stiffness, bool towards_wishes) {
    constexpr double ridge = 1e-15;  // Of the stiffness: it keeps the system regular.
    system_.clear();
    std::vector<SurfaceStep> wanted;
    std::vector<SurfaceCovariance> forms(cluster_.groups.size(), SurfaceCovariance::Zero());
    for (std::size_t k = 0; k < cluster_.groups.size(); ++k) {
      const Surface& surface = state.surfaces[cluster_.groups[k]];
      wanted.push_back(step_between(surface, wishes_[cluster_.groups[k]].surface));
      if (freedoms_[k].place)
        forms[k] = add_wish(k, surface, towards_wishes ? wanted.back() : SurfaceStep::Zero(), stiffness);
    }
    std::map<std::size_t, Vector3> pulls;
    for (std::size_t c = 0; c < cluster_.contacts.size(); ++c) {
      add_contact(c, state, wanted, stiffness);
      if (cluster_.contacts[c].held) pulls[c] = add_hold(c, state, towards_wishes);
    }
    for (const Strut& strut : cluster_.struts) {
      add_point_terms(strut.contacts[0], -strut.span.normalized());
      add_point_terms(strut.contacts[1], strut.span.normalized());
      system_.equals(-residual_of(strut, state), residual_of(strut, state) < 0 ? stiffness : 0);
    }
    const Eigen::VectorXd solution = system_.solve(ridge * stiffness).col(0);
    if (!solution.allFinite()) return {{state.surfaces, state.points, HUGE_VAL, HUGE_VAL}, HUGE_VAL, 0};

    const Eigen::VectorXd point_steps = solution.tail(solution.size() - first_point_);
    ClusterStep step{state, point_steps.lpNorm<Eigen::Infinity>(), 0};
    for (std::size_t k = 0; k < cluster_.groups.size(); ++k) {
      SurfaceStep taken = wanted[k];
      for (int p = 0; p < parameter::count; ++p) {
        if (columns_[k][p] >= 0) taken[p] = solution[columns_[k][p]];
      }
      if (towards_wishes) step.gain += taken.dot(forms[k] * (2 * wanted[k] - taken));
      Surface& surface = step.state.surfaces[cluster_.groups[k]];
      surface = freedoms_[k].place ? stepped(surface, taken) : wishes_[cluster_.groups[k]].surface;
    }
    move_points(step.state, point_steps);
    for (const auto& [c, pull] : pulls) {
      const Vector3 taken = step.state.points[c] - state.points[c];
      if (towards_wishes) step.gain += hold_weight * taken.dot(2 * pull - taken);
    }
    return step;
  }

  void move_points(ClusterState& state, const Eigen::VectorXd& steps) {
    constexpr double longest_step = 0.2;  // Of the leading surface's radius.
    state.worst = state.squared_residuals = 0;
    const auto count = [&](double residual) {
      state.worst = std::max(state.worst, std::abs(residual));
      state.squared_residuals += square(residual);
    };
    for (std::size_t c = 0; c < cluster_.contacts.size(); ++c) {
      const Contact& contact = cluster_.contacts[c];
      const std::uint32_t leader = design_.leader_of(contact.junction);
      const Vector3 step = steps.segment<3>(3 * static_cast<Eigen::Index>(c));
      state.points[c] += step;
      // A straight step cannot follow a surface that moves by much of its radius.
      const Vector3 along = carried(design_.surfaces[leader], state.surfaces[leader], contact.nominal);
      const double reach = longest_step * bend_radius(design_.surfaces[leader]);
      if (step.norm() > reach || std::abs(signed_distance(state.surfaces[leader], state.points[c])) > reach) {
        state.points[c] = settle(contact.junction, state.surfaces, along).point;
      }
      conditions_of(contact, design_, state.surfaces, state.points[c], conditions_);
      for (const Condition& condition : conditions_) count(condition.residual);
    }
    for (const Strut& strut : cluster_.struts) count(residual_of(strut, state));
  }

  const Design& design_;
  std::span<const Wish> wishes_;
  const FaceCluster& cluster_;
  std::span<const Freedom> freedoms_;
  std::vector<std::size_t> slot_;                           ///< Of each group in the cluster.
  std::vector<std::array<int, parameter::count>> columns_;  ///< -1 for a parameter that is as wished.
  int first_point_ = 0;
  SparseLeastSquares system_;
  std::vector<Condition> conditions_;
  double largest_area_ = 0;
  double scale_ = 1;
  double damping_ = 0;  ///< As a share of the stiffness.
};

/// Weights leak: a face that need not move moves a little. This gives it its wish, if the rest can still
/// meet.
ClusterState without_leaks(const Design& design, std::span<const Wish> wishes, const FaceCluster& cluster,
                           const std::vector<Freedom>& freedoms, const ClusterState& state) {
  constexpr std::array slight_shares{3e-2, 1e-3};  // Of the largest motion: less is a leak.
  std::vector<SurfaceStep> steps;
  std::vector<double> motions;
  for (const std::uint32_t group : cluster.groups) {
    const Surface& surface = state.surfaces[group];
    const SurfaceStep& step = steps.emplace_back(step_between(surface, wishes[group].surface));
    motions.push_back(std::sqrt(step.dot(motion_form(design, wishes[group], surface) * step)));
  }
  for (const double share : slight_shares) {
    const double slight = share * *std::ranges::max_element(motions);
    std::vector<Freedom> fewer = freedoms;
    for (std::size_t k = 0; k < fewer.size(); ++k) {
      const Wish& wish = wishes[cluster.groups[k]];
      if (wish.place == Claim::asked) continue;
      if (motions[k] < slight) fewer[k].place = false;
      if (!fewer[k].place || std::abs(steps[k][size_parameter(wish.surface)]) < slight) fewer[k].size = false;
    }
    if (fewer == freedoms) break;
    ClusterState tighter = state;
    ClusterSolver(design, wishes, cluster, fewer).close_again(tighter);
    if (tighter.worst <= std::max(met, state.worst)) return tighter;
  }
  return state;
}

ClusterState solve_cluster(const Design& design, std::span<const Wish> wishes, const FaceCluster& cluster) {
  constexpr double most_rounding = 1e-4;  // mm of a condition's slack that count as rounding.
  constexpr double no_turn = 1e-9;        // rad. Less than this is rounding.
  std::vector<Freedom> freedoms;
  ClusterState state;
  // Files are exact to their rounding, and conditions that should repeat each other conflict by as much.
  double enough = 10 * met;
  for (const Contact& contact : cluster.contacts) {
    for (const double slack : contact.slack)
      enough = std::max(enough, std::min(std::abs(slack), most_rounding));
  }
  // Where no face was asked to turn, none does if sliding will do: a slot stays upright.
  const bool turned = std::ranges::any_of(cluster.groups, [&](std::uint32_t group) {
    return (wishes[group].surface.axis - design.surfaces[group].axis).norm() > no_turn;
  });
  for (const auto& [most, turn] : {std::pair(Claim::blend, false),
                                   {Claim::blend, true},
                                   {Claim::support, false},
                                   {Claim::support, true},
                                   {Claim::asked, true}}) {
    std::vector<Freedom> more;
    for (const std::uint32_t group : cluster.groups) {
      // A face that is given a size keeps its axis, unless it can slide into its corner.
      const bool resized = wishes[group].size == Claim::asked && most == Claim::support;
      const bool place = wishes[group].place <= most && !resized;
      more.push_back({place, wishes[group].size <= most, place && turn});
    }
    if (more == freedoms || (turned && !turn)) continue;
    freedoms = std::move(more);
    state = ClusterSolver(design, wishes, cluster, freedoms).solve();
    if (state.worst <= enough) break;
  }
  return without_leaks(design, wishes, cluster, freedoms, state);
}

}  // namespace

Meeting meet(const Design& design, std::span<const Wish> wishes, const Holds& holds) {
  constexpr double no_change = 1e-9;  // mm. A surface this near its wish keeps the wish exactly.
  Meeting meeting;
  for (const Wish& wish : wishes) meeting.surfaces.push_back(wish.surface);
  for (const FaceCluster& cluster : find_clusters(design, holds)) {
    const auto changes = [&](std::uint32_t group) {
      return differ(wishes[group].surface, design.surfaces[group]);
    };
    if (std::ranges::none_of(cluster.groups, changes)) continue;
    const ClusterState state = solve_cluster(design, wishes, cluster);
    for (const std::uint32_t group : cluster.groups) {
      if (!same_surface(state.surfaces[group], wishes[group].surface, no_change, 1))
        meeting.surfaces[group] = state.surfaces[group];
    }
    for (std::size_t c = 0; c < cluster.contacts.size(); ++c) {
      if (cluster.contacts[c].vertex != no_index)
        meeting.vertices[cluster.contacts[c].vertex] = state.points[c];
    }
  }
  for (std::size_t f = 0; f < design.faces.size(); ++f)
    meeting.surfaces[f] = meeting.surfaces[design.faces[f].group];
  return meeting;
}

}  // namespace twinfleet::inline cad
