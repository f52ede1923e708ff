#include "trace/active_set.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Householder>
#include <Eigen/Jacobi>
#include <Eigen/SparseCore>
#include <algorithm>
#include <memory>
#include <utility>

namespace twinfleet::inline trace {
namespace {

using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

bool is_nothing(const Affine& f) {
  return f.constant.is(0) && std::ranges::all_of(f.gradient, [](const Real& slope) { return slope.is(0); });
}

/// The constraints that bind, as the method keeps them: the first columns of `basis` span their normals.
class BindingSet {
 public:
  BindingSet(const Eigen::MatrixXd& inverse_root, Eigen::VectorXd& x)
      : basis_(inverse_root),
        triangle_(x.size(), x.size()),
        multipliers_(x.size()),
        x_(x),
        image_(x.size()),
        shifts_(x.size()),
        spare_(x.size()) {}

  /// Moves to where one more holds, which now `lacks` so much, and lets go of those that no longer bind.
  /// False if nothing meets them all.
  bool enforce(const Eigen::VectorXd& normal, double lacks) {
    constexpr double dependent = 1e-22;
    double multiplier = 0;
    while (true) {
      const Eigen::Index rest = x_.size() - count_;
      image_.noalias() = basis_.transpose() * normal;
      shifts_.head(count_) = image_.head(count_);
      triangle_.topLeftCorner(count_, count_)
          .triangularView<Eigen::Upper>()
          .solveInPlace(shifts_.head(count_));
      const double gain = image_.tail(rest).squaredNorm();
      const bool can_move = gain > dependent * image_.squaredNorm();
      double step = can_move ? lacks / gain : HUGE_VAL;
      Eigen::Index leaving = -1;
      for (Eigen::Index k = 0; k < count_; ++k) {
        if (shifts_[k] > 0 && multipliers_[k] < step * shifts_[k])
          std::tie(step, leaving) = std::pair(multipliers_[k] / shifts_[k], k);
      }
      if (!std::isfinite(step)) return false;
      if (can_move) {
        x_.noalias() += step * (basis_.rightCols(rest) * image_.tail(rest));
        lacks -= step * gain;
      }
      multipliers_.head(count_) -= step * shifts_.head(count_);
      multiplier += step;
      if (leaving < 0) break;
      let_go(leaving);
    }
    const Eigen::Index rest = x_.size() - count_;
    double scale = 0;
    image_.tail(rest).makeHouseholderInPlace(scale, triangle_(count_, count_));
    basis_.rightCols(rest).applyHouseholderOnTheRight(image_.tail(rest - 1), scale, spare_.data());
    triangle_.col(count_).head(count_) = image_.head(count_);
    multipliers_[count_++] = multiplier;
    return true;
  }

 private:
  void let_go(Eigen::Index leaving) {
    --count_;
    for (Eigen::Index k = leaving; k < count_; ++k) {
      multipliers_[k] = multipliers_[k + 1];
      triangle_.col(k).head(k + 2) = triangle_.col(k + 1).head(k + 2);
    }
    for (Eigen::Index k = leaving; k < count_; ++k) {
      Eigen::JacobiRotation<double> turn;
      turn.makeGivens(triangle_(k, k), triangle_(k + 1, k));
      triangle_.middleCols(k, count_ - k).applyOnTheLeft(k, k + 1, turn.adjoint());
      basis_.applyOnTheRight(k, k + 1, turn);
    }
  }

  Eigen::MatrixXd basis_;
  Eigen::MatrixXd triangle_;
  Eigen::VectorXd multipliers_;
  Eigen::Index count_ = 0;
  Eigen::VectorXd& x_;
  Eigen::VectorXd image_;
  Eigen::VectorXd shifts_;
  Eigen::VectorXd spare_;
};

/// A problem's shape. Its arguments are the constants of its functions, and then the slopes that are not
/// known.
class ActiveSetSolver {
 public:
  ActiveSetSolver(const ConeProblem& problem, double precision, Reals& arguments)
      : unknowns_(static_cast<Eigen::Index>(problem.unknowns)),
        squares_(std::ssize(problem.squares)),
        prices_(Eigen::Map<const Eigen::VectorXd>(problem.prices.data(), std::ssize(problem.prices))),
        precision_(precision) {
    std::vector<Affine> functions = problem.squares;
    std::vector<Cone> cones = problem.cones;
    for (std::size_t k = 0; k < problem.prices.size(); ++k) cones.push_back({{}, {}, k});
    for (const Cone& cone : cones) {
      starts_.push_back(std::ssize(functions));
      Affine& bound = functions.emplace_back(cone.bound);
      bound.gradient.resize(problem.unknowns + cone.slack + 1);
      bound.gradient.back() = 1;
      std::ranges::remove_copy_if(cone.inner, std::back_inserter(functions), is_nothing);
    }
    starts_.push_back(std::ssize(functions));
    std::ranges::transform(functions, std::back_inserter(arguments), &Affine::constant);
    known_.slopes.resize(std::ssize(functions), unknowns_ + prices_.size());
    for (Eigen::Index row = 0; row < known_.slopes.rows(); ++row) {
      known_.slopes.startVec(row);
      for (Eigen::Index k = 0; k < std::ssize(functions[row].gradient); ++k) {
        const Real& slope = functions[row].gradient[k];
        if (slope.is(0)) continue;
        if (!slope.known()) {
          open_.push_back(known_.slopes.data().size());
          arguments.push_back(slope);
        }
        known_.slopes.insertBack(row, k) = slope.value();
      }
    }
    known_.slopes.finalize();
    if (open_.empty()) factor(known_);
  }

