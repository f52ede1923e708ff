#pragma once

#include <set>

#include "cad/pmi/pmi.hpp"
#include "cad/pmi/step_curves.hpp"

namespace twinfleet::inline cad {

/// Finds what a file's shape aspects stand for on the part.
class Aspects {
 public:
  /// The file and the part must outlive this.
  Aspects(const StepEntities& file, std::span<const std::int64_t> face_ids, const PartModel& part,
          const PmiScope& scope);

  [[nodiscard]] PmiTarget target_of(std::int64_t aspect) const;
  [[nodiscard]] PmiDatum datum_of(std::int64_t datum) const;
  /// Whether an aspect, a dimension or a shape is of another part of the file.
  [[nodiscard]] bool is_foreign(std::int64_t id) const;
  /// The normal of the plane that an aspect stands for; zero if there is none.
  [[nodiscard]] Vector3 normal_of(std::int64_t aspect) const;
  [[nodiscard]] StepCurves curves_in(std::int64_t representation) const {
    return {file_, representation, part_from_body_};
  }
  /// The representations of the properties of an instance.
  [[nodiscard]] std::span<const std::int64_t> properties_of(std::int64_t id) const;

 private:
  struct Usage {
    std::int64_t item;
    std::int64_t representation;
  };
  using Links = std::map<std::int64_t, std::vector<std::int64_t>>;

  void read_relationships();
  void find_own_definitions(std::span<const std::int64_t> bodies);
  /// The aspects of a dimension's sides.
  [[nodiscard]] std::vector<std::int64_t> sides_of(std::int64_t dimension) const;
  void add_item(const Usage& usage, PmiTarget& target) const;
  void add_curve(const Usage& usage, PmiTarget& target) const;
  void add_loose_face(const Usage& usage, PmiTarget& target) const;
  [[nodiscard]] const std::vector<std::uint32_t>& faces_with_edge(std::int64_t edge) const;
  /// In the file's unit.
  [[nodiscard]] std::vector<Vector3> corners_of(std::int64_t face) const;
  [[nodiscard]] std::vector<std::uint32_t> faces_like(std::int64_t copy) const;
  [[nodiscard]] std::vector<std::uint32_t> core_of_thread(const Usage& usage) const;
  /// None if the target does not lie on the part. `faces` are those of its datum's feature.
  [[nodiscard]] std::vector<PmiArea> datum_target(std::int64_t id,
                                                  std::span<const std::uint32_t> faces) const;
  [[nodiscard]] std::optional<PmiArea> placed_target(std::int64_t id) const;

  const StepEntities& file_;
  const PartModel& part_;
  Pose part_from_body_;
  std::map<std::int64_t, std::uint32_t> faces_;
  std::map<std::int64_t, std::vector<Usage>> usages_;
  Links parts_;  ///< What each aspect is made of.
  Links datum_features_;
  Links target_features_;  ///< What each datum target lies on.
  Links properties_;
  std::set<std::int64_t> own_definitions_;  ///< Empty if the file has no other part.
  mutable std::map<std::int64_t, std::vector<std::uint32_t>> edges_;
  mutable std::map<std::int64_t, std::vector<Vector3>> corners_;
};

/// What a map lists under a key; nothing if it lacks the key.
template <class Item>
[[nodiscard]] std::span<const Item> listed_under(const std::map<std::int64_t, std::vector<Item>>& lists,
                                                 std::int64_t id) {
  const auto found = lists.find(id);
  return found == lists.end() ? std::span<const Item>{} : found->second;
}

}  // namespace twinfleet::inline cad
