#include "io/structure/edits_file.hpp"

#include <fmt/format.h>

#include "core/files.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "geometry/linear.hpp"
#include "structure/pose_fit.hpp"

namespace twinfleet::inline io {
namespace {

constexpr std::string_view edits_example =
    R"(# Your changes to the structure. Every run applies them, in this order, and never rewrites this file.
# A group goes by its name in structure.csv; or write group_of = "PART" for the one that holds a part.
format_version = 1

# [[rename]]
# group = "housing assembly"
# name = "Stator"

# [[move]]
# parts = ["fan", "pulley"]     # or a group
# to = "Rotor"                  # made if it is not there; "/" is the root

# [[split]]
# group = "Rotor"
# groups = 2

# [[dissolve]]
# group = "cover assembly"

# [[pose]]                      # for --assembly-scan: three or more like points, picked in each scan
# part = "shaft"
# on_part = [[0, 0, 0], [0, 0, 80], [10, 0, 0]]
# on_scan = [[50, 20, 5], [130, 20, 5], [50, 30, 5]]
)";

const std::map<std::string, Texts> keys_of_edits{
    {"move", {"parts", "part", "group", "group_of", "to"}},
    {"rename", {"group", "group_of", "name"}},
    {"split", {"group", "group_of", "groups"}},
    {"dissolve", {"group", "group_of"}},
    {"pose", {"part", "rotate", "translate", "matrix", "on_part", "on_scan"}}};

std::vector<Vector3> points_in(const TomlTable& table, std::string_view key) {
  std::vector<Vector3> points;
  for (const TomlValue& item : table.list(key)) {
    Vector3& point = points.emplace_back(Vector3::Constant(NAN));
    for (std::size_t k = 0; k < 3 && item.items.size() == 3; ++k)
      point[static_cast<int>(k)] = parse_number(item.items[k].text).value_or(NAN);
  }
  const auto is_usable = [](const Vector3& point) { return point.norm() < 1e12; };
  if (points.size() < 3 || !std::ranges::all_of(points, is_usable))
    table.refuse(key, fmt::format("`{}` is not three or more points", key),
                 "Write [[x, y, z], [x, y, z], [x, y, z]], in millimetres.");
  const Vector3 spread = principal_axes(points).variances;
  if (spread[1] <= 1e-4 * spread[2])
    table.refuse(key, fmt::format("the points of `{}` lie in a line", key), "Pick one to the side.");
  return points;
}

Pose pose_in(const TomlTable& table) {
  for (const char* other : {"rotate", "translate"}) table.allow_one_of({"matrix", "on_part", other});
  if (table.has("on_part") || table.has("on_scan")) {
    const std::vector<Vector3> from = points_in(table, "on_part");
    const std::vector<Vector3> to = points_in(table, "on_scan");
    if (from.size() != to.size())
      table.refuse("on_scan", "`on_part` and `on_scan` differ in length", "Give each point in both.");
    return pose_from_pairs(from, to);
  }
  if (!table.has("matrix")) return placement_in(table);
  const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> matrix(table.numbers("matrix", 12).data());
  const Matrix3 turn = matrix.leftCols<3>();
  if (!(turn.transpose() * turn).isIdentity(0.05) || turn.determinant() < 0)
    table.refuse("matrix", "`matrix` is not a rigid motion",
                 "List r00 r01 r02 tx r10 and so on, as registration.csv has them.");
  return {Eigen::Quaterniond(turn).normalized().toRotationMatrix(), matrix.col(3)};
}

/// Refuses what no product could make right.
void check_edit(const std::string& kind, const TomlTable& table) {
  if (kind == "pose") {
    table.require("part", "Name the part.");
    (void)table.text("part");
    (void)pose_in(table);
    return;
  }
  table.allow_one_of({"parts", "part", "group", "group_of"});
  if (!table.has("parts") && !table.has("part") && !table.has("group_of"))
    table.require("group", kind == "move" ? "Name the `parts` or the `group`."
                                          : "Name the group, or one of its parts in `group_of`.");
  if (kind == "move") table.require("to", "Name the group that they go to, or \"/\" for the root.");
  if (kind == "rename") table.require("name", "Give the new name.");
  for (const char* key : {"group", "group_of", "to", "name"}) (void)table.text(key);
  if (std::fmod(table.number("groups", 2, 1e5), 1) > 0)
    table.refuse("groups", "`groups` is not a whole number", "Give 2 or more.");
}

class PartNames {
 public:
  explicit PartNames(const Texts& names) {
    for (std::uint32_t p = 0; p < names.size(); ++p) index_[name_key(names[p])] = p;
  }

