#include "product/inspected_parts.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <set>
#include "core/names.hpp"
#include "core/text.hpp"
#include "face_edits.hpp"
#include "form/form_file.hpp"
#include "form/form_solids.hpp"
#include "inspect_task.hpp"
#include "output_folder.hpp"

namespace twinfleet {

namespace {

/// Calls `visit` with each row of a part number, and the part that it is about.
template <class Visit>
void for_each_row(const Table& table, const std::string& part_number, Supply& supply, const Visit& visit) {
  const Texts& numbers = table.texts("part_number");
  const Texts& parts = table.texts("part");
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (numbers[row] == part_number) visit(row, supply.parts[parts[row]]);
  }
}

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

void add_inspected_parts(const Document& results, const std::string& part_number, const PartModel& design,
                         Supply& supply) {
  const Table& scans = results.table("scans");
  for_each_row(scans, part_number, supply, [&](std::size_t row, MadePart& part) {
    part.name = scans.texts("part")[row];
    if (part.file.empty()) part.file = scans.texts("path")[row];
  });
  const Table& parts = results.table("parts");
  for_each_row(parts, part_number, supply, [&](std::size_t row, MadePart& part) {
    (parts.texts("status")[row] == "failed" ? part.failure : part.warning) = parts.texts("message")[row];
    if (std::ranges::count(parts.columns, "doubt", &Column::name) > 0) part.doubt = parts.texts("doubt")[row];
  });
  const Table& features = results.table("features");
  for_each_row(features, part_number, supply,
               [&](std::size_t row, MadePart& part) { add_inspected_face(features, row, design, part); });
  const Table& parameters = results.table("parameters");
  for_each_row(parameters, part_number, supply, [&](std::size_t row, MadePart& part) {
    const auto made =
        std::ranges::lower_bound(part.faces, parameters.integers("face")[row] - 1, {}, &MadeFace::face);
    const std::string& name = parameters.texts("parameter")[row];
    if (made == part.faces.end() || made->face + 1 != parameters.integers("face")[row] || name == "angle")
      return;
    double& doubt = name == "tilt"               ? made->doubt.tilt
                    : name.starts_with("radius") ? made->doubt.size
                                                 : made->doubt.place;
    doubt = std::fmax(doubt, parameters.numbers("uncertainty")[row] * (name == "tilt" ? degree : 1));
  });
}

/// If the parts were inspected with `form`: that of each face which meets another part.
void add_inspected_forms(const Document& results, const Path& folder, const std::string& part_number,
                         const Plan& plan, std::uint32_t component, Supply& supply) {
  const auto table = std::ranges::find(results.tables, "forms", &Table::name);
  if (table == results.tables.end()) return;
  std::set<FaceId> meeting;
  for (const Joint& joint : plan.product.joints) {
    if (feels_form(joint)) meeting.insert({joint.face(0), joint.face(1)});
  }
  for (const Fill& fill : plan.fills) meeting.insert({fill.target, fill.face.id()});
  for (const Gauge& kc : plan.product.kcs) {
    for (const FaceId id : kc.ids) meeting.insert(plan.product.leader_of(id));
  }
  const auto is_idle = [&](std::int64_t face) {
    return !meeting.contains({component, static_cast<std::uint32_t>(face)});
  };
  std::set<MadePart*> formed;
  for_each_row(*table, part_number, supply, [&](std::size_t row, MadePart& part) {
    if (!is_idle(table->integers("face")[row] - 1)) formed.insert(&part);
  });
  for (MadePart* part : formed) {
    try {
      part->forms = read_forms(form_files(part_folder(folder, {part_number, part->name})).front());
      std::erase_if(part->forms, [&](const MeasuredForm& form) { return is_idle(form.face); });
    } catch (const Error& error) {
      part->failure = describe(error.problem());
    }
  }
}

/// The measured faces lie in the frame of the inspection's datums, whichever the product names.
void require_same_datums(const Table& options, const std::string& part_number, const ProductFile& file,
                         std::uint32_t component) {
  const ComponentFiles& files = file.components[component];
  const PartModel& design = files.solid->part();
  const std::vector<std::uint32_t>& wanted = file.product.components[component].datums;
  Options used{{{"cad", {files.cad}}}};
  for (std::size_t row = 0; row < options.rows(); ++row) {
    if (options.texts("part_number")[row] == part_number && options.texts("key")[row] == "datums")
      used.values["datums"].push_back(options.texts("value")[row]);
  }
  const auto group = [&](std::uint32_t face) { return design.faces[face].group; };
  if (wanted.empty() || std::ranges::equal(wanted, datums_of(used, design), {}, group, group)) return;
  throw Error{{.file = files.source,
               .cause = fmt::format(
                   "{} was inspected {}, and the product names others", quote(part_number),
                   used.has("datums") ? fmt::format("on the datums {}", fmt::join(used.texts("datums"), ", "))
                                      : "with no datums"),
               .remedy = "Give both the same `datums`, or leave the component's out."}};
}

}  // namespace

Document inspection_in(const Path& folder) {
  return read_results(folder,
                      Texts{"parts", "features", "parameters", "scans", "inputs", "options", "forms"});
}

void add_inspected(const Document& results, const Path& folder, const std::string& part_number,
                   const ProductFile& file, std::uint32_t component, Supply& supply) {
  add_inspected_parts(results, part_number, file.components[component].solid->part(), supply);
  add_inspected_forms(results, folder, part_number, file.plan, component, supply);
}

void add_earlier_inspection(const ProductFile& file, std::uint32_t component, Supply& supply,
                            Console& console) {
  const ComponentFiles& files = file.components[component];
  const Document results = inspection_in(files.source);
  const std::string hash =
      hash_text(files.extracted.empty() ? digest_of(files.cad).hash : hash_bytes(files.extracted));
  Texts numbers;
  for (const Table& inputs : results.tables) {
    for (std::size_t row = 0; inputs.name == "inputs" && row < inputs.rows(); ++row) {
      if (inputs.texts("hash")[row] == hash) numbers.push_back(inputs.texts("part_number")[row]);
    }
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
  require_same_datums(results.table("options"), number, file, component);
  if (files.inspection.has("form") && std::ranges::count(results.tables, "forms", &Table::name) == 0)
    console.warning(describe(
        {.file = files.source, .cause = "it was inspected without --form, so its faces stay ideal"}));
  add_inspected(results, results_file(files.source).parent_path(), number, file, component, supply);
}

}  // namespace twinfleet
