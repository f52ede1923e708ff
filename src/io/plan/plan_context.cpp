#include <fmt/format.h>

#include "core/error.hpp"
#include "core/text.hpp"
#include "inspection/datum_targets.hpp"
#include "inspection/general_tolerances.hpp"
#include "io/plan/plan_context.hpp"
#include "metrology/pairing.hpp"

namespace twinfleet::inline io {
namespace {

bool says_contacting(const TomlTable& table, std::string_view key, bool otherwise) {
  return table.has(key)
             ? table.choice(key, std::array<std::string_view, 2>{"least-squares", "contacting"}) == 1
             : otherwise;
}

std::vector<Vector3> points_in(const TomlTable& table, std::string_view key, std::size_t least) {
  constexpr std::size_t most_points = 10'000;
  std::vector<Vector3> points;
  for (const TomlValue& value : table.list(key)) {
    Vector3& point = points.emplace_back(Vector3::Constant(unknown));
    for (int k = 0; k < 3 && value.items.size() == 3; ++k)
      point[k] = parse_number(value.items[k].text).value_or(unknown);
    if (!(point.array().abs() < 1e7).all())
      table.refuse(key, fmt::format("`{}` holds something that is no point", key), "List each as [x, y, z].");
  }
  if (points.size() < least || points.size() > most_points)
    table.refuse(key, fmt::format("`{}` has {}", key, counted(points.size(), "point")),
                 fmt::format("Give from {} to {}.", least, most_points));
  return points;
}

PlanDatum datum_of(const TomlValue& entry, const Path& file, const PlanContext& context) {
  const bool detailed = entry.type == TomlValue::Type::table && entry_in(entry, "near") == nullptr;
  TomlValue faces = entry;
  faces.key = "faces";
  const TomlTable table(detailed ? entry : TomlValue{.line = entry.line, .items = {faces}}, file,
                        {"faces", "targets", "method"});
  table.allow_one_of({"faces", "targets"});
  PlanDatum datum{{}, says_contacting(table, "method", context.contacting)};
  const std::string subject = "datum " + quote(entry.key);
  table.at("faces", subject, [&] {
    for (const TomlValue& face : table.list("faces")) datum.faces.push_back(face_in(context.part, face));
  });
  Texts keys = area_keys();
  keys.emplace_back("face");
  for (const TomlTable& target : table.tables("targets", keys)) {
    target.at("at", subject, [&] {
      const std::uint32_t named =
          target.has("face") ? face_in(context.part, target.list("face").front()).face : no_index;
      const auto [face, rule] = locate_datum_target(context.part, area_in(target), named);
      datum.faces.push_back({0, face});
      datum.targets.push_back(rule);
    });
  }
  return datum;
}

}  // namespace

Texts plan_keys() {
  return {"format_version", "scanner", "part",           "filter",
          "drawing",        "datums",  "characteristic", "fingerprints"};
}

PlanContext plan_context(const TomlValue& root, const Path& file, const PartModel& part) {
  const TomlTable plan(root, file, plan_keys());
  PlanContext context{part};
  for (const TomlTable& table : plan.tables("drawing", {"standard", "datums", "general"})) {
    const std::size_t standard =
        table.has("standard")
            ? table.choice("standard", std::array<std::string_view, 3>{"iso", "asme", "both"})
            : 0;
    std::tie(context.asme, context.both) = std::pair(standard == 1, standard == 2);
    context.contacting = says_contacting(table, "datums", true);
    if (!table.has("general")) continue;
    const std::optional<GeneralTolerances> general = parse_general_tolerances(table.text("general"));
    if (!general)
      table.refuse("general", quote(table.text("general")) + " is no class of general tolerances",
                   "Write it as a drawing does, such as \"ISO 2768-mK\".");
    context.general = *general;
  }
  context.filter = filter_in(plan, {});
  for (const TomlValue& entry : plan.entries("datums"))
    context.datums[entry.key] = datum_of(entry, file, context);
  return context;
}

FaceId face_in(const PartModel& part, const TomlValue& value) {
  return {0, resolve(part, face_ref_in(value))};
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

Vector3 point_in(const TomlTable& table, std::string_view key) {
  table.require(key, "Give it as [x, y, z], in the CAD frame.");
  return Vector3(table.numbers(key, 3).data());
}

Texts area_keys() { return {"at", "diameter", "corners", "line", "from", "to"}; }

Area area_in(const TomlTable& table) {
  table.allow_one_of({"at", "corners", "line", "from"});
  if (table.has("diameter") || table.has("at"))
    return {Area::Shape::disc, {point_in(table, "at")}, std::fmax(table.number("diameter", 0), 0)};
  Area area = table.has("to") || table.has("from")
                  ? Area{Area::Shape::between, {point_in(table, "from"), point_in(table, "to")}}
              : table.has("line") ? Area{Area::Shape::line, points_in(table, "line", 2)}
                                  : Area{Area::Shape::polygon, points_in(table, "corners", 3)};
  if (area.size() < 1e-3)
    table.refuse("", "the points of this area all lie in one place", "For a point, give `at`.");
  return area;
}

}  // namespace twinfleet::inline io
