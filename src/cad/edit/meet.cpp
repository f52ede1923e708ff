#include "cad/edit/meet.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "cad/edit/least_squares.hpp"

namespace twinfleet {
namespace {

constexpr double met = 1e-7;  // mm

int size_parameter(const Surface& surface) {
  return surface.type == SurfaceType::torus ? parameter::radius2 : parameter::radius;
}

/// Which of a group's parameters may leave its wish.
struct Freedom {
  bool place;
  bool size;

  bool operator==(const Freedom&) const = default;
};

struct ClusterState {
  std::vector<Surface> surfaces;  ///< For each face of the part.
  std::vector<Vector3> points;    ///< For each contact.
  double miss = 0;                ///< Of the worst condition.
};

/// Gauss-Newton on the surfaces and the contact points together. The conditions are heavy penalties and not
/// equations, since most of them repeat others, and only to the file's rounding.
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
    ClusterState state{design_.surfaces, {}};
    for (const Contact& contact : cluster_.contacts) state.points.push_back(contact.nominal);
    // The nominal meets every condition, so the first step can be stiff. After a long one, start soft.
    advance(state, 1e4, true);
    double stiffness = state.miss > 2e-3 ? 1 : 1e4;
    for (int iteration = 0; iteration < 8; ++iteration) {
      if (advance(state, stiffness, true) < 1e-4 && stiffness >= 1e4) break;
      stiffness = std::min(1e4, 10 * stiffness);
    }
    close(state);
    return state;
  }

  /// Meets the conditions by the least further change.
  void close(ClusterState& state) {
    advance(state, 1e7, false);
    for (int iteration = 0, stalls = 0; iteration < 30 && stalls < 2 && state.miss > 1e-3 * met;
         ++iteration) {
      ClusterState next = state;
      advance(next, 1e7, false);
      if (!(next.miss < 0.7 * state.miss)) ++stalls;
      if (!(next.miss < 2 * state.miss)) break;
      state = std::move(next);
    }
  }

 private:
  int number_unknowns() {
    int count = 0;
    for (std::size_t k = 0; k < cluster_.groups.size(); ++k) {
      const Surface& surface = design_.surfaces[cluster_.groups[k]];
      slot_[cluster_.groups[k]] = k;
      std::array<int, parameter::count>& columns = columns_.emplace_back();
      for (int p = 0; p < parameter::count; ++p) {
        const bool free = p == size_parameter(surface) ? freedoms_[k].size : freedoms_[k].place;
        columns[p] = free && parameters_of(surface.type)[p] != 0 ? count++ : -1;
      }
    }
    first_point_ = count;
    return count + 3 * static_cast<int>(cluster_.contacts.size());
  }

  [[nodiscard]] double place_weight(const Wish& wish) const {
    const double share = std::max(wish.area / largest_area_, 1e-2);
    if (wish.place == Claim::asked) return design_.faces[wish.faces.front()].blend ? 0.2 * share : share;
    return wish.place == Claim::support ? 1e-4 : 1e-6;
  }

  /// A fillet that follows its supports keeps its radius if it can.
  [[nodiscard]] static double size_weight(const Wish& wish) {
    if (wish.place == Claim::asked) return 0;
    return wish.size == Claim::asked ? 1 : 1e-3;
  }

  void add_point_terms(std::size_t contact, const Vector3& factors) {
    for (int k = 0; k < 3; ++k) system_.term(first_point_ + 3 * static_cast<int>(contact) + k, factors[k]);
  }

  void add_wish(std::size_t k, const Surface& surface, const SurfaceStep& wanted) {
    const Wish& wish = wishes_[cluster_.groups[k]];
    SurfaceCovariance form = place_weight(wish) * motion_form(design_, wish, surface);
    form(size_parameter(surface), size_parameter(surface)) += size_weight(wish);
    const SurfaceCovariance root = form.llt().matrixU();
    for (int row = 0; row < parameter::count; ++row) {
      double value = 0;
      for (int p = row; p < parameter::count; ++p) {
        if (columns_[k][p] < 0) continue;
        system_.term(columns_[k][p], root(row, p));
        value += root(row, p) * wanted[p];
      }
      system_.equals(value, scale_);
    }
  }

