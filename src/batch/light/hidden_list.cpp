#include "batch/light/hidden_list.hpp"

#include <fmt/format.h>

#include <unordered_map>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"
#include "formats/csv_table.hpp"
#include "simplify/hidden.hpp"

namespace twinfleet::inline batch {
namespace {

constexpr int hidden_list_version = 1;

std::uint64_t bytes_to_find_hidden(const DrawCost& model) {
  return 200 * model.triangles + 120 * model.stored;
}

/// The letter keeps a spreadsheet from taking it for a number.
std::string id_of(const HiddenRegion& region) { return fmt::format("r{:012x}", region.key >> 16U); }

Table hidden_table(const Scene& scene, std::span<const LightPart> parts,
                   std::span<const HiddenRegion> regions,
                   const std::function<std::string(const HiddenRegion&)>& answer_for) {
  using Row = const HiddenRegion&;
  const Texts paths = node_paths(scene);
  const auto rounded = [](double value) { return std::round(1000 * value) / 1000 + 0.0; };
  TableOf<HiddenRegion> table("hidden", regions);
  table.column("id", "", "", id_of)
      .column("remove", "", "", answer_for)
      .column("kind", "", "",
              [](Row r) { return std::string(r.facing == no_index ? "unseen" : "interface"); })
      .column("part", "", "", [&](Row r) { return printable(paths[r.node]); })
      .column("facing", "", "", [&](Row r) { return r.facing == no_index ? "" : printable(paths[r.facing]); })
      .column("instances", "", "", [&](Row r) { return parts[r.mesh].use.instances; })
      .column("area", "", "", [&](Row r) { return rounded(r.area); })
      .column("triangles", "", "", [&](Row r) { return parts[r.mesh].use.instances * r.triangles.size(); });
  for (int axis = 0; axis < 3; ++axis)
    table.column({"xyz"[axis]}, "", "", [&](Row r) { return rounded(r.point[axis]); });
  return table.column("format_version", "", "", [](Row) { return hidden_list_version; }).take();
}

void show_regions(std::span<const HiddenRegion> regions, std::span<const LightPart> parts,
                  HiddenRegions& shown) {
  std::uint64_t stored = 0;
  for (const HiddenRegion& region : regions) stored += region.triangles.size();
  for (std::size_t k = 0; k < regions.size(); ++k) {
    const Facets& whole = parts[regions[k].mesh].facets;
    Facets own;
    std::unordered_map<std::uint32_t, std::uint32_t> numbers;
    for (const std::uint32_t t : regions[k].triangles) {
      for (std::uint32_t& corner : own.triangles.emplace_back(whole.triangles[t])) {
        const auto [number, fresh] = numbers.try_emplace(corner, own.points.size());
        if (fresh) own.points.push_back(whole.points[corner]);
        corner = number->second;
      }
    }
    shown.meshes.push_back(shown_mesh(std::to_string(regions[k].mesh), Vector3::Zero(), own.points,
                                      own.triangles, thinning_for(regions.size(), stored, stored)));
    if (shown.list.texts("remove")[k] != "yes") continue;
    for (const Vector3f& point : own.points) shown.removed_points[regions[k].mesh].emplace_back(point);
  }
}

std::optional<bool> decision_in(const CsvTable& table, std::size_t row, std::size_t column) {
  const std::string word = lower_case(table.text(row, column));
  const auto is_among = [&](const Texts& words) { return std::ranges::count(words, word) > 0; };
  if (word.empty()) return std::nullopt;
  if (is_among({"yes", "y", "x", "true", "1"})) return true;
  if (is_among({"no", "n", "false", "0"})) return false;
  table.fail(row, fmt::format("`remove` is {}", quote(table.text(row, column))),
             "Write yes or no, or leave it empty.");
}

/// By id: whether to remove it, if the list says.
using Decisions = std::map<std::string, std::optional<bool>>;

Decisions read_hidden_list(const LightRequest& request, std::span<const HiddenRegion> regions) {
  const Path& path = request.hidden_list;
  const CsvTable table(path, Texts{"id"}, request.encoding);
  const auto id = table.column("id");
  const auto remove = table.column("remove");
  const auto version = table.column("format_version");
  if (!id || !remove) {
    throw Error{
        {.file = path,
         .cause = "there is no column `remove`",
         .remedy = "Give " + option("hidden") + " a name that is not taken, and a new list is written."}};
  }
  std::set<std::string> known;
  for (const HiddenRegion& region : regions) known.insert(id_of(region));
  Decisions decisions;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (version && table.number(row, *version) > hidden_list_version)
      table.fail(row, "a later twinfleet wrote this list", "Upgrade, or have a new list written.");
    const std::string name = lower_case(table.text(row, *id));
    const std::optional<bool> decision = decision_in(table, row, *remove);
    if (decision && !known.contains(name)) {
      table.fail(row, fmt::format("the region {} is not hidden in this model", quote(name)),
                 "Use the model, " + option("gap") + " and " + option("moving") +
                     " that the list was made with; or delete the row, or the list.");
    }
    const auto [entry, fresh] = decisions.emplace(name, decision);
    if (!fresh && entry->second != decision)
      table.fail(row, fmt::format("{} is listed twice, with different answers", quote(name)),
                 "Keep one row.");
  }
  return decisions;
}

}  // namespace

