#pragma once

#include <memory>

#include "assembly/form/formed_twin.hpp"

namespace twinfleet {

class ScanPlan;

struct FormedValue {
  double value;        ///< Of a size, the least or the greatest: whichever is nearer to its limit.
  double uncertainty;  ///< Standard, from the noise that is left in the forms.
};

/// Takes a product's KCs on the real surfaces of their faces, as ISO's defaults take a part's
/// characteristics.
class FormedKcs {
 public:
  /// The plan must outlive this.
  explicit FormedKcs(const Plan& plan) : plan_(plan) {}

  /// None if no face of the KC has a form, or its definition needs none. `ideal` is its value without form.
  [[nodiscard]] std::optional<FormedValue> read(std::size_t kc, double ideal, const Surfaces& surfaces,
                                                std::span<const Pose> poses, const Forms& forms);

 private:
  /// Some components as one part.
  struct Joined {
    PartModel part;
    std::vector<FaceId> ids;  ///< Of each of its faces.
  };
  struct Planned {
    const Joined* joined = nullptr;
    std::shared_ptr<ScanPlan> plan{};
  };

  [[nodiscard]] const Joined& joined_for(const Gauge& kc);
  [[nodiscard]] const Planned& planned(std::size_t kc);

  const Plan& plan_;
  std::map<std::vector<std::uint32_t>, Joined> joined_;
  std::map<std::size_t, Planned> planned_;
};

}  // namespace twinfleet
