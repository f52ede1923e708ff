#include "cad/pmi/aspects.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/on_part.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

/// Each is constructed from faces, and lies somewhere else than they do.
constexpr std::array<std::string_view, 6> constructed_aspects{
    "APEX", "GEOMETRIC_INTERSECTION", "GEOMETRIC_CONTACT", "PARALLEL_OFFSET", "PERPENDICULAR_TO", "TANGENT"};

bool is_datum_target(const StepValue& aspect) {
  return aspect.has("DATUM_TARGET") || aspect.has("PLACED_DATUM_TARGET_FEATURE");
}

void note_kind_of_aspect(const StepValue& aspect, PmiTarget& target) {
  target.of_centre = target.of_centre || aspect.has("CENTRE_OF_SYMMETRY");
  target.continuous = target.continuous || aspect.has("CONTINUOUS_SHAPE_ASPECT");
  target.between = target.between || aspect.has("BETWEEN_SHAPE_ASPECT");
  for (const std::string_view keyword : constructed_aspects) {
    if (aspect.has(keyword))
      target.why_missing = fmt::format("the derived feature {} is not supported", quote(spoken(keyword)));
  }
}

}  // namespace

Aspects::Aspects(const StepEntities& file, std::span<const std::int64_t> face_ids, const PartModel& part,
                 const PmiScope& scope)
    : file_(file), part_(part), part_from_body_(scope.part_from_body) {
  for (std::uint32_t face = 0; face < face_ids.size(); ++face) {
    if (face_ids[face] != 0) faces_.emplace(face_ids[face], face);
  }
  for (const std::string_view keyword :
       {"GEOMETRIC_ITEM_SPECIFIC_USAGE", "ITEM_IDENTIFIED_REPRESENTATION_USAGE"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      const StepValue& usage = file[id].record_ending_in(keyword);
      for (const std::int64_t item : usage[4].references())
        usages_[usage[2].id].push_back({item, usage[3].id});
    }
  }
  for (const std::int64_t id : file.ending_in("_DEFINITION_REPRESENTATION")) {
    const StepValue& property = file[file[id][0][0].id][0];
    if (!lower_case(property[0].text).ends_with("validation property"))
      properties_[property[2].id].push_back(file[id][0][1].id);
  }
  read_relationships();
  find_own_definitions(scope.bodies);
}

void Aspects::read_relationships() {
  for (const std::string_view keyword : {"SHAPE_ASPECT_RELATIONSHIP", "SHAPE_ASPECT_DERIVING_RELATIONSHIP",
                                         "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP"}) {
    for (const std::int64_t id : file_.ending_in(keyword)) {
      const std::int64_t relating = file_[id].record(keyword)[2].id;
      const std::int64_t related = file_[id].record(keyword)[3].id;
      if (relating == 0 || file_[id].has("DIMENSIONAL_LOCATION")) continue;
      // Systems differ on which of the two comes first.
      if (file_[related].has("DATUM")) {
        datum_features_[related].push_back(relating);
      } else if (file_[relating].has("DATUM")) {
        datum_features_[relating].push_back(related);
      } else if (is_datum_target(file_[relating])) {
        target_features_[relating].push_back(related);
      } else if (is_datum_target(file_[related]) && keyword.starts_with("FEATURE")) {
        target_features_[related].push_back(relating);
      } else {
        parts_[relating].push_back(related);
      }
    }
  }
}

void Aspects::find_own_definitions(std::span<const std::int64_t> bodies) {
  if (bodies.empty()) return;
  std::set<std::int64_t> shapes(bodies.begin(), bodies.end());
  for (const std::int64_t id : file_.ending_in("SHAPE_REPRESENTATION_RELATIONSHIP")) {
    const StepValue& link = file_[id].record("SHAPE_REPRESENTATION_RELATIONSHIP");
    if (std::ranges::count(bodies, link[2].id) + std::ranges::count(bodies, link[3].id) > 0)
      shapes.insert({link[2].id, link[3].id});
  }
  for (const std::int64_t id : file_.ending_in("SHAPE_DEFINITION_REPRESENTATION")) {
    if (shapes.contains(file_[id][0][1].id)) own_definitions_.insert(file_[file_[id][0][0].id][0][2].id);
  }
}

std::span<const std::int64_t> Aspects::properties_of(std::int64_t id) const {
  return listed_under(properties_, id);
}

std::vector<std::int64_t> Aspects::sides_of(std::int64_t dimension) const {
  for (const StepValue& record : file_[dimension].items) {
    if ((record.text == "DIMENSIONAL_SIZE" || record.text == "ANGULAR_SIZE") && record[0].id != 0)
      return {record[0].id};
    const bool locates = record.text.ends_with("_LOCATION") || record.text == "SHAPE_ASPECT_RELATIONSHIP";
    if (locates && record[2].id != 0) return {record[2].id, record[3].id};
  }
  return {};
}

