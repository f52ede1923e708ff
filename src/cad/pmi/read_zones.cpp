#include <algorithm>

#include "cad/pmi/readers.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr auto round_zone_forms =
    std::to_array<std::string_view>({"cylindrical or circular", "cylindrical", "spherical", "within a circle",
                                     "within a cylinder", "within a sphere"});

/// These follow from the type of the tolerance and from its faces.
constexpr auto implied_zone_forms = std::to_array<std::string_view>(
    {"", "unknown", "between two concentric circles", "between two coaxial cylinders",
     "between two equidistant curves", "between two equidistant surfaces", "between two parallel planes",
     "between two parallel straight lines", "between two parallel circles on a conical surface",
     "between two parallel circles of the same diameter",
     "between two equidistant complex lines or two parallel straight lines",
     "between two equidistant complex surfaces or two parallel planes"});

std::vector<PmiTolerance*> tolerances_among(const StepValue& ids, PmiZones& tolerances) {
  std::vector<PmiTolerance*> found;
  for (const std::int64_t id : ids.references()) {
    if (const auto place = tolerances.find(id); place != tolerances.end()) found.push_back(&place->second);
  }
  return found;
}

/// Those that a zone is of; or the one with this id.
std::vector<PmiTolerance*> tolerances_of(const StepEntities& file, std::int64_t id, PmiZones& tolerances) {
  return tolerances_among(tolerances.contains(id) ? StepValue{.id = id} : file[id][0][4], tolerances);
}

void read_zone_forms(const StepEntities& file, PmiZones& tolerances) {
  for (const std::string_view keyword : {"TOLERANCE_ZONE", "TOLERANCE_ZONE_WITH_DATUM"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      const std::string form = spoken(trim(file[file[id][0][5].id][0][0].text));
      for (PmiTolerance* tolerance : tolerances_among(file[id], tolerances)) {
        tolerance->round_zone = std::ranges::count(round_zone_forms, form) > 0;
        if (file[id][0].text != "TOLERANCE_ZONE")
          tolerance->lacks("the zone " + quote(spoken(file[id][0].text)));
        if (!tolerance->round_zone && std::ranges::count(implied_zone_forms, form) == 0)
          tolerance->lacks("the zone form " + quote(form));
      }
    }
  }
}

void read_zone_definitions(const StepEntities& file, const Aspects& aspects, PmiZones& tolerances) {
  for (const std::string_view keyword : {"_ZONE_DEFINITION", "_ZONE_DEFINITION_WITH_OFFSET"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      const StepValue& definition = file[id][0];
      for (PmiTolerance* tolerance : tolerances_of(file, definition[0].id, tolerances)) {
        if (definition.text == "PROJECTED_ZONE_DEFINITION") {
          tolerance->projected = file.measure(definition[3].id);
          if (definition[2].id != 0) tolerance->projection_end = aspects.target_of(definition[2].id);
          if (!(tolerance->projected > 0)) tolerance->lacks("a projected zone with no length");
        } else if (definition.text == "NON_UNIFORM_ZONE_DEFINITION") {
          tolerance->lacks("a non-uniform zone, whose widths the model does not give as numbers,");
        } else if (definition.text != "TOLERANCE_ZONE_DEFINITION") {
          tolerance->lacks("a " + spoken(definition.text));
        }
        if (!definition[1].references().empty()) tolerance->lacks("a zone with boundaries of its own");
      }
    }
  }
}

void read_zone_planes(const StepEntities& file, const Aspects& aspects, PmiZones& tolerances) {
  for (const std::int64_t id : file.ending_in("SHAPE_ASPECT_RELATIONSHIP")) {
    const StepValue& link = file[id][0];
    const std::string name = spoken(link[0].text);
    if (!file[link[2].id].has("TOLERANCE_ZONE")) continue;
    for (PmiTolerance* tolerance : tolerances_of(file, link[2].id, tolerances)) {
      if (name != "affected plane association") tolerance->lacks("the zone's relation " + quote(name));
      tolerance->affected_plane = aspects.normal_of(link[3].id);
      if (tolerance->affected_plane.isZero()) tolerance->lacks("an affected plane that is no plane");
    }
  }
  std::map<std::int64_t, std::int64_t> planes;
  for (const std::int64_t id : file.ending_in("ANNOTATION_PLANE")) {
    for (const std::int64_t callout : file[id][0][3].references()) planes[callout] = file[id][0][2].id;
  }
  for (const std::int64_t id : file.ending_in("DRAUGHTING_MODEL_ITEM_ASSOCIATION")) {
    const StepValue& link = file[id][0];
    for (PmiTolerance* tolerance : tolerances_among(link[2], tolerances)) {
      if (const auto placement = aspects.curves_in(link[3].id).placement(planes[link[4].id]))
        tolerance->annotation_plane = placement->z;
    }
  }
}

void read_tolerance_relations(const StepEntities& file, PmiZones& tolerances) {
  for (const std::int64_t id : file.ending_in("GEOMETRIC_TOLERANCE_RELATIONSHIP")) {
    const std::string name = spoken(file[id][0][0].text);
    const std::vector<PmiTolerance*> pair = tolerances_among(file[id], tolerances);
    if (name.starts_with("composite") && pair.size() == 2) {
      // Systems differ on which comes first, but the lower segment is always the tighter one.
      pair[pair[0]->zone < pair[1]->zone ? 0 : 1]->modifiers["floating"] = "true";
      continue;
    }
    for (PmiTolerance* tolerance : pair) {
      if (name.starts_with("simultane") || name.starts_with("separate")) {
        tolerance->modifiers["simultaneous"] = name.starts_with("separate") ? "false" : "true";
      } else {
        tolerance->lacks("the relation " + quote(name) + " to another tolerance");
      }
    }
  }
  for (const std::int64_t id : file.ending_in("GEOMETRIC_TOLERANCE_AUXILIARY_CLASSIFICATION")) {
    const std::string word = spoken(file[id][0][0].text);
    for (PmiTolerance* tolerance : tolerances_among(file[id], tolerances)) {
      tolerance->all_over = tolerance->all_over || word == "all over";
      if (word != "all over" && word != "unless otherwise specified")
        tolerance->lacks("the class " + quote(word));
    }
  }
}

}  // namespace

void read_zones(const StepEntities& file, const Aspects& aspects, PmiZones& tolerances) {
  read_zone_forms(file, tolerances);
  read_zone_definitions(file, aspects, tolerances);
  read_zone_planes(file, aspects, tolerances);
  read_tolerance_relations(file, tolerances);
}

}  // namespace twinfleet::inline cad
