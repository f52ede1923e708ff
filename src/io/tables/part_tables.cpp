#include "io/tables/part_tables.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "metrology/parameters.hpp"

namespace twinfleet::inline io {
namespace {

struct ParameterRow {
  PartName name;
  std::size_t number;
  ParameterDeviation parameter;
  double uncertainty = unknown;

  [[nodiscard]] double shown(double value) const { return parameter.is_angle ? value / degree : value; }
};

Table parameters_table(std::span<const ParameterRow> rows) {
  using Row = ParameterRow;
  const std::string unit = mm_or_degrees;
  return table_by_part("parameters", rows)
      .column("face", "", "Its number, from 1", &Row::number)
      .column("parameter", "", "offset, position, tilt, radius, radius2 or angle",
              [](const Row& r) { return r.parameter.name; })
      .column("nominal", unit, "As designed; 0 for offset, position and tilt",
              [](const Row& r) { return r.shown(r.parameter.nominal); })
      .column("measured", unit, "As made", [](const Row& r) { return r.shown(r.parameter.measured); })
      .column("deviation", unit, "Measured less nominal",
              [](const Row& r) { return r.shown(r.parameter.measured - r.parameter.nominal); })
      .column("uncertainty", unit,
              "Standard, with the scanner and the alignment; empty if the scanner's is not known",
              [](const Row& r) { return r.shown(r.uncertainty); })
      .column("fit_uncertainty", unit, "Standard, of the face's own fit alone",
              [](const Row& r) { return r.shown(r.parameter.uncertainty); })
      .take();
}

Table parts_table(std::span<const PartRow> rows) {
  TableOf<PartRow> table = table_by_part("parts", rows);
  table.column("status", "", "ok, warning or failed", &PartRow::status)
      .column("message", "", "Why, unless the status is ok", &PartRow::message)
      .column("verdict", "", "Against an inspection plan; empty without one",
              [](const PartRow&) { return ""; });
  add_pose_columns(table, "The pose from the scan, in millimetres, to the CAD",
                   std::mem_fn(&PartRow::cad_from_scan));
  return table.column("points", "", "In the scan, once welded and cleaned", &PartRow::points)
      .column("noise", "mm", "The scan's standard deviation across its surface", &PartRow::noise)
      .column("median_distance", "mm", "Of the scan, without the table, from the nominal",
              &PartRow::median_distance)
      .column("faces_measured", "", "How many faces have the status measured", &PartRow::faces_measured)
      .column("doubt", "", "Why no verdict can rest on this scan, if so", &PartRow::doubt)
      .column("edge_band", "mm", "To either side of each edge, in which points were left out",
              &PartRow::edge_band)
      .column("filled_area", "mm2", "That software had filled in, and that counts as not seen",
              &PartRow::filled_area)
      .column("free_motions", "", "How many of the pose's six the scan does not fix", &PartRow::free_motions)
      .take();
}

}  // namespace

std::string pose_column(int row, int column) {
  return column < 3 ? fmt::format("r{}{}", row, column) : fmt::format("t{}", "xyz"[row]);
}

Pose pose_in(const Table& parts, std::size_t row) {
  Pose pose;
  for (int r = 0; r < 3; ++r) {
    for (int c = 0; c < 3; ++c) pose.rotation(r, c) = parts.numbers(pose_column(r, c)).at(row);
    pose.translation[r] = parts.numbers(pose_column(r, 3)).at(row);
  }
  return pose;
}

Table features_table(std::span<const FeatureRow> rows) {
  using Row = FeatureRow;
  TableOf<Row> table = table_by_part("features", rows);
  table.column("face", "", "Its number, from 1", &Row::number)
      .column("name", "", "Its name in the CAD file", &Row::face_name)
      .column("type", "", "plane, cylinder, cone, sphere, torus or freeform", &Row::type)
      .column("status", "", "measured, from-boundary, or why neither",
              [](const Row& r) { return name_of(r.face.status); })
      .column("points", "", "The face's own points that were kept",
              [](const Row& r) { return r.face.points; });
  add_surface_columns(table,
                      [](const Row& r) { return r.face.estimate ? &r.face.estimate->surface : nullptr; });
  return table
      .column("rms", "mm", "Of the points from the fit; for a freeform face, from the nominal",
              [](const Row& r) { return r.face.estimate ? r.face.estimate->rms : unknown; })
      .column("form", "mm", "Peak to valley of the same distances, noise included",
              [](const Row& r) { return r.face.estimate ? r.face.estimate->form : unknown; })
      .column("outliers", "", "The face's own points that were rejected",
              [](const Row& r) { return r.face.outliers; })
      .column("deviation_mean", "mm", "Of the points from the nominal, positive outside",
              [](const Row& r) { return r.face.deviation.mean; })
      .column("deviation_min", "mm", "The least such deviation",
              [](const Row& r) { return r.face.deviation.least; })
      .column("deviation_max", "mm", "The greatest such deviation",
              [](const Row& r) { return r.face.deviation.most; })
      .take();
}

Table faces_table(std::string name, std::span<const PartFace> faces) {
  TableOf<PartFace> table(std::move(name), faces);
  table
      .column("face", "", "Its number, from 1",
              [&](const PartFace& face) { return &face - faces.data() + 1; })
      .column("name", "", "Its name in the CAD file", &PartFace::name)
      .column("type", "", "plane, cylinder, cone, sphere, torus or freeform",
              [](const PartFace& face) { return name_of(face.surface.type); });
  add_surface_columns(table, [](const PartFace& face) { return &face.surface; });
  table.column("area", "mm2", "Of the face", &PartFace::area)
      .column("width", "mm", "Twice its area over its perimeter", &PartFace::width)
      .column("group", "", "The first of the faces that are fitted together with it",
              [](const PartFace& face) { return face.group + 1; });
  return table.take();
}

std::vector<Table> tables_of_part(const PartRow& row, const PartModel& part,
                                  std::span<const MeasuredFace> faces,
                                  std::span<const MeasuredFace> with_all_errors) {
  std::vector<FeatureRow> features;
  std::vector<ParameterRow> parameters;
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const PartFace& nominal = part.faces[f];
    features.push_back({row.name, f + 1, nominal.name, std::string(name_of(nominal.surface.type)), faces[f]});
    const std::vector<ParameterDeviation> fitted = compare_with_nominal(nominal.surface, faces[f]);
    const std::vector<ParameterDeviation> whole =
        compare_with_nominal(nominal.surface, with_all_errors.empty() ? MeasuredFace{} : with_all_errors[f]);
    for (std::size_t k = 0; k < fitted.size(); ++k)
      parameters.push_back({row.name, f + 1, fitted[k], whole.empty() ? unknown : whole[k].uncertainty});
  }
  return {parts_table({&row, 1}), features_table(features), parameters_table(parameters)};
}

