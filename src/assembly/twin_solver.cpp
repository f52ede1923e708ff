#include "assembly/twin_solver.hpp"

#include <algorithm>

#include "assembly/form/contact_patch.hpp"
#include "assembly/settle.hpp"
#include "assembly/sizing.hpp"

namespace twinfleet::inline assembly {
namespace {

constexpr std::uint32_t inputs_per_face = 9;

void append_parts(Reals& outputs, const Vec& vector) {
  outputs.insert(outputs.end(), {vector.x, vector.y, vector.z});
}

/// A point and a direction, in the frame of the joint's first side.
std::pair<Vec, Vec> skeleton_feature(const Mating& mating, const JointUse& use) {
  const std::string_view kind = skeleton_kind(*mating.joint, use);
  const Feature& first = mating.features[0];
  if (mating.joint->type == JointType::spherical)
    return {mating.first_from_second * mating.features[1].centre, {}};
  if (is_fit(mating.joint->type) || kind == "plane") {
    const Feature support =
        use.moving_side == 1 || kind == "curve" ? first : moved(mating.first_from_second, mating.features[1]);
    return {support.centre, support.element.axis};
  }
  if (use.constraint == ConstraintKind::edge) {
    const auto [left, right] = edge_of(mating, use.along);
    return {0.5 * (left.point + right.point), unit(right.point - left.point)};
  }
  const Vec point = nearest_of(mating.touches()).point;
  return {point, kind == "line" ? unit(across(use.along, first.element.axis)) : Vec()};
}

Real gap_in(const Mating& mating) {
  if (!mating.joint->pairing.only_in_line) return nearest_of(mating.touches()).gap;
  if (!has_play(*mating.joint)) return unknown;
  Reals rooms;
  for (const Gauge& gauge : gauges_of(mating)) rooms.push_back(gauge.room());
  return least_of(rooms);
}

class OutputReader {
 public:
  explicit OutputReader(const std::vector<double>& outputs) : next_(outputs.begin()) {}
  double number() { return *next_++; }
  Vector3 vector() {
    next_ += 3;
    return {next_[-3], next_[-2], next_[-1]};
  }

