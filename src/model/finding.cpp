#include "model/finding.hpp"

#include <algorithm>
#include <array>

namespace twinfleet::inline model {
namespace {

struct KindOfFinding {
  FindingKind kind;
  std::string_view name;
  FindingEffect effect = FindingEffect::none;
  FindingScope scope = FindingScope::all;
  bool warns = true;
};

constexpr auto kinds_of_finding = [] {
  using Kind = FindingKind;
  using Scope = FindingScope;
  using enum FindingEffect;
  // What good scans often have is no warning, so that a warning stays worth a look.
  constexpr bool usual = false;
  return std::to_array<KindOfFinding>({
      {Kind::failed, "failed", no_value},
      {Kind::symmetric_pose, "symmetric-pose"},
      {Kind::ambiguous_pose, "ambiguous-pose", no_pass},
      {Kind::unexpected_pose, "unexpected-pose"},
      {Kind::doubtful_pose, "doubtful-pose", no_verdict},
      {Kind::loose_view, "loose-view", no_verdict},
      {Kind::view_left_out, "view-left-out"},
      {Kind::coarse_scan, "coarse-scan", no_verdict},
      {Kind::coarse_coordinates, "coarse-coordinates"},
      {Kind::datum_missing, "datum-missing", no_verdict, Scope::alignment},
      {Kind::target_missing, "target-missing", no_verdict, Scope::alignment},
      {Kind::unlike_nominal, "unlike-nominal"},
      {Kind::extra_feature, "extra-feature", no_pass, Scope::surface},
      {Kind::clutter, "clutter", no_pass, Scope::surface, usual},
      {Kind::uneven_face, "uneven-face", no_pass, Scope::element},
      {Kind::from_boundary, "from-boundary", no_verdict, Scope::tilt, usual},
      {Kind::free_motion, "free-motion", none, Scope::all, usual},
      {Kind::filled, "filled", none, Scope::all, usual},
      {Kind::maybe_filled, "maybe-filled", no_pass, Scope::surface},
      {Kind::pores, "pores", none, Scope::all, usual},
      {Kind::nothing_measured, "nothing-measured"},
      {Kind::no_solid, "no-solid"},
      {Kind::no_temperature, "no-temperature", no_verdict},
      {Kind::not_corrected, "not-corrected", none, Scope::all, usual},
      {Kind::same_scan, "same-scan", none, Scope::all, usual},
      {Kind::partly_seen, "partly-seen", no_verdict},
      {Kind::no_uncertainty, "no-uncertainty", no_verdict},
      {Kind::blurred, "blurred", no_fail},
      {Kind::unknown_shift, "unknown-shift", no_fail},
      {Kind::standards_differ, "standards-differ", no_verdict},
      {Kind::not_measured, "not-measured"},
      {Kind::unknown_part, "unknown-part", no_verdict},
      {Kind::unsteady_rest, "unsteady-rest", no_pass},
      {Kind::solid_differs, "solid-differs", no_pass},
      {Kind::misfit, "misfit", no_pass},
      {Kind::interference, "interference"},
      {Kind::contour, "contour"},
      {Kind::out_of_tolerance, "out-of-tolerance"},
      {Kind::out_of_date, "out-of-date", no_value},
      {Kind::verdicts_out_of_date, "verdicts-out-of-date", no_verdict, Scope::plan, usual},
      {Kind::old_release, "old-release", none, Scope::all, usual},
      {Kind::left_out, "left-out", none, Scope::all, usual},
      {Kind::plan, "plan"},
      {Kind::product, "product"},
      {Kind::serials, "serials"},
      {Kind::fleet, "fleet"},
      {Kind::study, "study"},
      {Kind::structure, "structure"},
  });
}();

constexpr std::array<std::string_view, 5> effect_names{"none", "no-fail", "no-pass", "no-verdict",
                                                       "no-value"};

const KindOfFinding& row_of(FindingKind kind) {
  return *std::ranges::find(kinds_of_finding, kind, &KindOfFinding::kind);
}

}  // namespace

Finding::Finding(FindingKind its_kind, std::string its_message, std::vector<std::uint32_t> its_faces)
    : kind(its_kind),
      effect(row_of(kind).effect),
      message(std::move(its_message)),
      faces(std::move(its_faces)) {}

Finding Finding::with_effect(FindingEffect other) const {
  Finding changed = *this;
  changed.effect = other;
  return changed;
}

FindingScope Finding::scope() const { return row_of(kind).scope; }

bool Finding::is_warning() const { return row_of(kind).warns; }

bool Finding::concerns(std::uint32_t face) const {
  return faces.empty() || std::ranges::count(faces, face) > 0;
}

void list_fields(Archive& archive, Finding& finding) {
  archive.plain(finding.kind);
  archive.plain(finding.effect);
  archive(finding.message, finding.faces);
}

std::string_view name_of(FindingKind kind) { return row_of(kind).name; }

std::string_view name_of(FindingEffect effect) { return effect_names.at(static_cast<std::size_t>(effect)); }

std::optional<FindingKind> finding_kind_named(std::string_view name) {
  const auto* found = std::ranges::find(kinds_of_finding, name, &KindOfFinding::name);
  return found == kinds_of_finding.end() ? std::nullopt : std::optional(found->kind);
}

std::optional<FindingEffect> finding_effect_named(std::string_view name) {
  const auto* found = std::ranges::find(effect_names, name);
  if (found == effect_names.end()) return std::nullopt;
  return static_cast<FindingEffect>(found - effect_names.begin());
}

const Finding* first_with(FindingEffect effect, std::span<const Finding> findings) {
  const auto found = std::ranges::find(findings, effect, &Finding::effect);
  return found == findings.end() ? nullptr : &*found;
}

std::string doubt_in(std::span<const Finding> findings) {
  const auto found = std::ranges::find_if(findings, [](const Finding& finding) {
    return finding.effect == FindingEffect::no_verdict && finding.scope() == FindingScope::all;
  });
  return found == findings.end() ? "" : found->message;
}

std::vector<std::string> warnings_in(std::span<const Finding> findings) {
  std::vector<std::string> messages;
  for (const Finding& finding : findings) {
    if (finding.is_warning()) messages.push_back(finding.message);
  }
  return messages;
}

}  // namespace twinfleet::inline model
