#include "io/product/read_variation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline io {
namespace {

void allow_only(const TomlTable& table, Distribution distribution, const Texts& used) {
  for (const std::string key : {"sigma", "range", "tolerance", "zone", "cp", "cpk", "mean", "mode"}) {
    if (!table.has(key) || std::ranges::count(used, key) > 0) continue;
    table.refuse(key,
                 fmt::format("this {} variation has no use for `{}`",
                             distributions.at(static_cast<std::size_t>(distribution)), key),
                 "Remove it.");
  }
}

/// From `range`, or from a `tolerance` that is plus or minus, or a pair.
std::array<double, 2> range_in(const TomlTable& table) {
  table.allow_one_of({"range", "tolerance"});
  const std::string key = table.has("tolerance") ? "tolerance" : "range";
  table.require(key, "Give `range = [low, high]` or `tolerance`; for a normal one, `sigma` will do.");
  const bool pair = key == "range" || table.list(key).size() > 1;
  const Numbers ends = table.numbers(key, pair ? 2 : 1, pair ? -1e7 : 0);
  if (pair && !(ends[0] <= ends[1])) table.refuse(key, "its low end is above its high one", "Swap them.");
  return pair ? std::array{ends[0], ends[1]} : std::array{-ends[0], ends[0]};
}

Distribution distribution_in(const TomlTable& table) {
  return table.has("distribution") ? static_cast<Distribution>(table.choice("distribution", distributions))
                                   : Distribution::normal;
}

/// A drawing gives a position as a diameter, so plus or minus that would count twice.
void refuse_position_tolerance(const TomlTable& table) {
  const auto [low, high] = range_in(table);
  table.refuse("tolerance", "a position's `tolerance` could be a diameter, or plus or minus",
               fmt::format("Write `zone = {:g}` if it is the diameter on the drawing, or `range = [{:g}, "
                           "{:g}]` for each axis.",
                           low == -high ? high : high - low, low, high));
}

Dispersion dispersion_of_zone(const TomlTable& table, std::size_t ways) {
  const Distribution distribution = distribution_in(table);
  if (distribution != Distribution::normal && distribution != Distribution::uniform)
    table.refuse("zone", "a `zone` is filled normally or uniformly",
                 "Choose one of those, or give a `range`.");
  allow_only(table, distribution, {"zone", distribution == Distribution::normal ? "cpk" : ""});
  const double zone = table.number("zone", 0);
  const double sigma =
      spread_of_zone(ways).sigma_for(zone, table.has("cpk") ? table.number("cpk", 0.01, 100) : 1);
  return {distribution, -zone / 2, zone / 2, 0, distribution == Distribution::normal ? sigma : 0};
}

Dispersion dispersion_in(const TomlTable& table) {
  const Distribution distribution = distribution_in(table);
  Dispersion dispersion{distribution};
  if (distribution == Distribution::fleet) {
    allow_only(table, distribution, {});
  } else if (distribution == Distribution::normal && table.has("sigma")) {
    allow_only(table, distribution, {"sigma", "mean"});
    dispersion = normal_dispersion(table.has("mean") ? table.number("mean") : 0, table.number("sigma", 0));
  } else if (distribution == Distribution::normal) {
    allow_only(table, distribution, {"range", "tolerance", "cp", "cpk", "mean"});
    table.allow_one_of({"cp", "cpk"});
    const auto [low, high] = range_in(table);
    const double mean = table.has("mean") ? table.number("mean", low, high) : (low + high) / 2;
    const double room = table.has("cpk")
                            ? std::min(mean - low, high - mean) / table.number("cpk", 0.01, 100)
                            : (high - low) / 2 / (table.has("cp") ? table.number("cp", 0.01, 100) : 1);
    dispersion = {distribution, low, high, mean, room / 3};
  } else {
    allow_only(table, distribution,
               {"range", "tolerance", distribution == Distribution::triangular ? "mode" : ""});
    const auto [low, high] = range_in(table);
    dispersion = {distribution, low, high,
                  table.has("mode") ? table.number("mode", low, high) : (low + high) / 2};
  }
  return dispersion;
}

}  // namespace

Texts variation_keys() {
  return {"name",  "face", "parameter", "direction", "distribution", "sigma", "mean",
          "range", "mode", "tolerance", "cp",        "cpk",          "zone"};
}

Variation read_variation(const TomlTable& table, const ProductFile& file, const FaceFinder& find) {
  table.require("face", "Write face = \"COMPONENT.FACE\".");
  Variation variation{.parameter = static_cast<VariedParameter>(table.choice("parameter", varied_parameters)),
                      .is_zone = table.has("zone")};
  const bool is_position = variation.parameter == VariedParameter::position;
  if (is_position && table.has("tolerance")) refuse_position_tolerance(table);
  if (variation.is_zone && !is_position)
    table.refuse("zone", "only a position has a `zone`", "Give `tolerance`, which is plus or minus.");
  if (!variation.is_zone) variation.dispersion = dispersion_in(table);
  for (const TomlValue& item : table.list("face")) {
    const FaceId face = file.product.leader_of(table.at("face", "`face`", [&] { return find(item); }));
    if (std::ranges::count(variation.faces, face) == 0) variation.faces.push_back(face);
  }
  variation.name = table.has("name") ? printable(table.text("name"))
                                     : fmt::format("{} {}", file.product.face_name(variation.faces.front()),
                                                   lower_case(table.text("parameter")));
  if (table.has("direction"))
    variation.direction = Vector3(table.numbers("direction", 3).data()).normalized();
  if (variation.parameter == VariedParameter::tilt) {
    variation.dispersion = scaled(variation.dispersion, degree);
    if (std::max(-variation.dispersion.low, variation.dispersion.high) > 30 * degree)
      table.refuse("parameter", "the face would tilt by over 30 degrees", "Give a tilt in degrees.");
  }
  const std::size_t ways = table.at("parameter", quote(variation.name),
                                    [&] { return modes_of(file.product, variation).front().size(); });
  if (variation.is_zone) variation.dispersion = dispersion_of_zone(table, ways);
  for (const FaceId face : variation.faces) {
    if (variation.dispersion.distribution == Distribution::fleet &&
        file.components[face.component].source_kind == SourceKind::none)
      table.refuse("distribution", "its component has no fleet to learn from",
                   "Give that `scans`, `built`, `features` or `inspected`.");
  }
  return variation;
}

}  // namespace twinfleet::inline io