void separate_fit_uncertainty(Table& parameters) {
  if (parameters.has("fit_uncertainty")) return;
  const Table heading = parameters_table({});
  const auto own = std::ranges::find(parameters.columns, "uncertainty", &Column::name);
  Column of_fit = heading.column("fit_uncertainty");
  of_fit.values = std::exchange(own->values, Numbers(parameters.rows(), unknown));
  own->meaning = heading.column("uncertainty").meaning;
  parameters.columns.insert(own + 1, std::move(of_fit));
}

Table pores_table(const PartName& name, std::span<const Enclosure> pores) {
  struct Row : Enclosure {
    PartName name;
  };
  std::vector<Row> rows;
  for (const Enclosure& pore : pores) rows.push_back({pore, name});
  TableOf<Row> table = table_by_part<Row>("pores", rows);
  table.column("pore", "", "Its number, from the largest",
               [&](const Row& r) { return &r - rows.data() + 1; });
  add_vector_columns(table, "", "mm", "Its middle, in the CAD frame", &Row::centre);
  return table.column("volume", "mm3", "Of the pore", &Row::volume).take();
}

Table views_table(const PartName& name, std::span<const ViewRow> views) {
  struct Row {
    PartName name;
    ViewRow view;
  };
  std::vector<Row> rows;
  for (const ViewRow& view : views) rows.push_back({name, view});
  TableOf<Row> table = table_by_part<Row>("views", rows);
  table
      .column("view", "", "Its file's name",
              [](const Row& r) { return printable(r.view.path.filename().string()); })
      .column("state", "", "joined, loose, open, clashing, adrift or unplaced",
              [](const Row& r) { return name_of(r.view.joined.state); })
      .column("overlap", "", "The share of it that the views joined before it have too",
              [](const Row& r) { return r.view.joined.overlap; })
      .column("mismatch", "mm", "The scatter between them there",
              [](const Row& r) { return r.view.joined.mismatch; });
  add_pose_columns(table, "The pose from the view, in millimetres, to the CAD",
                   [](const Row& r) { return r.view.joined.merged_from_view; });
  return table.take();
}

