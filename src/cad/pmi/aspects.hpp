#pragma once

#include "cad/pmi/pmi.hpp"
#include "cad/pmi/step_entities.hpp"

namespace twinfleet {

/// Finds the faces of a file's shape aspects.
class Aspects {
 public:
  /// All three must outlive this.
  Aspects(const StepEntities& file, std::span<const std::int64_t> face_ids, const PartModel& part);

  [[nodiscard]] PmiTarget target_of(std::int64_t aspect) const;
  [[nodiscard]] PmiDatum datum_of(std::int64_t datum) const;

 private:
  struct Usage {
    std::int64_t item;
    std::int64_t representation;
  };

  void add_item(const Usage& usage, PmiTarget& target) const;
  [[nodiscard]] const std::vector<std::uint32_t>& faces_with_edge(std::int64_t edge) const;
  /// In the file's unit.
  [[nodiscard]] std::vector<Vector3> corners_of(std::int64_t face) const;
  [[nodiscard]] std::vector<std::uint32_t> faces_like(std::int64_t copy) const;
  [[nodiscard]] std::vector<std::uint32_t> faces_under_area(const Usage& usage) const;
  /// Those whose surface has all the points, and whose box has the last.
  [[nodiscard]] std::vector<std::uint32_t> faces_under(std::span<const Vector3> points) const;
  [[nodiscard]] bool on_one_surface(std::span<const std::uint32_t> faces) const;
  [[nodiscard]] double length_unit_of(std::int64_t representation) const;
  [[nodiscard]] Vector3 vector_at(std::int64_t id) const;
  [[nodiscard]] std::vector<std::uint32_t> core_of_thread(const Usage& usage) const;
  [[nodiscard]] std::vector<std::uint32_t> face_under_line(const Usage& usage, Vector3& direction) const;

  const StepEntities& file_;
  const PartModel& part_;
  std::map<std::int64_t, std::uint32_t> faces_;
  std::map<std::int64_t, std::vector<Usage>> usages_;
  std::map<std::int64_t, std::vector<std::int64_t>> parts_;  ///< What each aspect is made of.
  std::map<std::int64_t, std::vector<std::int64_t>> datum_features_;
  mutable std::map<std::int64_t, std::vector<std::uint32_t>> edges_;
  mutable std::map<std::int64_t, std::vector<Vector3>> corners_;
};

}  // namespace twinfleet
