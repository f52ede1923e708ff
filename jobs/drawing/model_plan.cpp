#include "model_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "fingerprints.hpp"
#include "read_characteristic.hpp"
#include "read_requirement.hpp"

namespace twinfleet {
namespace {

using FaceList = std::vector<std::uint32_t>;

constexpr std::string_view blank_plan = R"(
# [[characteristic]]
# name = "1"
# type = "diameter"
# faces = [1]             # as `twinfleet faces` numbers or names them
# tolerance = [0, 0.05]
)";

std::string face_numbers(const FaceList& faces) {
  std::vector<std::uint32_t> numbers;
  for (const std::uint32_t face : faces) numbers.push_back(face + 1);
  return fmt::format("[{}]", fmt::join(numbers, ", "));
}

/// Without the crumbs that a conversion from inches leaves.
std::string figure(double value) { return fmt::format("{:.10g}", std::round(value * 1e7) / 1e7 + 0.0); }

bool is_usable(const PmiDatum& datum) {
  return !datum.has_targets && !datum.target.incomplete && !datum.target.faces.empty();
}

std::string heading_of(const Pmi& pmi, const Path& file) {
  std::string text = fmt::format(
      "# An inspection plan for {}, in millimetres and degrees.\nformat_version = {}\n\n[scanner]\n"
      "# uncertainty = 0.005     # standard, mm; without it every verdict is "
      "undecided\n\n[drawing]\nstandard = \"{}\"\ndatums = \"contacting\"\n\n[datums]\n",
      printable(file.filename().string()), plan_format, pmi.asme ? "asme" : "iso");
  for (const auto& [letter, datum] : pmi.datums) {
    const bool bare = std::ranges::all_of(letter, [](char c) { return c >= 'A' && c <= 'Z'; });
    text += fmt::format("{} = {}", bare ? letter : toml_string(letter),
                        face_numbers(is_usable(datum) ? datum.target.faces : FaceList{}));
    if (!is_usable(datum)) {
      text += datum.has_targets ? "  # it has datum targets; to use whole faces instead, list them"
                                : "  # the model does not say which faces; list them";
      if (!datum.target.faces.empty()) text += ": perhaps " + face_numbers(datum.target.faces);
    }
    text += '\n';
  }
  return text;
}

/// Writes one tolerance as a [[characteristic]], and holds it against the design.
class EntryWriter {
 public:
  EntryWriter(const PmiTolerance& tolerance, const PlanContext& context, std::size_t number)
      : pmi_(tolerance),
        context_(context),
        entry_{std::to_string(number), tolerance.type,
               printable(trim(fmt::format("#{} {}", tolerance.id, tolerance.name))), tolerance.lack} {
    for (const PmiTarget& side : pmi_.sides) std::ranges::copy(side.faces, std::back_inserter(faces_));
    if (entry_.type == "angle" && pmi_.sides.size() == 1 && all_are(SurfaceType::cone))
      entry_.type = "cone-angle";
    if (entry_.unread.empty()) entry_.unread = check_targets();
    if (entry_.unread.empty()) entry_.unread = settle_faces();
  }

  [[nodiscard]] const ModelEntry& entry() const { return entry_; }

  [[nodiscard]] std::string text() const {
    std::string text = fmt::format("\n[[characteristic]]\nname = \"{}\"\nlocation = {}\n{}", entry_.name,
                                   toml_string(entry_.source), body(faces_));
    if (!entry_.remark.empty()) text += fmt::format("note = {}\n", toml_string(entry_.remark));
    if (!entry_.unread.empty()) text += fmt::format("skip = {}\n", toml_string(entry_.unread));
    return text;
  }

 private:
  [[nodiscard]] const Surface& surface_of(std::uint32_t face) const {
    return context_.part.faces[face].surface;
  }
  [[nodiscard]] bool all_are(SurfaceType type) const {
    return !faces_.empty() &&
           std::ranges::all_of(faces_, [&](std::uint32_t face) { return surface_of(face).type == type; });
  }
  [[nodiscard]] bool any_side(bool PmiTarget::*is_so) const { return std::ranges::any_of(pmi_.sides, is_so); }
  [[nodiscard]] bool has_zone() const { return !std::isnan(pmi_.zone); }

