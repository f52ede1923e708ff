#include "structure/structure.hpp"

#include <fmt/format.h>

#include <set>

#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "design_file.hpp"
#include "engine/wire.hpp"
#include "method_versions.hpp"
#include "publish.hpp"
#include "record/sources.hpp"
#include "structure/contact_step.hpp"
#include "structure/design_steps.hpp"
#include "structure/first_product.hpp"
#include "structure/placing_step.hpp"
#include "structure/read_parts.hpp"
#include "structure/structure_tables.hpp"
#include "structure/tree_step.hpp"

namespace twinfleet {
namespace {

std::vector<OptionSpec> structure_options() {
  std::vector<OptionSpec> options{
      {.key = "inputs",
       .kind = OptionKind::texts,
       .help = "Part meshes in one frame, their folder, or one assembly",
       .value_name = "INPUT",
       .positional = true,
       .required = true,
       .is_path = true},
      output_option("OUT", "The folder for the results"),
      {.key = "gap",
       .kind = OptionKind::number,
       .help = "Parts within this touch; by default from the noise",
       .value_name = "MM",
       .least = 0,
       .most = 1e6},
      {.key = "assembly_scan",
       .help = "A scan of the whole, into which the parts are first registered",
       .value_name = "SCAN",
       .is_path = true},
      {.key = "edits",
       .help = "Your moves, renames, splits and rough poses; by default OUT/edits.toml",
       .value_name = "TOML",
       .is_path = true},
      {.key = "method",
       .help = "For the tree",
       .value_name = "NAME",
       .fallback = "auto",
       .choices = {"auto", "girvan-newman", "leiden"}},
      {.key = "groups",
       .kind = OptionKind::list,
       .help = "Stop at this many groups; one count for each level",
       .value_name = "N,N"},
      {.key = "betweenness",
       .kind = OptionKind::list,
       .help = "Stop once no contact has more; one threshold for each level",
       .value_name = "B,B"},
      {.key = "min_modularity",
       .kind = OptionKind::number,
       .help = "Otherwise split a group only if that gives this much",
       .value_name = "Q",
       .fallback = "0.25",
       .least = 0,
       .most = 1},
      {.key = "levels",
       .kind = OptionKind::integer,
       .help = "The most levels of sub-assemblies",
       .value_name = "N",
       .least = 0,
       .most = 100},
      {.key = "no_fasteners", .kind = OptionKind::flag, .help = "Treat screws and nuts as any other part"},
      {.key = "same_within",
       .kind = OptionKind::number,
       .help = "Parts whose surfaces agree within this are one design; by default from the noise",
       .value_name = "MM",
       .least = 0,
       .most = 1e6},
      {.key = "bodies", .kind = OptionKind::flag, .help = "Take each connected piece of a mesh for a part"},
      {.key = "no_product", .kind = OptionKind::flag, .help = "Write no product.toml for a STEP assembly"},
      units_option(),
      encoding_option()};
  return with_run_options(std::move(options));
}

TaskResult structure_task(const Task& task, PartCache& /*cache*/) {
  static const std::map<std::string, TaskResult (*)(const Task&)> steps{
      {"read", read_parts_task},   {"designs", designs_task},      {"place", placing_task},
      {"contacts", contacts_task}, {"meshes", linked_meshes_task}, {"product", first_product_task}};
  return steps.at(task.options.text("step"))(task);
}

std::string product_name_in(const Options& options, std::span<const Path> files) {
  const Path first = options.has("assembly_scan") ? Path(options.text("assembly_scan")) : files[0];
  const Path whole = std::filesystem::absolute(first).lexically_normal();
  const std::string name = files.size() > 1 && !options.has("assembly_scan") ? whole.parent_path().filename()
                                                                             : Path(stem_of(whole));
  return name.empty() ? "product" : printable(name);
}

/// Returns how many parts touch nothing.
std::size_t list_findings(const Recovery& recovery, const Table& parts, Console& console) {
  constexpr std::size_t most_listed = 10;
  for (std::size_t k = 0; k < std::min(recovery.left_out.size(), most_listed); ++k)
    console.error({.cause = fmt::format("{} is left out: {}", recovery.left_out[k].name,
                                        recovery.left_out[k].message)});
  if (recovery.left_out.size() > most_listed)
    console.warning(fmt::format("and {} more, in left_out.csv", recovery.left_out.size() - most_listed));
  std::size_t warned = 0;
  for (std::size_t p = 0; p < parts.rows(); ++p) {
    if (parts.texts("status")[p] != "ok" && ++warned <= most_listed)
      console.warning(fmt::format("{}: {}", recovery.parts[p].name, recovery.parts[p].remark));
  }
  if (warned > most_listed)
    console.warning(fmt::format("and {} more, in structure.csv", warned - most_listed));
  return static_cast<std::size_t>(std::ranges::count(parts.integers("contacts"), 0));
}

std::string contact_lines(const Recovery& recovery, bool gap_given, std::size_t loose) {
  std::map<Doubt, std::size_t> doubts;
  for (const PartContact& contact : recovery.contacts) ++doubts[contact.doubt];
  Texts kinds;
  for (const auto& [doubt, count] : doubts) {
    if (doubt != Doubt::none) kinds.push_back(fmt::format("{} {}", name_of(doubt), count));
  }
  std::string text =
      fmt::format("  {} within {:g} mm{}\n", counted(recovery.contacts.size(), "contact"), recovery.gap,
                  gap_given            ? ""
                  : recovery.noise > 0 ? fmt::format(", for a noise of {:.2g} mm", recovery.noise)
                                       : ", for meshes with no noise");
  if (!kinds.empty()) text += fmt::format("  doubtful: {}\n", fmt::join(kinds, ", "));
  if (loose > 0) text += fmt::format("  touching nothing: {}\n", counted(loose, "part"));
  if (!recovery.near_misses.empty())
    text += fmt::format("  in near_misses.csv, for a wider --gap: {}\n",
                        counted(recovery.near_misses.size(), "pair"));
  return text;
}

void require_same_machine(const Recovery& recovery, Workspace& workspace) {
  const Document stored = stored_results(workspace.output(), Texts{"structure", "structure_run"},
                                         {.columns = {"part", "product"}});
  if (workspace.prunes() || stored.tables.empty()) return;
  const std::string& product = stored.table("structure_run").texts("product").front();
  const std::set<std::string> names(stored.table("structure").texts("part").begin(),
                                    stored.table("structure").texts("part").end());
  if (product == recovery.name ||
      std::ranges::any_of(recovery.parts, [&](const FoundPart& part) { return names.contains(part.name); }))
    return;
  throw Error{{.file = workspace.output(),
               .cause = fmt::format("this folder has the structure of another product, {}", quote(product)),
               .remedy = "Choose another output folder. With --prune, it is replaced."}};
}

Report run_structure(const Options& options, const Job& job) {
  check_structure(options, [](const Finding&) {});
  Workspace workspace(options.text("output"), options, job);
  return workspace.run_to_end([&] { return recover_structure(options, workspace); });
}

}  // namespace

std::vector<Path> check_structure(const Options& options, const FindingSink& warn) {
  (void)tree_options_in(options);
  (void)StructureEdits(options, {});
  if (options.has("assembly_scan")) (void)MappedFile(options.text("assembly_scan"));
  // Ours is written after the PLMXML file.
  if (const Path output = options.text("output");
      stamp_of(output / "adjacency.csv") && !stamp_of(output / "structure.plmxml"))
    refuse_to_replace(output / "adjacency.csv");
  std::vector<Path> files = part_files(options, warn);
  for (const Path& file : files) {
    if (file.parent_path().filename() == linked_meshes &&
        same_folder(file.parent_path(), Path(options.text("output")) / linked_meshes))
      throw Error{{file, "", "the results would replace this file", "Choose another folder with -o."}};
  }
  return files;
}

Report recover_structure(const Options& options, Workspace& workspace) {
  const Stopwatch whole;
  Stopwatch step;
  Console& console = workspace.job().console;
  Recovery recovery{.files = check_structure(options, workspace.warner()),
                    .key = cache_key_of(structure_method, structure_options(), options)};
  recovery.name = product_name_in(options, recovery.files);
  StructureEdits edits(options, [&](const Problem& problem) { workspace.fail(problem); });
  read_parts(options, workspace, recovery);
  require_same_machine(recovery, workspace);
  std::vector<Path> files = recovery.files;
  if (options.has("assembly_scan")) files.emplace_back(options.text("assembly_scan"));
  const Table inputs = file_inputs("structure_inputs", files, workspace);
  recovery.key.add(encode(TaskResult{{inputs}}));
  recovery.noise = usual_noise(recovery.shapes());
  recovery.gap = options.has("gap") ? options.number("gap") : default_gap(recovery.shapes());
  const double reading = step.lap();
  find_designs(options, workspace, recovery);
  const double matching = step.lap();
  const std::map<std::uint32_t, Pose> poses = edits.poses(recovery.parts);
  if (options.has("assembly_scan")) {
    place_in_scan(options, poses, workspace, recovery);
  } else {
    for (const auto& [part, pose] : poses)
      recovery.parts[part].product_from_body = pose * recovery.parts[part].product_from_body;
  }
  const double placing = step.lap();
  find_contacts(options, workspace, recovery);
  const double contacts = step.lap();
  build_tree(options, edits, recovery);
  const double tree = step.lap();

  const std::vector<Table> meshes = write_linked_meshes(options, workspace, recovery);
  const std::vector<Table> tables = structure_tables(recovery);
  recovery.key.add(recovery.name)
      .add(stamp_of(edits.file()) && stamp_of(edits.file())->size > 0
               ? workspace.ledger().hash_of(edits.file())
               : 0);
  publish(ResultKind::structure, "structure", recovery.key.key(), workspace, [&](ResultWriter& writer) {
    for (const Table& table : tables) writer.add(table);
    writer.add_all(meshes);
    writer.add(inputs);
    for (const FailedItem& item : recovery.left_out)
      writer.add_finding({{FindingKind::failed, item.message}, {"", item.name}});
    for (std::size_t p = 0; p < recovery.parts.size(); ++p) {
      if (tables[1].texts("status")[p] != "ok")
        writer.add_finding(
            {{FindingKind::structure, recovery.parts[p].remark}, {"", recovery.parts[p].name}});
    }
    writer.add(
        {"structure_edits", {{"text", "", "Of the file of edits that was applied", Texts{edits.text()}}}});
  });
  export_structure(recovery, workspace);
  edits.offer_example();
  const bool from_step =
      recovery.files.size() == 1 && is_step_file(recovery.files[0]) && !options.has("assembly_scan");
  const std::string product =
      from_step && !options.has("no_product") && !options.has("bodies") && poses.empty()
          ? "  " + write_first_product(options, workspace, recovery)
          : "";

  const std::size_t loose = list_findings(recovery, tables[1], console);
  std::set<std::uint32_t> designs;
  for (const FoundPart& part : recovery.parts) designs.insert(part.design);
  std::size_t levels = 0;
  for (const std::string& path : recovery.paths)
    levels = std::max<std::size_t>(levels, path.empty() ? 0 : 1 + std::ranges::count(path, '/'));
  const auto fasteners =
      static_cast<std::size_t>(std::ranges::count(recovery.parts, true, &FoundPart::fastener));
  const std::string text =
      fmt::format("{}: {} of {}, with {}{}\n{}  {} on {}, by {}\n{}done in {}; results in {}\n",
                  recovery.name, counted(recovery.parts.size(), "part"), counted(designs.size(), "design"),
                  counted(fasteners, "fastener"),
                  recovery.left_out.empty() ? "" : fmt::format("; {} left out", recovery.left_out.size()),
                  contact_lines(recovery, options.has("gap"), loose),
                  counted(recovery.groups.size() - 1, "group"), counted(levels, "level"), recovery.method,
                  product, duration_text(whole.seconds()), printable(workspace.output().string()));
  return {recovery.left_out.size() + edits.failures() > 0 ? ExitStatus::some_failed : ExitStatus::done, text,
          summary_of({{"output", workspace.output().string()},
                      {"parts", std::ssize(recovery.parts)},
                      {"designs", std::ssize(designs)},
                      {"fasteners", static_cast<std::int64_t>(fasteners)},
                      {"failed", std::ssize(recovery.left_out)},
                      {"loose", static_cast<std::int64_t>(loose)},
                      {"contacts", std::ssize(recovery.contacts)},
                      {"doubtful", std::ranges::count(tables[0].texts("status"), "doubtful")},
                      {"gap", recovery.gap},
                      {"noise", recovery.noise},
                      {"method", recovery.method},
                      {"groups", std::ssize(recovery.groups) - 1},
                      {"levels", static_cast<std::int64_t>(levels)},
                      {"modularity", recovery.modularity},
                      {"seconds.read", reading},
                      {"seconds.designs", matching},
                      {"seconds.place", placing},
                      {"seconds.contacts", contacts},
                      {"seconds.tree", tree},
                      {"seconds.write", step.lap()}})};
}

Command structure_command() {
  return {"structure",
          "Find what touches what among part meshes, and recover a product tree",
          "twinfleet structure parts/ -o out",
          structure_options(),
          run_structure,
          structure_task};
}

}  // namespace twinfleet
