#include "product/supply.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/twin.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "design_file.hpp"
#include "face_edits.hpp"
#include "formats/scan_file.hpp"
#include "inspect_fleets.hpp"
#include "method_versions.hpp"
#include "needed_faces.hpp"
#include "output_folder.hpp"
#include "product/file_pattern.hpp"
#include "product/inspected_parts.hpp"
#include "product/open_product.hpp"
#include "scan/diagnosis.hpp"

namespace twinfleet {
namespace {

bool any_file(const Path& /*path*/) { return true; }

void check_tabled_faces(const PartModel& design, MadePart& part) {
  std::map<std::uint32_t, const MadeFace*> firsts;
  for (const MadeFace& made : part.faces) {
    const PartFace& designed = design.faces[made.face];
    const MadeFace& first = *firsts.try_emplace(designed.group, &made).first->second;
    if (!same_surface(first.surface, made.surface, 1e-3, designed.width))
      throw Error{{.file = part.file,
                   .cause = fmt::format("faces {} and {} of {} are one surface, and their rows differ",
                                        first.face + 1, made.face + 1, quote(part.name)),
                   .remedy = "Measure them as one, and keep one row."}};
    const Vector3 middle = project(designed.surface, designed.centroid);
    if (const double off = std::abs(signed_distance(made.surface, middle)); off > 0.2 * design.size)
      part.findings.emplace_back(
          FindingKind::doubtful_pose,
          fmt::format("face {} is {:.3g} mm from its design, as if in another frame or unit", made.face + 1,
                      off));
  }
}

void add_tabled_parts(const ProductFile& file, std::size_t component, const std::string& file_name,
                      const Path& path, PartPool& pool, const PoolContext& context) {
  const ComponentFiles& files = file.components[component];
  const PartModel& design = files.solid->part();
  Texts unread;
  std::map<std::string, std::vector<std::uint32_t>> traced;
  const auto tabled = read_features_by_part({path, file.encoding}, design, files.part_number,
                                            files.insists_on_number, unread, traced);
  // What a placeholder stands for names a lone part, whatever the table calls it.
  const bool by_file = tabled.size() == 1 && printable(stem_of(path)) != file_name;
  const Vector3 pivot = datum_origin(design, file.product.components[component].datums);
  const double correction = files.thermal.correction();
  const std::string hash = context.hash_of(path);
  for (const auto& [name, faces] : tabled) {
    MadePart part{name.empty() || by_file ? file_name : printable(name), path, files.thermal.findings()};
    part.scale_uncertainty = files.thermal.scale_uncertainty();
    part.source = {std::filesystem::absolute(path), {"", part.name}, hash};
    for (const auto& [face, values] : faces)
      part.faces.push_back(
          {face,
           std::get<Surface>(
               edit_from(design, face,
                         correction == 1 ? values : scaled_values(design, face, values, pivot, correction))
                   .surface)});
    if (!traced[name].empty())
      part.findings.emplace_back(FindingKind::from_boundary, std::string(from_boundary_words), traced[name]);
    check_tabled_faces(design, part);
    pool.shared = name.empty() && !stands_for_many(files.source);
    if (!pool.parts.emplace(part.name, part).second)
      throw Error{{.file = path,
                   .cause = fmt::format("the part {} is in another table too", quote(part.name)),
                   .remedy = "Keep one."}};
  }
  if (!unread.empty())
    context.warn({FindingKind::left_out, printable(fmt::format("{}: columns that are not read: {}",
                                                               path.string(), fmt::join(unread, ", ")))});
}

Fleet fleet_of(const ProductFile& file, std::uint32_t c, const PartPool& pool, Workspace& workspace) {
  const Path& output = workspace.output();
  const ComponentFiles& files = file.components[c];
  const Component& component = file.product.components[c];
  Options options = files.inspection;
  const Path extracted = output / "components" / (safe_file_name(component.name) + ".step");
  if (!files.extracted.empty()) workspace.files().write(extracted, files.extracted);
  options.set("cad", files.extracted.empty() ? files.cad : extracted);
  options.set("output", output / "inspection");
  options.set("part_number", component.name);
  options.set("no_solid", "true");
  for (const std::uint32_t face : component.datums)
    options.values["datums"].push_back(std::to_string(face + 1));
  Fleet fleet{component.name, validate(inspect_command().options, options)};
  for (const auto& [name, part] : pool.parts) fleet.scans.push_back({name, part.file});
  return fleet;
}

void inspect_pools(const ProductFile& file, std::vector<PartPool>& pools, Workspace& workspace) {
  std::vector<Fleet> fleets;
  std::map<std::uint32_t, std::uint32_t> inspected_as;
  const bool has_record = !workspace.prunes() && stamp_of(results_file(workspace.output() / "inspection"));
  for (std::uint32_t c = 0; c < pools.size(); ++c) {
    if (file.components[c].source_kind != SourceKind::scans || (pools[c].parts.empty() && !has_record))
      continue;
    const auto way_of = [&](std::uint32_t k) {
      const ComponentFiles& files = file.components[k];
      return std::tie(files.solid, files.source, files.inspection.values, file.product.components[k].datums);
    };
    const auto twin = std::ranges::find_if(
        inspected_as, [&](const auto& earlier) { return way_of(earlier.first) == way_of(c); });
    inspected_as[c] = twin == inspected_as.end() ? c : twin->second;
    if (inspected_as[c] == c) fleets.push_back(fleet_of(file, c, pools[c], workspace));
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

void read_built_parts(const ProductFile& file, std::vector<PartPool>& pools, Workspace& workspace) {
  Stage stage{"reading", {}};
  std::vector<std::pair<std::size_t, MadePart*>> places;
  const std::string cache_key =
      std::to_string(KeyBuilder().add(built_method).add(product_key(file, workspace.ledger())).key());
  for (std::size_t c = 0; c < pools.size(); ++c) {
    if (file.components[c].source_kind != SourceKind::built) continue;
    for (auto& [name, part] : pools[c].parts) {
      stage.tasks.push_back({.kind = "assemble",
                             .id = fmt::format("built/{}/{}", c, name),
                             .inputs = {part.file},
                             .options = {{{"product", {file.path}}, {"built", {std::to_string(c)}}}},
                             .limits = limits_in(file.components[c].inspection),
                             .cache_key = cache_key});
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
      part->faces =
          unpack(result.tables.front().texts("part").front(), file.components[c].solid->part()).faces;
    }
  }
}

}  // namespace

std::vector<PartPool> list_pools(const ProductFile& file, const PoolContext& context, bool may_be_none) {
  std::vector<PartPool> pools;
  std::vector<Problem> unmatched;
  for (const ComponentFiles& files : file.components) {
    PartPool& pool = pools.emplace_back();
    const SourceKind kind = files.source_kind;
    if (kind == SourceKind::inspected)
      add_earlier_inspection(file, static_cast<std::uint32_t>(pools.size() - 1), pool, context);
    if (kind == SourceKind::none || kind == SourceKind::inspected) continue;
    pool.shared = !stands_for_many(files.source);
    const auto wanted = kind == SourceKind::scans   ? looks_like_scan
                        : kind == SourceKind::built ? is_step_file
                                                    : any_file;
    for (const auto& [name, path] : files_by_name(files.source, wanted)) {
      if (kind == SourceKind::features) {
        add_tabled_parts(file, pools.size() - 1, name, path, pool, context);
      } else if (path != files.cad || pool.shared) {
        pool.parts[name] = {name, path};
      }
    }
    if (pool.parts.empty())
      unmatched.push_back(
          {.file = files.source,
           .cause = "no file is there",
           .remedy = "A path is relative to the product file. Leave it out while nothing is measured."});
  }
  if (!may_be_none && !unmatched.empty() &&
      std::ranges::all_of(pools, [](const PartPool& pool) { return pool.parts.empty(); }))
    throw Error{unmatched.front()};
  for (const Problem& problem : unmatched) context.warn({FindingKind::left_out, describe(problem)});
  return pools;
}

void measure_pools(const ProductFile& file, std::vector<PartPool>& pools, Workspace& workspace) {
  inspect_pools(file, pools, workspace);
  read_built_parts(file, pools, workspace);
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const SourceKind kind = file.components[c].source_kind;
    std::set<Path> files{file.path, file.components[c].cad};
    for (const auto& [name, part] : pools[c].parts)
      files.insert(kind == SourceKind::features || kind == SourceKind::built ? part.file : file.path);
    for (const Path& input : files) workspace.files().add_input(input);
  }
}

TaskResult read_built_task(const Task& task, const ProductFile& file) {
  const PartModel& design = file.components.at(task.options.integer("built")).solid->part();
  return {
      {summary_of({{"part", pack({.faces = matched_faces(design, Solid(task.inputs.front()).part())})}})}};
}

}  // namespace twinfleet
