#pragma once

#include "cad/pmi/pmi.hpp"
#include "io/plan/plan_context.hpp"

// The steps of plan_from_model.
namespace twinfleet::inline io {

using FaceList = std::vector<std::uint32_t>;

/// One way to write a model's tolerance as a characteristic.
struct ModelReading {
  std::string type{};
  FaceList faces{};
  std::string whole{};  ///< "all" or "rest", in place of faces.
  std::vector<PmiEdge> edges{};
  std::vector<PmiArea> areas{};
  std::vector<std::pair<std::string, std::string>> keys{};  ///< The others, with their values in TOML.
  Texts remarks{};                                          ///< What had to be assumed.
  std::string objection{};                                  ///< Why it cannot be measured.
  bool agrees = false;                                      ///< The model is known to measure as it says.

  void add(std::string key, std::string value) { keys.emplace_back(std::move(key), std::move(value)); }
  [[nodiscard]] std::string toml() const;
};

/// With the tolerance's type, modifiers and remarks, all that it is attached to, and any plain objection.
[[nodiscard]] ModelReading first_reading(const PmiTolerance& tolerance);
[[nodiscard]] ModelReading dimension_reading(const PmiTolerance& dimension, const PlanContext& context);
/// Several, if the tolerance applies to each of its features individually.
[[nodiscard]] std::vector<ModelReading> zone_readings(const PmiTolerance& tolerance, const Pmi& pmi,
                                                      const PlanContext& context);

/// Why a plan could not have it, or why the model does not measure as it says. Empty if nothing is wrong.
[[nodiscard]] std::string objection_to(const ModelReading& reading, const PmiTolerance& tolerance,
                                       const PlanContext& context);
/// Whether a value of the model is the dimension's nominal one, or within its limits.
[[nodiscard]] bool is_as_stated(const PmiTolerance& dimension, double value);
[[nodiscard]] std::string disagreement(double value);

/// The first of the faces on each surface.
[[nodiscard]] FaceList one_of_each_group(const PartModel& part, const FaceList& faces);
[[nodiscard]] bool all_of_type(const PartModel& part, const FaceList& faces, SurfaceType type);

/// Without the crumbs that a conversion from inches leaves.
[[nodiscard]] std::string toml_figure(double value);
[[nodiscard]] std::string toml_vector(const Vector3& vector);
[[nodiscard]] std::string toml_faces(std::span<const std::uint32_t> faces);
[[nodiscard]] std::string toml_area(const PmiArea& area, bool with_face);

}  // namespace twinfleet::inline io
