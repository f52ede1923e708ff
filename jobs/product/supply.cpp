#include "product/supply.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "design_file.hpp"
#include "face_edits.hpp"
#include "form/form_file.hpp"
#include "form/form_solids.hpp"
#include "formats/scan_file.hpp"
#include "inspect_fleets.hpp"
#include "needed_faces.hpp"
#include "output_folder.hpp"
#include "product/file_pattern.hpp"

namespace twinfleet {
namespace {

/// Raise it with any change to how an as-built solid's faces are found.
constexpr std::string_view built_method = "built 1";

bool any_file(const Path& /*path*/) { return true; }

void add_tabled_parts(const ComponentFiles& files, const std::string& file_name, const Path& path,
                      Supply& supply, Console& console) {
  const PartModel& design = files.solid->part();
  Texts unread;
  const auto tabled = read_features_by_part(path, design, files.part_number, unread);
  // What a placeholder stands for names a lone part, whatever the table calls it.
  const bool by_file = tabled.size() == 1 && printable(stem_of(path)) != file_name;
  for (const auto& [name, faces] : tabled) {
    MadePart part{name.empty() || by_file ? file_name : printable(name), path};
    for (const auto& [face, values] : faces)
      part.faces.push_back({face, std::get<Surface>(edit_from(design, face, values).surface)});
    supply.shared = name.empty() && !stands_for_many(files.source);
    if (!supply.parts.emplace(part.name, part).second)
      throw Error{{.file = path,
                   .cause = fmt::format("the part {} is in another table too", quote(part.name)),
                   .remedy = "Keep one."}};
  }
  if (!unread.empty())
    console.warning(
        printable(fmt::format("{}: columns that are not read: {}", path.string(), fmt::join(unread, ", "))));
}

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

Document inspection_in(const Path& folder) {
  return read_results(folder, Texts{"parts", "features", "parameters", "scans", "inputs", "forms"});
}

/// By the contents of its CAD file, so that another revision is not taken for it.
void add_earlier_inspection(const ProductFile& file, std::uint32_t component, Supply& supply) {
  const ComponentFiles& files = file.components[component];
  const Document results = inspection_in(files.source);
  const std::string hash = fmt::format(
      "{:016x}", files.extracted.empty() ? digest_of(files.cad).hash : hash_bytes(files.extracted));
  Texts numbers;
  for (const Table& inputs : results.tables) {
    for (std::size_t row = 0; inputs.name == "inputs" && row < inputs.rows(); ++row) {
      if (inputs.texts("hash")[row] == hash) numbers.push_back(inputs.texts("part_number")[row]);
    }
  }
  if (numbers.size() != 1 && std::ranges::count(numbers, files.part_number) == 0) {
    throw Error{{.file = files.source,
                 .cause = fmt::format("{} part numbers here were inspected against {} as it is now",
                                      numbers.size(), printable(files.cad.string())),
                 .remedy = numbers.empty() ? "Inspect the scans against that file."
                                           : "Choose one with `part_number`."}};
  }
  const std::string number = numbers.size() == 1 ? numbers.front() : files.part_number;
  add_inspected_parts(results, number, files.solid->part(), supply);
  add_inspected_forms(results, results_file(files.source).parent_path(), number, file.plan, component,
                      supply);
}

Fleet fleet_of(const ProductFile& file, std::uint32_t c, const Supply& supply, const Path& output) {
  const ComponentFiles& files = file.components[c];
  const Component& component = file.product.components[c];
  Options options = files.inspection;
  const Path extracted = output / "components" / (safe_file_name(component.name) + ".step");
  if (!files.extracted.empty()) update_file(extracted, files.extracted);
  options.set("cad", files.extracted.empty() ? files.cad : extracted);
  options.set("output", output / "inspection");
  options.set("part_number", component.name);
  options.set("no_solid", "true");
  for (const std::uint32_t face : component.datums)
    options.values["datums"].push_back(std::to_string(face + 1));
  Fleet fleet{component.name, validate(inspect_command().options, options)};
  for (const auto& [name, part] : supply.parts) fleet.scans.push_back({name, part.file});
  return fleet;
}

void inspect_supplies(const ProductFile& file, std::vector<Supply>& supplies, Workspace& workspace) {
  std::vector<Fleet> fleets;
  std::map<std::uint32_t, std::uint32_t> inspected_as;
  for (std::uint32_t c = 0; c < supplies.size(); ++c) {
    if (file.components[c].source_kind != SourceKind::scans || supplies[c].parts.empty()) continue;
    const auto way_of = [&](std::uint32_t k) {
      const ComponentFiles& files = file.components[k];
      return std::tie(files.solid, files.source, files.inspection.values, file.product.components[k].datums);
    };
    const auto twin = std::ranges::find_if(
        inspected_as, [&](const auto& earlier) { return way_of(earlier.first) == way_of(c); });
    inspected_as[c] = twin == inspected_as.end() ? c : twin->second;
    if (inspected_as[c] == c) fleets.push_back(fleet_of(file, c, supplies[c], workspace.output()));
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
  const Report report = inner.see_through([&] { return inspect_fleets(fleets, "inspect", inner); });
  for (const std::string& line : split(trim(report.text), '\n')) workspace.job().console.note(line);
  const Document results = inspection_in(inner.output());
  for (const auto& [c, first] : inspected_as) {
    const std::string& number = file.product.components[first].name;
    add_inspected_parts(results, number, file.components[c].solid->part(), supplies[c]);
    add_inspected_forms(results, inner.output(), number, file.plan, c, supplies[c]);
  }
}

void read_built_parts(const ProductFile& file, std::vector<Supply>& supplies, Workspace& workspace) {
  Stage stage{"reading", {}};
  std::vector<std::pair<std::size_t, MadePart*>> places;
  const std::string recipe =
      std::to_string(KeyBuilder().add(built_method).add(product_key(file, workspace.ledger())).key());
  for (std::size_t c = 0; c < supplies.size(); ++c) {
    if (file.components[c].source_kind != SourceKind::built) continue;
    for (auto& [name, part] : supplies[c].parts) {
      stage.tasks.push_back({.kind = "assemble",
                             .id = fmt::format("built/{}/{}", c, name),
                             .inputs = {part.file},
                             .options = {{{"product", {file.path}}, {"built", {std::to_string(c)}}}},
                             .limits = limits_in({}),
                             .recipe = recipe});
      places.emplace_back(c, &part);
    }
  }
  const std::vector<Standing> standings = workspace.run(stage);
  for (std::size_t k = 0; k < places.size(); ++k) {
    const TaskResult result = workspace.ledger().result_of(standings[k]);
    const auto [c, part] = places[k];
    if (result.failure) {
      part->failure = message_of(*result.failure);
    } else {
      part->faces =
          unpack(result.tables.front().texts("part").front(), file.components[c].solid->part()).faces;
    }
  }
}

}  // namespace

std::vector<Supply> list_supplies(const ProductFile& file, Console& console, bool may_be_none) {
  std::vector<Supply> supplies;
  std::vector<Problem> unmatched;
  for (const ComponentFiles& files : file.components) {
    Supply& supply = supplies.emplace_back();
    const SourceKind kind = files.source_kind;
    if (kind == SourceKind::inspected)
      add_earlier_inspection(file, static_cast<std::uint32_t>(supplies.size() - 1), supply);
    if (kind == SourceKind::none || kind == SourceKind::inspected) continue;
    supply.shared = !stands_for_many(files.source);
    const auto wanted = kind == SourceKind::scans   ? looks_like_scan
                        : kind == SourceKind::built ? is_step_file
                                                    : any_file;
    for (const auto& [name, path] : files_by_name(files.source, wanted)) {
      if (kind == SourceKind::features) {
        add_tabled_parts(files, name, path, supply, console);
      } else if (path != files.cad || supply.shared) {
        supply.parts[name] = {name, path};
      }
    }
    if (supply.parts.empty())
      unmatched.push_back(
          {.file = files.source,
           .cause = "no file is there",
           .remedy = "A path is relative to the product file. Leave it out while nothing is measured."});
  }
  if (!may_be_none && !unmatched.empty() &&
      std::ranges::all_of(supplies, [](const Supply& supply) { return supply.parts.empty(); }))
    throw Error{unmatched.front()};
  for (const Problem& problem : unmatched) console.warning(describe(problem));
  return supplies;
}

void measure_supplies(const ProductFile& file, std::vector<Supply>& supplies, Workspace& workspace) {
  inspect_supplies(file, supplies, workspace);
  read_built_parts(file, supplies, workspace);
}

TaskResult read_built_task(const Task& task, const ProductFile& file) {
  const PartModel& design = file.components.at(task.options.integer("built")).solid->part();
  return {
      {summary_of({{"part", pack({.faces = matched_faces(design, Solid(task.inputs.front()).part())})}})}};
}

OptionSpec form_option() {
  return {.key = "form",
          .kind = OptionKind::flag,
          .help = "Fit the form errors of every component's scans, and rest the joints on their high points"};
}

ProductFile open_product(const Options& options, const Job& job) {
  job.run_or_refuse({"reading",
                     {{.kind = "assemble",
                       .id = options.text("product"),
                       .options = {{{"product", {options.text("product")}}}},
                       .limits = limits_in(options)}}});
  ProductFile file = read_product(options.text("product"));
  for (ComponentFiles& files : file.components) {
    if (options.has("form")) files.inspection.set("form", "true");
  }
  return file;
}

std::uint64_t product_key(const ProductFile& file, Ledger& ledger) {
  KeyBuilder key = KeyBuilder().add(file.product.name).add(ledger.hash_of(file.path));
  for (const ComponentFiles& files : file.components) key.add(ledger.hash_of(files.cad));
  return key.key();
}

Table product_inputs(std::string name, const ProductFile& file, Ledger& ledger) {
  using Input = std::pair<std::string, Path>;
  std::vector<Input> inputs{{"", file.path}};
  for (std::size_t c = 0; c < file.components.size(); ++c)
    inputs.emplace_back(file.product.components[c].name, file.components[c].cad);
  return TableOf<Input>(std::move(name), inputs)
      .column("component", "", "Whose CAD file it is; empty for the product file", &Input::first)
      .column("path", "", "The file",
              [](const Input& input) { return printable(std::filesystem::absolute(input.second).string()); })
      .column("hash", "", "XXH3, 64 bits, of its bytes",
              [&](const Input& input) { return fmt::format("{:016x}", ledger.hash_of(input.second)); })
      .take();
}

void confirm_product(const ProductFile& file, std::uint64_t key, Ledger& ledger) {
  if (product_key(file, ledger) == key) return;
  throw Error{{.file = file.path,
               .cause = "this file or one of its CAD files changed during the run",
               .remedy = "Run the same command again."}};
}

}  // namespace twinfleet
