#include "io/product/read_joint.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/form/contact_patch.hpp"
#include "assembly/gauges.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline io {
namespace {

void read_fastener(const TomlTable& table, Joint& joint) {
  const auto& [first, second] = joint.pairing.nominals;
  if (!is_fit(joint.type) || !joint.pairing.only_in_line || !joint.pairing.hollow())
    table.refuse("fastener", "a `fastener` is for a cylindrical joint of two holes",
                 "Remove it. A pin that is modelled has its own diameter.");
  joint.fastener = table.number("fastener", 1e-3);
  const double widest = 2 * std::max(first.surface.radius, second.surface.radius);
  if (joint.fastener > widest + 1e-4 && !table.flag("press"))
    table.refuse("fastener", fmt::format("it passes neither hole: the wider has a diameter of {:g}", widest),
                 "Give the fastener's diameter, or write `press = true`.");
}

void read_play(const TomlTable& table, Joint& joint) {
  if (!has_play(joint))
    table.refuse("play", "this joint has no play",
                 is_fit(joint.type) && joint.pairing.only_in_line
                     ? "Two holes have play only if `fastener` gives the diameter of their bolt."
                     : "Remove `play`. It is for a fit with clearance.");
  if (table.list("play").size() == 1) {
    joint.play = plain_word(table.text("play")) == "center"
                     ? Play::centred
                     : static_cast<Play>(table.choice("play", play_names));
    return;
  }
  joint.play = Play::pushed;
  joint.push = Vector3(table.numbers("play", 3).data()).normalized();
  const Surface& seat = joint.pairing.nominals[0].surface;
  if (joint.push.isZero() || (seat.type == SurfaceType::cylinder && parallel(joint.push, seat.axis)))
    table.refuse("play", "this direction pushes the part against no side of the fit",
                 "Give one across its axis, in the product's frame.");
}

std::vector<double> settings_in(const TomlTable& table, const std::string& key, double unit, double most) {
  constexpr int most_steps = 360;
  const Numbers given = table.numbers(key, table.list(key).size() == 1 ? 1 : 3);
  const double steps = given.size() == 1 ? 0 : given[2];
  if (given.size() > 1 &&
      (steps != std::round(steps) || steps < 1 || steps > most_steps || given[0] == given[1]))
    table.refuse(
        key,
        fmt::format("a sweep needs two different ends, and a whole number of steps up to {}", most_steps),
        "Write [from, to, steps].");
  std::vector<double> settings{given[0] * unit};
  for (int k = 1; k <= steps; ++k) settings.push_back(std::lerp(given[0], given[1], k / steps) * unit);
  if (std::max(std::abs(settings.front()), std::abs(settings.back())) > most)
    table.refuse(key, fmt::format("it moves by over {:g}", most / unit),
                 "Count from where the CAD models lie.");
  return settings;
}

}  // namespace

Texts joint_keys() { return {"name", "type", "faces", "load", "play", "fastener", "press"}; }

Joint read_joint(const TomlTable& table, const std::string& name, Designs designs, const FaceFinder& find) {
  const auto type = static_cast<JointType>(table.choice("type", joint_types));
  const std::span<const TomlValue> faces = table.list("faces");
  if (faces.size() != 2)
    table.refuse("faces", "a joint needs two `faces`", R"(Write faces = ["a.top", "b.bottom"].)");
  Joint joint = table.at("faces", quote(name),
                         [&] { return make_joint(designs, name, type, find(faces[0]), find(faces[1])); });
  if (table.has("fastener")) read_fastener(table, joint);
  if (table.has("press") && !is_fit(type))
    table.refuse("press", "only a fit can be pressed", "Remove `press`.");
  if (table.has("press")) joint.is_press_fit = table.flag("press");
  if (table.has("play")) read_play(table, joint);
  if (!table.has("load")) return joint;
  const Vector3 load(table.numbers("load", 3).data());
  if (joint.pairing.kind != PairKind::planes || !ContactPatch(designs, joint.pairing, 16).bears(load))
    table.refuse("load", "this line does not press two planes together, within their contact",
                 "Give a point over the contact, in the product's frame.");
  joint.load = load;
  return joint;
}

Texts drive_keys() { return {"joint", "angle", "distance"}; }

Drive read_drive(const TomlTable& table, const Product& product) {
  table.require("joint", "Give the `name` of the joint that is driven.");
  const auto joint = std::ranges::find_if(
      product.joints, [&](const Joint& one) { return same_name(one.name, table.text("joint")); });
  if (joint == product.joints.end())
    table.refuse("joint", fmt::format("there is no joint {}", quote(table.text("joint"))),
                 "Give its `name`; the first joint without one is J1.");
  table.allow_one_of({"angle", "distance"});
  const bool is_angle = !table.has("distance");
  const std::string key = is_angle ? "angle" : "distance";
  table.require(key, "Give an `angle` or a `distance`: one value, or [from, to, steps].");
  const double size = std::ranges::max(product.designs, {}, &PartModel::size).size;
  const std::vector<double> settings =
      settings_in(table, key, is_angle ? degree : 1, is_angle ? 720 * degree : 10 * size);
  const auto has_other_steps = [&](const Drive& other) {
    return other.settings.size() > 1 && other.settings.size() != settings.size();
  };
  if (settings.size() > 1 && std::ranges::any_of(product.drives, has_other_steps))
    table.refuse(key, "drives sweep together, and an earlier one has another number of steps",
                 "Give them all the same.");
  if (settings.size() > 1 && std::ranges::count(product.joints, Play::adjusted, &Joint::play) > 0)
    table.refuse(key, "a fitter cannot adjust a joint anew at each position of a sweep",
                 "Hold the drive at one position, or choose another `play`.");
  return table.at("joint", quote(joint->name),
                  [&] { return make_drive(product, joint - product.joints.begin(), is_angle, settings); });
}

}  // namespace twinfleet::inline io
