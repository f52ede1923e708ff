#include <fmt/format.h>

#include <mutex>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"
#include "formats/raw_points.hpp"
#include "formats/scan_file.hpp"
#include "output_folder.hpp"
#include "result_tables.hpp"
#include "structure/structure_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

struct StoredProduct {
  Path folder;
  ProductOutline outline;
  double gap;
};

bool holds_results(const Path& path) { return stamp_of(path / "results.h5").has_value(); }

/// Each design's mesh is read once, when it is first wanted.
std::function<Body(std::uint32_t)> mesh_loader(const Path& folder, const Table& parts) {
  struct Held {
    std::once_flag read;
    Body body;
  };
  const auto meshes = std::make_shared<std::map<std::string, Held>>();
  for (const std::string& mesh : parts.texts("mesh")) (*meshes)[mesh];
  return [meshes, folder, parts](std::uint32_t part) {
    const std::string& mesh = parts.texts("mesh")[part];
    Held& held = meshes->at(mesh);
    std::call_once(held.read, [&] {
      held.body =
          blaming(folder / mesh, [&] { return make_body(read_triangles(folder / mesh, length_units[0])); });
    });
    return place_body(held.body, pose_in(parts, part));
  };
}

StoredProduct stored_product(const Path& folder) {
  const Document results =
      read_results(folder, Texts{"structure", "structure_shapes", "structure_run", "contacts"});
  if (results.tables.size() < 4 || results.table("structure").rows() == 0)
    throw Error{{folder, "", "these results hold no product structure", "Run `twinfleet structure` first."}};
  StoredProduct product{folder, outline_in(results), results.table("structure_run").numbers("gap").at(0)};
  product.outline.load = mesh_loader(folder, results.table("structure"));
  return product;
}

/// The results that a path names or holds; or else those of `structure` on it.
std::vector<Path> products_at(const std::string& key, const Options& options, const Job& job) {
  const Path path = options.text(key);
  if (holds_results(path)) return {path};
  std::vector<Path> folders;
  if (std::filesystem::is_directory(path)) {
    for (const Path& entry : std::filesystem::directory_iterator(path)) {
      if (holds_results(entry)) folders.push_back(entry);
    }
  }
  std::ranges::sort(folders);
  if (!folders.empty()) return folders;
  if (!options.has("output"))
    throw Error{{path, "", "this is not an output folder of `structure`",
                 "Name one; or give -o, to have these meshes structured there first."}};
  Options structuring{
      {{"inputs", {path}}, {"output", {Path(options.text("output")) / key}}, {"no_product", {"true"}}}};
  for (const std::string passed : {"gap", "units"}) {
    if (options.has(passed)) structuring.set(passed, options.text(passed));
  }
  if (run_command(structure_command(), structuring, job).status != ExitStatus::done)
    job.console.warning("parts that were left out count as missing");
  return {structuring.text("output")};
}

struct Variant {
  Path folder;
  double similarity = 0;
  std::size_t parts = 0;
};

Table differences_table(const StoredProduct& first, const StoredProduct& second,
                        const Comparison& comparison) {
  struct Line {
    std::string_view item;
    Change change;
    std::array<std::string, 2> names;
    double distance;
  };
  std::vector<Line> lines;
  for (const std::string_view item : {"part", "contact"}) {
    const auto name_in = [&](const ProductOutline& product, std::uint32_t k) {
      if (k == no_index) return std::string();
      return item == "part"
                 ? product.names[k]
                 : product.names[product.contacts[k][0]] + " | " + product.names[product.contacts[k][1]];
    };
    for (const Difference& d : item == "part" ? comparison.parts : comparison.contacts)
      lines.push_back(
          {item, d.change, {name_in(first.outline, d.first), name_in(second.outline, d.second)}, d.distance});
  }
  std::ranges::stable_sort(lines, {}, [](const Line& line) {
    return std::tuple(line.change == Change::same, line.item != "part", line.change, line.names);
  });
  return TableOf<Line>("differences", lines)
      .column("item", "", "part or contact", &Line::item)
      .column("change", "", "moved, changed, removed, added or same",
              [](const Line& line) { return name_of(line.change); })
      .column("first", "", "Its name in the first product", [](const Line& line) { return line.names[0]; })
      .column("second", "", "Its name in the second", [](const Line& line) { return line.names[1]; })
      .column("distance", "mm", "By which a part's surface, or a contact's middle, is off", &Line::distance)
      .take();
}

std::string changes_line(std::string_view items, std::span<const Difference> differences,
                         std::vector<std::pair<std::string, SummaryValue>>& summary) {
  Texts counts;
  for (const Change change : {Change::same, Change::moved, Change::changed, Change::removed, Change::added}) {
    const std::int64_t count = std::ranges::count(differences, change, &Difference::change);
    summary.emplace_back(fmt::format("{}.{}", items, name_of(change)), count);
    if (count > 0 || change == Change::same) counts.push_back(fmt::format("{} {}", count, name_of(change)));
  }
  return fmt::format("  {}: {}\n", items, fmt::join(counts, ", "));
}

Table first_rows(Table table, std::size_t count) {
  for (Column& column : table.columns)
    std::visit([&](auto& values) { values.resize(std::min(values.size(), count)); }, column.values);
  return table;
}

