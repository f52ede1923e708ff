#include "structure/structure.hpp"

#include <fmt/format.h>

#include <set>

#include "batch/export_structure.hpp"
#include "batch/method_versions.hpp"
#include "batch/output_folder.hpp"
#include "batch/publish.hpp"
#include "batch/record/sources.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "io/design_file.hpp"
#include "io/structure/edits_file.hpp"
#include "io/structure/read_parts.hpp"
#include "io/tables/structure_tables.hpp"
#include "structure/build_tree.hpp"
#include "structure/stages.hpp"

namespace twinfleet {
namespace {

std::string product_name_in(const StructureOptions& options, std::span<const Path> files) {
  const Path first = !options.assembly_scan.empty() ? options.assembly_scan : files[0];
  const Path whole = std::filesystem::absolute(first).lexically_normal();
  const std::string name = files.size() > 1 && options.assembly_scan.empty() ? whole.parent_path().filename()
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
  std::map<ContactDoubt, std::size_t> doubts;
  for (const PartContact& contact : recovery.contacts) ++doubts[contact.doubt];
  Texts kinds;
  for (const auto& [doubt, count] : doubts) {
    if (doubt != ContactDoubt::none) kinds.push_back(fmt::format("{} {}", name_of(doubt), count));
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

Numbers levels_of(const Texts& words, std::string_view key, bool whole) {
  Numbers values;
  for (const std::string& word : words) {
    const double value = values.emplace_back(parse_number(word).value_or(-1));
    if (value >= (whole ? 1 : 0) && value < 1e12 && (!whole || value == std::floor(value))) continue;
    throw Error{{.place = option(key),
                 .cause = quote(word) + (whole ? " is not a count" : " is not a threshold"),
                 .remedy = "Give one number for each level, such as 3,2."}};
  }
  return values;
}

TreeOptions tree_options_in(const StructureOptions& options) {
  TreeOptions tree{.method = options.method == "leiden" ? TreeMethod::leiden : TreeMethod::girvan_newman,
                   .least_modularity = options.min_modularity};
  if (options.levels) tree.levels = static_cast<std::size_t>(*options.levels);
  const Numbers groups = levels_of(options.groups, "groups", true);
  const Numbers thresholds = levels_of(options.betweenness, "betweenness", false);
  if (tree.method == TreeMethod::leiden && !thresholds.empty())
    throw Error{{.place = "--betweenness",
                 .cause = "this is a rule of Girvan-Newman's",
                 .remedy = "Leave it out, or --method leiden."}};
  for (std::size_t level = 0; level < std::max(groups.size(), thresholds.size()); ++level)
    tree.rules.push_back({level < groups.size() ? static_cast<std::size_t>(groups[level]) : 0,
                          level < thresholds.size() ? thresholds[level] : unknown});
  return tree;
}

/// Throws Error for what would stop it before any mesh is read. Returns the files.
std::vector<Path> check_structure(const StructureOptions& options, const FindingSink& warn) {
  (void)tree_options_in(options);
  (void)StructureEdits(options.edits, options.output, {});
  if (!options.assembly_scan.empty()) (void)MappedFile(options.assembly_scan);
  // Ours is written after the PLMXML file.
  if (const Path output = options.output;
      stamp_of(output / "adjacency.csv") && !stamp_of(output / "structure.plmxml"))
    refuse_to_replace(output / "adjacency.csv");
  std::vector<Path> files = part_files(options.inputs, options.output, options.assembly_scan, warn);
  for (const Path& file : files) {
    if (file.parent_path().filename() == linked_meshes &&
        same_folder(file.parent_path(), options.output / linked_meshes))
      throw Error{{file, "", "the results would replace this file", "Choose another folder with -o."}};
  }
  return files;
}

Report recover_structure(const StructureOptions& options, Workspace& workspace) {
  const Stopwatch whole;
  Stopwatch step;
  Console& console = workspace.job().console;
  Recovery recovery{.files = check_structure(options, workspace.warner()),
                    .key = cache_key_of(structure_method, "", options)};
  recovery.name = product_name_in(options, recovery.files);
  StructureEdits edits(options.edits, options.output,
                       [&](const Problem& problem) { workspace.fail(problem); });
  read_parts(options, workspace, recovery);
  require_same_machine(recovery, workspace);
  std::vector<Path> files = recovery.files;
  if (!options.assembly_scan.empty()) files.emplace_back(options.assembly_scan);
  const Table inputs = file_inputs("structure_inputs", files, workspace);
  recovery.key.add(packed(inputs));
  recovery.noise = usual_noise(recovery.shapes());
  recovery.gap = options.gap.has_value() ? *options.gap : default_gap(recovery.shapes());
  const double reading = step.lap();
  find_designs(options, workspace, recovery);
  const double matching = step.lap();
  const std::map<std::uint32_t, Pose> poses = edits.poses(recovery.parts);
  if (!options.assembly_scan.empty()) {
    place_in_scan(options, poses, workspace, recovery);
  } else {
    for (const auto& [part, pose] : poses)
      recovery.parts[part].product_from_body = pose * recovery.parts[part].product_from_body;
  }
  const double placing = step.lap();
  find_all_contacts(options, workspace, recovery);
  const double contacts = step.lap();
  build_tree(
      {tree_options_in(options), options.method == "auto" && options.betweenness.empty(),
       !options.no_fasteners, [&](const PartGraph& graph, ProductTree& found) { edits.apply(graph, found); }},
      recovery);
  const double tree = step.lap();

  const std::vector<Table> meshes = write_linked_meshes(options, workspace, recovery);
  const std::vector<Table> tables = structure_tables(recovery);
  const Table& parts = *find_table(tables, "structure");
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
      if (parts.texts("status")[p] != "ok")
        writer.add_finding(
            {{FindingKind::structure, recovery.parts[p].remark}, {"", recovery.parts[p].name}});
    }
    writer.add(
        {"structure_edits", {{"text", "", "Of the file of edits that was applied", Texts{edits.text()}}}});
  });
  export_structure(recovery, workspace);
  edits.offer_example();
  const bool from_step =
      recovery.files.size() == 1 && is_step_file(recovery.files[0]) && options.assembly_scan.empty();
  const std::string product = from_step && !options.no_product && !options.bodies && poses.empty()
                                  ? "  " + write_first_product(options, workspace, recovery)
                                  : "";

