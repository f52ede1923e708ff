#include "metrology/passage.hpp"

#include "trace/cones.hpp"

namespace twinfleet::inline metrology {
namespace {

struct Mouth {
  Vec centre;
  const Element* bore;
  Real along{};  ///< From the mean of all.
};

}  // namespace

Passage passage_through(std::span<const FramedFeature> shaft_and_bores) {
  Real shaft;
  std::vector<Mouth> mouths;
  Vector3 designed_axis = Vector3::UnitZ();
  for (const FramedFeature& feature : shaft_and_bores) {
    if (feature.designed->sense > 0) {
      shaft = feature.made.element.radius;
      continue;
    }
    if (mouths.empty()) designed_axis = feature.designed->axis;
    for (const Vec& end : feature.made.points) mouths.push_back({end, &feature.made.element});
  }
  Vec middle;
  for (const Mouth& mouth : mouths) middle = middle + 1.0 / static_cast<double>(mouths.size()) * mouth.centre;
  Vec direction;
  for (const Mouth& mouth : mouths)
    direction = direction + dot(mouth.centre - middle, mouths.front().bore->axis) * (mouth.centre - middle);
  direction = unit(direction);
  const Motion turn = least_turn(designed_axis, direction);
  const Matrix3 frame = frame_about(designed_axis);
  const std::array sideways{turn.turn(Vector3(frame.row(0))), turn.turn(Vector3(frame.row(1)))};
  Real length;
  for (Mouth& mouth : mouths) {
    mouth.along = dot(mouth.centre - middle, direction);
    length = greater(mouth.along, length);
  }

  // The unknowns shift and tilt the line. The slack is what the tightest mouth lacks of the widest radius.
  Passage passage;
  Real widest;
  for (const Mouth& mouth : mouths) widest = greater(mouth.bore->radius, widest);
  ConeProblem problem{4};
  for (const Mouth& mouth : mouths) {
    const Vec offset = passage.offsets.emplace_back(across(mouth.centre - middle, direction));
    const Real lever = mouth.along / length;
    problem.cones.push_back(
        {{{dot(offset, sideways[0]), {-1, 0, -lever, 0}}, {dot(offset, sideways[1]), {0, -1, 0, -lever}}},
         {mouth.bore->radius * abs(dot(mouth.bore->axis, direction)) - widest}});
  }
  Tape own;
  Tape* tape = widest.tape();
  for (const Real& part : middle.parts()) tape = part.known() ? tape : part.tape();
  const Reals x = solve_cones(tape != nullptr ? *tape : own, problem, 1, 1e-11);
  const Vec point = middle + x[0] * sideways[0] + x[1] * sideways[1];
  const Vec axis = unit(length * direction + x[2] * sideways[0] + x[3] * sideways[1]);
  Reals rooms;
  for (const Mouth& mouth : mouths)
    rooms.push_back(mouth.bore->radius * abs(dot(mouth.bore->axis, axis)) -
                    length_of(across(mouth.centre - point, axis)));
  passage.centred = widest - shaft;
  for (const Mouth& mouth : mouths) passage.centred = lesser(mouth.bore->radius - shaft, passage.centred);
  passage.clearance = least_of(rooms) - shaft;
  return passage;
}

}  // namespace twinfleet::inline metrology
