#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/readers.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

void read_model_datums(const StepEntities& file, const Aspects& aspects, Pmi& pmi) {
  for (const std::int64_t id : file.ending_in("DATUM")) {
    const std::string letter = datum_letter(file[id]);
    if (letter.empty() || aspects.is_foreign(id)) continue;
    const PmiDatum datum = aspects.datum_of(id);
    PmiDatum& known = pmi.datums.try_emplace(letter, datum).first->second;
    // A letter may be written once for each use, or for each target.
    if (datum.faces.empty() && datum.targets.empty()) continue;
    if (known.faces.empty() && known.targets.empty()) known = datum;
    if (!datum.why_missing.empty()) known.why_missing = datum.why_missing;
    for (const PmiArea& target : datum.targets) {
      if (std::ranges::count(known.targets, target) == 0) known.targets.push_back(target);
    }
    if (known.targets.empty() && known.faces != datum.faces)
      known.why_missing = "the model gives this letter to several features";
  }
}

/// Free text on a tolerance may narrow its meaning, so whoever checks the plan must see it.
void remark_on_text(const StepEntities& file, const Aspects& aspects, PmiTolerance& tolerance) {
  for (const std::int64_t representation : aspects.properties_of(tolerance.id)) {
    std::string text;
    for (const std::int64_t item : file[representation][0][1].references())
      text += file[item].record("DESCRIPTIVE_REPRESENTATION_ITEM")[1].text + ' ';
    if (!trim(text).empty())
      tolerance.remarks.push_back(fmt::format("its text {} is not interpreted", quote(trim(text))));
  }
}

}  // namespace

std::string datum_letter(const StepValue& instance) {
  const StepValue& record = instance.record("DATUM");
  return record.items.empty() ? "" : std::string(trim(record.items.back().text));
}

void apply_modifier(std::span<const ModifierMeaning> meanings, std::string_view name,
                    PmiTolerance& tolerance) {
  const auto meaning = std::ranges::find(meanings, name, &ModifierMeaning::name);
  if (meaning == meanings.end()) return tolerance.lacks("the modifier " + quote(name));
  if (!meaning->remark.empty()) tolerance.remarks.emplace_back(meaning->remark);
  if (meaning->key.empty()) return;
  if (tolerance.modifiers.try_emplace(std::string(meaning->key), meaning->value).first->second !=
      meaning->value)
    tolerance.lacks(fmt::format("the modifier {} beside another of its kind", quote(name)));
}

Pmi read_pmi(std::string_view step, std::span<const std::int64_t> face_ids, const PartModel& part,
             const PmiScope& scope) {
  const StepText text(step);
  const StepEntities file(text);
  const Aspects aspects(file, face_ids, part, scope);
  Pmi pmi;
  read_notes(file, aspects, pmi);
  read_model_datums(file, aspects, pmi);
  read_dimensions(file, aspects, pmi);
  read_geometric_tolerances(file, aspects, pmi);
  for (PmiTolerance& tolerance : pmi.tolerances) remark_on_text(file, aspects, tolerance);
  return pmi;
}

}  // namespace twinfleet::inline cad
