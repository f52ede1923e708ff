#include "metrology/verdict.hpp"

namespace twinfleet::inline metrology {
namespace {

Verdict by_guard_band(const Toleranced& measured) {
  const auto& [type, limits, value, uncertainty] = measured;
  const double room =
      std::min(limits[1] - value, is_zone(type) ? HUGE_VAL : value - limits[0]) + limit_rounding;
  if (room >= 2 * uncertainty) return Verdict::pass;
  return room < -2 * uncertainty ? Verdict::fail : Verdict::undecided;
}

}  // namespace

std::string_view name_of(Verdict verdict) {
  return std::array{"pass", "undecided", "not-measured", "fail"}.at(static_cast<std::size_t>(verdict));
}

Decision decide(const Toleranced& measured, std::span<const Finding> findings) {
  using enum FindingEffect;
  const Finding* reason = first_with(no_value, findings);
  if (reason != nullptr || std::isnan(measured.value)) return {Verdict::not_measured, reason};
  const Verdict verdict = by_guard_band(measured);
  reason = first_with(no_verdict, findings);
  if (reason == nullptr) reason = first_with(verdict == Verdict::fail ? no_fail : no_pass, findings);
  return {reason == nullptr ? verdict : Verdict::undecided, reason};
}

}  // namespace twinfleet::inline metrology
