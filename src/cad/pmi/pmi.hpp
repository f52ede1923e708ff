#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/statistics.hpp"
#include "model/part_model.hpp"

// The semantic tolerances of an AP242 file, from its own instances: OpenCASCADE's reader loses values.
namespace twinfleet {

/// What a tolerance, or one side of a dimension, is attached to.
struct PmiTarget {
  std::vector<std::uint32_t> faces{};  ///< Ascending.
  bool by_edges = false;               ///< It names edges, and these faces hold them.
  bool by_thread = false;              ///< It names a thread's circles, and these faces are its core.
  bool by_area = false;                ///< It names a limited area of these faces.
  bool whole_part = false;
  bool incomplete = false;              ///< Some of it is not on the solid.
  Vector3 direction = Vector3::Zero();  ///< Of a line that is drawn on the face.
};

/// Millimetres and degrees.
struct PmiTolerance {
  std::int64_t id = 0;  ///< Of its instance.
  std::string name{};
  std::string type{};  ///< As a plan says it.
  std::vector<PmiTarget> sides{};
  std::vector<std::string> datums{};  ///< Such as "A", "B(M)" and "C-D".
  double zone = unknown;
  double nominal = unknown;
  std::array<double, 2> deviations{unknown, unknown};
  std::array<double, 2> limits{unknown, unknown};
  std::string fit{};
  std::string material{};  ///< "maximum" or "least".
  double per = 0;
  double projected = 0;
  bool round_zone = false;
  bool common = false;
  bool all_over = false;
  bool lower_segment = false;  ///< Of a composite tolerance.
  std::string lack{};          ///< What of it could not be read.
};

struct PmiDatum {
  PmiTarget target{};
  bool has_targets = false;  ///< It is set up from datum targets, not from whole faces.
};

struct Pmi {
  std::map<std::string, PmiDatum> datums{};
  std::vector<PmiTolerance> tolerances{};
  std::size_t untoleranced = 0;  ///< Dimensions that are basic, for reference, or under a general tolerance.
  bool asme = false;
};

/// `face_ids` has the instance of each of the part's faces.
[[nodiscard]] Pmi read_pmi(std::string_view step, std::span<const std::int64_t> face_ids,
                           const PartModel& part);

}  // namespace twinfleet
