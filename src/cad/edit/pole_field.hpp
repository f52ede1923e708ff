#pragma once

#include "cad/edit/least_squares.hpp"
#include "cad/edit/sheet.hpp"

namespace twinfleet::inline cad {

/// The smoothest motion of a sheet's poles that meets some conditions by least squares. Poles that coincide,
/// at a seam or a tip, move as one.
class PoleField {
 public:
  explicit PoleField(const Sheet& sheet);

  [[nodiscard]] int poles() const { return spline_->NbUPoles() * spline_->NbVPoles(); }
  /// Where each pole weighs most.
  [[nodiscard]] std::vector<Vector2> pole_parameters() const;
  /// The sides of the knot span at `uv`.
  [[nodiscard]] Vector2 span_at(const Vector2& uv) const;
  [[nodiscard]] double spans_between(const Vector2& a, const Vector2& b) const;

  void point_should_be(const Vector2& uv, const Vector3& point, double weight);
  void step_should_be(const Vector2& from, const Vector2& to, const Vector3& step, double weight);
  [[nodiscard]] std::shared_ptr<const Sheet> solve();

  /// Halves the spans at these places, and forgets the conditions.
  void refine_at(std::span<const Vector2> places);

 private:
  void start();
  void add_smoothness();
  /// Adds the terms of the motion at `uv`, and returns the point that moves.
  Vector3 add_terms(const Vector2& uv, double factor);
  [[nodiscard]] std::size_t span_index(std::size_t direction, double parameter) const;

  const Sheet& sheet_;
  Handle(Geom_BSplineSurface) spline_;
  std::array<std::vector<double>, 2> knots_;
  std::array<std::vector<double>, 2> centres_;  ///< Greville's parameters.
  std::vector<int> unknowns_;                   ///< For each pole.
  std::unique_ptr<SparseLeastSquares> system_;
};

}  // namespace twinfleet::inline cad
