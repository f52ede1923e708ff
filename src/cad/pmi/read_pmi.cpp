#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/aspects.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

using Words = std::pair<std::string_view, std::string_view>;

constexpr std::array<Words, 15> zone_types{{{"ANGULARITY", "angularity"},
                                            {"CIRCULAR_RUNOUT", "circular-runout"},
                                            {"COAXIALITY", "coaxiality"},
                                            {"CONCENTRICITY", "coaxiality"},
                                            {"CYLINDRICITY", "cylindricity"},
                                            {"FLATNESS", "flatness"},
                                            {"LINE_PROFILE", "line profile"},
                                            {"PARALLELISM", "parallelism"},
                                            {"PERPENDICULARITY", "perpendicularity"},
                                            {"POSITION", "position"},
                                            {"ROUNDNESS", "roundness"},
                                            {"STRAIGHTNESS", "straightness"},
                                            {"SURFACE_PROFILE", "profile"},
                                            {"SYMMETRY", "symmetry"},
                                            {"TOTAL_RUNOUT", "total-runout"}}};

constexpr std::array<Words, 7> size_types{{{"diameter", "diameter"},
                                           {"spherical diameter", "diameter"},
                                           {"radius", "radius"},
                                           {"spherical radius", "radius"},
                                           {"thickness", "width"},
                                           {"linear distance", "distance"},
                                           {"angle", "angle"}}};

std::string spoken(std::string_view keyword) {
  std::string words = lower_case(keyword);
  std::ranges::replace(words, '_', ' ');
  return words;
}

void lacks(PmiTolerance& tolerance, std::string_view what) {
  if (tolerance.lack.empty()) tolerance.lack = fmt::format("{} is not supported", what);
}

/// A compartment of a datum system, or an element of a common datum.
std::string datum_reference(const StepEntities& file, std::int64_t id, PmiTolerance& tolerance, bool nested) {
  const StepValue& reference = file[id][0];
  std::vector<std::string> letters;
  for (const std::int64_t base : reference[4].references()) {
    if (file[base].has("DATUM") || nested) {
      letters.emplace_back(trim(file[base].record("DATUM")[4].text));
    } else {
      letters.push_back(datum_reference(file, base, tolerance, true));
    }
  }
  std::string text = fmt::format("{}", fmt::join(letters, "-"));
  for (const StepValue& modifier : reference[5].items) {
    const std::string& word = modifier[0].text;
    if (word == "MAXIMUM_MATERIAL_REQUIREMENT" || word == "LEAST_MATERIAL_REQUIREMENT") {
      text += fmt::format("({})", word.front());
    } else if (word != "FREE_STATE") {
      lacks(tolerance, word.empty() ? "a datum modifier with a value" : "the datum modifier " + spoken(word));
    }
  }
  return text;
}

void read_datum_system(const StepEntities& file, const StepValue& systems, PmiTolerance& tolerance) {
  std::map<double, std::string> by_precedence;
  for (const std::int64_t id : systems.references()) {
    for (const std::int64_t compartment : file[id].record("DATUM_SYSTEM")[4].references())
      tolerance.datums.push_back(datum_reference(file, compartment, tolerance, false));
    // The way of files from before AP242.
    const StepValue& old = file[id].record("DATUM_REFERENCE");
    if (std::isfinite(old[0].number)) {
      by_precedence[old[0].number] = trim(file[old[1].id].record("DATUM")[4].text);
    } else if (!file[id].has("DATUM_SYSTEM")) {
      lacks(tolerance, "its kind of datum reference");
    }
  }
  for (const auto& [precedence, letter] : by_precedence) tolerance.datums.push_back(letter);
}

void read_modifier(const std::string& word, PmiTolerance& tolerance) {
  if (word.starts_with("MAXIMUM_MATERIAL") || word.starts_with("LEAST_MATERIAL")) {
    tolerance.material = lower_case(word.substr(0, word.find('_')));
  } else if (word == "COMMON_ZONE") {
    tolerance.common = true;
  } else if (word == "ALL_OVER") {
    tolerance.all_over = true;
  } else if (word != "SEPARATE_REQUIREMENT" && word != "FREE_STATE" && word != "STATISTICAL_TOLERANCE" &&
             word != "REGARDLESS_OF_FEATURE_SIZE") {
    lacks(tolerance, "the modifier " + spoken(word));
  }
}