  void solve(std::span<const double> arguments, std::span<double> results) const {
    const Eigen::Map<const Eigen::VectorXd> constants(arguments.data(), known_.slopes.rows());
    Factored own;
    if (!open_.empty()) {
      own.slopes = known_.slopes;
      for (std::size_t k = 0; k < open_.size(); ++k)
        own.slopes.valuePtr()[open_[k]] = arguments[constants.size() + k];
      factor(own);
    }
    const Eigen::VectorXd x = minimum_of(open_.empty() ? known_ : own, constants);
    std::copy_n(x.begin(), unknowns_, results.begin());
  }

 private:
  struct Factored {
    SparseRows slopes;
    Eigen::MatrixXd inverse_root;  ///< Times its transpose, it is the inverse of the Hessian.
  };

  void factor(Factored& problem) const {
    // The method needs a curvature in the slacks too. This little of their prices changes no trade by more.
    constexpr double curvature = 1e-4;
    const Eigen::MatrixXd squares = problem.slopes.topRows(squares_);
    Eigen::MatrixXd hessian = squares.transpose() * squares;
    hessian.diagonal().tail(prices_.size()) = curvature * prices_;
    problem.inverse_root =
        hessian.llt().matrixU().solve(Eigen::MatrixXd::Identity(hessian.rows(), hessian.cols()));
  }

  [[nodiscard]] Eigen::VectorXd minimum_of(const Factored& problem,
                                           const Eigen::Ref<const Eigen::VectorXd>& constants) const {
    const SparseRows& slopes = problem.slopes;
    Eigen::VectorXd normal = slopes.topRows(squares_).transpose() * constants.head(squares_);
    normal.tail(prices_.size()) = prices_;
    Eigen::VectorXd x = -problem.inverse_root * (problem.inverse_root.transpose() * normal);
    BindingSet binding(problem.inverse_root, x);
    Eigen::VectorXd values(slopes.rows());
    const auto lack_in = [&](std::size_t cone) {
      double squares = 0;
      for (Eigen::Index row = starts_[cone]; row < starts_[cone + 1]; ++row) {
        double value = constants[row];
        for (SparseRows::InnerIterator slope(slopes, row); slope; ++slope)
          value += slope.value() * x[slope.index()];
        values[row] = value;
        if (row > starts_[cone]) squares += value * value;
      }
      return (starts_[cone + 1] == starts_[cone] + 2 ? std::abs(values[starts_[cone] + 1])
                                                     : std::sqrt(squares)) -
             values[starts_[cone]];
    };
    const auto enforce = [&](std::size_t cone) {
      const double lacks = lack_in(cone);
      if (!(lacks > precision_)) return true;
      const double length = lacks + values[starts_[cone]];
      normal.setZero();
      for (Eigen::Index row = starts_[cone]; row < starts_[cone + 1]; ++row) {
        const double weight = row == starts_[cone] ? 1 : length > 0 ? -values[row] / length : 0;
        for (SparseRows::InnerIterator slope(slopes, row); slope; ++slope)
          normal[slope.index()] += weight * slope.value();
      }
      return binding.enforce(normal, lacks);
    };
    // Looking at all cones costs more than a step, so each look serves for the worst few. The slacks' own
    // come last.
    constexpr std::size_t steps_to_a_look = 6;
    const std::size_t cones = starts_.size() - 1;
    for (std::size_t cone = cones - prices_.size(); cone < cones; ++cone) (void)enforce(cone);
    std::vector<std::pair<double, std::size_t>> broken;
    for (std::size_t look = 0; look < 10 * cones; ++look) {
      broken.clear();
      for (std::size_t cone = 0; cone < cones; ++cone) {
        if (const double lacks = lack_in(cone); lacks > precision_) broken.emplace_back(-lacks, cone);
      }
      std::ranges::sort(broken);
      broken.resize(std::min(broken.size(), steps_to_a_look));
      if (broken.empty() || !std::ranges::all_of(broken, enforce, &std::pair<double, std::size_t>::second))
        break;
    }
    return x;
  }

  Eigen::Index unknowns_;
  Eigen::Index squares_;  ///< The first rows. Then each cone has its bound, and what that bounds.
  Eigen::VectorXd prices_;
  double precision_;
  std::vector<Eigen::Index> starts_;
  std::vector<Eigen::Index> open_;  ///< Where the slopes that are arguments belong.
  Factored known_;
};

}  // namespace

Reals solve_by_active_set(Tape& tape, const ConeProblem& problem, const Real& wanted, double precision) {
  Reals arguments;
  const auto solver = std::make_shared<const ActiveSetSolver>(problem, precision, arguments);
  return tape.call(
      [solver](std::span<const double> given, std::span<double> results) { solver->solve(given, results); },
      wanted, arguments, static_cast<std::uint32_t>(problem.unknowns));
}

bool has_round_cones(const ConeProblem& problem) {
  return std::ranges::any_of(problem.cones, [](const Cone& cone) {
    return std::ranges::count_if(cone.inner, std::not_fn(is_nothing)) > 1;
  });
}

}  // namespace twinfleet::inline trace
