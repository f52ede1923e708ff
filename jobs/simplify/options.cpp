#include "simplify/options.hpp"

#include <fmt/format.h>

#include "cli/shared_options.hpp"
#include "core/text.hpp"
#include "formats/file_formats.hpp"
#include "formats/scene/scene_file.hpp"
#include "io/open_model.hpp"

namespace twinfleet {
namespace {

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
  LightGoal goal;
  std::string key;
  Texts words;
  double most;
  std::string remedy;
};

GoalOption goal_in(const SimplifyOptions& options) {
  std::vector<GoalOption> goals{
      {LightGoal::ratio, "ratio", options.ratio, 1,
       "Give the share of triangles to keep, above 0 and up to 1, such as 0.2."},
      {LightGoal::triangles, "triangles", options.triangles, 1e15,
       "Give a whole number above 0, such as 500000."},
      {LightGoal::error, "error", options.error, 1e9, "Give millimetres above 0, such as 0.1."}};
  std::erase_if(goals, [](const GoalOption& goal) { return goal.words.empty(); });
  if (goals.size() == 1) return goals.front();
  throw Error{{.cause = "simplify needs one target",
               .remedy = "Give exactly one of --ratio, --triangles and --error."}};
}

std::vector<LightLevel> levels_in(const GoalOption& target, const Path& finest) {
  const LightGoal goal = target.goal;
  const std::string remedy = target.remedy + " Commas part several levels of detail.";
  std::vector<LightLevel> levels;
  for (const std::string& word : target.words) {
    const double value = parse_number(word).value_or(0);
    // "1,500" is more likely one number than two.
    const bool grouped =
        goal == LightGoal::triangles && (value < 4 || value != std::floor(value) || word.starts_with('0'));
    if (!(value > 0 && value <= target.most) || grouped)
      throw Error{{.place = option(target.key), .cause = quote(word) + " is not allowed", .remedy = remedy}};
    const bool coarser = levels.empty() || (goal == LightGoal::error ? value > levels.back().value
                                                                     : value < levels.back().value);
    if (!coarser || levels.size() == most_detail_levels) {
      throw Error{
          {.place = option(target.key),
           .cause = coarser ? "there are too many levels"
                            : fmt::format("the level {} is not coarser than the one before", quote(word)),
           .remedy =
               fmt::format("Give up to {} levels, from the finest to the coarsest.", most_detail_levels)}};
    }
    Path output = finest;
    if (!levels.empty())
      output.replace_filename(
          fmt::format("{}_lod{}{}", output.stem().string(), levels.size(), output.extension().string()));
    levels.push_back({value, output});
  }
  return levels;
}

/// The command again, with a list of hidden regions.
Texts command_with_list(SimplifyOptions options) {
  if (options.hidden.empty()) options.hidden = "hidden.csv";
  options.memory.clear();
  const OptionTexts given = texts_of(options);
  Texts words{"twinfleet", "simplify"};
  for (const OptionSpec& spec : specs_of<SimplifyOptions>()) {
    if (!given.has(spec.key) || given.text(spec.key) == spec.fallback) continue;
    Texts values = given.texts(spec.key);
    if (spec.kind == OptionKind::list) values = {fmt::format("{}", fmt::join(values, ","))};
    for (const std::string& value : values) {
      if (!spec.positional) words.push_back(spelling_of(spec));
      if (spec.kind != OptionKind::flag) words.push_back(printable(value));
    }
  }
  return words;
}

}  // namespace

void list_options(OptionList& list, SimplifyOptions& options) {
  list.add(&options.input, "input", "IN", "The model: " + model_formats()).by_position().needed();
  add_output(list, &options.output, "OUT.ext",
             "The file to write: " + format_suffixes(FormatUse::write_model))
      .needed();
  list.add(&options.ratio, "ratio", "R,...",
           "The share of the drawn triangles to keep; several give levels of detail")
      .of_kind(OptionKind::list);
  list.add(&options.triangles, "triangles", "N,...", "Or: the most triangles to draw")
      .of_kind(OptionKind::list);
  list.add(&options.error, "error", "MM,...", "Or: a bound on the distance to the original, both ways")
      .of_kind(OptionKind::list);
  add_units(list, &options.units);
  list.flag(&options.merge, "merge", "Join all static parts, with one draw call for each material");
  list.add(&options.moving, "moving", "NAME",
           "A part or sub-assembly that moves, by name or path; * and ? match");
  list.add(&options.hidden, "hidden", "FILE.csv",
           "The list of hidden regions: written if it is not there, and else followed");
  add_encoding(list, &options.encoding);
  list.flag(&options.remove_hidden, "remove_hidden",
            "Remove every hidden region that the list does not keep");
  list.add(&options.gap, "gap", "MM", "A region is hidden when another part covers it this closely")
      .within(0, 1e4);
  list.add(&options.drop_below, "drop_below", "MM", "Remove bodies that are smaller than this across")
      .within(0, 1e9);
  list.add(&options.crease, "crease", "DEGREES", "Normals stay sharp at a greater fold").within(0, 180);
  list.flag(&options.dihedral, "dihedral", "Weigh edges near a right angle more, convex ones most");
  OptionSpec& without = list.add(&options.without, "without", "TERM,...", "Leave terms out of the cost")
                            .of_kind(OptionKind::list);
  for (const auto& [name, member] : named_terms) without.choices.emplace_back(name);
  list.flag(&options.no_report, "no_report", "Write no OUT.report.html");
  list.add(&options.memory, "memory", "SIZE",
           "For all the processes of a rank, such as 1G; by default half of what it has")
      .of_kind(OptionKind::bytes);
  list.add(&options.scratch, "scratch", "FOLDER", "Where blocks are kept; by default beside the output")
      .incidental();
}

LightRequest request_in(const SimplifyOptions& options) {
  const GoalOption target = goal_in(options);
  check_scene_output(options.output);
  CostTerms terms{.dihedral = options.dihedral};
  for (const auto& [name, member] : named_terms)
    terms.*member = std::ranges::count(options.without, name) == 0;
  const Path scratch = options.scratch.empty() ? options.output.parent_path() : options.scratch;
  return {options.input,
          options.units,
          target.goal,
          levels_in(target, options.output),
          terms,
          options.moving,
          options.hidden,
          options.remove_hidden,
          options.gap,
          options.drop_below,
          options.crease * degree,
          options.merge,
          static_cast<std::uint64_t>(parse_bytes(options.memory).value_or(0)),
          scratch / (options.output.filename().string() + ".twinfleet-work"),
          options.no_report ? Path() : Path(options.output).replace_extension(".report.html"),
          options.encoding,
          command_with_list(options)};
}

}  // namespace twinfleet
