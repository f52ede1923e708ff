#pragma once

#include "metrology/characteristic.hpp"
#include "model/finding.hpp"

namespace twinfleet::inline metrology {

enum class Verdict : std::uint8_t { pass, undecided, not_measured, fail };

[[nodiscard]] std::string_view name_of(Verdict verdict);

/// A value and its limits, in any one unit.
struct Toleranced {
  CharacteristicType type;
  std::array<double, 2> limits;  ///< Infinite where there is none. A zone has no lower one.
  double value;
  double uncertainty;  ///< Standard.
};

struct Decision {
  Verdict verdict;
  const Finding* reason = nullptr;  ///< That keeps it from being decided.
};

/// The one place where a verdict is made, for parts and for twins. The guard band is twice the uncertainty
/// (ISO 14253-1). `findings` are those that bear on this value.
[[nodiscard]] Decision decide(const Toleranced& measured, std::span<const Finding> findings = {});

}  // namespace twinfleet::inline metrology
