#include "cad/edit/pole_field.hpp"

#include <BSplCLib.hxx>
#include <algorithm>
#include <math_Matrix.hxx>
#include <set>

#include "cad/convert.hpp"
#include "core/disjoint_sets.hpp"

namespace twinfleet::inline cad {

PoleField::PoleField(const Sheet& sheet)
    : sheet_(sheet), spline_(Handle(Geom_BSplineSurface)::DownCast(sheet.spline()->Copy())) {
  spline_->IncreaseDegree(std::max(3, spline_->UDegree()), std::max(3, spline_->VDegree()));
  start();
}

void PoleField::start() {
  const int rows = spline_->NbUPoles();
  const int columns = spline_->NbVPoles();
  for (std::size_t k = 0; k < 2; ++k) {
    const TColStd_Array1OfReal& knots = k == 0 ? spline_->UKnots() : spline_->VKnots();
    const TColStd_Array1OfReal& flat = k == 0 ? spline_->UKnotSequence() : spline_->VKnotSequence();
    const int own_degree = k == 0 ? spline_->UDegree() : spline_->VDegree();
    knots_[k].assign(knots.begin(), knots.end());
    centres_[k] = sites_of(flat, own_degree);
  }
  DisjointSets same(poles());
  const auto join_if_equal = [&](int a, int b) {
    const auto pole = [&](int index) { return spline_->Pole(index / columns + 1, index % columns + 1); };
    if (pole(a).Distance(pole(b)) < same_point) same.join(a, b);
  };
  const int last_row = (rows - 1) * columns;
  for (int c = 0; c < columns; ++c) {
    join_if_equal(c, last_row + c);
    join_if_equal(0, c);
    join_if_equal(last_row, last_row + c);
  }
  for (int row = 0; row <= last_row; row += columns) {
    join_if_equal(row, row + columns - 1);
    join_if_equal(0, row);
    join_if_equal(columns - 1, row + columns - 1);
  }
  unknowns_.clear();
  int count = 0;
  for (int pole = 0; pole < poles(); ++pole) {
    const auto first = static_cast<int>(same.find(pole));
    unknowns_.push_back(first == pole ? count++ : unknowns_[first]);
  }
  system_ = std::make_unique<SparseLeastSquares>(count);
  add_smoothness();
}

void PoleField::add_smoothness() {
  constexpr double stretch_weight = 1e-8;  // Of first differences, which only fix what is left free,
  constexpr double bend_weight = 1e-4;     // and of second ones: light beside a condition's 1.
  const std::array counts{spline_->NbUPoles(), spline_->NbVPoles()};
  for (int pole = 0; pole < poles(); ++pole) {
    for (std::size_t k = 0; k < 2; ++k) {
      const int stride = k == 0 ? counts[1] : 1;
      const int place = k == 0 ? pole / counts[1] : pole % counts[1];
      if (place == 0) continue;
      system_->term(unknowns_[pole], 1);
      system_->term(unknowns_[pole - stride], -1);
      system_->equals(0, stretch_weight);
      if (place + 1 == counts[k]) continue;
      const std::vector<double>& centres = centres_[k];
      const double share = (centres[place] - centres[place - 1]) / (centres[place + 1] - centres[place - 1]);
      system_->term(unknowns_[pole], 1);
      system_->term(unknowns_[pole - stride], share - 1);
      system_->term(unknowns_[pole + stride], -share);
      system_->equals(0, bend_weight);
    }
  }
}

std::vector<Vector2> PoleField::pole_parameters() const {
  std::vector<Vector2> parameters;
  for (const double u : centres_[0]) {
    for (const double v : centres_[1]) parameters.emplace_back(u, v);
  }
  return parameters;
}

std::size_t PoleField::span_index(std::size_t direction, double parameter) const {
  const std::vector<double>& knots = knots_[direction];
  return std::upper_bound(knots.begin() + 1, knots.end() - 1, parameter) - knots.begin() - 1;
}

Vector2 PoleField::span_at(const Vector2& uv) const {
  const std::size_t u = span_index(0, uv.x());
  const std::size_t v = span_index(1, uv.y());
  return {knots_[0][u + 1] - knots_[0][u], knots_[1][v + 1] - knots_[1][v]};
}

double PoleField::spans_between(const Vector2& a, const Vector2& b) const {
  double most = 0;
  for (int k = 0; k < 2; ++k) {
    const auto place = [&](const Vector2& uv) {
      const std::size_t span = span_index(k, uv[k]);
      return static_cast<double>(span) + (uv[k] - knots_[k][span]) / span_at(uv)[k];
    };
    const double apart = std::abs(place(a) - place(b));
    most = std::max(
        most, sheet_.closed(k) ? std::min(apart, static_cast<double>(knots_[k].size() - 1) - apart) : apart);
  }
  return most;
}

Vector3 PoleField::add_terms(const Vector2& uv, double factor) {
  constexpr double least_share = 1e-12;  // Of all the poles' shares: one with less gets no term.
  math_Matrix along_u(1, 1, 1, spline_->UDegree() + 1);
  math_Matrix along_v(1, 1, 1, spline_->VDegree() + 1);
  int first_u = 0;
  int first_v = 0;
  BSplCLib::EvalBsplineBasis(0, spline_->UDegree() + 1, spline_->UKnotSequence(), uv.x(), first_u, along_u);
  BSplCLib::EvalBsplineBasis(0, spline_->VDegree() + 1, spline_->VKnotSequence(), uv.y(), first_v, along_v);
  const auto for_each_pole = [&](const auto& visit) {
    for (int u = 0; u <= spline_->UDegree(); ++u) {
      for (int v = 0; v <= spline_->VDegree(); ++v) {
        visit(first_u + u, first_v + v,
              along_u(1, u + 1) * along_v(1, v + 1) * spline_->Weight(first_u + u, first_v + v));
      }
    }
  };
  double total = 0;
  for_each_pole([&](int /*u*/, int /*v*/, double share) { total += share; });
  Vector3 point = Vector3::Zero();
  for_each_pole([&](int u, int v, double share) {
    if (share > least_share * total)
      system_->term(unknowns_[(u - 1) * spline_->NbVPoles() + v - 1], factor * share / total);
    point += share / total * to_vector(spline_->Pole(u, v));
  });
  return point;
}

void PoleField::point_should_be(const Vector2& uv, const Vector3& point, double weight) {
  system_->equals(point - add_terms(uv, 1), weight);
}

void PoleField::step_should_be(const Vector2& from, const Vector2& to, const Vector3& step, double weight) {
  system_->equals(step - (add_terms(to, 1) - add_terms(from, -1)), weight);
}

std::shared_ptr<const Sheet> PoleField::solve() {
  constexpr double ridge = 1e-13;  // It keeps the system regular.
  const Eigen::MatrixX3d motions = system_->solve(ridge);
  TColgp_Array2OfPnt net = spline_->Poles();
  for (int pole = 0; pole < poles(); ++pole) {
    gp_Pnt& point = net(pole / net.NbColumns() + 1, pole % net.NbColumns() + 1);
    point = to_point(to_vector(point) + motions.row(unknowns_[pole]).transpose());
  }
  const auto moved = Handle(Geom_BSplineSurface)::DownCast(spline_->Copy());
  TColgp_Array1OfPnt row(1, net.NbColumns());
  for (int u = 1; u <= net.NbRows(); ++u) {
    for (int v = 1; v <= net.NbColumns(); ++v) row(v) = net(u, v);
    moved->SetPoleRow(u, row);
  }
  return std::make_shared<Sheet>(moved);
}

void PoleField::refine_at(std::span<const Vector2> places) {
  constexpr double on_border = 1e-3;  // Of a span: a place this near a border is on it.
  if (places.empty()) return;
  for (int k = 0; k < 2; ++k) {
    std::set<double> middles;
    for (const Vector2& uv : places) {
      // Along a border of the sheet, the spans across it have no say.
      const double from_border = std::min(uv[k] - knots_[k].front(), knots_[k].back() - uv[k]);
      const double other = std::min(uv[1 - k] - knots_[1 - k].front(), knots_[1 - k].back() - uv[1 - k]);
      if (from_border < on_border * span_at(uv)[k] && other > on_border * span_at(uv)[1 - k]) continue;
      middles.insert(knots_[k][span_index(k, uv[k])] + span_at(uv)[k] / 2);
    }
    for (const double middle : middles) {
      if (k == 0) {
        spline_->InsertUKnot(middle, 1, 0);
      } else {
        spline_->InsertVKnot(middle, 1, 0);
      }
    }
  }
  start();
}

}  // namespace twinfleet::inline cad
