#include "batch/list_pools.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/twin.hpp"
#include "batch/inspected_parts.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "io/design_file.hpp"
#include "io/face_edits.hpp"
#include "io/file_pattern.hpp"
#include "scan/diagnosis.hpp"

namespace twinfleet::inline batch {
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

}  // namespace twinfleet::inline batch
