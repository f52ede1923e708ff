#include "batch/inspected_parts.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <set>
#include "assembly/twin.hpp"
#include "batch/output_folder.hpp"
#include "batch/record/scan_results.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/face_edits.hpp"
#include "io/form_file.hpp"
#include "io/form_solids.hpp"
#include "io/results.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline batch {

namespace {

void add_inspected_face(const Table& features, std::size_t row, const PartModel& design, MadePart& part) {
  const auto face = static_cast<std::uint32_t>(features.integers("face")[row] - 1);
  if (face >= design.faces.size() ||
      features.texts("type")[row] != name_of(design.faces[face].surface.type)) {
    throw Error{{.file = part.file,
                 .cause = fmt::format("it was inspected against a design with another face {}", face + 1),
                 .remedy = "Inspect it against the component's CAD file."}};
  }
  if (!has_estimate(face_status_named(features.texts("status")[row]).value_or(FaceStatus::not_seen)) ||
      design.faces[face].surface.type == SurfaceType::freeform)
    return;
  FaceValues values;
  for (const std::string_view key : edit_keys) {
    if (key != "offset" && std::isfinite(features.numbers(key)[row]))
      values[std::string(key)] = features.numbers(key)[row];
  }
  part.faces.push_back({face, std::get<Surface>(edit_from(design, face, values).surface)});
}

void add_uncertainties(const Table& parameters, MadePart& part) {
  for (std::size_t row = 0; row < parameters.rows(); ++row) {
    const auto made =
        std::ranges::lower_bound(part.faces, parameters.integers("face")[row] - 1, {}, &MadeFace::face);
    const std::string& name = parameters.texts("parameter")[row];
    if (made == part.faces.end() || made->face + 1 != parameters.integers("face")[row] || name == "angle")
      continue;
    double& most = name == "tilt"               ? made->uncertainty.tilt
                   : name.starts_with("radius") ? made->uncertainty.size
                                                : made->uncertainty.place;
    most = std::fmax(most, parameters.numbers("fit_uncertainty")[row] * (name == "tilt" ? degree : 1));
  }
}

/// Those that meet another part, or that a KC reads.
std::set<std::int64_t> faces_whose_form_counts(const AssemblyPlan& plan, std::uint32_t component) {
  std::set<std::int64_t> faces;
  const auto add = [&](FaceId id) {
    if (id.component == component) faces.insert(id.face);
  };
  for (const Joint& joint : plan.product.joints) {
    if (feels_form(joint)) std::ranges::for_each(std::array{joint.face(0), joint.face(1)}, add);
  }
  for (const Fill& fill : plan.fills) std::ranges::for_each(std::array{fill.target, fill.face.id()}, add);
  for (const Measurand& kc : plan.product.kcs) {
    for (const FaceId id : kc.ids) add(plan.product.leader_of(id));
  }
  return faces;
}

void add_forms(const Table& forms, const std::set<std::int64_t>& faces, const Path& folder,
               MadePart& part) try {
  if (std::ranges::none_of(forms.integers("face"),
                           [&](std::int64_t number) { return faces.contains(number - 1); }))
    return;
  part.forms = read_forms(form_files(folder).front());
  std::erase_if(part.forms, [&](const MeasuredForm& form) { return !faces.contains(form.face); });
} catch (const Error& error) {
  part.findings.emplace_back(FindingKind::failed, describe(error.problem()));
}

/// The component's expansion wins over the one that the part was inspected with, and the part's own
/// temperature over the component's.
void correct_for_temperature(const StoredScan& scan, const ProductFile& file, std::uint32_t component,
                             MadePart& part) {
  const Thermal& stated = file.components[component].thermal;
  const Thermal applied{.temperature = scan.temperature, .expansion = scan.expansion};
  const Thermal wanted = std::isnan(stated.expansion) ? applied : stated.at(scan.temperature);
  part.scale_uncertainty = std::isnan(stated.expansion) ? scan.scale_uncertainty : wanted.scale_uncertainty();
  std::ranges::copy(wanted.findings(), std::back_inserter(part.findings));
  const double factor = wanted.correction() / applied.correction();
  if (factor == 1) return;
  const Vector3 pivot =
      datum_origin(file.components[component].solid->part(), file.product.components[component].datums);
  for (MadeFace& made : part.faces) made.surface = scaled(made.surface, pivot, factor);
  for (MeasuredForm& form : part.forms) form.surface.element = scaled(form.surface.element, pivot, factor);
}

/// The measured faces lie in the frame of the inspection's datums, whichever the product names.
void require_same_datums(const Table& options, const std::string& part_number, const ProductFile& file,
                         std::uint32_t component) {
  const ComponentFiles& files = file.components[component];
  const PartModel& design = files.solid->part();
  const std::vector<std::uint32_t>& wanted = file.product.components[component].datums;
  Texts used;
  for (std::size_t row = 0; row < options.rows(); ++row) {
    if (options.texts("part_number")[row] == part_number && options.texts("key")[row] == "datums")
      used.push_back(options.texts("value")[row]);
  }
  const auto group = [&](std::uint32_t face) { return design.faces[face].group; };
  if (wanted.empty() || std::ranges::equal(wanted, read_datums(used, files.cad, design), {}, group, group))
    return;
  throw Error{{.file = files.source,
               .cause = fmt::format(
                   "{} was inspected {}, and the product names others", quote(part_number),
                   !used.empty() ? fmt::format("on the datums {}", fmt::join(used, ", ")) : "with no datums"),
               .remedy = "Give both the same `datums`, or leave the component's out."}};
}

}  // namespace

