#pragma once

#include "cad/solid.hpp"
#include "core/table.hpp"
#include "core/units.hpp"
#include "inspection/part_name.hpp"
#include "metrology/feature.hpp"
#include "model/measured_face.hpp"
#include "model/part_model.hpp"
#include "scan/diagnosis.hpp"
#include "scan/inspect_scan.hpp"
#include "trace/space.hpp"

// The tables of one inspected part, and the columns that several jobs' tables share.
namespace twinfleet::inline io {

/// The unit of a column that holds lengths in some rows and angles in others.
constexpr const char* mm_or_degrees = "mm or deg";

[[nodiscard]] constexpr bool has_estimate(FaceStatus status) {
  return status == FaceStatus::measured || status == FaceStatus::from_boundary;
}

struct PartRow {
  PartName name;
  std::string status;  ///< ok, warning or failed.
  std::string message{};
  std::optional<Pose> cad_from_scan{};
  std::size_t points = 0;
  double noise = unknown;
  double median_distance = unknown;
  std::size_t faces_measured = 0;
  std::string doubt{};
  double edge_band = unknown;
  double filled_area = unknown;
  double free_motions = unknown;
};

struct FeatureRow {
  PartName name;
  std::size_t number;
  std::string face_name;
  std::string type;  ///< A surface type; from `fit`, also circle or line.
  MeasuredFace face;
};

[[nodiscard]] Table features_table(std::span<const FeatureRow> rows);
/// As designed.
[[nodiscard]] Table faces_table(std::string name, std::span<const PartFace> faces);

/// The pose in one row of the parts table.
[[nodiscard]] Pose pose_in(const Table& parts, std::size_t row);

/// `parts`, `features` and `parameters` for one part. A part that failed has no faces. The last list is as in
/// PartResult.
[[nodiscard]] std::vector<Table> tables_of_part(const PartRow& row, const PartModel& part,
                                                std::span<const MeasuredFace> faces,
                                                std::span<const MeasuredFace> with_all_errors = {});

/// Results that were stored with only the fit's uncertainty have that under the name `uncertainty`.
void separate_fit_uncertainty(Table& parameters);

[[nodiscard]] std::string pose_column(int row, int column);

/// The columns r00 to tz. `pose_of(row)` is an optional.
template <class Row, class PoseOf>
void add_pose_columns(TableOf<Row>& table, const std::string& meaning, const PoseOf& pose_of) {
  for (int r = 0; r < 3; ++r) {
    for (int c = 0; c < 4; ++c) {
      table.column(pose_column(r, c), c < 3 ? "" : "mm", meaning, [&](const Row& row) {
        const std::optional<Pose>& pose = pose_of(row);
        return !pose ? unknown : c < 3 ? pose->rotation(r, c) : pose->translation[r];
      });
    }
  }
}

/// Three columns, whose names end in x, y and z.
template <class Row, class VectorOf>
void add_vector_columns(TableOf<Row>& table, const std::string& prefix, const std::string& unit,
                        const std::string& meaning, const VectorOf& vector_of) {
  for (int k = 0; k < 3; ++k)
    table.column(prefix + "xyz"[k], unit, meaning,
                 [&](const Row& row) { return Vector3(std::invoke(vector_of, row))[k] + 0.0; });
}

/// The columns x to angle. `surface_of(row)` is null where nothing is known.
template <class Row, class SurfaceOf>
void add_surface_columns(TableOf<Row>& table, const SurfaceOf& surface_of) {
  const auto add = [&](std::string name, std::string unit, std::string meaning, int needs, const auto& get) {
    table.column(std::move(name), std::move(unit), std::move(meaning), [&](const Row& row) {
      const Surface* surface = surface_of(row);
      if (surface == nullptr || surface->type == SurfaceType::freeform) return unknown;
      const bool is_line = needs == parameter::radius && surface->radius == 0;
      return needs < 0 || (parameters_of(surface->type)[needs] != 0 && !is_line) ? get(*surface) : unknown;
    });
  };
  for (int k = 0; k < 3; ++k) {
    add(std::string(1, "xyz"[k]), "mm",
        "The centre, or the point of the plane or axis nearest the nominal face's centroid", -1,
        [k](const Surface& s) { return s.point[k]; });
  }
  for (int k = 0; k < 3; ++k) {
    add(std::string("n") + "xyz"[k], "", "A plane's outward normal, or the axis; a cone widens along it",
        parameter::tilt_u, [k](const Surface& s) { return s.axis[k]; });
  }
  add("radius", "mm", "A cone's is at x y z; a torus's is the major one", parameter::radius,
      std::mem_fn(&Surface::radius));
  add("radius2", "mm", "A torus's minor radius", parameter::radius2, std::mem_fn(&Surface::radius2));
  add("angle", "deg", "A cone's half-angle", parameter::angle,
      [](const Surface& s) { return s.angle / degree; });
}

/// The columns part_number and part, from each row's `name`.
template <class Row>
[[nodiscard]] TableOf<Row> table_by_part(std::string name, std::span<const Row> rows) {
  TableOf<Row> table(std::move(name), rows);
  table.column("part_number", "", "The design", [](const Row& row) { return row.name.part_number; });
  table.column("part", "", "The made piece", [](const Row& row) { return row.name.part; });
  return table;
}

[[nodiscard]] Table views_table(const PartName& name, std::span<const ViewRow> views);

[[nodiscard]] Table pores_table(const PartName& name, std::span<const Enclosure> pores);

/// The statistics of a scan against a nominal that is a mesh.
[[nodiscard]] Table deviations_table(const PartName& name, const Inspection& inspection);

/// Adds `solid` and `solid_shift` to a table with a row for each face. They are empty if `faces` is.
void add_solid_columns(Table& table, std::span<const EditedFace> faces);

/// `faces`; or `changed`, without those that are nominal.
[[nodiscard]] Table edited_faces_table(const PartModel& part, std::span<const EditedFace> faces,
                                       bool changed_only);

}  // namespace twinfleet::inline io
