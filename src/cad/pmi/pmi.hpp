#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/statistics.hpp"
#include "model/part_model.hpp"

// The semantic tolerances of an AP242 file, from its own instances: OpenCASCADE's reader loses values.
// Millimetres and degrees, in the part's frame. See docs/model-tolerances.md.
namespace twinfleet::inline cad {

/// The two faces that meet in an edge, the lower index first.
using PmiEdge = std::array<std::uint32_t, 2>;

/// A place on the part's surface.
struct PmiArea {
  enum class Shape : std::uint8_t {
    point,
    disc,     ///< About its one point.
    polygon,  ///< Its points are the corners.
    line,     ///< A polyline.
    span,     ///< All between the planes through its two points.
  };

  Shape shape = Shape::point;
  std::vector<Vector3> points{};
  std::vector<std::uint32_t> faces{};  ///< Under it, ascending.
  double diameter = 0;

  bool operator==(const PmiArea&) const = default;
};

/// What a tolerance, or one side of a dimension, is attached to.
struct PmiTarget {
  std::vector<std::uint32_t> faces{};  ///< Those that it names whole, ascending.
  std::vector<PmiEdge> edges{};
  std::vector<PmiArea> areas{};
  bool by_thread = false;  ///< It names a thread's circles, and the faces are its core.
  bool whole_part = false;
  bool of_centre = false;     ///< It names a size, or a centre of symmetry.
  bool continuous = false;    ///< Its faces count as one feature.
  bool between = false;       ///< Its points and edges are the ends of a stretch of its faces.
  std::string why_missing{};  ///< What of it could not be read.

  [[nodiscard]] bool empty() const { return faces.empty() && edges.empty() && areas.empty() && !whole_part; }
};

/// A key of a plan that a modifier stands for, and its value in TOML.
using PmiModifiers = std::map<std::string, std::string>;

struct PmiTolerance {
  std::int64_t id = 0;  ///< Of its instance.
  std::string name{};
  std::string type{};  ///< As a plan says it.
  std::vector<PmiTarget> sides{};
  PmiModifiers modifiers{};
  std::vector<std::string> remarks{};  ///< What is understood, but cannot be judged on one scan.
  std::string why_missing{};           ///< What of it could not be read.

  // Of a dimension.
  double nominal = unknown;
  std::array<double, 2> deviations{unknown, unknown};
  std::array<double, 2> limits{unknown, unknown};
  std::string fit{};
  Vector3 direction = Vector3::Zero();  ///< Along which it is taken.
  bool directed = false;                ///< Its first side is its origin.
  bool over_ends = false;               ///< It reaches the surfaces of round features, not their centres.

  // Of a geometrical tolerance.
  bool has_zone = false;
  double zone = unknown;
  std::vector<std::string> datums{};  ///< Such as "A", "B(M)" and "C-D".
  double displacement = unknown;      ///< The number after ASME's U or ISO's UZ.
  std::array<double, 2> per{};        ///< A length, or a rectangle's sides.
  bool per_circle = false;            ///< That length is a diameter.
  double projected = 0;
  PmiTarget projection_end{};
  Vector3 affected_plane = Vector3::Zero();    ///< Its normal.
  Vector3 annotation_plane = Vector3::Zero();  ///< The normal of the plane in which its frame is drawn.
  bool round_zone = false;
  bool all_over = false;

  /// Keeps the first reason.
  void lacks(std::string_view what) {
    if (why_missing.empty()) why_missing = std::string(what) + " is not supported";
  }
};

struct PmiDatum {
  std::vector<std::uint32_t> faces{};
  std::vector<PmiArea> targets{};  ///< If it has any, it is set up from these alone.
  std::string why_missing{};       ///< Why it cannot be set up.
};

/// Text that is attached to the part, or to some of its faces.
struct PmiNote {
  std::string words;  ///< In lower case, with single spaces.
  std::vector<std::uint32_t> faces{};
};

enum class PmiStandard : std::uint8_t { unstated, iso, asme };

struct Pmi {
  std::map<std::string, PmiDatum> datums{};
  std::vector<PmiTolerance> tolerances{};
  std::vector<PmiNote> notes{};
  std::size_t untoleranced = 0;  ///< Dimensions that are basic, for reference, or have no limits at all.
  PmiStandard standard = PmiStandard::unstated;
  std::string general{};  ///< Such as "ISO 2768-mK".
};

/// Where in its file a part is.
struct PmiScope {
  std::vector<std::int64_t> bodies{};  ///< Its shape representations; none if the file has no other part.
  Pose part_from_body{};
};

/// `face_ids` has the instance of each of the part's faces.
[[nodiscard]] Pmi read_pmi(std::string_view step, std::span<const std::int64_t> face_ids,
                           const PartModel& part, const PmiScope& scope = {});

}  // namespace twinfleet::inline cad