/// A record of a complex instance, other than its type.
void read_addition(const StepEntities& file, const StepValue& record, PmiTolerance& tolerance) {
  if (record.text == "GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE") {
    read_datum_system(file, record[0], tolerance);
  } else if (record.text == "GEOMETRIC_TOLERANCE_WITH_MODIFIERS") {
    for (const StepValue& modifier : record[0].items) read_modifier(modifier.text, tolerance);
  } else if (record.text == "MODIFIED_GEOMETRIC_TOLERANCE") {
    read_modifier(record[0].text, tolerance);
  } else if (record.text == "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT") {
    tolerance.per = file.measure(record[0].id);
  } else if (record.text != "GEOMETRIC_TOLERANCE" &&
             record.text != "GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT") {
    lacks(tolerance, "a " + spoken(record.text));
  }
}

std::optional<PmiTolerance> geometric_tolerance(const StepEntities& file, const Aspects& aspects,
                                                std::int64_t id) {
  const StepValue& instance = file[id];
  PmiTolerance tolerance{id};
  for (const StepValue& record : instance.items) {
    const auto* known = std::ranges::find_if(zone_types, [&](const Words& words) {
      return record.text == std::string(words.first) + "_TOLERANCE";
    });
    if (known != zone_types.end()) {
      tolerance.type = known->second;
    } else if (instance.items.size() > 1) {
      read_addition(file, record, tolerance);
    }
  }
  if (tolerance.type.empty()) return {};
  if (tolerance.type == "line profile") lacks(tolerance, "the profile of a line");
  const StepValue& head = instance.items.size() > 1 ? instance.record("GEOMETRIC_TOLERANCE") : instance[0];
  tolerance.name = head[0].text;
  tolerance.zone = file.measure(head[2].id);
  tolerance.sides = {aspects.target_of(head[3].id)};
  read_datum_system(file, head[4], tolerance);
  const StepValue& area = instance.record("GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT");
  const bool square = area[0].text == "SQUARE" || (area[0].text == "RECTANGULAR" &&
                                                   std::abs(file.measure(area[1].id) - tolerance.per) < 1e-6);
  if (!area.text.empty() && !square) lacks(tolerance, "a unit area that is not a square");
  if (!std::isfinite(tolerance.zone + tolerance.per)) tolerance.lack = "the model gives it no value";
  return tolerance;
}

void read_zones(const StepEntities& file, std::map<std::int64_t, PmiTolerance>& tolerances) {
  const auto for_each_in = [&](const StepValue& ids, const auto& change) {
    for (const std::int64_t id : ids.references()) {
      if (const auto found = tolerances.find(id); found != tolerances.end()) change(found->second);
    }
  };
  for (const std::int64_t id : file.ending_in("TOLERANCE_ZONE")) {
    const std::string form = lower_case(file[file[id][0][5].id][0][0].text);
    const bool round = form.starts_with("cylindrical") || form == "spherical" ||
                       form == "within a cylinder" || form == "within a circle" || form == "within a sphere";
    for_each_in(file[id][0][4], [&](PmiTolerance& tolerance) { tolerance.round_zone = round; });
  }
  for (const std::int64_t id : file.ending_in("PROJECTED_ZONE_DEFINITION")) {
    for_each_in(file[file[id][0][0].id][0][4], [&](PmiTolerance& tolerance) {
      tolerance.projected = file.measure(file[id][0][3].id);
      if (!(tolerance.projected > 0)) lacks(tolerance, "a projected zone with no length");
    });
  }
  for (const std::int64_t id : file.ending_in("NON_UNIFORM_ZONE_DEFINITION"))
    for_each_in(file[file[id][0][0].id][0][4],
                [](PmiTolerance& tolerance) { lacks(tolerance, "a zone of varying width"); });
  for (const std::int64_t id : file.ending_in("GEOMETRIC_TOLERANCE_RELATIONSHIP")) {
    const StepValue& relation = file[id][0];
    const auto [first, second] = std::pair(tolerances.find(relation[2].id), tolerances.find(relation[3].id));
    if (!lower_case(relation[0].text).starts_with("composite") || first == tolerances.end() ||
        second == tolerances.end())
      continue;
    // Systems differ on which comes first, but the lower segment is always the tighter one.
    (first->second.zone < second->second.zone ? first : second)->second.lower_segment = true;
  }
}

void read_values(const StepEntities& file, std::int64_t representation, PmiTolerance& dimension) {
  for (const std::int64_t id : file[representation][0][1].references()) {
    const StepValue& item = file[id];
    const std::string name = lower_case(
        item.has("REPRESENTATION_ITEM") ? item.record("REPRESENTATION_ITEM")[0].text : item[0][0].text);
    const double value = file.measure(id);
    if (std::isnan(value)) continue;
    (name == "lower limit"   ? dimension.limits[0]
     : name == "upper limit" ? dimension.limits[1]
                             : dimension.nominal) = value;
  }
}