Report compare_folders(const Path& folder, std::span<const Path> others, const Options& options,
                       const Job& job) {
  constexpr std::size_t most_listed = 30;
  const StoredProduct first = stored_product(folder);
  const auto tolerance_with = [&](const StoredProduct& other) {
    return options.has("tolerance") ? options.number("tolerance")
                                    : std::max(0.1, 2 * std::max(first.gap, other.gap));
  };
  std::vector<Variant> variants;
  for (const Path& path : others) {
    if (others.size() > 1 && same_folder(path, folder)) continue;
    const StoredProduct other = stored_product(path);
    variants.push_back(
        {path, compare_products(first.outline, other.outline, tolerance_with(other), false).similarity,
         other.outline.names.size()});
    if (job.run_options.progress) job.run_options.progress({"comparing", variants.size(), others.size()});
    if (job.run_options.stop.stop_requested()) throw Interrupted();
  }
  std::ranges::stable_sort(variants, std::greater{}, &Variant::similarity);
  // Moments rank all of them; surfaces then decide among those that lead.
  std::optional<Comparison> best;
  for (std::size_t k = 0; k < variants.size() && (!best || variants[k].similarity > best->similarity); ++k) {
    const StoredProduct other = stored_product(variants[k].folder);
    Comparison comparison = compare_products(first.outline, other.outline, tolerance_with(other), true);
    variants[k].similarity = comparison.similarity;
    if (!best || comparison.similarity > best->similarity) best = std::move(comparison);
  }
  std::ranges::stable_sort(variants, std::greater{}, &Variant::similarity);
  job.console.clear_progress();
  const StoredProduct second = stored_product(variants.at(0).folder);
  const Comparison& comparison = best.value();
  const std::vector<Table> tables{
      differences_table(first, second, comparison),
      TableOf<Variant>("variants", variants)
          .column("variant", "", "Its results", [](const Variant& v) { return printable(v.folder.string()); })
          .column("similarity", "", "From 0 to 1", &Variant::similarity)
          .column("parts", "", "How many it has", &Variant::parts)
          .take()};
  std::vector<std::pair<std::string, SummaryValue>> summary{{"nearest", second.folder.string()},
                                                            {"similarity", comparison.similarity},
                                                            {"tolerance", tolerance_with(second)}};
  std::string text = variants.size() > 1 ? as_columns(first_rows(tables[1], most_listed), 3) + '\n' : "";
  text += fmt::format("{} against {}: similarity {:.3f}, with a tolerance of {:g} mm\n",
                      printable(folder.string()), printable(second.folder.string()), comparison.similarity,
                      tolerance_with(second));
  text += changes_line("parts", comparison.parts, summary);
  text += changes_line("contacts", comparison.contacts, summary);
  const std::size_t different =
      tables[0].rows() - static_cast<std::size_t>(std::ranges::count(tables[0].texts("change"), "same"));
  if (different > 0) text += as_columns(first_rows(tables[0], std::min(different, most_listed)), 3);
  if (different > most_listed)
    text += fmt::format("and {} more; -o writes them all\n", different - most_listed);
  if (first.gap > 2 * second.gap || second.gap > 2 * first.gap)
    job.console.warning(
        fmt::format("the contacts were found within {:g} mm in one and {:g} mm in the other; one --gap for "
                    "both compares like with like",
                    first.gap, second.gap));
  for (const Table& table : options.has("output") ? std::span(tables) : std::span<const Table>())
    write_file(Path(options.text("output")) / (table.name + ".csv"), csv_header(table) + csv_rows(table));
  return {.text = text, .summary = summary_of(summary), .tables = tables};
}

Report run_compare(const Options& options, const Job& job) {
  const std::vector<Path> first = products_at("first", options, job);
  if (first.size() > 1)
    throw Error{
        {options.text("first"), "", "this holds several products", "Give the folder of variants second."}};
  const std::vector<Path> others = products_at("second", options, job);
  Report report;
  with_threads(job.run_options.threads > 0 ? job.run_options.threads : job.engine.ranks().front().cores,
               [&] { report = compare_folders(first[0], others, options, job); });
  return report;
}

}  // namespace

Command compare_command() {
  OptionSpec output = output_option("OUT", "A folder for differences.csv and variants.csv");
  output.required = false;
  return {"compare",
          "Compare two products' parts and contacts, or find the nearest variant",
          "twinfleet compare designed.step scans/ -o out",
          {{.key = "first",
            .help = "The results of `structure`, or an input of it",
            .value_name = "FIRST",
            .positional = true,
            .required = true},
           {.key = "second",
            .help = "The same; or a folder of such results",
            .value_name = "SECOND",
            .positional = true,
            .required = true},
           output,
           {.key = "tolerance",
            .kind = OptionKind::number,
            .help = "A part that is off by more has moved; by default 0.1, or twice the gap",
            .value_name = "MM",
            .least = 1e-4,
            .most = 1e6},
           {.key = "gap",
            .kind = OptionKind::number,
            .help = "For inputs that are structured first",
            .value_name = "MM",
            .least = 0,
            .most = 1e6},
           units_option()},
          run_compare};
}

}  // namespace twinfleet
