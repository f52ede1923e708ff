#include "io/plan/read_requirement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "inspection/between.hpp"
#include "inspection/general_limits.hpp"
#include "inspection/inspection_plan.hpp"
#include "inspection/iso_fits.hpp"
#include "inspection/measurands.hpp"
#include "io/plan/plan_context.hpp"
#include "io/plan/read_rules.hpp"
#include "io/read_characteristic.hpp"

namespace twinfleet::inline io {
namespace {

bool lists_only(const TomlTable& table, std::string_view word) {
  const std::span<const TomlValue> faces = table.list("faces");
  return faces.size() == 1 && equal_ignoring_case(trim(faces.front().text), word);
}

std::vector<FaceId> toleranced_faces(const TomlTable& table, const Characteristic& c,
                                     const PlanContext& context) {
  if (table.has("edges") && table.list("faces").empty()) return {};
  if (is_profile(c.type) && is_for_the_rest(table)) return context.rest;
  if (!is_profile(c.type) || !lists_only(table, "all"))
    return faces_of(table, c, [&](const TomlValue& value) { return face_in(context.part, value); });
  std::vector<FaceId> all;
  for (std::uint32_t face = 0; face < context.part.faces.size(); ++face) all.push_back({0, face});
  return all;
}

/// Takes a material modifier off the end of a datum's name.
void strip_modifier(std::string& name, MaterialCondition& material) {
  using enum MaterialCondition;
  for (const auto& [modifier, meaning] : {std::pair<std::string_view, MaterialCondition>("(m)", maximum),
                                          {"(l)", least},
                                          {"Ⓜ", maximum},
                                          {"Ⓛ", least}}) {
    if (!name.ends_with(modifier)) continue;
    name = trim(name.substr(0, name.size() - modifier.size()));
    material = meaning;
  }
}

/// A letter, letters such as "A-B", a face, or a list of faces.
PlanDatum datum_in(const TomlValue& value, const PlanContext& context, MaterialCondition& material) {
  if (value.type == TomlValue::Type::array) {
    PlanDatum listed{{}, context.contacting};
    for (const TomlValue& item : value.items) listed.faces.push_back(face_in(context.part, item));
    return listed;
  }
  std::string key = lower_case(trim(value.text));
  std::ranges::replace(key, '-', '_');
  strip_modifier(key, material);
  Texts letters = context.datums.contains(key) ? Texts{key} : split(key, '_');
  for (std::string& letter : letters) strip_modifier(letter, material);
  const auto is_known = [&](const std::string& letter) { return context.datums.contains(letter); };
  if (value.type != TomlValue::Type::text || letters.empty() || !std::ranges::all_of(letters, is_known)) {
    material = MaterialCondition::regardless;
    try {
      return {{face_in(context.part, value)}, context.contacting};
    } catch (const Error&) {
      if (value.type != TomlValue::Type::text || key.size() > 3) throw;
      throw Error{{.cause = quote(value.text) + " is not under [datums], and is no face's name",
                   .remedy = "Add it there."}};
    }
  }
  PlanDatum joined{{}, false};
  for (const std::string& letter : letters) {
    const PlanDatum& datum = context.datums.at(letter);
    if (datum.faces.empty()) return {};
    joined.faces.insert(joined.faces.end(), datum.faces.begin(), datum.faces.end());
    joined.targets.insert(joined.targets.end(), datum.targets.begin(), datum.targets.end());
    joined.contacting = joined.contacting || datum.contacting;
  }
  if (!joined.targets.empty() && joined.targets.size() != joined.faces.size())
    throw Error{
        {.cause = quote(value.text) + " joins targets and whole faces", .remedy = "Give all as targets."}};
  return joined;
}

void read_datums(const TomlTable& table, const PlanContext& context, Characteristic& c, ScanRules& rules,
                 Requirement& requirement) {
  const auto add = [&](PlanDatum datum, MaterialCondition material) {
    if (datum.targets.empty()) datum.faces = one_for_each_surface(context.part, datum.faces);
    c.datums.insert(c.datums.end(), datum.faces.begin(), datum.faces.end());
    const DatumCriterion contacting = context.asme ? DatumCriterion::asme : DatumCriterion::iso;
    rules.datums.push_back({datum.faces.size(), datum.contacting ? contacting : DatumCriterion::least_squares,
                            material, std::move(datum.targets)});
  };
  Texts shown;
  for (const TomlValue& value : table.list("datums")) {
    MaterialCondition material = MaterialCondition::regardless;
    const PlanDatum datum = datum_in(value, context, material);
    Texts numbers;
    for (const FaceId id : datum.faces) numbers.push_back(std::to_string(id.face + 1));
    shown.push_back(value.type == TomlValue::Type::text ? printable(trim(value.text))
                                                        : fmt::format("face {}", fmt::join(numbers, "-")));
    if (datum.faces.empty()) requirement.why_missing = fmt::format("datum {} has no faces", shown.back());
    add(datum, material);
  }
  if (!table.has("datums") && needs_datum(c.type) && c.faces.size() == 2) {
    add({{c.faces.front()}, context.contacting}, MaterialCondition::regardless);
    c.faces.erase(c.faces.begin());
    shown = {fmt::format("face {}", c.datums.front().face + 1)};
  }
  requirement.datums = fmt::format("{}", fmt::join(shown, "|"));
}

std::vector<EdgeRule> edges_in(const TomlTable& table, const PartModel& part) {
  std::vector<EdgeRule> edges;
  for (const TomlValue& pair : table.list("edges")) {
    if (pair.type != TomlValue::Type::array || pair.items.size() != 2)
      table.refuse("edges", "an edge is not two faces",
                   "List each as the faces that meet in it: [[3, 7], [3, 8]].");
    const std::vector<EdgeRule> found =
        edges_between(part, face_in(part, pair.items[0]).face, face_in(part, pair.items[1]).face);
    edges.insert(edges.end(), found.begin(), found.end());
  }
  return edges;
}

/// An unequally disposed profile is a zone of the same width about another surface.
void read_profile_limits(const TomlTable& table, Characteristic& c, ScanRules& rules) {
  for (const std::string key : {"lower", "upper", "nominal"}) table.allow_one_of({"tolerance", key});
  const Numbers range = table.numbers("tolerance", 2);
  rules.middle = (range[0] + range[1]) / 2;
  c.limits = {0, range[1] - range[0]};
}

void read_fit(const TomlTable& table, const PartModel& part, Characteristic& c) {
  for (const std::string key : {"tolerance", "lower", "upper"}) table.allow_one_of({"fit", key});
  if (c.type != CharacteristicType::diameter && c.type != CharacteristicType::width)
    table.refuse("fit", "only a diameter or a width has a `fit`", "Give `tolerance`.");
  Characteristic trial = c;
  trial.tolerance = {-1, 1};
  const std::vector<Measurand> measurands = measurands_for(part, trial);
  const double size = measurands.front().characteristic.nominal;
  if (std::ranges::any_of(
          measurands, [&](const Measurand& g) { return std::abs(g.characteristic.nominal - size) > 1e-4; }))
    table.refuse("fit", "its faces differ in size, and a fit's limits depend on that",
                 "Give each size a characteristic of its own.");
  const std::optional<std::array<double, 2>> deviations = deviations_of_fit(table.text("fit"), size);
  if (!deviations)
    table.refuse("fit", fmt::format("the fit {} is not known at {:g} mm", quote(table.text("fit")), size),
                 "Give `tolerance` as [lower, upper].");
  const bool of_hole = lower_case(table.text("fit")) != table.text("fit");
  for (const Measurand& measurand : measurands) {
    if ((signed_size_of(measurand, members_of(measurand).front()) < 0) != of_hole)
      table.refuse("fit",
                   fmt::format("{} is a class for {}", quote(table.text("fit")),
                               of_hole ? "holes and slots" : "shafts and walls"),
                   "Write capitals for a hole, and small letters for a shaft.");
  }
  c.tolerance = deviations.value();
}

/// Returns whether it has none, and takes the general ones.
bool read_own_limits(const TomlTable& table, const PlanContext& context, Characteristic& c) {
  ScanRules& rules = c.scanned.value();
  if (is_profile(c.type) && table.list("tolerance").size() == 2) {
    read_profile_limits(table, c, rules);
    return false;
  }
  read_limits(table, c);
  if (rules.size.statistic >= SizeStatistic::range) {
    // A range is no size, and only has a most.
    c.limits[1] = std::fmin(c.limits[1], c.tolerance[1]);
    std::tie(c.nominal, c.tolerance) = std::pair(0.0, std::array{unknown, unknown});
    return false;
  }
  const bool has_own = table.has("tolerance") || table.has("lower") || table.has("upper") || table.has("fit");
  if (has_own || !(context.general.sizes || context.general.forms)) return false;
  c.tolerance = {-1, 1};
  return true;
}

bool is_stock(const Measurand& measurand, double sheet) {
  const std::vector<std::size_t> member = members_of(measurand).front();
  return member.size() == 2 && std::abs(signed_size_of(measurand, member) - sheet) < 1e-3;
}

}  // namespace

Texts requirement_keys() {
  Texts keys = characteristic_keys();
  keys.insert(keys.end(),
              {"envelope", "statistic", "section", "free_state",    "stock",          "simultaneous",
               "area",     "edges",     "varying", "tangent_plane", "projected_from", "method",
               "material", "size",      "fit",     "filter",        "direction",      "of",
               "common",   "floating",  "per",     "projected",     "location",       "designator",
               "note",     "skip"});
  return keys;
}

bool is_for_the_rest(const TomlTable& table) { return lists_only(table, "rest"); }

Requirement read_requirement(const TomlTable& table, std::string name, const PlanContext& context) {
  Requirement requirement{.name = std::move(name),
                          .type = printable(table.text("type")),
                          .location = printable(table.text("location")),
                          .designator = printable(table.text("designator")),
                          .note = printable(table.text("note")),
                          .why_missing = printable(table.text("skip")),
                          .asme = context.asme};
  if (table.has("skip")) return requirement;
  const std::string subject = quote(requirement.name);
  Characteristic c{requirement.name, type_in(table)};
  requirement.type = name_of(c.type);
  c.faces = toleranced_faces(table, c, context);
  ScanRules& rules = c.scanned.emplace();
  table.at("datums", subject, [&] { read_datums(table, context, c, rules, requirement); });
  table.at("edges", subject, [&] {
    rules.edges = edges_in(table, context.part);
    if (is_zone(c.type)) keep_to_edges(context.part, c);
  });
  if (!requirement.why_missing.empty() || (c.faces.empty() && !table.has("edges"))) return requirement;
  read_rules(table, context, c, rules, requirement);
  const bool general = read_own_limits(table, context, c);
  if (table.has("size")) {
    const Numbers size = table.numbers("size", 2, 0);
    if (rules.material == MaterialCondition::regardless || size[0] > size[1])
      table.refuse("size", "`size` is the least and the greatest size, for a `material` bonus",
                   "Give both keys, with the smaller size first.");
    requirement.size = {size[0], size[1]};
  }
  if (table.has("fit")) table.at("fit", subject, [&] { read_fit(table, context.part, c); });
  table.at("faces", subject, [&] {
    requirement.measurands = measurands_for(context.part, c);
    for (Measurand& measurand : requirement.measurands) {
      if (general) apply_general_tolerances(context.general, measurand);
      if (requirement.by_rule_one && is_stock(measurand, context.sheet))
        rules_of(measurand).size.envelope = false;
    }
  });
  return requirement;
}

}  // namespace twinfleet::inline io