  [[nodiscard]] std::string check_targets() {
    if (any_side(&PmiTarget::whole_part))
      return entry_.type == "profile" ? "" : "the model attaches it to the whole part";
    if (any_side(&PmiTarget::incomplete))
      return "the model attaches it to something that is not on the solid";
    if (std::ranges::any_of(pmi_.sides, [](const PmiTarget& side) { return side.faces.empty(); }))
      return "the model attaches it to no face";
    if (any_side(&PmiTarget::by_area)) return "it is of a limited area, and only whole faces are measured";
    if (any_side(&PmiTarget::by_edges) && entry_.type != "distance")
      return "it is of edges, and only faces are measured";
    if (any_side(&PmiTarget::by_thread)) {
      if (!has_zone()) return "it is of a thread, which the model does not hold";
      entry_.remark = "a thread, taken on its core";
    }
    const bool of_axis = entry_.type == "position" || entry_.type == "perpendicularity" ||
                         entry_.type == "parallelism" || entry_.type == "angularity";
    if (entry_.remark.empty() && of_axis && all_are(SurfaceType::cylinder) && !pmi_.round_zone)
      entry_.remark = "the model does not say that the zone is round; it is taken so, which is the stricter";
    return "";
  }

  /// Returns why no choice of faces agrees with the design.
  [[nodiscard]] std::string settle_faces() {
    const bool on_edges = any_side(&PmiTarget::by_edges);
    std::string objection =
        on_edges ? "it is taken from an edge, and only faces are measured" : objection_to(faces_);
    if (objection.empty() || (entry_.type != "distance" && entry_.type != "width")) return objection;
    if (on_edges && settle_as_depth()) return "";
    if (entry_.type == "width" && all_are(SurfaceType::plane) && settle_as_height()) return "";
    // The sides may hold more faces than the two that the dimension lies between.
    std::map<std::pair<std::uint32_t, std::uint32_t>, FaceList> fitting;
    for (const std::uint32_t from : pmi_.sides.front().faces) {
      for (const std::uint32_t to : pmi_.sides.back().faces) {
        const bool measurable = surface_of(to).type == SurfaceType::plane ||
                                (on_edges && surface_of(to).type == SurfaceType::cylinder);
        if (surface_of(from).type == SurfaceType::plane && measurable && lie_as_stated(from, to) &&
            (pmi_.sides.size() == 2 || from < to) && fitting.size() < 2 && objection_to({from, to}).empty())
          fitting.try_emplace({context_.part.faces[from].group, context_.part.faces[to].group},
                              FaceList{from, to});
      }
    }
    if (fitting.size() != 1) return objection;
    faces_ = fitting.begin()->second;
    entry_.remark = on_edges ? "taken between the faces that hold its edges"
                             : "taken between the only two of its faces that lie so far apart";
    return "";
  }

  [[nodiscard]] bool lie_as_stated(std::uint32_t plane, std::uint32_t other) const {
    return std::abs(std::abs(signed_distance(surface_of(plane), surface_of(other).point)) - pmi_.nominal) <
           1e-3;
  }

  /// From a plane to the edge at which a drilled hole ends in its cone.
  [[nodiscard]] bool settle_as_depth() {
    std::map<SurfaceType, std::set<std::uint32_t>> groups;
    for (const std::uint32_t face : faces_)
      groups[surface_of(face).type].insert(context_.part.faces[face].group);
    FaceList faces;
    for (const SurfaceType type : {SurfaceType::plane, SurfaceType::cylinder, SurfaceType::cone}) {
      if (groups[type].size() != 1) return false;
      faces.push_back(
          *std::ranges::find(faces_, type, [&](std::uint32_t face) { return surface_of(face).type; }));
    }
    const std::string stated = std::exchange(entry_.type, "depth");
    if (groups.size() != 3 || !objection_to(faces).empty()) {
      entry_.type = stated;
      return false;
    }
    faces_ = faces;
    entry_.remark = "taken to where the faces that hold its edge meet";
    return true;
  }

  /// A thickness between planes that face one way is the height of one over all the others.
  [[nodiscard]] bool settle_as_height() {
    for (const std::uint32_t base : faces_) {
      FaceList faces{base};
      std::ranges::copy_if(faces_, std::back_inserter(faces), [&](std::uint32_t other) {
        return lie_as_stated(base, other) && surface_of(base).axis.dot(surface_of(other).axis) > 1 - 1e-6;
      });
      if (faces.size() != faces_.size()) continue;
      faces_ = faces;
      entry_.type = "distance";
      entry_.remark =
          "a thickness between faces that look one way, taken as the distance of each from the first";
      return true;
    }
    return false;
  }

