#pragma once

#include <memory>

#include "assembly/form/formed_twin.hpp"
#include "inspection/scan_plan.hpp"

namespace twinfleet::inline assembly {

struct FormedValue {
  double value;        ///< Of a size, the least or the greatest: whichever is nearer to its limit.
  double uncertainty;  ///< Standard, from the noise that is left in the forms.
  std::array<double, 2> range{value, value};
};

/// Takes a product's KCs on the real surfaces of their faces, as ISO's defaults take a part's
/// characteristics.
class FormedKcs {
 public:
  /// The plan must outlive this.
  explicit FormedKcs(const AssemblyPlan& plan) : plan_(plan) {}

  /// For each requirement; none if no face of it has a form, or its definition needs none. Once they are
  /// `machined`, the faces of interface parts have lost theirs.
  [[nodiscard]] std::vector<std::optional<FormedValue>> read(const Surfaces& surfaces,
                                                             const Assembled& assembled, Forms forms,
                                                             bool machined);

 private:
  [[nodiscard]] std::optional<FormedValue> read_one(std::size_t kc, double ideal, const Surfaces& surfaces,
                                                    std::span<const Pose> poses, const Forms& forms);

  /// Some components as one part.
  struct Joined {
    PartModel part;
    std::vector<FaceId> ids;  ///< Of each of its faces.
  };
  struct Planned {
    const Joined* joined = nullptr;
    std::shared_ptr<ScanPlan> plan{};
  };

  [[nodiscard]] const Joined& joined_for(const Measurand& kc);
  [[nodiscard]] const Planned& planned(std::size_t kc);

  const AssemblyPlan& plan_;
  std::map<std::vector<std::uint32_t>, Joined> joined_;
  std::map<std::size_t, Planned> planned_;
};

}  // namespace twinfleet::inline assembly
