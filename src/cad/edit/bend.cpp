#include <algorithm>

#include "cad/edit/draft.hpp"
#include "cad/edit/edges.hpp"
#include "cad/edit/pole_field.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double tangent_weight = 1e3;  // Beside a pin's 1: the step that it holds is very short.
constexpr double shape_weight = 1e-4;   // Light, so that the inside yields to the pins.

/// A point of the sheet's border, and where it must go.
struct Pin {
  Vector2 uv;
  Vector3 target;
  double tolerance;
  const Surface* support;  ///< The primitive that the sheet is tangent to there, if any.
};

/// The pins along one edge, by their share of the way.
class PinnedEdge {
 public:
  PinnedEdge(const Draft& draft, std::uint32_t face, std::uint32_t edge)
      : draft_(draft),
        sheet_(*draft.design.faces[face].sheet),
        edge_(edge),
        path_(draft, edge),
        side_(draft.design.boundary.edges[edge].faces[0] == face ? 0 : 1),
        given_(draft.changed[face]) {
    const std::size_t steps = draft.design.edges[edge].uv[side_].size() - 1;
    for (std::size_t k = 0; k <= steps; ++k) add(static_cast<double>(k) / static_cast<double>(steps));
  }

  /// Adds pins until each span of the field that the edge crosses has several.
  void keep_up_with(const PoleField& field) {
    constexpr double least_interval = 1e-4;  // Of the edge: pins that are closer get none between them.
    constexpr double most_spans = 0.25;      // Between two pins, so that each span has several.
    for (auto pin = pins.begin(); std::next(pin) != pins.end();) {
      const auto next = std::next(pin);
      if (next->first - pin->first > least_interval &&
          field.spans_between(pin->second.uv, next->second.uv) > most_spans) {
        add((pin->first + next->first) / 2);
      } else {
        ++pin;
      }
    }
  }

  std::map<double, Pin> pins;

 private:
  void add(double s) {
    constexpr double lost_foot = 1e-4;  // mm beyond the edge's gap: the foot is then sought afresh.
    const Design& design = draft_.design;
    const DesignEdge& edge = design.edges[edge_];
    const Vector3 nominal = design.boundary.edges[edge_].at(s);
    Pin pin{sheet_.locate(nominal, edge.uv_near(side_, s)), nominal, std::max(gap_limit / 2, edge.gap),
            nullptr};
    if (!given_ && (sheet_.at(pin.uv) - nominal).norm() > 2 * edge.gap + lost_foot)
      pin.uv = sheet_.locate(nominal);
    if (draft_.edges[edge_].curve) {
      pin.target = path_.at(s).point;
      // A freeform face's spline may end at its edges. Those must then move with it, and cannot slide over
      // it.
      if (given_ &&
          design.part.faces[design.boundary.edges[edge_].faces[side_]].surface.type != SurfaceType::freeform)
        pin.uv = sheet_.locate(pin.target, pin.uv);
    } else {
      pin.target = sheet_.at(pin.uv);
    }
    const std::uint32_t other = design.boundary.edges[edge_].faces[1 - side_];
    if (!design.faces[other].sheet && edge.most_angle < 20 * tangent_angle)
      pin.support = &draft_.surfaces[other];
    pins.emplace(s, pin);
  }

  const Draft& draft_;
  const Sheet& sheet_;
  std::uint32_t edge_;
  EdgePath path_;
  std::size_t side_;
  bool given_;
};

std::vector<const Pin*> all_pins(std::span<const PinnedEdge> edges) {
  std::vector<const Pin*> pins;
  for (const PinnedEdge& edge : edges) {
    for (const auto& [s, pin] : edge.pins) pins.push_back(&pin);
  }
  return pins;
}

double residual_of(const Sheet& sheet, const Pin& pin) {
  const double here = (sheet.at(pin.uv) - pin.target).norm();
  return here < pin.tolerance ? here : (sheet.at(sheet.locate(pin.target, pin.uv)) - pin.target).norm();
}

/// Given a first answer, asks that its tangent plane at each support be the support's.
void keep_tangent(PoleField& field, const Sheet& first, std::span<const Pin* const> pins) {
  constexpr double tangent_step = 1e-3;  // Of a span: short enough to stand for a derivative.
  for (const Pin* pin : pins) {
    if (pin->support == nullptr) continue;
    const Vector3 normal = foot_on(*pin->support, pin->target).normal;
    for (int k = 0; k < 2; ++k) {
      Vector2 beside = pin->uv;
      beside[k] +=
          std::copysign(tangent_step * field.span_at(pin->uv)[k], first.domain().center()[k] - beside[k]);
      const Vector3 step = first.at(beside) - first.at(pin->uv);
      field.step_should_be(pin->uv, beside, step - step.dot(normal) * normal, tangent_weight);
    }
  }
}

/// Given a first answer, asks that the inside slide along the designed surface and not leave it.
void keep_shape(PoleField& field, const Sheet& first, const Sheet& nominal) {
  for (const Vector2& uv : field.pole_parameters()) {
    Vector2 near = uv;
    field.point_should_be(uv, project(nominal.plane_near(first.at(uv), near), first.at(uv)), shape_weight);
  }
}

}  // namespace

Bend bend_to_edges(const Draft& draft, std::uint32_t face) {
  constexpr double refine_over = 0.8;    // Of a pin's tolerance: its spans are halved before it fails.
  constexpr double least_weight = 1e-3;  // Of a pin, however wide its tolerance.
  const Design& design = draft.design;
  const std::vector<std::uint32_t>& edges = design.boundary.faces[face].edges;
  if (std::ranges::none_of(edges, [&](std::uint32_t e) { return !draft.edges[e].curve.IsNull(); })) return {};
  const Sheet& nominal = *design.faces[face].sheet;
  std::vector<PinnedEdge> border;
  for (const std::uint32_t e : edges) border.emplace_back(draft, face, e);
  std::vector<const Pin*> pins = all_pins(border);
  if (std::ranges::all_of(pins, [&](const Pin* pin) { return residual_of(nominal, *pin) <= pin->tolerance; }))
    return {};
  const bool blend = std::ranges::any_of(pins, [](const Pin* pin) { return pin->support != nullptr; });

  PoleField field(nominal);
  Bend best{nullptr, false};
  double least_excess = HUGE_VAL;
  for (int round = 0; round < 8 && least_excess > 1 && field.poles() < 20000; ++round) {
    for (PinnedEdge& edge : border) edge.keep_up_with(field);
    pins = all_pins(border);
    for (const Pin* pin : pins)
      field.point_should_be(pin->uv, pin->target,
                            std::max(least_weight, square(gap_limit / 2 / pin->tolerance)));
    const std::shared_ptr<const Sheet> first = field.solve();
    if (blend) {
      keep_tangent(field, *first, pins);
    } else {
      keep_shape(field, *first, nominal);
    }
    const std::shared_ptr<const Sheet> sheet = field.solve();
    std::vector<Vector2> loose;
    double excess = 0;
    for (const Pin* pin : pins) {
      const double ratio = residual_of(*sheet, *pin) / pin->tolerance;
      if (!(ratio <= refine_over)) loose.push_back(pin->uv);
      if (!(ratio <= excess)) excess = ratio;
    }
    if (excess < least_excess) std::tie(best.sheet, least_excess) = std::pair(sheet, excess);
    field.refine_at(loose);
  }
  best.closed = least_excess <= 3;
  return best;
}

}  // namespace twinfleet::inline cad
