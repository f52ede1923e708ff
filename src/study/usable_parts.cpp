#include "study/usable_parts.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "study/drawn_forms.hpp"

namespace twinfleet::inline study {

PartsByComponent parts_to_study(const ProductFile& file, std::span<const PartPool> pools,
                                const FindingSink& warn) {
  PartsByComponent chosen;
  for (std::uint32_t c = 0; c < pools.size(); ++c) {
    const std::string& component = file.product.components[c].name;
    std::vector<MadePart> usable;
    std::vector<MadePart> doubtful;
    Texts reasons;
    Texts doubts;
    for (const auto& [name, part] : pools[c].parts) {
      const Texts lacking = file.components[c].allow_unmeasured ? Texts() : lacking_faces(file, c, part);
      const std::string doubt = doubt_in(part.findings);
      if (part.failure() != nullptr || !lacking.empty()) {
        reasons.push_back(fmt::format(
            "{}: {}", name,
            part.failure() == nullptr ? "not measured: " + lacking.front() : part.failure()->message));
      } else {
        (doubt.empty() ? usable : doubtful).push_back(part);
        if (!doubt.empty()) doubts.push_back(fmt::format("{}: {}", name, doubt));
      }
    }
    if (usable.empty()) {
      usable = std::move(doubtful);
    } else {
      reasons.insert(reasons.end(), doubts.begin(), doubts.end());
    }
    if (usable.empty() && !reasons.empty()) {
      throw Error{
          {.file = file.components[c].source,
           .cause = fmt::format("no part of {} can be used; {}", quote(component), reasons.front()),
           .remedy = "Measure the faces that the joints and KCs use, or set `allow_unmeasured = true`."}};
    }
    if (!reasons.empty())
      warn({FindingKind::left_out, fmt::format("the fleet of {} leaves out {}, such as {}", component,
                                               counted(reasons.size(), "part"), reasons.front())});
    chosen.push_back(std::move(usable));
  }
  return chosen;
}

UsableParts usable_parts(const ProductFile& file, const PartsByComponent& chosen) {
  UsableParts parts{std::vector<Texts>(chosen.size()), decltype(parts.surfaces)(chosen.size()),
                    decltype(parts.forms)(chosen.size()), decltype(parts.made)(chosen.size())};
  const Surfaces designed = designed_surfaces(file.product);
  Surfaces surfaces = designed;
  for (std::uint32_t c = 0; c < chosen.size(); ++c) {
    for (const MadePart& part : chosen[c]) {
      put_faces(file, c, part.faces, surfaces);
      put_forms(file, c, part, parts.forms[c].emplace_back());
      parts.names[c].push_back(part.name);
      parts.made[c].push_back(
          {.name = part.name, .findings = part.findings, .scale_uncertainty = part.scale_uncertainty});
      parts.surfaces[c].push_back(std::exchange(surfaces[c], designed[c]));
    }
  }
  return parts;
}

std::vector<Variation> variations_of(const ProductFile& file, const UsableParts& parts) {
  std::vector<Variation> kept;
  std::vector<std::size_t> places;
  for (Variation variation : file.variations) {
    places.push_back(kept.size());
    if (variation.is_drawn && !parts.names[variation.faces.front().component].empty()) continue;
    if (variation.bonus) variation.bonus->size = places[variation.bonus->size];
    kept.push_back(std::move(variation));
  }
  return kept;
}

Study make_study(const ProductFile& file, const UsableParts& parts, FleetDraw fleet_draw) {
  Study study{file.product, variations_of(file, parts), {}, fleet_draw};
  std::ranges::copy_if(file.chains, std::back_inserter(study.chains),
                       [&](const DatumChain& chain) { return parts.names[chain.face.component].empty(); });
  std::vector<FaceId> faces;
  for (std::uint32_t c = 0; c < parts.surfaces.size(); ++c) {
    if (parts.surfaces[c].empty()) continue;
    if (faces.empty()) faces = faces_that_matter(file.plan);
    study.fleets.push_back(learn_fleet(file.product, c, faces, parts.surfaces[c], study.variations));
  }
  std::vector<std::vector<FormedPart>> fleets(parts.surfaces.size());
  const Surfaces designed = designed_surfaces(file.product);
  std::vector<std::vector<Forms>> drawn(fleets.size());
  for (std::uint32_t c = 0; c < fleets.size(); ++c) {
    if (parts.surfaces[c].empty()) drawn[c] = draw_forms(file, c);
    for (const Forms& forms : drawn[c]) fleets[c].push_back({&designed[c], &forms});
    for (std::size_t p = 0; p < parts.surfaces[c].size(); ++p)
      fleets[c].push_back({&parts.surfaces[c][p], &parts.forms[c][p]});
  }
  study.forms = make_form_pool(file.plan, fleets, study.variations);
  return study;
}

std::size_t UsableParts::smallest_fleet() const {
  std::size_t smallest = 0;
  for (const Texts& fleet : names) {
    if (!fleet.empty() && (smallest == 0 || fleet.size() < smallest)) smallest = fleet.size();
  }
  return smallest;
}

void refuse_pointless(const ProductFile& file) {
  if (file.plan.fit() == 0 && !file.plan.may_jam())
    throw Error{{.file = file.path, .cause = "it has no KC to study", .remedy = "Add a [[kc]]."}};
  const auto is_measured = [](const ComponentFiles& files) { return files.source_kind != SourceKind::none; };
  const auto is_cut = [&](const MachinedFace& face) {
    return file.product.components[face.component].machining_sigma > 0;
  };
  if (file.variations.empty() && file.form_tolerances.empty() && file.plan.floating_ways == 0 &&
      std::ranges::none_of(file.components, is_measured) && std::ranges::none_of(file.plan.machined, is_cut))
    throw Error{{.file = file.path,
                 .cause = "nothing in it varies",
                 .remedy = "Add a [[variation]], a component's `plan`, or measurements of a fleet."}};
}

}  // namespace twinfleet::inline study
