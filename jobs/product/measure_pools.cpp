#include "batch/inspected_parts.hpp"
#include "batch/method_versions.hpp"
#include "batch/record/fleet.hpp"
#include "inspect/stages.hpp"
#include "io/file_pattern.hpp"
#include "io/tables/needed_faces.hpp"
#include "product/open_product.hpp"

namespace twinfleet {
namespace {

Fleet fleet_of(const ProductFile& file, std::uint32_t c, const PartPool& pool, const ProductOptions& options,
               Workspace& workspace) {
  const ComponentFiles& files = file.components[c];
  const Component& component = file.product.components[c];
  const Path extracted = workspace.output() / "components" / (safe_file_name(component.name) + ".step");
  if (!files.extracted.empty()) workspace.files().write(extracted, files.extracted);
  const auto if_known = [](double value) { return std::isnan(value) ? std::nullopt : std::optional(value); };
  Fleet fleet{component.name,
              {.design = {.path = files.extracted.empty() ? files.cad : extracted,
                          .part_number = component.name,
                          .encoding = options.encoding},
               .output = workspace.output() / "inspection",
               .model = files.model,
               .expansion = if_known(files.thermal.expansion),
               .temperature = if_known(files.thermal.temperature),
               .units = files.units,
               .form = files.form,
               .no_solid = true,
               .limits = options.limits}};
  for (const std::uint32_t face : component.datums) fleet.options.datums.push_back(std::to_string(face + 1));
  for (const auto& [name, part] : pool.parts) fleet.scans.push_back({{name, part.file}});
  return fleet;
}

void inspect_pools(const ProductFile& file, std::vector<PartPool>& pools, const ProductOptions& options,
                   Workspace& workspace) {
  std::vector<Fleet> fleets;
  std::map<std::uint32_t, std::uint32_t> inspected_as;
  const bool has_record = !workspace.prunes() && stamp_of(results_file(workspace.output() / "inspection"));
  for (std::uint32_t c = 0; c < pools.size(); ++c) {
    if (file.components[c].source_kind != SourceKind::scans || (pools[c].parts.empty() && !has_record))
      continue;
    const auto way_of = [&](std::uint32_t k) {
      const ComponentFiles& files = file.components[k];
      return std::tuple(
          files.solid, files.source, file.product.components[k].datums,
          packed(files.units, files.model, files.form, files.thermal.expansion, files.thermal.temperature));
    };
    const auto twin = std::ranges::find_if(
        inspected_as, [&](const auto& earlier) { return way_of(earlier.first) == way_of(c); });
    inspected_as[c] = twin == inspected_as.end() ? c : twin->second;
    if (inspected_as[c] == c) fleets.push_back(fleet_of(file, c, pools[c], options, workspace));
  }
  if (fleets.empty()) return;
  for (Fleet& fleet : fleets) {
    FaceNeeds needs;
    const PartModel* design = nullptr;
    for (const auto& [c, first] : inspected_as) {
      if (file.product.components[first].name != fleet.part_number) continue;
      design = &file.components[c].solid->part();
      for (const auto& [face, names] : needs_of(file.plan, c)) {
        for (const std::string& name : names) add_need(needs, *design, face, name);
      }
    }
    if (design != nullptr) fleet.needed = needed_table(needs, *design);
  }
  Workspace inner(workspace.output() / "inspection", workspace.resuming(), workspace.job());
  const Report report = inner.run_to_end([&] { return inspect_fleets(std::move(fleets), "inspect", inner); });
  for (const std::string& line : split(trim(report.text), '\n')) workspace.job().console.note(line);
  const InspectionRecord record = read_inspection_record(inner.output());
  for (const auto& [c, first] : inspected_as) {
    const Path& pattern = file.components[c].source;
    const std::map<std::string, MadePart> listed = std::exchange(pools[c].parts, {});
    const auto is_wanted = [&](const StoredScan& scan) {
      if (listed.contains(scan.name.part)) return true;
      return !scan.failed && !stamp_of(scan.path) && fits_pattern(pattern, scan.path);
    };
    add_inspected(record, *record.design(file.product.components[first].name), is_wanted, file, c, pools[c],
                  inner.hasher());
  }
}

MadePart match_built_faces(const Task& task, const Path& product, std::size_t component) {
  return {.faces = matched_faces(kept_product(product).components.at(component).solid->part(),
                                 Solid(task.inputs.front()).part())};
}

const TaskKind matching_faces{"match faces", match_built_faces};

void read_built_parts(const ProductFile& file, std::vector<PartPool>& pools, const TaskLimits& limits,
                      Workspace& workspace) {
  Stage stage{"reading", {}};
  std::vector<std::pair<std::size_t, MadePart*>> places;
  const std::string cache_key =
      std::to_string(KeyBuilder().add(built_method).add(product_key(file, workspace.ledger())).key());
  for (std::size_t c = 0; c < pools.size(); ++c) {
    if (file.components[c].source_kind != SourceKind::built) continue;
    for (auto& [name, part] : pools[c].parts) {
      stage.tasks.push_back(matching_faces({.id = fmt::format("built/{}/{}", c, name),
                                            .inputs = {part.file},
                                            .limits = limits,
                                            .cache_key = cache_key},
                                           file.path, c));
      places.emplace_back(c, &part);
    }
  }
  const std::vector<TaskStatus> statuses = workspace.run(stage);
  for (std::size_t k = 0; k < places.size(); ++k) {
    const TaskResult result = workspace.ledger().result_of(statuses[k]);
    const auto [c, part] = places[k];
    part->source = {std::filesystem::absolute(part->file),
                    {"", part->name},
                    hash_text(workspace.ledger().known_hash(part->file))};
    if (result.failure) {
      part->findings.emplace_back(FindingKind::failed, message_of(*result.failure));
    } else {
      part->faces = matching_faces.value_in(result).faces;
    }
  }
}

}  // namespace

void measure_pools(const ProductFile& file, std::vector<PartPool>& pools, const ProductOptions& options,
                   Workspace& workspace) {
  inspect_pools(file, pools, options, workspace);
  read_built_parts(file, pools, options.limits.for_task(), workspace);
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const SourceKind kind = file.components[c].source_kind;
    std::set<Path> files{file.path, file.components[c].cad};
    for (const auto& [name, part] : pools[c].parts)
      files.insert(kind == SourceKind::features || kind == SourceKind::built ? part.file : file.path);
    for (const Path& input : files) workspace.files().add_input(input);
  }
}

}  // namespace twinfleet
