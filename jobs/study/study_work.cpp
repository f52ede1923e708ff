#include "study/study_work.hpp"

#include <fmt/format.h>

#include "core/files.hpp"
#include "core/text.hpp"
#include "engine/wire.hpp"
#include "method_versions.hpp"
#include "product/open_product.hpp"

namespace twinfleet {
namespace {}  // namespace

std::string pack_pools(const ProductFile& file, std::span<const PartPool> pools, const FindingSink& warn) {
  TaskResult packed;
  for (std::uint32_t c = 0; c < pools.size(); ++c) {
    const std::string& component = file.product.components[c].name;
    Texts usable;
    Texts doubtful;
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
        (doubt.empty() ? usable : doubtful).push_back(pack(part));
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
    packed.tables.push_back({"", {{"", "", "", std::move(usable)}}});
  }
  return encode(packed);
}

UsableParts unpack_pools(const ProductFile& file, std::string_view bytes) {
  const std::vector<Table> tables = decode_result(bytes).tables;
  UsableParts parts{std::vector<Texts>(tables.size()), decltype(parts.surfaces)(tables.size()),
                    decltype(parts.forms)(tables.size()), decltype(parts.made)(tables.size())};
  const Surfaces designed = designed_surfaces(file.product);
  Surfaces surfaces = designed;
  for (std::uint32_t c = 0; c < tables.size(); ++c) {
    for (const std::string& packed : tables[c].texts("")) {
      const MadePart part = unpack(packed, file.components.at(c).solid->part());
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

Study make_study(const ProductFile& file, const UsableParts& parts, bool fitted) {
  Study study{file.product, file.variations, {}, fitted};
  std::vector<FaceId> faces;
  for (std::uint32_t c = 0; c < parts.surfaces.size(); ++c) {
    if (parts.surfaces[c].empty()) continue;
    if (faces.empty()) faces = faces_that_matter(file.plan);
    study.fleets.push_back(learn_fleet(file.product, c, faces, parts.surfaces[c], file.variations));
  }
  std::vector<std::vector<FormedPart>> fleets(parts.surfaces.size());
  for (std::size_t c = 0; c < fleets.size(); ++c) {
    for (std::size_t p = 0; p < parts.surfaces[c].size(); ++p)
      fleets[c].push_back({&parts.surfaces[c][p], &parts.forms[c][p]});
  }
  study.forms = make_form_pool(file.plan, fleets, file.variations);
  return study;
}

StudyRun::StudyRun(const ProductFile& file, const Options& options, std::string_view packed_parts,
                   Workspace& workspace)
    : options_(options),
      parts_(workspace.output() / fmt::format("made-parts{}", draft_suffix)),
      workspace_(workspace) {
  write_file(parts_, packed_parts);
  KeyBuilder key =
      KeyBuilder().add(study_method).add(product_key(file, workspace.ledger())).add(hash_bytes(packed_parts));
  options_.set("key", std::to_string(key.add(options.text("seed")).add(options.text("fleet")).key()));
  options_.set("parts", parts_);
}

StudyRun::~StudyRun() {
  std::error_code left_behind;
  std::filesystem::remove(parts_, left_behind);
}

std::vector<TaskStatus> StudyRun::run(std::string name, std::span<const Options> steps) {
  Stage stage{std::move(name), {}};
  for (const Options& step : steps) {
    Task& task = stage.tasks.emplace_back(Task{.kind = "study",
                                               .id = step.text("step") + ' ' + step.text("index"),
                                               .options = options_,
                                               .cost = step.text("step") == "block" ? 1.0 : 2.0,
                                               .limits = limits_in(options_)});
    KeyBuilder cache_key = KeyBuilder().add(options_.text("key"));
    for (const auto& [key, values] : step.values)
      cache_key.add(key).add((task.options.values[key] = values).front());
    task.cache_key = std::to_string(cache_key.key());
  }
  std::int64_t fresh = 0;
  std::vector<TaskStatus> statuses = workspace_.run_counted(stage, fresh);
  for (const TaskStatus& status : statuses) {
    if (status.failure) throw Error{*status.failure};
    results_.add(status.key);
  }
  return statuses;
}

std::vector<Table> StudyRun::tables_of(const TaskStatus& status) const {
  return workspace_.ledger().result_of(status).tables;
}

}  // namespace twinfleet