Table deviations_table(const PartName& name, const Inspection& inspection) {
  struct Row {
    PartName name;
  };
  std::vector<double> values;
  Moments moments;
  for (const std::uint32_t i : inspection.points.front().inliers)
    moments.add(values.emplace_back(inspection.deviations[i]));
  const Row row{name};
  TableOf<Row> table = table_by_part<Row>("deviations", {&row, 1});
  const auto add = [&](std::string column, std::string unit, std::string meaning, auto value) {
    table.column(std::move(column), std::move(unit), std::move(meaning), [&](const Row&) { return value; });
  };
  add("points", "", "That lie near the nominal, without spikes", values.size());
  add("mean", "mm", "Of their distances from it, positive outside", inspection.faces.front().deviation.mean);
  add("sigma", "mm", "Their standard deviation", moments.sigma());
  add("rms", "mm", "Their root mean square", std::hypot(moments.mean, moments.sigma()));
  for (const auto& [column, share] : {std::pair("min", 0.0),
                                      {"p01", 0.01},
                                      {"p05", 0.05},
                                      {"median", 0.5},
                                      {"p95", 0.95},
                                      {"p99", 0.99},
                                      {"max", 1.0}})
    add(column, "mm", "A percentile of them", quantile(values, share));
  add("far", "mm", "The distance beyond which the scan counts as different", inspection.difference.beyond);
  add("share_far", "", "Of the scan, without the table, that lies beyond it", inspection.difference.share);
  const auto share_of = [&](std::size_t count) {
    return static_cast<double>(count) / static_cast<double>(inspection.scan.size());
  };
  add("share_left_out", "",
      "Of the scan, that is in none of these figures: the table, spikes, and points far from the nominal",
      share_of(inspection.scan.size() - values.size()));
  add("share_table", "", "Of the scan, that was taken for the table", share_of(inspection.table_points));
  return table.take();
}

void add_solid_columns(Table& table, std::span<const EditedFace> faces) {
  std::vector<const EditedFace*> rows(table.rows());
  for (std::size_t f = 0; f < faces.size(); ++f) rows.at(f) = &faces[f];
  Table more =
      TableOf<const EditedFace*>("", rows)
          .column("solid", "", "In the rebuilt solid: nominal, exact, adjusted or followed",
                  [](const EditedFace* face) { return face != nullptr ? name_of(face->state) : ""; })
          .column("solid_shift", "mm", "There, its greatest distance from its fit, or else from the nominal",
                  [](const EditedFace* face) { return face != nullptr ? face->shift : unknown; })
          .take();
  std::ranges::move(more.columns, std::back_inserter(table.columns));
}

Table edited_faces_table(const PartModel& part, std::span<const EditedFace> faces, bool changed_only) {
  std::vector<std::size_t> rows;
  for (std::size_t f = 0; f < faces.size(); ++f) {
    if (!changed_only || faces[f].state != FaceState::nominal) rows.push_back(f);
  }
  TableOf<std::size_t> table(changed_only ? "changed" : "faces", rows);
  table.column("face", "", "Its number, from 1", [](std::size_t f) { return f + 1; })
      .column("name", "", "Its name in the CAD file", [&](std::size_t f) { return part.faces[f].name; })
      .column("type", "", "plane, cylinder, cone, sphere, torus or freeform",
              [&](std::size_t f) { return name_of(faces[f].surface.type); })
      .column("solid", "", "nominal, exact, adjusted or followed",
              [&](std::size_t f) { return name_of(faces[f].state); })
      .column("solid_shift", "mm", "From what was asked, or else from the nominal",
              [&](std::size_t f) { return faces[f].shift; });
  add_surface_columns(table, [&](std::size_t f) { return &faces[f].surface; });
  return table.take();
}

}  // namespace twinfleet::inline io