  [[nodiscard]] std::string objection_to(const FaceList& faces) const {
    try {
      const TomlTable table(parse_toml(body(faces), "plan"), "plan", requirement_keys());
      for (const Gauge& gauge : read_requirement(table, entry_.name, context_).gauges) {
        if (has_zone()) continue;
        const auto as_designed = [&](std::uint32_t, const Extent& extent) {
          return designed_feature(extent, context_.part);
        };
        const double designed = read_gauge(gauge, as_designed).value.value();
        const double slack = std::isfinite(gauge.upper() - gauge.lower()) ? gauge.upper() - gauge.lower() : 0;
        if (std::abs(designed - gauge.characteristic.nominal) > 1e-3 &&
            (designed < gauge.lower() - slack || designed > gauge.upper() + slack))
          return fmt::format("its faces give {:.4g} in the model, far from its limits",
                             designed / unit_of(gauge.characteristic.type));
      }
      return "";
    } catch (const Error& error) {
      const std::string& cause = error.problem().cause;
      const std::string subject = quote(entry_.name) + ": ";
      return cause.starts_with(subject) ? cause.substr(subject.size()) : cause;
    }
  }

  [[nodiscard]] std::string body(const FaceList& faces) const {
    const std::string whole = pmi_.all_over ? "\"all\"" : "\"rest\"";
    return fmt::format("type = {}\nfaces = {}\n{}", toml_string(entry_.type),
                       any_side(&PmiTarget::whole_part) ? whole : face_numbers(faces),
                       has_zone() ? zone_lines() : size_lines());
  }

  [[nodiscard]] std::string zone_lines() const {
    Texts datums;
    std::ranges::transform(pmi_.datums, std::back_inserter(datums), toml_string);
    std::string text = datums.empty() ? "" : fmt::format("datums = [{}]\n", fmt::join(datums, ", "));
    text += fmt::format("tolerance = {}\n", figure(pmi_.zone));
    if (!pmi_.material.empty()) text += fmt::format("material = \"{}\"\n", pmi_.material);
    if (pmi_.per > 0) text += fmt::format("per = {}\n", figure(pmi_.per));
    if (pmi_.projected > 0) text += fmt::format("projected = {}\n", figure(pmi_.projected));
    if (pmi_.common) text += "common = true\n";
    if (pmi_.lower_segment) text += "floating = true\n";
    if (entry_.type != "straightness") return text;
    const Vector3& along = pmi_.sides.front().direction;
    if (!all_are(SurfaceType::plane))
      return text + (pmi_.round_zone || !pmi_.material.empty() ? "of = \"axis\"\n" : "of = \"surface\"\n");
    return along.isZero() ? text
                          : text + fmt::format("direction = [{}, {}, {}]\n", figure(along.x()),
                                               figure(along.y()), figure(along.z()));
  }

  [[nodiscard]] std::string size_lines() const {
    std::string text = std::isnan(pmi_.nominal) ? "" : fmt::format("nominal = {}\n", figure(pmi_.nominal));
    if (!std::isnan(pmi_.deviations[0] + pmi_.deviations[1]))
      return text +
             fmt::format("tolerance = [{}, {}]\n", figure(pmi_.deviations[0]), figure(pmi_.deviations[1]));
    if (!std::isnan(pmi_.limits[0])) text += fmt::format("lower = {}\n", figure(pmi_.limits[0]));
    if (!std::isnan(pmi_.limits[1])) text += fmt::format("upper = {}\n", figure(pmi_.limits[1]));
    const bool has_limits = !std::isnan(pmi_.limits[0]) || !std::isnan(pmi_.limits[1]);
    return has_limits || pmi_.fit.empty() ? text : text + fmt::format("fit = {}\n", toml_string(pmi_.fit));
  }

  const PmiTolerance& pmi_;
  const PlanContext& context_;
  ModelEntry entry_;
  FaceList faces_;
};

}  // namespace

ModelPlan plan_from_model(const Solid& cad, const Path& file) {
  const Pmi pmi = cad.pmi();
  ModelPlan plan{.text = heading_of(pmi, file), .untoleranced = pmi.untoleranced};
  const PlanContext context = plan_context(parse_toml(plan.text, file), file, cad.part());
  for (const PmiTolerance& tolerance : pmi.tolerances) {
    const EntryWriter writer(tolerance, context, plan.entries.size() + 1);
    plan.text += writer.text();
    ModelEntry& entry = plan.entries.emplace_back(writer.entry());
    for (const auto& [letter, datum] : pmi.datums) {
      const auto names_it = [&, &name = letter](const std::string& cell) {
        return std::ranges::count(split(cell.substr(0, cell.find('(')), '-'), name) > 0;
      };
      if (!is_usable(datum) && std::ranges::any_of(tolerance.datums, names_it))
        entry.remark = fmt::format("it waits for the faces of datum {}", printable(letter));
    }
  }
  plan.text += fmt::format("{}\n{}", plan.entries.empty() ? blank_plan : "", fingerprints_of(cad.part()));
  return plan;
}

}  // namespace twinfleet
