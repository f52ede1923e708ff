#include "read_requirement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "inspection/iso_fits.hpp"
#include "metrology/drawing/gauges.hpp"
#include "read_characteristic.hpp"

namespace twinfleet {
namespace {

bool lists_only(const TomlTable& table, std::string_view word) {
  const std::span<const TomlValue> faces = table.list("faces");
  return faces.size() == 1 && equal_ignoring_case(trim(faces.front().text), word);
}

std::vector<FaceId> toleranced_faces(const TomlTable& table, const Characteristic& c,
                                     const PlanContext& context) {
  const bool is_profile = c.type == CharacteristicType::profile;
  if (is_profile && is_for_the_rest(table)) return context.rest;
  if (!is_profile || !lists_only(table, "all"))
    return faces_of(table, c, [&](const TomlValue& value) { return face_in(context.part, value); });
  std::vector<FaceId> all;
  for (std::uint32_t face = 0; face < context.part.faces.size(); ++face) all.push_back({0, face});
  return all;
}

/// Takes a material modifier off the end of a datum's name.
bool strip_modifier(std::string& name) {
  for (const std::string_view modifier : {"(m)", "(l)", "Ⓜ", "Ⓛ"}) {
    if (!name.ends_with(modifier)) continue;
    name = trim(name.substr(0, name.size() - modifier.size()));
    return true;
  }
  return false;
}

/// A letter, letters such as "A-B", a face, or a list of faces.
PlanDatum datum_in(const TomlValue& value, const PlanContext& context, Requirement& requirement) {
  if (value.type == TomlValue::Type::array) {
    PlanDatum listed{{}, context.contacting};
    for (const TomlValue& item : value.items) listed.faces.push_back(face_in(context.part, item));
    return listed;
  }
  std::string key = lower_case(trim(value.text));
  std::ranges::replace(key, '-', '_');
  bool modified = strip_modifier(key);
  Texts letters = context.datums.contains(key) ? Texts{key} : split(key, '_');
  for (std::string& letter : letters) modified = strip_modifier(letter) || modified;
  const auto is_known = [&](const std::string& letter) { return context.datums.contains(letter); };
  if (value.type != TomlValue::Type::text || letters.empty() || !std::ranges::all_of(letters, is_known)) {
    try {
      return {{face_in(context.part, value)}, context.contacting};
    } catch (const Error&) {
      if (value.type != TomlValue::Type::text || key.size() > 3) throw;
      throw Error{{.cause = quote(value.text) + " is not under [datums], and is no face's name",
                   .remedy = "Add it there."}};
    }
  }
  requirement.datums_may_shift = requirement.datums_may_shift || modified;
  PlanDatum joined;
  for (const std::string& letter : letters) {
    const PlanDatum& datum = context.datums.at(letter);
    if (datum.faces.empty()) return {};
    joined.faces.insert(joined.faces.end(), datum.faces.begin(), datum.faces.end());
    joined.contacting = joined.contacting || datum.contacting;
  }
  return joined;
}

void read_datums(const TomlTable& table, const PlanContext& context, Characteristic& c, ScanRules& rules,
                 Requirement& requirement) {
  Texts shown;
  for (const TomlValue& value : table.list("datums")) {
    const PlanDatum datum = datum_in(value, context, requirement);
    Texts numbers;
    for (const FaceId id : datum.faces) numbers.push_back(std::to_string(id.face + 1));
    shown.push_back(value.type == TomlValue::Type::text ? printable(trim(value.text))
                                                        : fmt::format("face {}", fmt::join(numbers, "-")));
    if (datum.faces.empty()) requirement.lack = fmt::format("datum {} has no faces", shown.back());
    c.datums.insert(c.datums.end(), datum.faces.begin(), datum.faces.end());
    rules.datums.push_back({datum.faces.size(), datum.contacting});
  }
  if (!table.has("datums") && needs_datum(c.type) && c.faces.size() == 2) {
    c.datums = {c.faces.front()};
    c.faces.erase(c.faces.begin());
    rules.datums = {{1, context.contacting}};
    shown = {fmt::format("face {}", c.datums.front().face + 1)};
  }
  requirement.datums = fmt::format("{}", fmt::join(shown, "|"));
}

bool all_are(const PartModel& part, std::span<const FaceId> faces, std::initializer_list<SurfaceType> types) {
  return std::ranges::all_of(
      faces, [&](FaceId id) { return std::ranges::count(types, part.faces[id.face].surface.type) > 0; });
}

/// Whether the zone holds an axis, a centre or a median plane.
bool is_of_centre(const TomlTable& table, const Characteristic& c, const ScanRules& rules,
                  const PartModel& part) {
  using enum CharacteristicType;
  const bool locates = c.type == position || c.type == coaxiality || c.type == symmetry;
  const bool may = locates || is_orientation(c.type) || c.type == straightness || c.type == flatness;
  if (table.has("of")) {
    const bool asked =
        table.choice("of", std::array<std::string_view, 4>{"surface", "centre", "center", "axis"}) > 0;
    if (asked ? !may : c.type == coaxiality || c.type == symmetry)
      table.refuse("of", fmt::format("a {} is not of that", name_of(c.type)), "Leave `of` out.");
    return asked;
  }
  if (!may || !all_are(part, c.faces, {SurfaceType::plane})) return may;
  return c.type == symmetry || rules.material != MaterialCondition::regardless ||
         (locates && !in_opposed_pairs(part, c.faces).empty());
}

Association method_in(const TomlTable& table, const Characteristic& c, const ScanRules& rules,
                      const PlanContext& context) {
  using enum CharacteristicType;
  if (!table.has("method")) {
    const bool mates =
        context.asme && rules.of_centre && !is_form(c.type) &&
        all_are(context.part, c.faces, {SurfaceType::plane, SurfaceType::cylinder, SurfaceType::sphere});
    return !is_zone(c.type) ? Association::least_squares
           : mates          ? Association::mating
                            : Association::extracted;
  }
  const auto method = static_cast<Association>(table.choice("method", association_names));
  const bool of_surface = is_zone(c.type) && (is_form(c.type) || !rules.of_centre);
  if (of_surface && method == Association::minimum_zone) return Association::extracted;
  const bool has_envelope =
      is_zone(c.type) ? !of_surface : c.type == diameter || c.type == radius || c.type == width;
  if (method != Association::least_squares &&
      !(method == Association::extracted ? is_zone(c.type) : has_envelope)) {
    table.refuse(
        "method",
        fmt::format("this {} cannot be taken by the method {}", name_of(c.type), table.text("method")),
        of_surface     ? "Write minimum-zone or least-squares."
        : has_envelope ? "Write least-squares, inscribed, circumscribed, mating or minimum-zone."
                       : "Leave `method` out.");
  }
  return method;
}

Vector3 direction_in(const TomlTable& table, const Characteristic& c, const PartModel& part) {
  if (table.has("direction")) {
    const Vector3 given(table.numbers("direction", 3).data());
    if (given.norm() < 1e-9)
      table.refuse("direction", "`direction` has no length", "Give a vector in the CAD frame.");
    return given.normalized();
  }
  if (c.type != CharacteristicType::symmetry || c.datums.empty() ||
      all_are(part, c.faces, {SurfaceType::plane}))
    return Vector3::Zero();
  // An axis is symmetric about a median plane.
  const Surface& datum = part.faces[c.datums.back().face].surface;
  if (datum.type != SurfaceType::plane)
    table.refuse("datums", "the symmetry of a round face needs a plane as its last datum",
                 "Give `direction`, or use a coaxiality.");
  return datum.axis;
}

void read_rules(const TomlTable& table, const Characteristic& c, const PlanContext& context,
                ScanRules& rules) {
  using enum CharacteristicType;
  for (const std::string_view key :
       {"material", "of", "common", "floating", "per", "projected", "direction", "size"}) {
    if (table.has(key) && !is_zone(c.type))
      table.refuse(key, fmt::format("a {} has no `{}`", name_of(c.type), key), "Leave it out.");
  }
  if (table.has("material"))
    rules.material = static_cast<MaterialCondition>(
        table.choice("material", std::array<std::string_view, 3>{"regardless", "maximum", "least"}));
  rules.of_centre = is_zone(c.type) && is_of_centre(table, c, rules, context.part);
  rules.association = method_in(table, c, rules, context);
  rules.filter = filter_in(table, context.filter);
  rules.direction = direction_in(table, c, context.part);
  rules.common = table.has("common")
                     ? table.flag("common")
                     : c.type == position || c.type == coaxiality || c.type == symmetry || c.type == profile;
  rules.floating = table.flag("floating");
  if (rules.floating && c.type != position && c.type != profile)
    table.refuse("floating", "only a position or a profile can float", "Leave `floating` out.");
  if (table.has("per")) rules.per = table.number("per", 0.1);
  if (table.has("projected")) rules.projected = table.number("projected", 1e-3);
  const bool in_sections =
      c.type == straightness || c.type == roundness || is_runout(c.type) || rules.per > 0;
  if (rules.common && in_sections)
    table.refuse("common", fmt::format("this {} has no common zone", name_of(c.type)),
                 "Leave `common` out, or use a profile.");
  if (rules.per > 0 && c.type != straightness && (c.type != flatness || rules.of_centre))
    table.refuse("per", "only a straightness, or the flatness of a surface, holds per length",
                 "Leave `per` out.");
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
  const std::vector<Gauge> gauges = gauges_for(part, trial);
  const double size = gauges.front().characteristic.nominal;
  if (std::ranges::any_of(gauges,
                          [&](const Gauge& g) { return std::abs(g.characteristic.nominal - size) > 1e-4; }))
    table.refuse("fit", "its faces differ in size, and a fit's limits depend on that",
                 "Give each size a characteristic of its own.");
  const std::optional<std::array<double, 2>> deviations = deviations_of_fit(table.text("fit"), size);
  if (!deviations)
    table.refuse("fit", fmt::format("the fit {} is not known at {:g} mm", quote(table.text("fit")), size),
                 "Give `tolerance` as [lower, upper].");
  const bool of_hole = lower_case(table.text("fit")) != table.text("fit");
  for (const Gauge& gauge : gauges) {
    if ((signed_size_of(gauge, members_of(gauge).front()) < 0) != of_hole)
      table.refuse("fit",
                   fmt::format("{} is a class for {}", quote(table.text("fit")),
                               of_hole ? "holes and slots" : "shafts and walls"),
                   "Write capitals for a hole, and small letters for a shaft.");
  }
  c.tolerance = deviations.value();
}

}  // namespace

Texts requirement_keys() {
  Texts keys = characteristic_keys();
  keys.insert(keys.end(), {"method", "material", "size", "fit", "filter", "direction", "of", "common",
                           "floating", "per", "projected", "location", "designator", "note", "skip"});
  return keys;
}

FaceId face_in(const PartModel& part, const TomlValue& value) {
  return {0, resolve(part, face_ref_in(value))};
}

bool says_contacting(const TomlTable& table, std::string_view key, bool otherwise) {
  return table.has(key)
             ? table.choice(key, std::array<std::string_view, 2>{"least-squares", "contacting"}) == 1
             : otherwise;
}

Filter filter_in(const TomlTable& table, Filter otherwise) {
  constexpr double least_cutoff = 0.05;
  if (!table.has("filter")) return otherwise;
  if (table.list("filter").empty() || table.list("filter").front().type != TomlValue::Type::table)
    return {table.number("filter", least_cutoff), otherwise.undulations};
  const TomlTable filter = table.tables("filter", {"cutoff", "undulations"}).front();
  if (filter.has("cutoff")) otherwise.cutoff = filter.number("cutoff", least_cutoff);
  if (filter.has("undulations")) otherwise.undulations = filter.whole_number("undulations", 5, 500);
  return otherwise;
}

bool is_for_the_rest(const TomlTable& table) { return lists_only(table, "rest"); }

Requirement read_requirement(const TomlTable& table, std::string name, const PlanContext& context) {
  Requirement requirement{.name = std::move(name),
                          .type = printable(table.text("type")),
                          .location = printable(table.text("location")),
                          .designator = printable(table.text("designator")),
                          .note = printable(table.text("note")),
                          .lack = printable(table.text("skip"))};
  if (table.has("skip")) return requirement;
  const std::string subject = quote(requirement.name);
  Characteristic c{requirement.name, type_in(table)};
  requirement.type = name_of(c.type);
  c.faces = toleranced_faces(table, c, context);
  ScanRules rules;
  table.at("datums", subject, [&] { read_datums(table, context, c, rules, requirement); });
  if (!requirement.lack.empty() || c.faces.empty()) return requirement;
  read_rules(table, c, context, rules);
  if (c.type == CharacteristicType::profile && table.list("tolerance").size() == 2) {
    read_profile_limits(table, c, rules);
  } else {
    read_limits(table, c);
  }
  c.scanned = rules;
  if (table.has("size")) {
    const Numbers size = table.numbers("size", 2, 0);
    if (rules.material == MaterialCondition::regardless || size[0] > size[1])
      table.refuse("size", "`size` is the least and the greatest size, for a `material` bonus",
                   "Give both keys, with the smaller size first.");
    requirement.size = {size[0], size[1]};
  }
  if (table.has("fit")) table.at("fit", subject, [&] { read_fit(table, context.part, c); });
  requirement.gauges = table.at("faces", subject, [&] { return gauges_for(context.part, c); });
  return requirement;
}

}  // namespace twinfleet
