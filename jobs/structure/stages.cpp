#include "structure/stages.hpp"

#include <fmt/format.h>

#include "batch/export_structure.hpp"
#include "batch/method_versions.hpp"
#include "core/packed_file.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "formats/scene/scene_file.hpp"
#include "io/results.hpp"
#include "io/structure/first_product.hpp"
#include "io/structure/read_parts.hpp"
#include "report/shown_mesh.hpp"
#include "structure/find_contacts.hpp"
#include "structure/place/place_found.hpp"

namespace twinfleet {
namespace {

constexpr std::string_view body_suffix = ".bodies";

FileParts read_in_task(const Task& task, const std::string& units, bool alone, bool separate) {
  return read_file_parts(task.inputs.front(), length_unit(units).value(), alone, separate,
                         task.outputs.front());
}

std::vector<PlainList<Likeness>> find_like_bodies(const Task& /*task*/,
                                                  const std::vector<std::vector<StoredBody>>& families,
                                                  double tolerance) {
  std::vector<PlainList<Likeness>> found(families.size());
  for_each_index(families.size(), 1, [&](std::size_t f) {
    std::vector<Shape> shapes;
    std::ranges::transform(families[f], std::back_inserter(shapes), &StoredBody::shape);
    found[f].items = designs_of(
        shapes, [&](std::uint32_t k) { return load_body(families[f][k]); }, tolerance);
  });
  return found;
}

PlainList<PartPlace> place_in_task(const Task& task, const std::string& units, const std::string& encoding,
                                   const std::vector<StoredBody>& bodies,
                                   const PlainList<PlacingOrder>& orders) {
  const Path& scan = task.inputs.front();
  return {blaming(scan, [&] {
    return place_bodies(read_scan(scan, length_unit(units).value(), encoding).mesh, bodies, orders.items);
  })};
}

std::vector<Table> write_in_task(const Task& task, const std::vector<StoredBody>& bodies,
                                 const PlainList<Thinning>& thinning) {
  return write_design_meshes(bodies, task.outputs, thinning.items.front());
}

FirstProduct suggest_in_task(const Task& task, const Path& cad_from_output, const std::string& name,
                             const std::vector<FoundPart>& parts, double gap) {
  return first_product(task.inputs.front(), cad_from_output, name, parts, gap);
}

const TaskKind reading_parts{"read parts", read_in_task};
const TaskKind finding_designs{"find designs", find_like_bodies};
const TaskKind placing_parts{"place parts", place_in_task};
const TaskKind testing_pairs{"test pairs",
                             +[](const Task&, const ContactBatch& batch) { return test_batch(batch); }};
const TaskKind writing_meshes{"write meshes", write_in_task};
const TaskKind suggesting_joints{"suggest joints", suggest_in_task};

Task step_task(std::string id, KeyBuilder key, const StructureOptions& options, Task task = {}) {
  task.id = std::move(id);
  task.limits = options.limits.for_task();
  task.cache_key = std::to_string(key.add(structure_method).key());
  return task;
}

Task reading_task(const Path& file, bool alone, const StructureOptions& options, const Path& folder) {
  const std::string id =
      fmt::format("{:016x}", hash_bytes(std::filesystem::absolute(file).lexically_normal().native()));
  Task task = reading_parts({}, options.units, alone, options.bodies);
  task = step_task(id, KeyBuilder().add(task.arguments), options, task);
  task.inputs = files_of_model(file);
  task.outputs = {folder / (id + std::string(body_suffix))};
  task.memory = 6 * stamp_of(file).value_or(FileStamp{}).size;
  task.cost = static_cast<double>(task.memory);
  return task;
}

}  // namespace

void read_parts(const StructureOptions& options, Workspace& workspace, Recovery& recovery) {
  const Path folder = journal_folder(workspace.output()) / "bodies";
  const bool alone = recovery.files.size() == 1 && options.assembly_scan.empty();
  Stage stage{"reading", {}};
  std::set<Path> stores;
  for (const Path& file : recovery.files)
    stores.insert(stage.tasks.emplace_back(reading_task(file, alone, options, folder)).outputs[0]);
  remove_drafts(folder);
  for (const Path& old : files_ending_in(folder, body_suffix)) {
    if (!stores.contains(old)) std::filesystem::remove(old);
  }
  std::int64_t fresh = 0;
  const std::vector<TaskStatus> statuses = workspace.run_counted(stage, fresh);
  std::optional<Problem> first_failure;
  for (std::size_t f = 0; f < statuses.size(); ++f) {
    recovery.key.add(statuses[f].key);
    if (const std::optional<Problem>& failure = statuses[f].failure) {
      if (!first_failure) first_failure = failure;
      recovery.left_out.push_back({part_name_of(stem_of(recovery.files[f])), message_of(*failure)});
      continue;
    }
    add_file_parts(reading_parts.value_in(workspace.ledger().result_of(statuses[f])), recovery.files[f],
                   stage.tasks[f].outputs[0], statuses[f].key, recovery, workspace.warner());
  }
  if (recovery.parts.empty())
    throw Error{first_failure.value_or(
        Problem{recovery.files[0], "", "there is no part in it", "Export it with its meshes."})};
  name_parts(recovery, options.inputs.front());
}

void find_designs(const StructureOptions& options, Workspace& workspace, Recovery& recovery) {
  std::vector<Shape> shapes;
  std::ranges::transform(recovery.bodies, std::back_inserter(shapes), &StoredBody::shape);
  // Not from --gap, which also allows for how the parts were aligned.
  const double tolerance = options.same_within.value_or(default_gap(shapes));
  const std::vector<std::vector<std::uint32_t>> families = families_of(shapes, tolerance);
  // A family cannot be shared out, so several go to one worker, whose threads even them out.
  constexpr std::uint64_t batch_triangles = 20'000'000;
  Stage stage{"finding like parts", {}};
  for (auto family = families.begin(); family != families.end();) {
    std::vector<std::vector<StoredBody>> batch;
    KeyBuilder key = KeyBuilder().add(packed(tolerance));
    for (std::uint64_t triangles = 0; family != families.end() && triangles < batch_triangles; ++family) {
      batch.emplace_back();
      for (const std::uint32_t b : *family) {
        key.add(batch.back().emplace_back(recovery.bodies[b]).key);
        triangles += shapes[b].triangles;
      }
    }
    stage.tasks.push_back(
        finding_designs(step_task(std::to_string(stage.tasks.size()), key, options), batch, tolerance));
  }
  std::vector<Likeness> likenesses;
  for (std::uint32_t b = 0; b < shapes.size(); ++b) likenesses.push_back({b});
  auto family = families.begin();
  for (const std::vector<PlainList<Likeness>>& batch :
       workspace.values_of(finding_designs, std::move(stage))) {
    for (const PlainList<Likeness>& found : batch) {
      for (std::size_t k = 0; k < found.items.size(); ++k)
        likenesses[(*family)[k]] = {(*family)[found.items[k].design], found.items[k].design_from_own};
      ++family;
    }
  }
  assign_designs(likenesses, linked_meshes, recovery);
}

void place_in_scan(const StructureOptions& options, const std::map<std::uint32_t, Pose>& rough,
                   Workspace& workspace, Recovery& recovery) {
  std::vector<StoredBody> bodies;
  PlainList<PlacingOrder> orders;
  KeyBuilder key = KeyBuilder().add(options.units);
  for (std::uint32_t p = 0; p < recovery.parts.size(); ++p) {
    const FoundPart& part = recovery.parts[p];
    key.add(bodies.emplace_back(recovery.bodies[part.body]).key);
    const bool given = rough.contains(p);
    orders.items.push_back(
        {recovery.body_from_mesh[part.body], given ? rough.at(p) : Pose{}, part.design, given ? 1U : 0U});
  }
  Task task = placing_parts(step_task("parts", key.add(packed(orders, options.encoding)), options),
                            options.units, options.encoding, bodies, orders);
  task.inputs = {options.assembly_scan};
  recovery.key.add(task.cache_key).add(workspace.ledger().hash_of(options.assembly_scan));
  apply_places(workspace.values_of(placing_parts, {"placing", {task}}).front().items, recovery);
}

void find_all_contacts(const StructureOptions& options, Workspace& workspace, Recovery& recovery) {
  constexpr std::uint64_t bytes_per_triangle = 80;
  const auto test = [&](std::span<const ContactBatch> batches) {
    Stage stage{"finding contacts", {}};
    for (const ContactBatch& batch : batches) {
      KeyBuilder key;
      for (const StoredBody& body : batch.bodies) key.add(body.key);
      const std::string id = std::to_string(key.key());
      key.add(packed(batch.poses, batch.pairs, batch.gap));
      stage.tasks.push_back(testing_pairs(
          step_task(id, key, options, {.cost = batch.cost, .memory = bytes_per_triangle * batch.triangles}),
          batch));
    }
    return workspace.values_of(testing_pairs, std::move(stage));
  };
  find_contacts(test, recovery);
}

std::vector<Table> write_linked_meshes(const StructureOptions& options, Workspace& workspace,
                                       const Recovery& recovery) {
  constexpr std::uint64_t batch_triangles = 500'000;
  std::set<std::uint32_t> used;
  std::uint64_t stored = 0;
  std::uint64_t drawn = 0;
  for (const FoundPart& part : recovery.parts) {
    const std::uint64_t triangles = recovery.bodies[recovery.designs[part.design].body].shape.triangles;
    stored += used.insert(part.design).second ? triangles : 0;
    drawn += triangles;
  }
  const Thinning thinning = thinning_for(used.size(), stored, drawn);
  Stage stage{"writing meshes", {}};
  std::set<Path> wanted;
  for (auto design = used.begin(); design != used.end();) {
    std::vector<StoredBody> bodies;
    std::vector<Path> outputs;
    KeyBuilder key;
    for (std::uint64_t triangles = 0; design != used.end() && triangles < batch_triangles; ++design) {
      const PartDesign& own = recovery.designs[*design];
      triangles += bodies.emplace_back(recovery.bodies[own.body]).shape.triangles;
      key.add(bodies.back().key).add(own.mesh.native());
      outputs.push_back(workspace.output() / own.mesh);
      wanted.insert(own.mesh);
    }
    stage.tasks.push_back(writing_meshes(step_task(std::to_string(stage.tasks.size()),
                                                   key.add(packed(thinning.share, thinning.least)), options),
                                         bodies, {{thinning}}));
    stage.tasks.back().outputs = outputs;
  }
  remove_old_meshes(workspace.output(), wanted, workspace.files());
  std::vector<Table> tables;
  for (std::vector<Table>& more : workspace.values_of(writing_meshes, std::move(stage)))
    append_tables(tables, std::move(more));
  return tables;
}

std::string write_first_product(const StructureOptions& options, Workspace& workspace,
                                const Recovery& recovery) {
  constexpr std::size_t most_components = 500;
  const Path path = workspace.output() / "product.toml";
  if (stamp_of(path)) return "product.toml is left as it is; delete it to have a new one\n";
  if (recovery.parts.size() > most_components)
    return fmt::format("there is no product.toml, since a product has at most {} components\n",
                       most_components);

  const Path cad = std::filesystem::relative(std::filesystem::absolute(recovery.files[0]),
                                             std::filesystem::absolute(workspace.output()));
  constexpr double least_gap = 1e-3;  // mm: CAD faces that meet are no nearer than their tolerances.
  Task task = suggesting_joints({.inputs = recovery.files}, cad, recovery.name, recovery.parts,
                                std::max(recovery.gap, least_gap));
  Stage stage{"suggesting joints", {step_task("first", KeyBuilder().add(task.arguments), options, task)}};
  const TaskResult result = workspace.ledger().result_of(workspace.run(stage).front());
  if (result.failure) return fmt::format("there is no product.toml: {}\n", describe(*result.failure));
  const auto [text, components, joints] = suggesting_joints.value_in(result);
  write_file(path, text);
  return fmt::format("product.toml joins {} of the {} with {}\n", components,
                     counted(recovery.parts.size(), "part"), counted(joints, "joint"));
}

}  // namespace twinfleet
