#include "assembly/room.hpp"

#include "trace/algebra.hpp"

namespace twinfleet::inline assembly {
namespace {

/// What a millimetre of penetration costs, beside a millimetre of what is sought.
constexpr double price_of_overlap = 100;
/// The barrier's weight at its start. An aim that spans about as much needs few steps.
constexpr double usual_aim = 0.01;

std::vector<Cone> all_cones(const Room& room, std::size_t slack) {
  std::vector<Cone> cones = room.fits;
  cones.insert(cones.end(), room.contacts.begin(), room.contacts.end());
  for (Cone& cone : cones) cone.slack = slack;
  return cones;
}

/// So that a way which no cone bounds stays at zero.
std::vector<Affine> weak_springs(std::size_t ways, double stiffness) {
  std::vector<Affine> springs(ways, Affine{0, Reals(ways)});
  for (std::size_t k = 0; k < ways; ++k) springs[k].gradient[k] = stiffness;
  return springs;
}

Reals constants_of(std::span<const Affine> functions) {
  Reals values;
  for (const Affine& f : functions) values.push_back(f.constant);
  return values;
}

/// The Hessian of the barrier, whose ellipsoid has about the room's shape.
Rows shape_of(std::span<const Cone> cones, std::size_t ways) {
  constexpr double least_room = 1e-10;  // mm².
  Rows shape(ways, Reals(ways));
  const auto add = [&](const Real& weight, const Reals& vector) {
    for (std::size_t k = 0; k < ways; ++k) add_scaled(shape[k], weight * vector[k], vector);
  };
  for (const Cone& cone : cones) {
    const Reals offset = constants_of(cone.inner);
    const Real weight =
        1 / greater(cone.bound.constant * cone.bound.constant - inner_product(offset, offset), least_room);
    if (cone.inner.empty()) add(weight, cone.bound.gradient);
    Reals outwards(ways);
    for (const Affine& part : cone.inner) {
      add(weight, part.gradient);
      add_scaled(outwards, weight * part.constant, part.gradient);
    }
    add(2, outwards);
  }
  return shape;
}

/// Along these, a long and narrow room is crossed as quickly as a round one.
Rows conjugate_directions(const Rows& shape) {
  Rows directions;
  Rows images;
  for (std::size_t k = 0; k < shape.size(); ++k) {
    Reals direction(shape.size());
    direction[k] = 1;
    for (std::size_t earlier = 0; earlier < k; ++earlier)
      add_scaled(direction, -images[earlier][k] / greater(images[earlier][earlier], 1e-12),
                 directions[earlier]);
    Reals& image = images.emplace_back();
    for (const Reals& row : shape) image.push_back(inner_product(row, direction));
    directions.push_back(std::move(direction));
  }
  return directions;
}

/// How far back and forth a line keeps within a cone. A round one has a bound that stays as it is.
std::array<Real, 2> chord_in(const Cone& cone, const Reals& direction) {
  constexpr double far = 1e6;
  constexpr double least_rise = 1e-9;
  const Real bound = greater(cone.bound.constant, 0);
  if (cone.inner.empty()) {
    const Real rise = inner_product(cone.bound.gradient, direction);
    return {if_less(least_rise, rise, -bound / rise, -far), if_less(rise, -least_rise, -bound / rise, far)};
  }
  const Reals offset = constants_of(cone.inner);
  Reals change;
  for (const Affine& part : cone.inner) change.push_back(inner_product(part.gradient, direction));
  const Real speed = greater(inner_product(change, change), least_rise * least_rise);
  const Real middle = -inner_product(offset, change) / speed;
  const Real half = sqrt(middle * middle + greater(bound * bound - inner_product(offset, offset), 0) / speed);
  return {middle - half, middle + half};
}

}  // namespace

Reals roomiest_in(Tape& tape, const Room& room, double precision) {
  if (room.fits.empty()) return Reals(room.ways);
  ConeProblem problem{room.ways, all_cones(room, 1), weak_springs(room.ways, 1e-4), {1, price_of_overlap}};
  // No fit can have more than the least of their clearances. The first slack is what the tightest lacks of
  // that.
  Real most = room.fits.front().bound.constant;
  for (const Cone& fit : room.fits) most = lesser(fit.bound.constant, most);
  for (Cone& cone : std::span(problem.cones).first(room.fits.size())) {
    cone.bound.constant -= most;
    cone.slack = 0;
  }
  return solve_cones(tape, problem, 1, precision);
}

Reals farthest_in(Tape& tape, const Room& room, const Reals& direction, const Real& wanted,
                  double precision) {
  constexpr double least_reach = 0.05;
  const double scale = usual_aim / std::max(room.clearance, least_reach);
  ConeProblem problem{room.ways,
                      all_cones(room, 0),
                      weak_springs(room.ways, 1e-4 * scale),
                      {price_of_overlap * scale},
                      Reals(room.ways)};
  add_scaled(problem.pull, scale, direction);
  return solve_cones(tape, problem, wanted, scale * precision);
}

Reals nearest_in(Tape& tape, const Room& room, const std::vector<std::vector<Affine>>& residuals, double gain,
                 double precision) {
  constexpr double weight_of_others = 0.1;
  ConeProblem problem{
      room.ways, all_cones(room, 1), weak_springs(room.ways, 1e-3 * gain), {1, price_of_overlap * gain}};
  for (const std::vector<Affine>& residual : residuals) {
    problem.cones.push_back({residual, {}, 0});
    for (const Affine& part : residual) {
      Affine& square =
          problem.squares.emplace_back(Affine{weight_of_others * part.constant, Reals(room.ways)});
      add_scaled(square.gradient, weight_of_others, part.gradient);
    }
  }
  return solve_cones(tape, problem, 1, precision);
}

Reals drawn_in(const Room& room, std::span<const Real> uniforms) {
  std::vector<Cone> cones = all_cones(room, 0);
  const Rows directions = conjugate_directions(shape_of(cones, room.ways));
  Reals move(room.ways);
  for (std::size_t k = 0; k < sweeps_to_draw * room.ways; ++k) {
    const Reals& direction = directions[k % room.ways];
    std::array<Real, 2> ends = chord_in(cones.front(), direction);
    for (const Cone& cone : std::span(cones).subspan(1)) {
      const auto [back, forth] = chord_in(cone, direction);
      ends = {greater(back, ends[0]), lesser(forth, ends[1])};
    }
    const Real length = ends[0] + uniforms[k] * (ends[1] - ends[0]);
    add_scaled(move, length, direction);
    for (Cone& cone : cones) {
      if (cone.inner.empty()) cone.bound.constant += length * inner_product(cone.bound.gradient, direction);
      for (Affine& part : cone.inner) part.constant += length * inner_product(part.gradient, direction);
    }
  }
  return move;
}

}  // namespace twinfleet::inline assembly
