#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/readers.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

using KeywordAndType = std::pair<std::string_view, std::string_view>;

constexpr auto zone_types = std::to_array<KeywordAndType>({{"ANGULARITY_TOLERANCE", "angularity"},
                                                           {"CIRCULAR_RUNOUT_TOLERANCE", "circular-runout"},
                                                           {"COAXIALITY_TOLERANCE", "coaxiality"},
                                                           {"CONCENTRICITY_TOLERANCE", "coaxiality"},
                                                           {"CYLINDRICITY_TOLERANCE", "cylindricity"},
                                                           {"FLATNESS_TOLERANCE", "flatness"},
                                                           {"LINE_PROFILE_TOLERANCE", "line-profile"},
                                                           {"PARALLELISM_TOLERANCE", "parallelism"},
                                                           {"PERPENDICULARITY_TOLERANCE", "perpendicularity"},
                                                           {"POSITION_TOLERANCE", "position"},
                                                           {"ROUNDNESS_TOLERANCE", "roundness"},
                                                           {"STRAIGHTNESS_TOLERANCE", "straightness"},
                                                           {"SURFACE_PROFILE_TOLERANCE", "profile"},
                                                           {"SYMMETRY_TOLERANCE", "symmetry"},
                                                           {"TOTAL_RUNOUT_TOLERANCE", "total-runout"}});

constexpr auto zone_modifiers =
    std::to_array<ModifierMeaning>({{"maximum material requirement", "material", R"("maximum")"},
                                    {"maximum material condition", "material", R"("maximum")"},
                                    {"least material requirement", "material", R"("least")"},
                                    {"least material condition", "material", R"("least")"},
                                    {"regardless of feature size"},
                                    {"common zone", "common", "true"},
                                    {"combined zone", "common", "true"},
                                    {"separate requirement", "simultaneous", "false"},
                                    {"free state", "free_state", "true"},
                                    {"tangent plane", "tangent_plane", "true"},
                                    {"associated tangent feature", "tangent_plane", "true"},
                                    {"associated least square feature", "method", R"("least-squares")"},
                                    {.name = "statistical tolerance", .remark = statistical_remark}});

/// "(M)", "(L)" or nothing.
std::string datum_modifier(const StepEntities& file, const StepValue& modifier, PmiTolerance& tolerance) {
  const std::string word = spoken(modifier.items.empty() ? modifier.text : modifier[0].text);
  if (word.starts_with("maximum material")) return "(M)";
  if (word.starts_with("least material")) return "(L)";
  if (modifier.id != 0) {
    tolerance.lacks(
        fmt::format("the datum modifier {} with a value", quote(spoken(file[modifier.id][0][0].text))));
  } else if (word == "free state") {
    tolerance.modifiers["free_state"] = "true";
  } else if (word != "regardless of feature size") {
    tolerance.lacks("the datum modifier " + quote(word));
  }
  return "";
}

/// A compartment of a datum system, or an element of a common datum.
std::string datum_reference(const StepEntities& file, std::int64_t id, PmiTolerance& tolerance, bool nested) {
  const StepValue& reference = file[id][0];
  std::vector<std::string> letters;
  for (const std::int64_t base : reference[4].references()) {
    letters.push_back(file[base].has("DATUM") || nested ? datum_letter(file[base])
                                                        : datum_reference(file, base, tolerance, true));
  }
  if (letters.empty() || std::ranges::any_of(letters, &std::string::empty))
    tolerance.lacks("a datum that has no letter");
  std::string text = fmt::format("{}", fmt::join(letters, "-"));
  for (const StepValue& modifier : reference[5].items) text += datum_modifier(file, modifier, tolerance);
  return text;
}

void read_datum_system(const StepEntities& file, const StepValue& systems, PmiTolerance& tolerance) {
  std::map<double, std::string> by_precedence;
  for (const std::int64_t id : systems.references()) {
    if (!tolerance.datums.empty()) tolerance.lacks("a second datum system");
    for (const std::int64_t compartment : file[id].record("DATUM_SYSTEM")[4].references())
      tolerance.datums.push_back(datum_reference(file, compartment, tolerance, false));
    // The way of files from before AP242.
    const StepValue& old = file[id][0];
    if ((old.text == "DATUM_REFERENCE" || old.text == "REFERENCED_MODIFIED_DATUM") &&
        std::isfinite(old[0].number)) {
      by_precedence[old[0].number] = datum_letter(file[old[1].id]) +
                                     (old.items.size() > 2 ? datum_modifier(file, old[2], tolerance) : "");
    } else if (!file[id].has("DATUM_SYSTEM")) {
      tolerance.lacks("its kind of datum reference");
    }
  }
  for (const auto& [precedence, letter] : by_precedence) tolerance.datums.push_back(letter);
}