  const std::size_t loose = list_findings(recovery, parts, console);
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
                  contact_lines(recovery, options.gap.has_value(), loose),
                  counted(recovery.groups.size() - 1, "group"), counted(levels, "level"), recovery.method,
                  product, duration_text(whole.seconds()), printable(workspace.output().string()));
  return {recovery.left_out.size() + edits.failures() > 0 ? ExitStatus::some_failed : ExitStatus::done, text,
          summary_of(
              {{"output", workspace.output().string()},
               {"parts", std::ssize(recovery.parts)},
               {"designs", std::ssize(designs)},
               {"fasteners", static_cast<std::int64_t>(fasteners)},
               {"failed", std::ssize(recovery.left_out)},
               {"loose", static_cast<std::int64_t>(loose)},
               {"contacts", std::ssize(recovery.contacts)},
               {"doubtful", std::ranges::count(find_table(tables, "contacts")->texts("status"), "doubtful")},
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

}  // namespace

Report run_structure(const StructureOptions& options, const Job& job) {
  check_structure(options, [](const Finding&) {});
  Workspace workspace(options.output, options.folder, job);
  return workspace.run_to_end([&] { return recover_structure(options, workspace); });
}

void list_options(OptionList& list, StructureOptions& options) {
  list.add(&options.inputs, "inputs", "INPUT", "Part meshes in one frame, their folder, or one assembly")
      .by_position()
      .needed()
      .as_paths();
  add_output(list, &options.output, "OUT", "The folder for the results").needed();
  list.add(&options.gap, "gap", "MM", "Parts within this touch; by default from the noise").within(0, 1e6);
  list.add(&options.assembly_scan, "assembly_scan", "SCAN",
           "A scan of the whole, into which the parts are first registered");
  list.add(&options.edits, "edits", "TOML",
           "Your moves, renames, splits and rough poses; by default OUT/edits.toml");
  list.add(&options.method, "method", "NAME", "For the tree").one_of({"auto", "girvan-newman", "leiden"});
  list.add(&options.groups, "groups", "N,N", "Stop at this many groups; one count for each level")
      .of_kind(OptionKind::list);
  list.add(&options.betweenness, "betweenness", "B,B",
           "Stop once no contact has more; one threshold for each level")
      .of_kind(OptionKind::list);
  list.add(&options.min_modularity, "min_modularity", "Q",
           "Otherwise split a group only if that gives this much")
      .within(0, 1);
  list.add(&options.levels, "levels", "N", "The most levels of sub-assemblies").within(0, 100);
  list.flag(&options.no_fasteners, "no_fasteners", "Treat screws and nuts as any other part");
  list.add(&options.same_within, "same_within", "MM",
           "Parts whose surfaces agree within this are one design; by default from the noise")
      .within(0, 1e6);
  list.flag(&options.bodies, "bodies", "Take each connected piece of a mesh for a part");
  list.flag(&options.no_product, "no_product", "Write no product.toml for a STEP assembly");
  add_units(list, &options.units);
  add_encoding(list, &options.encoding);
  list_options(list, options.limits);
  add_resuming(list, options.folder);
}

Command structure_command() {
  const auto check = [](const StructureOptions& options, const Job& job) {
    const std::size_t files = check_structure(options, job.console.warner()).size();
    return Workload{part_number_of(options.inputs.front()), files, files, 0};
  };
  return make_command("structure", "Find what touches what among part meshes, and recover a product tree",
                      "twinfleet structure parts/ -o out", run_structure,
                      job_in_folders<StructureOptions>(check, recover_structure));
}

}  // namespace twinfleet