HiddenTotals settle_hidden(const LightRequest& request, const Scene& scene, std::span<LightPart> parts,
                           Texts& warnings, HiddenRegions* shown) {
  std::vector<HiddenRegion> regions = find_hidden(scene, parts, request.gap);
  const auto savings = [&](const HiddenRegion& region) {
    return static_cast<std::int64_t>(parts[region.mesh].use.instances * region.triangles.size());
  };
  std::ranges::stable_sort(regions, std::greater(), savings);
  HiddenTotals totals;
  for (const HiddenRegion& region : regions) {
    ++(region.facing == no_index ? totals.unseen : totals.interfaces);
    totals.area += region.area;
    totals.triangles += savings(region);
  }
  Decisions decisions;
  const auto answer_for = [&](const HiddenRegion& region) -> std::string {
    const std::optional<bool> decision = decisions[id_of(region)];
    return decision.value_or(request.remove_hidden) ? "yes" : decision ? "no" : "";
  };
  if (stamp_of(request.hidden_list)) {
    decisions = read_hidden_list(request, regions);
    const auto unlisted =
        std::ranges::count_if(regions, [&](const HiddenRegion& r) { return !decisions.contains(id_of(r)); });
    if (unlisted > 0) {
      warnings.push_back(
          describe({.file = request.hidden_list,
                    .cause = fmt::format("it lacks {}; delete it to get a new list",
                                         counted(static_cast<std::size_t>(unlisted), "hidden region"))}));
    }
  } else if (!request.hidden_list.empty()) {
    write_csv(request.hidden_list, hidden_table(scene, parts, regions, answer_for));
  }
  if (shown != nullptr) {
    shown->list = hidden_table(scene, parts, regions, answer_for);
    show_regions(regions, parts, *shown);
  }
  std::erase_if(regions, [&](const HiddenRegion& region) {
    return !decisions[id_of(region)].value_or(request.remove_hidden);
  });
  for (const HiddenRegion& region : regions) totals.removed += savings(region);
  remove_regions(regions, parts);
  return totals;
}

bool has_room_for_hidden(const LightRequest& request, const DrawCost& model) {
  return bytes_to_find_hidden(model) <= request.free_memory();
}

void check_room_for_hidden(const LightRequest& request, const DrawCost& result) {
  if (has_room_for_hidden(request, result)) return;
  throw Error{{request.input, option("memory"),
               fmt::format("the search for hidden regions needs about {}M, even in the light model",
                           (bytes_to_find_hidden(result) + least_memory) >> 20U),
               "Raise it, or keep fewer triangles."}};
}

void check_one_level(const LightRequest& request) {
  if (request.levels.size() == 1) return;
  throw Error{{request.input, option("memory"),
               "hidden regions can be sought only in the light model here, and so for one level",
               "Raise it; or make the finest level first, and the others from that."}};
}

}  // namespace twinfleet::inline batch