  [[nodiscard]] std::uint32_t of(std::string_view name) const {
    auto found = index_.find(name_key(trim(name)));
    if (found == index_.end()) found = index_.find(name_key(Path(trim(name)).stem().string()));
    if (found != index_.end()) return found->second;
    throw Error{
        {.cause = "no placed part is named " + quote(name), .remedy = "structure.csv lists the parts."}};
  }

 private:
  std::map<std::string, std::uint32_t> index_;
};

std::uint32_t group_in(const TomlTable& table, const PartNames& parts, const ProductTree& tree) {
  if (table.has("group_of")) return tree.homes()[parts.of(table.text("group_of"))];
  if (const std::optional<std::uint32_t> group = tree.find_group(table.text("group"))) return *group;
  throw Error{
      {.cause = "no group is named " + quote(table.text("group")),
       .remedy = "structure.csv lists the groups. With `group_of`, an edit holds whatever their names."}};
}

}  // namespace

StructureEdits::StructureEdits(const Path& named, const Path& output,
                               std::function<void(const Problem&)> on_failure)
    : file_(named.empty() ? output / "edits.toml" : named), on_failure_(std::move(on_failure)) {
  const std::optional<FileStamp> stamp = stamp_of(file_);
  if (stamp ? stamp->size == 0 : named.empty()) return;
  text_ = read_toml_text(file_);
  const TomlValue root = parse_toml(text_, file_);
  const TomlTable whole(root, file_, {"format_version", "move", "rename", "split", "dissolve", "pose"});
  if (whole.number("format_version", 1) > 1)
    whole.refuse("format_version", "this file is of a later version", "Use the twinfleet that wrote it.");
  std::multimap<std::size_t, Edit> by_line;
  for (const TomlValue& entry : root.items) {
    if (entry.key == "format_version") continue;
    for (const TomlValue& table : tables_in(entry, file_))
      by_line.emplace(table.line, Edit{entry.key, {table, file_, keys_of_edits.at(entry.key)}});
  }
  for (const auto& [line, edit] : by_line) check_edit(edit.kind, edits_.emplace_back(edit).table);
}

void StructureEdits::attempt(const Edit& edit, const std::function<void()>& action) {
  try {
    edit.table.at("", fmt::format("this [[{}]] was not made", edit.kind), action);
  } catch (const Error& error) {
    on_failure_(error.problem());
    ++failures_;
  }
}

std::map<std::uint32_t, Pose> StructureEdits::poses(std::span<const FoundPart> parts) {
  Texts names;
  std::ranges::transform(parts, std::back_inserter(names), &FoundPart::name);
  const PartNames index(names);
  std::map<std::uint32_t, Pose> poses;
  for (const Edit& edit : edits_) {
    if (edit.kind == "pose")
      attempt(edit, [&] { poses[index.of(edit.table.text("part"))] = pose_in(edit.table); });
  }
  return poses;
}

void StructureEdits::apply(const PartGraph& graph, ProductTree& tree) {
  const PartNames parts(graph.names);
  for (const Edit& edit : edits_) {
    const TomlTable& table = edit.table;
    const std::span<const TomlValue> moved_parts = table.list(table.has("part") ? "part" : "parts");
    if (edit.kind == "move") {
      for (const TomlValue& name : moved_parts)
        attempt(edit, [&] { tree.move_part(parts.of(name.text), tree.make_group(table.text("to"))); });
    }
    if (!table.has("group") && !table.has("group_of")) continue;
    attempt(edit, [&] {
      const std::uint32_t group = group_in(table, parts, tree);
      if (edit.kind == "move") tree.move_group(group, tree.make_group(table.text("to")));
      if (edit.kind == "rename") tree.rename(group, table.text("name"));
      if (edit.kind == "split") tree.split(group, table.whole_number("groups", 2));
      if (edit.kind == "dissolve") tree.dissolve(group);
    });
  }
}

void StructureEdits::offer_example() const {
  if (!stamp_of(file_)) write_file(file_, edits_example);
}

}  // namespace twinfleet::inline io