void add_inspected(const InspectionRecord& record, const StoredDesign& design,
                   const std::function<bool(const StoredScan&)>& wanted, const ProductFile& file,
                   std::uint32_t component, PartPool& pool, const HashOf& hash_of) {
  StoredScanTables stored(record, {"features", "parameters", "forms", "scan_findings"});
  const std::set<std::int64_t> formed = faces_whose_form_counts(file.plan, component);
  const std::string design_change = design.change_in_inputs({"targets"}, hash_of);
  const Path folder = std::filesystem::absolute(results_file(record.folder)).parent_path().lexically_normal();
  for (const StoredScan& scan : design.scans) {
    if (!scan.counts || !wanted(scan)) continue;
    MadePart& part =
        pool.parts[scan.name.part] = {.name = scan.name.part,
                                      .file = scan.path,
                                      .source = {folder, scan.name, scan.hash, scan.result_key()}};
    if (const std::string change = why_out_of_date(scan, design.settings.design_key, design_change, hash_of);
        !change.empty()) {
      part.findings = {out_of_date_finding(change)};
      continue;
    }
    const std::vector<Table> tables = stored.of(scan);
    part.findings = lasting_findings(tables);
    for (const Table& table : tables) {
      for (std::size_t row = 0; table.name == "features" && row < table.rows(); ++row)
        add_inspected_face(table, row, file.components[component].solid->part(), part);
    }
    if (const Table* parameters = find_table(tables, "parameters")) add_uncertainties(*parameters, part);
    if (const Table* forms = find_table(tables, "forms"))
      add_forms(*forms, formed, part_folder(folder, scan.name), part);
    if (!scan.failed) correct_for_temperature(scan, file, component, part);
  }
}

void add_earlier_inspection(const ProductFile& file, std::uint32_t component, PartPool& pool,
                            const PoolContext& context) {
  const ComponentFiles& files = file.components[component];
  (void)read_results(files.source, Texts{""});  // It says what is wrong with the folder.
  const InspectionRecord record = read_inspection_record(files.source);
  const std::string hash =
      hash_text(files.extracted.empty() ? digest_of(files.cad).hash : hash_bytes(files.extracted));
  Texts numbers;
  for (const StoredDesign& design : record.designs) {
    if (std::ranges::count(rows_where(design.inputs, "role", "cad").texts("hash"), hash) > 0)
      numbers.push_back(design.part_number);
  }
  auto named = std::ranges::find(numbers, files.part_number);
  if (named == numbers.end()) named = std::ranges::find(numbers, name_key(files.part_number), name_key);
  if ((numbers.size() != 1 || files.insists_on_number) && named == numbers.end()) {
    throw Error{{.file = files.source,
                 .cause = fmt::format("{} part numbers here were inspected against {} as it is now",
                                      numbers.size(), printable(files.cad.string())),
                 .remedy = numbers.empty() ? "Inspect the scans against that file."
                                           : fmt::format("Choose one with `part_number`: {}.",
                                                         fmt::join(numbers, ", "))}};
  }
  const std::string number = numbers.size() == 1 ? numbers.front() : *named;
  const StoredDesign& design = *record.design(number);
  require_same_datums(design.options, number, file, component);
  if (files.form && stored_results(files.source, Texts{"forms"}, {0, 0}).tables.empty())
    context.warn({FindingKind::product,
                  describe({.file = files.source,
                            .cause = fmt::format("it was inspected without {}, so its faces stay ideal",
                                                 option("form"))})});
  add_inspected(
      record, design, [](const StoredScan&) { return true; }, file, component, pool, context.hash_of);
}

}  // namespace twinfleet::inline batch