PmiTolerance dimension_at(const StepEntities& file, const Aspects& aspects, std::int64_t id) {
  const auto is_it = [](const StepValue& record) {
    return record.text.ends_with("_SIZE") || record.text.ends_with("_LOCATION");
  };
  const auto found = std::ranges::find_if(file[id].items, is_it);
  const StepValue& record = found == file[id].items.end() ? file[id][0] : *found;
  const bool is_size = record.text.ends_with("_SIZE");
  PmiTolerance dimension{id, record[is_size ? 1 : 0].text};
  if (record.text == "DIMENSIONAL_SIZE_WITH_DATUM_FEATURE") {
    dimension = {.id = id, .name = record[5].text, .sides = {aspects.target_of(id)}};
  } else if (is_size) {
    dimension.sides = {aspects.target_of(record[0].id)};
  } else {
    dimension.sides = {aspects.target_of(record[2].id), aspects.target_of(record[3].id)};
  }
  const std::string name = record.text.starts_with("ANGULAR") ? "angle" : lower_case(dimension.name);
  const auto* known = std::ranges::find(size_types, name, &Words::first);
  dimension.type = known == size_types.end() ? name : std::string(known->second);
  if (known == size_types.end()) lacks(dimension, "a dimension of the kind " + quote(name));
  return dimension;
}

void read_dimensions(const StepEntities& file, const Aspects& aspects, Pmi& pmi) {
  std::map<std::int64_t, std::int64_t> ranges;
  for (const std::int64_t id : file.ending_in("PLUS_MINUS_TOLERANCE"))
    ranges[file[id][0][1].id] = file[id][0][0].id;
  std::map<std::int64_t, std::int64_t> values;
  for (const auto& [id, range] : ranges) values[id] = 0;
  for (const std::int64_t id : file.ending_in("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION"))
    values[file[id][0][0].id] = file[id][0][1].id;
  for (const auto& [id, representation] : values) {
    PmiTolerance dimension = dimension_at(file, aspects, id);
    read_values(file, representation, dimension);
    if (const auto range = ranges.find(id); range != ranges.end()) {
      const StepValue& bounds = file[range->second].record("TOLERANCE_VALUE");
      const auto [one, other] = std::pair(file.measure(bounds[0].id), file.measure(bounds[1].id));
      dimension.deviations = {std::min(one, other), std::max(one, other)};
      const StepValue& fit = file[range->second].record("LIMITS_AND_FITS");
      dimension.fit = fit[0].text + fit[2].text;
      if (dimension.fit.empty() && std::isnan(one + other)) dimension.lack = "the model gives it no value";
    } else if (std::isnan(dimension.limits[0]) && std::isnan(dimension.limits[1])) {
      ++pmi.untoleranced;
      continue;
    }
    pmi.tolerances.push_back(std::move(dimension));
  }
}

}  // namespace

Pmi read_pmi(std::string_view step, std::span<const std::int64_t> face_ids, const PartModel& part) {
  const StepText text(step);
  const StepEntities file(text);
  const Aspects aspects(file, face_ids, part);
  Pmi pmi{.asme = step.find("Y14.") != std::string_view::npos};
  for (const std::int64_t id : file.ending_in("DATUM")) {
    const std::string letter(trim(file[id].record("DATUM")[4].text));
    if (letter.empty()) continue;
    PmiDatum datum = aspects.datum_of(id);
    const auto [known, fresh] = pmi.datums.try_emplace(letter, datum);
    // A letter may be written once for each use.
    if (fresh || datum.target.faces.empty()) continue;
    datum.target.incomplete = datum.target.incomplete || (!known->second.target.faces.empty() &&
                                                          known->second.target.faces != datum.target.faces);
    known->second = std::move(datum);
  }
  read_dimensions(file, aspects, pmi);
  std::map<std::int64_t, PmiTolerance> zones;
  for (const std::int64_t id : file.ending_in("_TOLERANCE")) {
    if (std::optional<PmiTolerance> tolerance = geometric_tolerance(file, aspects, id))
      zones.emplace(id, std::move(*tolerance));
  }
  read_zones(file, zones);
  for (auto& [id, tolerance] : zones) pmi.tolerances.push_back(std::move(tolerance));
  return pmi;
}

}  // namespace twinfleet