bool Aspects::is_foreign(std::int64_t id) const {
  if (own_definitions_.empty()) return false;
  if (const std::vector<std::int64_t> sides = sides_of(id); !sides.empty()) id = sides.front();
  const StepValue& aspect = file_[id].has("SHAPE_ASPECT") ? file_[id].record("SHAPE_ASPECT") : file_[id][0];
  if (file_[aspect[2].id].has("PRODUCT_DEFINITION_SHAPE")) id = aspect[2].id;
  if (file_[id].has("PRODUCT_DEFINITION_SHAPE")) return !own_definitions_.contains(file_[id][0][2].id);
  return file_[id].has("PRODUCT_DEFINITION") && !own_definitions_.contains(id);
}

PmiTarget Aspects::target_of(std::int64_t aspect) const {
  PmiTarget target{.whole_part = file_[aspect].has("PRODUCT_DEFINITION_SHAPE")};
  std::set<std::int64_t> visited;
  for (std::vector<std::int64_t> open{aspect}; !open.empty();) {
    const std::int64_t next = open.back();
    open.pop_back();
    if (!visited.insert(next).second) continue;
    if (file_[next].items.empty())
      target.why_missing = "the model attaches it to something that is not in the file";
    note_kind_of_aspect(file_[next], target);
    // An axis or a middle plane may be drawn as well, but it is taken from the faces that it is derived from.
    const bool derived = file_[next].has("CENTRE_OF_SYMMETRY") || file_[next].has("DERIVED_SHAPE_ASPECT");
    if (!derived || !parts_.contains(next)) {
      for (const Usage& usage : listed_under(usages_, next)) add_item(usage, target);
    }
    std::ranges::copy(listed_under(parts_, next), std::back_inserter(open));
    // A tolerance may be attached to a dimension, and so to that dimension's feature.
    for (const std::int64_t side : sides_of(next)) {
      open.push_back(side);
      target.of_centre = true;
    }
    const bool is_bare = !usages_.contains(next) && !parts_.contains(next);
    if (next != aspect && is_bare && file_[next].items.size() == 1 && file_[next].has("SHAPE_ASPECT"))
      target.why_missing = "the model gives no geometry for a part of what it is attached to";
    // Some systems put a datum feature's faces on its datum.
    if (!target.empty() || !open.empty() || !file_[next].has("DATUM_FEATURE")) continue;
    for (const auto& [datum, features] : datum_features_) {
      if (features == std::vector{next}) open.push_back(datum);
    }
  }
  sort_unique(target.faces);
  sort_unique(target.edges);
  join_areas(part_, target.areas);
  return target;
}

PmiDatum Aspects::datum_of(std::int64_t datum) const {
  PmiDatum found;
  std::vector<std::int64_t> targets;
  std::vector<std::int64_t> features{datum};
  for (const std::int64_t id : listed_under(datum_features_, datum)) {
    (is_datum_target(file_[id]) ? targets : features).push_back(id);
    std::ranges::copy_if(listed_under(parts_, id), std::back_inserter(targets),
                         [&](std::int64_t part) { return is_datum_target(file_[part]); });
  }
  sort_unique(targets);
  bool on_edges = false;
  for (const std::int64_t id : features) {
    const PmiTarget feature = target_of(id);
    std::ranges::copy(feature.faces, std::back_inserter(found.faces));
    std::ranges::copy(feature.areas, std::back_inserter(found.targets));
    on_edges = on_edges || !feature.edges.empty();
    if (!feature.why_missing.empty()) found.why_missing = feature.why_missing;
  }
  sort_unique(found.faces);
  if (found.faces.empty() && found.targets.empty() && found.why_missing.empty())
    found.why_missing = on_edges ? "the model attaches it to edges" : "the model does not say which faces";
  if (!targets.empty()) found = {found.faces};
  for (const std::int64_t id : targets) {
    const std::vector<PmiArea> areas = datum_target(id, found.faces);
    if (areas.empty())
      found.why_missing = fmt::format("its target #{} is not on the solid, or has an unknown shape", id);
    std::ranges::copy(areas, std::back_inserter(found.targets));
  }
  return found;
}

Vector3 Aspects::normal_of(std::int64_t aspect) const {
  for (const Usage& usage : listed_under(usages_, aspect)) {
    const std::int64_t plane =
        file_[usage.item].has("ADVANCED_FACE") ? file_[usage.item][0][2].id : usage.item;
    if (const auto placement = curves_in(usage.representation).placement(plane)) return placement->z;
  }
  return Vector3::Zero();
}

}  // namespace twinfleet::inline cad
