#include "io/plan/read_rules.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/table.hpp"
#include "core/text.hpp"
#include "inspection/inspection_plan.hpp"
#include "inspection/measurands.hpp"
#include "io/plan/plan_context.hpp"

namespace twinfleet::inline io {
namespace {

/// Whether the zone holds an axis, a centre or a median plane.
bool is_of_centre(const TomlTable& table, const Characteristic& c, const ScanRules& rules,
                  const PartModel& part) {
  using enum CharacteristicType;
  const bool locates = is_location(c.type);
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
  if (!table.has("method")) return default_association(context.part, c, rules, context.asme);
  const auto method = static_cast<Association>(table.choice("method", association_names));
  const bool of_surface = is_zone(c.type) && (is_form(c.type) || !rules.of_centre);
  if (of_surface && method == Association::minimum_zone) return Association::extracted;
  const bool has_envelope =
      is_zone(c.type) ? !of_surface : c.type == diameter || c.type == radius || c.type == width;
  const bool suits = method == Association::extracted ? is_zone(c.type)
                     : method == Association::two_point
                         ? !is_zone(c.type) && (has_envelope || c.type == distance)
                         : has_envelope && (!is_zone(c.type) || method < Association::extracted);
  if (method != Association::least_squares && !suits) {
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

void forbid(const TomlTable& table, const Characteristic& c, std::initializer_list<std::string_view> keys) {
  for (const std::string_view key : keys) {
    if (table.has(key))
      table.refuse(key, fmt::format("a {} has no `{}`", name_of(c.type), key), "Leave it out.");
  }
}

UnitPiece unit_piece_in(const TomlTable& table) {
  constexpr double least_length = 0.1;
  if (!table.has("per")) return {};
  table.require("per", "Give a length, [length, width], or { diameter = 20 }.");
  if (table.list("per").front().type == TomlValue::Type::table) {
    const TomlTable circle = table.tables("per", {"diameter"}).front();
    circle.require("diameter", "Give that of the circle.");
    return {circle.number("diameter", least_length), circle.number("diameter"), true};
  }
  const Numbers sides = table.numbers("per", table.list("per").size() == 1 ? 1 : 2, least_length);
  return {sides.front(), sides.back()};
}

void read_size_rules(const TomlTable& table, const Characteristic& c, const PlanContext& context,
                     ScanRules& rules, Requirement& requirement) {
  using enum CharacteristicType;
  forbid(table, c,
         {"material", "of", "floating", "projected", "projected_from", "size", "simultaneous", "varying",
          "tangent_plane"});
  if (c.type != distance) forbid(table, c, {"direction"});
  if (c.type != diameter && c.type != width && c.type != radius)
    forbid(table, c, {"common", "per", "section"});
  if (c.type != diameter && c.type != width && c.type != radius && c.type != distance)
    forbid(table, c, {"envelope", "statistic", "area"});
  SizeRules& size = rules.size;
  if (table.has("statistic"))
    size.statistic = static_cast<SizeStatistic>(table.choice("statistic", statistic_names));
  if (table.list("section").size() == 1) {
    size.by_section = table.choice("section", std::array<std::string_view, 1>{"any"}) == 0;
  } else if (table.has("section")) {
    size.section = point_in(table, "section");
  }
  rules.common = table.flag("common");
  // Any modifier asks for something else than the size that Rule 1 is about.
  const bool plain =
      rules.association == Association::two_point && size.statistic == SizeStatistic::none && !size.section;
  const bool exempt = table.flag("free_state") || table.flag("stock");
  requirement.by_rule_one = !table.has("envelope") && plain && !exempt && context.asme;
  size.envelope = table.has("envelope") ? table.flag("envelope")
                                        : requirement.by_rule_one || (plain && context.general.envelope);
}

void read_zone_rules(const TomlTable& table, const Characteristic& c, const PlanContext& context,
                     ScanRules& rules, Requirement& requirement) {
  using enum CharacteristicType;
  forbid(table, c, {"envelope", "statistic", "section", "stock"});
  if (!is_profile(c.type)) forbid(table, c, {"varying"});
  rules.common = table.has("common") ? table.flag("common") : is_location(c.type) || is_profile(c.type);
  rules.floating = table.flag("floating");
  if (rules.floating && !has_trait(c.type, trait::basic))
    table.refuse("floating", "only a position or a profile can float", "Leave `floating` out.");
  rules.tangent_plane = table.flag("tangent_plane");
  if (table.has("projected")) rules.projected = table.number("projected", 1e-3);
  for (const TomlValue& value : table.list("projected_from")) {
    table.require("projected", "Give the length of the projected zone.");
    rules.projected_from =
        table.at("projected_from", quote(c.name), [&] { return face_in(context.part, value).face; });
  }
  for (const TomlTable& varying : table.tables("varying", {"from", "to", "tolerance"})) {
    varying.require("tolerance", "Give the zone's width at `to`.");
    rules.varying = {point_in(varying, "from"), point_in(varying, "to"),
                     varying.number("tolerance", 1e-6) / table.number("tolerance", 1e-6)};
    if (!((rules.varying->to - rules.varying->from).norm() * rules.varying->ratio > 0))
      varying.refuse("to", "a varying zone needs two points, and a `tolerance` for each", "Give them.");
  }
  const bool in_sections = has_trait(c.type, trait::in_lines) || has_trait(c.type, trait::in_rings) ||
                           is_runout(c.type) || rules.per.length > 0;
  if (rules.common && in_sections)
    table.refuse("common", fmt::format("this {} has no common zone", name_of(c.type)),
                 "Leave `common` out, or use a profile.");
  if (rules.per.length > 0 && c.type != straightness && (c.type != flatness || rules.of_centre))
    table.refuse("per", "only a straightness, or the flatness of a surface, holds per length",
                 "Leave `per` out.");
  if (c.type == line_profile && rules.direction.isZero() && !table.has("edges") && !table.has("area"))
    table.refuse("type", "nothing says where its lines lie",
                 "Give `direction`, the normal of their planes; or `edges`.");
  // A projected zone, a zone between two planes and one for each length hold an axis, and have no such gauge.
  rules.by_boundary = rules.material != MaterialCondition::regardless &&
                      (!table.has("method") || rules.association == Association::mating) &&
                      rules.projected == 0 && rules.direction.isZero() && rules.per.length == 0;
  const bool may_join = (c.type == position || c.type == profile) && !rules.floating && !rules.datums.empty();
  if (table.flag("simultaneous") && !may_join)
    table.refuse("simultaneous", "only positions and profiles with datums are simultaneous", "Leave it out.");
  requirement.simultaneous =
      may_join && (table.has("simultaneous") ? table.flag("simultaneous") : context.asme);
}

}  // namespace

void read_rules(const TomlTable& table, const PlanContext& context, const Characteristic& characteristic,
                ScanRules& rules, Requirement& requirement) {
  const Characteristic& c = characteristic;
  if (table.has("material") && is_zone(c.type))
    rules.material = static_cast<MaterialCondition>(
        table.choice("material", std::array<std::string_view, 3>{"regardless", "maximum", "least"}));
  rules.of_centre = is_zone(c.type) && !table.has("edges") && is_of_centre(table, c, rules, context.part);
  rules.association = method_in(table, c, rules, context);
  rules.filter = filter_in(table, context.filter);
  rules.direction = direction_in(table, c, context.part);
  rules.per = unit_piece_in(table);
  for (const TomlTable& area : table.tables("area", area_keys())) rules.areas.push_back(area_in(area));
  (void)table.flag("free_state");  // A scan is of the free state, and only Rule 1 has to be told.
  (is_zone(c.type) ? read_zone_rules : read_size_rules)(table, c, context, rules, requirement);
}

}  // namespace twinfleet::inline io