  void add_contact(std::size_t c, const ClusterState& state, std::span<const SurfaceStep> wanted,
                   double stiffness) {
    conditions_of(cluster_.contacts[c], design_, state.surfaces, state.points[c], conditions_);
    Matrix3 firmness = Matrix3::Zero();
    for (const Condition& condition : conditions_) {
      double value = -condition.miss;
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
    for (int k = 0; k < 3 && directions.eigenvalues()[k] < 1e-6; ++k) {
      add_point_terms(c, directions.eigenvectors().col(k));
      system_.equals(0, 1e-4 * stiffness);
    }
  }

  void add_hold(std::size_t c, const ClusterState& state, bool towards_wishes) {
    const Contact& contact = cluster_.contacts[c];
    Vector3 pull = Vector3::Zero();
    for (const std::uint32_t group : contact.junction.on) {
      pull += carried(design_.surfaces[group], wishes_[group].surface, contact.nominal) - state.points[c];
    }
    pull *= towards_wishes ? 1 / std::max(1.0, static_cast<double>(contact.junction.on.size())) : 0;
    for (int k = 0; k < 3; ++k) {
      add_point_terms(c, Vector3::Unit(k));
      system_.equals(pull[k], 0.1);
    }
  }

  [[nodiscard]] static double miss_of(const Strut& strut, const ClusterState& state) {
    const Vector3 span = state.points[strut.contacts[1]] - state.points[strut.contacts[0]];
    return (span - strut.span).dot(strut.span.normalized());
  }

  /// One step, and how far it moved any contact.
  double advance(ClusterState& state, double stiffness, bool towards_wishes) {
    system_.clear();
    std::vector<SurfaceStep> wanted;
    for (std::size_t k = 0; k < cluster_.groups.size(); ++k) {
      const Surface& surface = state.surfaces[cluster_.groups[k]];
      wanted.push_back(step_between(surface, wishes_[cluster_.groups[k]].surface));
      if (freedoms_[k].place) add_wish(k, surface, towards_wishes ? wanted.back() : SurfaceStep::Zero());
    }
    for (std::size_t c = 0; c < cluster_.contacts.size(); ++c) {
      add_contact(c, state, wanted, stiffness);
      if (cluster_.contacts[c].held) add_hold(c, state, towards_wishes);
    }
    for (const Strut& strut : cluster_.struts) {
      add_point_terms(strut.contacts[0], -strut.span.normalized());
      add_point_terms(strut.contacts[1], strut.span.normalized());
      system_.equals(-miss_of(strut, state), stiffness);
    }
    const Eigen::VectorXd step = system_.solve(1e-15 * stiffness).col(0);
    if (!step.allFinite()) {
      state.miss = HUGE_VAL;
      return 0;
    }
    for (std::size_t k = 0; k < cluster_.groups.size(); ++k) {
      for (int p = 0; p < parameter::count; ++p) {
        if (columns_[k][p] >= 0) wanted[k][p] = step[columns_[k][p]];
      }
      Surface& surface = state.surfaces[cluster_.groups[k]];
      surface = freedoms_[k].place ? stepped(surface, wanted[k]) : wishes_[cluster_.groups[k]].surface;
    }
    move_points(state, step.tail(step.size() - first_point_));
if (getenv("TF_TRACE")) { Eigen::Index w; double m=step.tail(step.size() - first_point_).cwiseAbs().maxCoeff(&w); const auto& j=cluster_.contacts[w/3].junction; fprintf(stderr, "    [%zu] free %d W %g step %g (v %d on %s) miss %g\n", cluster_.groups.size(), first_point_, stiffness, m, (int)cluster_.contacts[w/3].vertex, [&]{std::string s; for (auto g: j.on) s+=std::to_string(g+1)+std::string(name_of(design_.surfaces[g].type))+" "; return s+"t"+std::to_string(j.touches.size());}().c_str(), state.miss);}
    return step.tail(step.size() - first_point_).lpNorm<Eigen::Infinity>();
  }

  void move_points(ClusterState& state, const Eigen::VectorXd& steps) {
    state.miss = 0;
    for (std::size_t c = 0; c < cluster_.contacts.size(); ++c) {
      const Contact& contact = cluster_.contacts[c];
      const std::uint32_t leader = design_.leader_of(contact.junction);
      const Vector3 step = steps.segment<3>(3 * static_cast<Eigen::Index>(c));
      state.points[c] += step;
      // A straight step cannot follow a surface that moves by much of its radius.
      const Vector3 along = carried(design_.surfaces[leader], state.surfaces[leader], contact.nominal);
      const double reach = 0.2 * bend_radius(design_.surfaces[leader]);
      if (step.norm() > reach || std::abs(signed_distance(state.surfaces[leader], state.points[c])) > reach) {
        state.points[c] = settle(contact.junction, state.surfaces, along).point;
      }
      conditions_of(contact, design_, state.surfaces, state.points[c], conditions_);
      for (const Condition& condition : conditions_)
        state.miss = std::max(state.miss, std::abs(condition.miss));
    }
    for (const Strut& strut : cluster_.struts)
      state.miss = std::max(state.miss, std::abs(miss_of(strut, state)));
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
};

/// Weights leak: a face that need not move moves a little. This gives it its wish, if the rest can still
/// meet.
ClusterState without_leaks(const Design& design, std::span<const Wish> wishes, const FaceCluster& cluster,
                           const std::vector<Freedom>& freedoms, const ClusterState& state) {
  std::vector<SurfaceStep> steps;
  std::vector<double> motions;
  for (const std::uint32_t group : cluster.groups) {
    const Surface& surface = state.surfaces[group];
    const SurfaceStep& step = steps.emplace_back(step_between(surface, wishes[group].surface));
    motions.push_back(std::sqrt(step.dot(motion_form(design, wishes[group], surface) * step)));
  }
  for (const double share : {3e-2, 1e-3}) {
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
    ClusterSolver(design, wishes, cluster, fewer).close(tighter);
    if (tighter.miss <= std::max(met, state.miss)) return tighter;
  }
  return state;
}

ClusterState solve_cluster(const Design& design, std::span<const Wish> wishes, const FaceCluster& cluster) {
  std::vector<Freedom> freedoms;
  ClusterState state;
  // Files are exact to their rounding, and conditions that should repeat each other conflict by as much.
  double enough = 10 * met;
  for (const Contact& contact : cluster.contacts) {
    for (const double slack : contact.slack) enough = std::max(enough, std::min(std::abs(slack), 1e-4));
  }
  for (const Claim most : {Claim::blend, Claim::support, Claim::asked}) {
    std::vector<Freedom> more;
    for (const std::uint32_t group : cluster.groups)
      more.push_back({wishes[group].place <= most, wishes[group].size <= most});
    if (more == freedoms) continue;
    freedoms = std::move(more);
    state = ClusterSolver(design, wishes, cluster, freedoms).solve();
    if (state.miss <= enough) break;
  }
  return without_leaks(design, wishes, cluster, freedoms, state);
}

}  // namespace

Meeting meet(const Design& design, std::span<const Wish> wishes, const Holds& holds) {
  Meeting meeting;
  for (const Wish& wish : wishes) meeting.surfaces.push_back(wish.surface);
  for (const FaceCluster& cluster : find_clusters(design, holds)) {
    const auto changes = [&](std::uint32_t group) {
      return differ(wishes[group].surface, design.surfaces[group]);
    };
    if (std::ranges::none_of(cluster.groups, changes)) continue;
    const ClusterState state = solve_cluster(design, wishes, cluster);
    if (getenv("TF_DEBUG") && state.miss > 1e-6)
      fprintf(stderr, "  cluster %zu groups %zu contacts miss %g\n", cluster.groups.size(),
              cluster.contacts.size(), state.miss);
    for (const std::uint32_t group : cluster.groups) {
      if (!same_surface(state.surfaces[group], wishes[group].surface, 1e-9, 1))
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

}  // namespace twinfleet
