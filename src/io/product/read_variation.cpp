#include "io/product/read_variation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "core/units.hpp"

namespace twinfleet::inline io {
namespace {

void allow_only(const TomlTable& table, Distribution distribution, const Texts& used) {
  for (const std::string key : {"sigma", "range", "tolerance", "cp", "cpk", "mean", "mode"}) {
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

Dispersion dispersion_in(const TomlTable& table) {
  const auto distribution = table.has("distribution")
                                ? static_cast<Distribution>(table.choice("distribution", distributions))
                                : Distribution::normal;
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
  return {"name", "face",  "parameter", "direction", "distribution", "sigma",
          "mean", "range", "mode",      "tolerance", "cp",           "cpk"};
}

Variation read_variation(const TomlTable& table, const ProductFile& file, const FaceFinder& find) {
  table.require("face", "Write face = \"COMPONENT.FACE\".");
  Variation variation{.parameter = static_cast<VariedParameter>(table.choice("parameter", varied_parameters)),
                      .dispersion = dispersion_in(table)};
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
  table.at("parameter", quote(variation.name), [&] { (void)modes_of(file.product, variation); });
  for (const FaceId face : variation.faces) {
    if (variation.dispersion.distribution == Distribution::fleet &&
        file.components[face.component].source_kind == SourceKind::none)
      table.refuse("distribution", "its component has no fleet to learn from",
                   "Give that `scans`, `built`, `features` or `inspected`.");
  }
  return variation;
}

}  // namespace twinfleet::inline io