void read_zone_modifier(const StepValue& modifier, PmiTolerance& tolerance) {
  const std::string word = spoken(modifier.text);
  const std::string& type = tolerance.type;
  // These say no more than the type does.
  const bool implied = (word == "any cross section" && (type == "roundness" || type == "circular-runout")) ||
                       (word == "line element" && (type == "straightness" || type == "line-profile")) ||
                       (word == "minor diameter" && tolerance.sides.front().by_thread);
  if (word == "all over") {
    tolerance.all_over = true;
  } else if (!implied) {
    apply_modifier(zone_modifiers, word, tolerance);
  }
}

void read_unit_area(const StepEntities& file, const StepValue& record, PmiTolerance& tolerance) {
  const std::string& shape = record[0].text;
  tolerance.per_circle = shape == "CIRCULAR";
  if (shape == "RECTANGULAR") tolerance.per[1] = file.measure(record[1].id);
  if (shape != "CIRCULAR" && shape != "RECTANGULAR" && shape != "SQUARE")
    tolerance.lacks("the unit area " + quote(spoken(shape)));
}

/// A record of a complex instance, other than its head and its type.
void read_addition(const StepEntities& file, const StepValue& record, PmiTolerance& tolerance) {
  std::size_t attributes = 1;
  if (record.text == "GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE") {
    read_datum_system(file, record[0], tolerance);
  } else if (record.text == "GEOMETRIC_TOLERANCE_WITH_MODIFIERS") {
    for (const StepValue& modifier : record[0].items) read_zone_modifier(modifier, tolerance);
  } else if (record.text == "MODIFIED_GEOMETRIC_TOLERANCE") {
    read_zone_modifier(record[0], tolerance);
  } else if (record.text == "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT") {
    tolerance.per[0] = file.measure(record[0].id);
  } else if (record.text == "GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT") {
    read_unit_area(file, record, tolerance);
    attributes = 2;
  } else if (record.text == "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE") {
    tolerance.displacement = file.measure(record[0].id);
    if (std::isnan(tolerance.displacement)) tolerance.lacks("an unequally disposed zone with no value");
  } else {
    tolerance.lacks("a " + spoken(record.text));
  }
  if (record.items.size() > attributes) tolerance.lacks("a further attribute of a " + spoken(record.text));
}

const StepValue& head_of_tolerance(const StepValue& instance) {
  return instance.items.size() > 1 ? instance.record("GEOMETRIC_TOLERANCE") : instance[0];
}

PmiTolerance geometric_tolerance(const StepEntities& file, const Aspects& aspects, std::int64_t id) {
  const StepValue& instance = file[id];
  const StepValue& head = head_of_tolerance(instance);
  PmiTolerance tolerance{.id = id,
                         .name = head[0].text,
                         .sides = {aspects.target_of(head[3].id)},
                         .has_zone = true,
                         .zone = file.measure(head[2].id)};
  const auto* kind = std::ranges::find_if(
      zone_types, [&](const KeywordAndType& known) { return instance.has(known.first); });
  const bool known = kind != zone_types.end();
  tolerance.type = known ? std::string(kind->second) : spoken(instance.items.back().text);
  if (!known) tolerance.lacks("a tolerance of the kind " + quote(tolerance.type));
  for (const StepValue& record : instance.items) {
    if (&record != &head && known && record.text != kind->first) read_addition(file, record, tolerance);
  }
  read_datum_system(file, head[4], tolerance);
  if (head.items.size() > (head[4].references().empty() ? 4 : 5) && !head.items.back().is_empty())
    tolerance.lacks("a further attribute of a " + spoken(head.text));
  if (known && !std::isfinite(tolerance.zone + tolerance.per[0] + tolerance.per[1]))
    tolerance.why_missing = "the model gives it no value";
  return tolerance;
}

}  // namespace

void read_geometric_tolerances(const StepEntities& file, const Aspects& aspects, Pmi& pmi) {
  PmiZones zones;
  for (const std::string_view keyword :
       {"_TOLERANCE", "GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE", "GEOMETRIC_TOLERANCE_WITH_MODIFIERS",
        "GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      const StepValue& head = head_of_tolerance(file[id]);
      // A plus-minus tolerance, say, has no aspect.
      const bool is_geometric =
          head.items.size() >= 4 || std::ranges::any_of(zone_types, [&](const KeywordAndType& kind) {
            return file[id].has(kind.first);
          });
      if (is_geometric && !zones.contains(id) && !aspects.is_foreign(head[3].id))
        zones.emplace(id, geometric_tolerance(file, aspects, id));
    }
  }
  read_zones(file, aspects, zones);
  for (auto& [id, tolerance] : zones) pmi.tolerances.push_back(std::move(tolerance));
}

}  // namespace twinfleet::inline cad
