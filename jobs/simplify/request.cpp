#include "simplify/request.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "formats/scene/scene_file.hpp"

namespace twinfleet {
namespace {

constexpr std::uint64_t process_bytes = 80U << 20U;
constexpr std::size_t most_detail_levels = 16;

using NamedTerm = std::pair<std::string_view, bool CostTerms::*>;
constexpr std::array<NamedTerm, 7> named_terms{{{"area", &CostTerms::area},
                                                {"boundary", &CostTerms::boundary},
                                                {"position", &CostTerms::position},
                                                {"thinness", &CostTerms::thinness},
                                                {"volume", &CostTerms::volume},
                                                {"distance", &CostTerms::distance},
                                                {"fit", &CostTerms::fit}}};

struct GoalOption {
  std::string key;
  double most;
  std::string remedy;
};

std::vector<GoalOption> goal_options() {
  return {{"ratio", 1, "Give the share of triangles to keep, above 0 and up to 1, such as 0.2."},
          {"triangles", 1e15, "Give a whole number above 0, such as 500000."},
          {"error", 1e9, "Give millimetres above 0, such as 0.1."}};
}

std::vector<LightLevel> levels_in(const Options& options, LightGoal goal) {
  const GoalOption option = goal_options()[static_cast<std::size_t>(goal)];
  const std::string remedy = option.remedy + " Commas part several levels of detail.";
  std::vector<LightLevel> levels;
  for (const std::string& word : options.texts(option.key)) {
    const double value = parse_number(word).value_or(0);
    // "1,500" is more likely one number than two.
    const bool grouped =
        goal == LightGoal::triangles && (value < 4 || value != std::floor(value) || word.starts_with('0'));
    if (!(value > 0 && value <= option.most) || grouped)
      throw Error{{.place = "--" + option.key, .cause = quote(word) + " is not allowed", .remedy = remedy}};
    const bool coarser = levels.empty() || (goal == LightGoal::error ? value > levels.back().value
                                                                     : value < levels.back().value);
    if (!coarser || levels.size() == most_detail_levels) {
      throw Error{
          {.place = "--" + option.key,
           .cause = coarser ? "there are too many levels"
                            : fmt::format("the level {} is not coarser than the one before", quote(word)),
           .remedy =
               fmt::format("Give up to {} levels, from the finest to the coarsest.", most_detail_levels)}};
    }
    Path output = options.text("output");
    if (!levels.empty())
      output.replace_filename(
          fmt::format("{}_lod{}{}", output.stem().string(), levels.size(), output.extension().string()));
    levels.push_back({value, output});
  }
  return levels;
}

LightGoal goal_in(const Options& options) {
  const std::vector<GoalOption> goals = goal_options();
  const auto given = [&](const GoalOption& goal) { return options.has(goal.key); };
  if (std::ranges::count_if(goals, given) != 1) {
    throw Error{{.cause = "simplify needs one target",
                 .remedy = "Give exactly one of --ratio, --triangles and --error."}};
  }
  return static_cast<LightGoal>(std::ranges::find_if(goals, given) - goals.begin());
}

std::uint64_t bytes_per_triangle(LightGoal goal, bool has_uvs) {
  return (goal == LightGoal::error ? 520 : 240) + (has_uvs ? 140 : 0);
}

}  // namespace

std::uint64_t LightRequest::budget(std::size_t level, std::uint64_t drawn_before) const {
  const double value = levels[level].value;
  return static_cast<std::uint64_t>(
      goal == LightGoal::ratio ? value * static_cast<double>(drawn_before) + 1e-6 : value);
}

std::uint64_t LightRequest::free_memory() const { return memory - std::min(memory / 2, 3 * process_bytes); }

std::uint64_t LightRequest::most_in_memory(bool has_uvs) const {
  constexpr std::uint64_t most_indexed = 500'000'000;  // Corners are numbered in 32 bits.
  return std::min(most_indexed, free_memory() / bytes_per_triangle(goal, has_uvs));
}

std::uint64_t LightRequest::most_in_block(bool has_uvs) const {
  return std::clamp<std::uint64_t>(most_in_memory(has_uvs) / 2, 2000, 2'000'000);
}

std::uint64_t LightRequest::blocks_side_by_side(bool has_uvs) const {
  const std::uint64_t worker = most_in_block(has_uvs) * bytes_per_triangle(goal, has_uvs) + process_bytes;
  return std::max<std::uint64_t>(2, (memory - std::min(memory, process_bytes)) / worker);
}

SpoolLimit LightRequest::spool() const {
  return {free_memory() / 8, std::filesystem::absolute(work_folder).parent_path()};
}

std::vector<OptionSpec> simplify_options() {
  const auto list = [](std::string key, std::string value, std::string help) {
    return OptionSpec{.key = std::move(key),
                      .kind = OptionKind::list,
                      .help = std::move(help),
                      .value_name = std::move(value)};
  };
  const auto flag = [](std::string key, std::string help) {
    return OptionSpec{.key = std::move(key), .kind = OptionKind::flag, .help = std::move(help)};
  };
  const auto number = [](std::string key, std::string value, std::string fallback, double most,
                         std::string help) {
    return OptionSpec{.key = std::move(key),
                      .kind = OptionKind::number,
                      .help = std::move(help),
                      .value_name = std::move(value),
                      .fallback = std::move(fallback),
                      .least = 0,
                      .most = most};
  };
  OptionSpec without = list("without", "TERM,...", "Leave terms out of the cost");
  for (const auto& [name, member] : named_terms) without.choices.emplace_back(name);
  return {{.key = "input",
           .help = "The model: STL, PLY, OBJ, OFF, glTF, GLB or STEP",
           .value_name = "IN",
           .positional = true,
           .required = true,
           .is_path = true},
          output_option("OUT.ext", "The file to write: .glb, .gltf, .obj, .ply or .stl"),
          list("ratio", "R,...", "The share of the drawn triangles to keep; several give levels of detail"),
          list("triangles", "N,...", "Or: the most triangles to draw"),
          list("error", "MM,...", "Or: a bound on the distance to the original, both ways"),
          units_option(),
          flag("merge", "Join all static parts, with one draw call for each material"),
          {.key = "moving",
           .kind = OptionKind::texts,
           .help = "A part or sub-assembly that moves, by name or path; * and ? match",
           .value_name = "NAME"},
          {.key = "hidden",
           .help = "The list of hidden regions: written if it is not there, and else followed",
           .value_name = "FILE.csv",
           .is_path = true},
          encoding_option(),
          flag("remove_hidden", "Remove every hidden region that the list does not keep"),
          number("gap", "MM", "0.1", 1e4, "A region is hidden when another part covers it this closely"),
          number("drop_below", "MM", "0", 1e9, "Remove bodies that are smaller than this across"),
          number("crease", "DEGREES", "30", 180, "Normals stay sharp at a greater fold"),
          flag("dihedral", "Weigh edges near a right angle more, convex ones most"),
          without,
          flag("no_report", "Write no OUT.report.html"),
          {.key = "memory",
           .kind = OptionKind::bytes,
           .help = "For all the processes of a rank, such as 1G; by default half of what it has",
           .value_name = "SIZE"},
          {.key = "scratch",
           .help = "Where blocks are kept; by default beside the output",
           .value_name = "FOLDER",
           .is_path = true,
           .shapes_result = false}};
}

LightRequest request_in(const Options& options) {
  const LightGoal goal = goal_in(options);
  const Path output = options.text("output");
  check_scene_output(output);
  CostTerms terms{.dihedral = options.has("dihedral")};
  const Texts without = options.texts("without");
  for (const auto& [name, member] : named_terms) terms.*member = std::ranges::count(without, name) == 0;
  const Path scratch = options.has("scratch") ? Path(options.text("scratch")) : output.parent_path();
  return {options.text("input"),
          units_of(options),
          goal,
          levels_in(options, goal),
          terms,
          options.texts("moving"),
          options.text("hidden"),
          options.has("remove_hidden"),
          options.number("gap"),
          options.number("drop_below"),
          options.number("crease") * degree,
          options.has("merge"),
          static_cast<std::uint64_t>(parse_bytes(options.text("memory")).value_or(0)),
          scratch / (output.filename().string() + ".twinfleet-work"),
          options.has("no_report") ? Path() : Path(output).replace_extension(".report.html"),
          options.text("encoding")};
}

std::vector<Path> checked_outputs(const LightRequest& request) {
  std::vector<Path> outputs;
  for (const LightLevel& level : request.levels)
    std::ranges::copy(files_written_for(level.output), std::back_inserter(outputs));
  if (!request.page.empty()) outputs.push_back(request.page);
  for (const Path& input : files_of_model(request.input)) {
    for (const Path& output : outputs) refuse_to_overwrite(input, output);
  }
  return outputs;
}

}  // namespace twinfleet