 private:
  std::vector<double>::const_iterator next_;
};

}  // namespace

std::string_view skeleton_kind(const Joint& joint, const JointUse& use) {
  if (is_fit(joint.type))
    return joint.type == JointType::cylindrical ? "line" : joint.type == JointType::curve ? "curve" : "point";
  if (use.constraint == ConstraintKind::edge || use.constraint == ConstraintKind::tangent) return "line";
  return use.constraint != ConstraintKind::point && joint.pairing.kind == PairKind::planes ? "plane"
                                                                                           : "point";
}

Surfaces designed_surfaces(const Product& product) {
  Surfaces surfaces;
  for (const PartModel& design : product.designs) {
    std::vector<Surface>& own = surfaces.emplace_back();
    for (const PartFace& face : design.faces) own.push_back(face.surface);
  }
  return surfaces;
}

Geometry geometry_of(const Surfaces& surfaces) {
  return [&surfaces](FaceId id) { return element_of(surfaces[id.component][id.face]); };
}

TwinSolver::TwinSolver(const AssemblyPlan& plan, bool with_lifts)
    : plan_(plan),
      lift_inputs_(with_lifts ? lift_parts * static_cast<std::uint32_t>(plan.product.joints.size()) : 0),
      first_of_faces_(lift_inputs_ + static_cast<std::uint32_t>(plan.floating_ways)),
      assembly_{Machine(compile_assembly(Effort::quick)), Machine(compile_assembly(Effort::thorough))},
      sizing_{Machine(compile_sizing(Effort::quick)), Machine(compile_sizing(Effort::thorough))} {
  if (plan.floating_ways > 0) pushed_.emplace(compile_assembly(Effort::thorough, true));
  inputs_.resize(first_of_faces_ + inputs_per_face * faces_.size());
}

void TwinSolver::lift(std::span<const DeviationMode> lifts) {
  Eigen::Map<Eigen::Matrix<double, lift_parts, Eigen::Dynamic>> parts(inputs_.data(), lift_parts,
                                                                      lift_inputs_ / lift_parts);
  parts.setZero();
  for (Eigen::Index j = 0; j < std::min(parts.cols(), std::ssize(lifts)); ++j)
    parts.col(j) << lifts[j].shift, lifts[j].tilt, lifts[j].growth;
}

std::vector<Lift> TwinSolver::open_lifts(Tape& tape) const {
  std::vector<Lift> lifts(lift_inputs_ / lift_parts);
  for (std::uint32_t k = 0; k < lift_inputs_; ++k) {
    if (feels_form(plan_.product.joints[k / lift_parts]))
      lifts[k / lift_parts][k % lift_parts] = tape.input(k);
  }
  return lifts;
}

Geometry TwinSolver::open_geometry(Tape& tape) {
  return [this, &tape](FaceId id) {
    const auto index = static_cast<std::uint32_t>(std::ranges::find(faces_, id) - faces_.begin());
    if (index == faces_.size()) faces_.push_back(id);
    const auto input = [&](std::uint32_t k) {
      return tape.input(first_of_faces_ + inputs_per_face * index + k);
    };
    const Surface& designed = plan_.product.designs[id.component].faces[id.face].surface;
    return Element{designed.type,
                   designed.sense,
                   {input(0), input(1), input(2)},
                   {input(3), input(4), input(5)},
                   input(6),
                   input(7),
                   designed.type == SurfaceType::cone ? input(8) : 0};
  };
}

void TwinSolver::push(const Eigen::VectorXd& push) {
  std::ranges::copy(push, inputs_.begin() + lift_inputs_);
  is_pushed_ = push.size() > 0;
}

std::vector<std::array<PlayExtreme, 2>> TwinSolver::extremes(const Surfaces& surfaces,
                                                             std::span<const double> values, bool rough) {
  std::vector<std::array<PlayExtreme, 2>> all;
  for (std::size_t r = 0; r < values.size(); ++r) {
    const ValueWithPush value_with = [&](const Eigen::VectorXd& direction) {
      push(direction);
      return assemble(surfaces).values[r];
    };
    all.push_back(play_extremes(plan_, r, values[r], value_with, rough));
  }
  push({});
  return all;
}

void TwinSolver::load(const Surfaces& surfaces) {
  auto next = inputs_.begin() + first_of_faces_;
  for (const FaceId id : faces_) {
    const Surface& s = surfaces[id.component][id.face];
    next = std::ranges::copy(std::array{s.point.x(), s.point.y(), s.point.z(), s.axis.x(), s.axis.y(),
                                        s.axis.z(), s.radius, s.radius2, std::tan(s.angle)},
                             next)
               .out;
  }
}

const std::vector<double>& TwinSolver::run(std::array<Machine, 2>& machines, const Surfaces& surfaces) {
  load(surfaces);
  const std::vector<double>& quick = machines[0].run(inputs_);
  return quick.back() == 0 ? quick : machines[1].run(inputs_);
}

Program TwinSolver::compile_assembly(Effort effort, bool pushed) {
  Tape tape;
  const Geometry geometry = open_geometry(tape);
  const std::vector<Lift> lifts = open_lifts(tape);
  Reals push;
  for (std::uint32_t k = lift_inputs_; k < first_of_faces_; ++k) push.push_back(tape.input(k));
  const Settled settled = settle_product(tape, plan_, geometry, {.effort = effort, .lifts = lifts},
                                         {true, pushed ? pushed_along(tape, push) : FloatingMove()});
  const std::vector<Motion>& poses = settled.poses.front();
  Reals outputs = settled.solved;
  for (const std::vector<Motion>& stance : settled.poses) {
    for (const Motion& pose : stance) {
      for (const Vec& axis : pose.axes) append_parts(outputs, axis);
      append_parts(outputs, pose.origin);
    }
  }
  for (const Reading& reading : settled.readings) outputs.push_back(reading.value);
  for (std::size_t j = 0; j < plan_.product.joints.size(); ++j) {
    const Joint& joint = plan_.product.joints[j];
    const JointUse& use = plan_.sequence.uses[j];
    const Mating mating = mating_of(joint, geometry_in_joint(geometry, plan_.product, j, lifts), poses);
    const std::vector<Touch> touches = mating.touches();
    const bool may_lift = std::ranges::count(plan_.play.front().gives, j, &Give::joint) > 0;
    outputs.push_back(use.constraint == ConstraintKind::flush && !may_lift ? 0 : gap_in(mating));
    outputs.push_back(is_fit(joint.type)
                          ? greater(length_of(touches.front().offset), length_of(touches.back().offset))
                          : unknown);
    const auto [point, direction] = skeleton_feature(mating, use);
    append_parts(outputs, poses[joint.pairing.components[0]] * point);
    append_parts(outputs, poses[joint.pairing.components[0]].turn(direction));
  }
  outputs.push_back(settled.needs_thorough);
  return compile(tape, outputs);
}

Program TwinSolver::compile_sizing(Effort effort) {
  Tape tape;
  const Geometry known = open_geometry(tape);
  const std::vector<Lift> lifts = open_lifts(tape);
  // The quick one converges slowly, and its own idea of its error can be twenty times too small.
  const Sizing sizing =
      size_interfaces(tape, plan_, known, {effort == Effort::quick ? 2e-11 : 1e-9, effort, {}, lifts});
  const Geometry machined = machined_geometry(plan_, known, sizing.amounts);
  Reals outputs;
  for (const MachinedFace& face : plan_.machined) {
    const Element element = machined(face.id());
    append_parts(outputs, element.point);
    append_parts(outputs, element.axis);
    outputs.push_back(element.radius);
  }
  outputs.push_back(sizing.needs_thorough);
  return compile(tape, outputs);
}

Assembled TwinSolver::assemble(const Surfaces& surfaces) {
  if (is_pushed_) load(surfaces);
  OutputReader reader(is_pushed_ && pushed_ ? pushed_->run(inputs_) : run(assembly_, surfaces));
  Assembled assembled;
  for (std::size_t c = 0; c < surfaces.size(); ++c) assembled.solved.push_back(reader.number() == 1);
  assembled.stances.resize(plan_.play.size(), std::vector<Pose>(surfaces.size()));
  for (std::vector<Pose>& poses : assembled.stances) {
    for (std::size_t c = 0; c < poses.size(); ++c) {
      for (int k = 0; k < 3; ++k) poses[c].rotation.col(k) = reader.vector();
      poses[c].translation = reader.vector();
      assembled.solved[c] = assembled.solved[c] && poses[c].translation.allFinite();
    }
  }
  assembled.poses = assembled.stances.front();
  for (std::size_t r = 0; r < plan_.requirements(); ++r) assembled.values.push_back(reader.number());
  for (std::size_t j = 0; j < plan_.product.joints.size(); ++j)
    assembled.joints.push_back({reader.number(), reader.number(), reader.vector(), reader.vector()});
  return assembled;
}

void TwinSolver::machine(Surfaces& surfaces) {
  OutputReader reader(run(sizing_, surfaces));
  for (const MachinedFace& face : plan_.machined) {
    Surface& surface = surfaces[face.component][face.nominal.face];
    surface.point = reader.vector();
    surface.axis = reader.vector();
    surface.radius = reader.number();
  }
}

}  // namespace twinfleet::inline assembly
