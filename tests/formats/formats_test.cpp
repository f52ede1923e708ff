#include <fmt/format.h>

#include "formats/csv.hpp"
#include "formats/file_formats.hpp"
#include "formats/scan_file.hpp"
#include "formats/stl.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

using namespace std::string_literals;

constexpr LengthUnit in_mm = length_units[0];

std::vector<Vector3> points_in(const std::string& name, std::string_view bytes) {
  const Scratch scratch;
  return read_points(scratch.write(name, bytes), in_mm).points;
}

std::string refusal_of(const std::string& name, std::string_view bytes) {
  return error_of([&] { points_in(name, bytes); });
}

template <class T>
std::string bytes_of(std::initializer_list<T> values) {
  return {reinterpret_cast<const char*>(values.begin()), values.size() * sizeof(T)};
}

const std::vector<Vector3> three_points{{1.5, -2, 3}, {4, 5.25, -6}, {-7, 8, 1000.5}};

TEST(PointText, ReadsTheSamePointsHoweverTheyAreWritten) {
  for (
      const std::string& text : {
          "1.5 -2 3\n4 5.25 -6\n-7 8 1000.5\n"s,
          "  +1.5\t-2   3\r\n\r\n4\t5.25 -6\r\n-7 8 1.0005E+003"s,
          "1.5,-2,3\r4,5.25,-6\r-7,8,1000.5\r"s,
          "1,5;-2;3;\n;;;\n4;5,25;-6;\n-7;8;1000,5;\n"s,
          "1,5 -2 3\n4 5,25 -6\n-7 8 1000,5\n"s,
          "\"1,5\",\"-2\",\"3\"\n\"4\",\"5,25\",\"-6\"\n\"-7\",\"8\",\"1000,5\"\n"s,
          "\xEF\xBB\xBFX, Y, Z\n1.5, -2, 3\n4, 5.25, -6\n-7, 8, 1000.5\n"s,
          "Report 2026 12 25\n\nId;Z [mm];Y [mm];X [mm]\nP1;3;-2;1.5\nP2;-6;5.25;4\nP3;1000.5;8;-7\nEnd of report\n"s,
          "//X Y Z Scalar\n1.5 -2 3 9\n# a remark\n4 5.25 -6 9\nnan nan nan 9\n-7 8 1000.5 9\n"s,
          "2\n1.5 -2 3 -100 1 2 3\n4 5.25 -6 -100 1 2 3\n1\n-7 8 1000.5 -100 1 2 3\n"s,
          "1 1.5 -2 3\n2 4 5.25 -6\n3 -7 8 1000.5\n"s,
          "1,5;-2;3\n4;5,25;-6\n-7;8;1.000,5\n"s,
          "Name,X,Y,Z\nA,1.5,-2,3\nB,4,5.25,-6\nC,-7,8,\"1,000.5\"\nTotal,-1.5,11.25,997.5\n"s,
          "X,Y,Z,Actual X,Actual Y,Actual Z\n1,2,3,1.5,-2,3\n4,5,6,4,5.25,-6\n7,8,9,-7,8,1000.5\n"s,
          "Nominal X;Nominal Y;Nominal Z;Scanned X;Scanned Y;Scanned Z\n1;2;3;1.5;-2;3\n4;5;6;4;5.25;-6\n7;8;9;-7;8;1000.5"s,
          "\"x\",\"y\",\"z\"\n\"1\",1.5,-2,3\n\"2\",4,5.25,-6\n\"3\",-7,8,1000.5\n"s,
          "x\ty\tz\na\t1.5\t-2\t3\nb\t4\t5.25\t-6\nc\t-7\t8\t1000.5\n"s,
          "X [millimeters];Y [mm];Z\n1.5;-2;3\n4;5.25;-6\n-7;8;1000.5\n"s,
          "A|1.5|-2|3\nB|4|5.25|-6\nC|-7|8|1000.5\n"s,
          "GPoint3DVector { 3 n {\r\n1.5 -2 3\r\n4 5.25 -6\r\n-7 8 1000.5\r\n} }"s,
      }) {
    EXPECT_EQ(points_in("a.TXT", text), three_points) << text;
    if (text[0] == '\xEF') continue;
    std::string wide = "\xFF\xFE";
    for (const char c : text) wide += {c, '\0'};
    EXPECT_EQ(points_in("a.csv", wide), three_points) << "UTF-16: " << text;
  }
}

TEST(PointText, TellsAPointFromASummaryByItsNumbers) {
  const std::string rows = "name,x,y,z\nA,1,2,3\nB,3,6,4\n";
  const Scratch scratch;
  const PointsFile file =
      read_points(scratch.write("a.csv", rows + "min,0,9,9\nC,8,1,5\nD,,,\nMin,1,1,3\nmax,8,6,5\nRange,7,5,"
                                                "2\nMean,4,3,4\nstdev,3.606,2.646,1\n"),
                  in_mm);
  EXPECT_EQ(file.points, (std::vector<Vector3>{{1, 2, 3}, {3, 6, 4}, {0, 9, 9}, {8, 1, 5}}));
  EXPECT_EQ(file.left_out, "5 rows with totals or statistics, 1 row with no coordinates");
  EXPECT_EQ(points_in("a.csv", rows + "mean,2,4,3.5\nC,8,1,5\nD,6,3,5\nmean,7,2,5\ntotal,18,12,17\n").size(),
            4);
  EXPECT_THAT(refusal_of("a.csv", rows + "max,9,9,9\n"),
              AllOf(HasSubstr("line 4"), HasSubstr("may be a point")));
}

TEST(PointText, NeedsToDecodeAllButItsTitle) {
  EXPECT_EQ(points_in("a.csv",
                      "Pr\xFC"
                      "fung\nx;y;z\n1.5;-2;3\n4;5.25;-6\n-7;8;1000.5\n"),
            three_points);
  const std::string micrometres = "X [\xB5m];Y [\xB5m];Z [\xB5m]\n1500;-2000;3000\n";
  EXPECT_THAT(refusal_of("a.csv", micrometres), AllOf(HasSubstr("line 1"), HasSubstr("`encoding`")));
  const Scratch scratch;
  EXPECT_THAT(read_points(scratch.write("a.csv", micrometres), *length_unit("um"), "cp1252").points,
              ElementsAre(three_points[0]));
  EXPECT_THAT(refusal_of("a.csv", "name,x,y,z\n,in,in,in\nA,1,2,3.5\n"), HasSubstr("`units` in"));
}

TEST(ScanFile, IsRefusedWhileItsTailIsStillZeros) {
  std::string floats;
  std::string stl = std::string(80, ' ') + bytes_of({200});
  std::string lines;
  std::string obj;
  std::string faces;
  for (int k = 1; k <= 200; ++k) {
    const auto x = static_cast<float>(k);
    floats += bytes_of<float>({x, 1, 2});
    stl += bytes_of<float>({0, 0, 1, x, 1, 2, x, 2, 2, x + 1, 1, 2}) + "\0\0"s;
    lines += fmt::format("{} 1.5 2\n", k);
    obj += fmt::format("v {} 1 2\n", k);
    faces += "\3" + bytes_of({0, 1, k % 198 + 2});
  }
  const std::string ply =
      "ply\nformat binary_little_endian 1.0\nelement vertex 200\nproperty float x\nproperty float "
      "y\nproperty float z\n";
  const std::string pcd = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 200\nDATA binary\n";
  for (const auto& [name, whole] :
       {std::pair{"a.stl", stl},
        {"a.xyz", lines},
        {"a.obj", obj},
        {"a.ply", ply + "end_header\n" + floats},
        {"a.pcd", pcd + floats},
        {"a.ply",
         ply + "element face 200\nproperty list uchar int vertex_indices\nend_header\n" + floats + faces}}) {
    EXPECT_GE(points_in(name, whole).size(), 200) << name;
    std::string copying = whole.substr(0, whole.size() * 6 / 10);
    copying.resize(whole.size());
    EXPECT_THAT(refusal_of(name, copying), HasSubstr("still being copied")) << name;
  }
  // The Point Cloud Library pads its files, and a depth camera misses returns anywhere.
  EXPECT_EQ(points_in("a.pcd", pcd + floats + std::string(4000, '\0')).size(), 200);
  EXPECT_EQ(points_in("a.pcd", pcd + std::string(12, '\0') + floats.substr(0, 1200) + std::string(1188, '\0'))
                .size(),
            100);
}

TEST(PointText, TellsNormalsFromColours) {
  EXPECT_EQ(decode_point_text("1 2 3.5 255 0 0 0 0.6 0.8\n1 5 6 0 255 0 1 0 0\n").normals,
            (std::vector<Vector3f>{{0, 0.6F, 0.8F}, {1, 0, 0}}));
  EXPECT_TRUE(decode_point_text("1 2 3.5 255 0 0\n1 5 6 0 255 0\n").normals.empty());
}

TEST(PointText, LosesNoLineBetweenItsParallelChunks) {
  std::string text;
  for (int i = 0; i < 200'000; ++i) text += fmt::format("{}.5 1 2\r\n", i);
  const std::vector<Vector3> points = decode_point_text(text).points;
  ASSERT_EQ(points.size(), 200'000);
  for (std::size_t i = 0; i < points.size(); ++i) ASSERT_EQ(points[i].x(), static_cast<double>(i) + 0.5);
  EXPECT_THAT(refusal_of("a.xyz", text + "7.5 oops 2\r\n" + text), HasSubstr("line 200001"));
}

TEST(PointText, RefusesWhatItWouldHaveToGuess) {
  EXPECT_THAT(refusal_of("a.csv", "1,5,2,5,3,5\n4,5,5,5,6,5\n"), HasSubstr("separator or a decimal mark"));
  EXPECT_THAT(refusal_of("a.xyz", "1 2 3\n4 5 6\n7 8"),
              AllOf(HasSubstr("a.xyz, line 3"), HasSubstr("cut short")));
  EXPECT_THAT(refusal_of("a.csv", "x;y;z\n1,5;2;3\n1.234;2;3\n4,5;5;6\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal_of("a.csv", "x,y,z\nn/a,2,3\n1.5,2,3\n4.5,5,6\n"), HasSubstr("line 2"));
  EXPECT_THAT(refusal_of("a.csv", "X (in),Y (in),Z (in)\n1,2,3.5\n"), HasSubstr("`units` in"));
  EXPECT_THAT(refusal_of("a.csv", "X,Y,Z [centimeters]\n1,2,3.5\n"), HasSubstr("`units` cm"));
  EXPECT_THAT(refusal_of("a.csv", "X [ft],Y [ft],Z [ft]\n1,2,3.5\n"), HasSubstr("ft"));
  EXPECT_THAT(refusal_of("a.csv", "X [mm],Y [mm],Z [um]\n1,2,3.5\n"), HasSubstr("different units"));
  EXPECT_THAT(refusal_of("a.csv", "X1,Y1,Z1,X2,Y2,Z2\n1,2,3.5,1,2,3.6\n"), HasSubstr("two sets"));
  EXPECT_THAT(refusal_of("a.txt", "Scanned on Monday.\n"), HasSubstr("no line holds three coordinates"));
  EXPECT_THAT(refusal_of("a.txt", ""), HasSubstr("empty"));
  EXPECT_THAT(refusal_of("a.E57", "ASTM"), HasSubstr("Convert it"));
}

TEST(Ply, ReadsTextAndBothByteOrders) {
  const std::string elements =
      " 1.0\r\nelement vertex 3\r\nproperty uchar red\r\nproperty float x\r\nproperty float y\r\nproperty "
      "float z\r\n"
      "element face 1\r\nproperty list uchar int vertex_indices\r\nend_header\r\n";
  std::string little;
  std::string big;
  const auto add = [&](const std::string& bytes) {
    little += bytes;
    big.append(bytes.rbegin(), bytes.rend());
  };
  for (const Vector3& p : three_points) {
    add("\n");
    for (const double value : p) add(bytes_of({static_cast<float>(value)}));
  }
  add("\3");
  for (const int corner : {2, 0, 1}) add(bytes_of({corner}));
  for (const std::string& file :
       {"ply\r\nformat ascii" + elements + "10 1.5 -2 3\n10 4 5,25 -6\n10 -7 8 1000.5\n3 2 0 1\n",
        "ply\r\nformat binary_little_endian" + elements + little,
        "ply\r\nformat binary_big_endian" + elements + big}) {
    const RawPoints raw = decode_ply(file);
    EXPECT_EQ(raw.points, three_points);
    EXPECT_THAT(raw.triangles, ElementsAre(Triangle{2, 0, 1}));
    EXPECT_THAT(refusal_of("a.ply", file.substr(0, file.size() - 3)), HasSubstr("ends after 0 of 1 face"));
  }
  EXPECT_THAT(refusal_of("a.ply", "ply\nformat ascii" + elements + "1 1 1 1 2 2 2 2 3 3 3 3\n3 0 1 3\n"),
              HasSubstr("vertex 3 of 3"));
  EXPECT_THAT(refusal_of("a.ply", "ply\nformat ascii 1.0\nelement vertex 4000000000\n"),
              HasSubstr("the limit is"));
}

TEST(Pcd, ReadsAllThreeEncodings) {
  const std::string header =
      "# .PCD\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 3\nHEIGHT 1\nPOINTS 3\nDATA ";
  EXPECT_EQ(points_in("a.pcd", header + "ascii\n1.5 -2 3\n4 5.25 -6\n-7 8 1000.5\n"), three_points);
  EXPECT_EQ(
      points_in("a.pcd", header + "binary\n" + bytes_of<float>({1.5, -2, 3, 4, 5.25, -6, -7, 8, 1000.5})),
      three_points);
  // Sixteen literal bytes, then twenty copied from four back: every y and z is the first y.
  const std::string packed = header + "binary_compressed\n" + bytes_of({20, 36}) + "\x0F" +
                             bytes_of<float>({1, 2, 3, 7}) + "\xE0\x0B\x03";
  EXPECT_EQ(points_in("a.pcd", packed), (std::vector<Vector3>{{1, 7, 7}, {2, 7, 7}, {3, 7, 7}}));
  EXPECT_THAT(refusal_of("a.pcd", packed.substr(0, packed.size() - 1)), HasSubstr("cut short"));
}

TEST(Obj, ReadsQuadsAndIndicesFromTheEnd) {
  const std::string corners = "v 0 0 0\nv 1 0 0 1 1 1\nv 1 1 0\nvt 0 0\nv 0 1 0\n";
  EXPECT_THAT(decode_polygons(parse_obj, corners + "f 1/1 2/1 -2/1 -1/1\n").triangles,
              ElementsAre(Triangle{0, 1, 2}, Triangle{0, 2, 3}));
  EXPECT_THAT(refusal_of("a.obj", corners + "f 1 2 5\n"),
              AllOf(HasSubstr("line 6"), HasSubstr("vertex 5 of 4")));
}

// A fan from the first corner of this L would cover its notch.
TEST(Obj, CutsAConcavePolygonWithinItsOutline) {
  const RawPoints raw =
      decode_polygons(parse_obj, "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 2 3 4 5 6 1\n");
  double area = 0;
  for (const Triangle& triangle : raw.triangles) area += area_normal(raw.points, triangle).norm() / 2;
  EXPECT_DOUBLE_EQ(area, 3);
}

TEST(Stl, WeldsAcrossChunksAndSaysWhereAFileEnds) {
  const Scratch scratch;
  Mesh grid = grid_mesh(150, 100, [](double u, double v) { return Vector3(149 * u, 99 * v, u * v); });
  Random(1).shuffle(grid.triangles);
  write_binary_stl(scratch / "a.stl", grid);
  std::string bytes(MappedFile(scratch / "a.stl").bytes());
  bytes.replace(0, 6, "solid ");
  const Mesh read = read_scan(scratch.write("b.stl", bytes), *length_unit("in")).mesh;
  EXPECT_EQ(read.points.size(), grid.points.size());
  ASSERT_EQ(read.triangles.size(), grid.triangles.size());
  for (std::size_t t = 0; t < read.triangles.size(); ++t) {
    for (std::size_t k = 0; k < 3; ++k) {
      ASSERT_LT((read.position(read.triangles[t][k]) - 25.4 * grid.position(grid.triangles[t][k])).norm(),
                2e-4);
    }
  }
  EXPECT_THAT(refusal_of("c.stl", bytes.substr(0, 4084)),
              HasSubstr("byte 4084: the file ends after 80 of 29502 triangles"));
  EXPECT_EQ(points_in("d.stl", bytes.replace(80, 4, 4, '\0')).size(), grid.points.size());
  EXPECT_EQ(points_in("e.stl", bytes + "\r\n").size(), grid.points.size());
  EXPECT_THAT(refusal_of("f.stl", bytes.substr(0, bytes.size() - 3)),
              HasSubstr("ends inside triangle 29502"));
  bytes.replace(80, 4, bytes_of({29502}));
  EXPECT_EQ(points_in("g.stl", bytes + std::string(77, ' ') + "endsolid").size(), grid.points.size());
}

TEST(Stl, ReadsTextInAnyCaseAndNoticesAMissingEnd) {
  const std::string facet =
      "SOLID vertex\nFacet Normal 0 0 1\nouter loop\nVERTEX 1.5 -2 3\nvertex 4 5,25 -6\nvertex -7 8 "
      "1000.5\nendloop\nendfacet\n";
  EXPECT_EQ(decode_polygons(parse_text_stl, facet + "endsolid\n").points, three_points);
  EXPECT_THAT(refusal_of("a.stl", facet), HasSubstr("no endsolid"));
}

TEST(Csv, KeepsTextAsTextAndNumbersExact) {
  const Scratch scratch;
  const Table table{
      "t",
      {{"name", "", "", Texts{"=1+1", "a,\"b\"", "-x"}}, {"value", "", "", Numbers{0.1 + 0.2, NAN, -0.0}}}};
  write_file(scratch / "a.csv", csv_header(table) + csv_rows(table));
  EXPECT_EQ(MappedFile(scratch / "a.csv").bytes(),
            "name,value\n'=1+1,0.30000000000000004\n\"a,\"\"b\"\"\",\n'-x,0\n");
}

using FormatsCorpus = WithCorpus;

// The counts are those in the corpus's README.
TEST_F(FormatsCorpus, FilesOfOtherWritersHaveTheirPublishedCounts) {
  const std::map<std::string, std::size_t> triangles{
      {"binary_solid_header.stl", 704}, {"binary_colour.stl", 260},
      {"binary_sketchup.stl", 728},     {"ascii_two_solids_crlf.stl", 32},
      {"ascii_mixed_case.stl", 24},     {"ascii_leading_space.stl", 12},
      {"ascii_utf8_name.stl", 116},     {"ascii_tab.stl", 285},
      {"binary_rgba.ply", 1610},        {"binary_face_texcoords.ply", 1000},
      {"ascii_quads_uv.ply", 12},       {"ascii_sized_types.ply", 12},
      {"negative_indices.obj", 12},     {"quads.obj", 12},
      {"vertex_colours.obj", 12}};
  for (const auto& [name, count] : triangles) {
    EXPECT_EQ(read_scan(corpus / "formats" / name, in_mm).mesh.triangles.size(), count) << name;
  }
  const std::map<std::string, std::size_t> points{{"formats/points_double_label.ply", 22300},
                                                  {"formats/points_cloudcompare.ply", 3},
                                                  {"formats/points_extra_lists.ply", 5},
                                                  {"formats/agisoft_rgb.xyz", 100},
                                                  {"formats/cloudcompare_rgba.xyz", 101},
                                                  {"formats/normals.xyz", 1435},
                                                  {"formats/plain.asc", 81047},
                                                  {"formats/intensity_rgb.pts", 19},
                                                  {"formats/intensity.pts", 8},
                                                  {"scans/crown-gear/scan.txt", 112783},
                                                  {"scans/cap/scan.xyz", 34560},
                                                  {"scans/tube-tee/scan-45deg.pcd", 5212},
                                                  {"reference/cmm-flat/granite-004.csv", 100},
                                                  {"reference/cmm-flat/granite-007.csv", 100}};
  for (const auto& [name, count] : points)
    EXPECT_EQ(read_points(corpus / name, in_mm).points.size(), count) << name;
  for (const auto& entry : std::filesystem::directory_iterator(corpus / "formats")) {
    const bool readable = looks_like_scan(entry.path()) && entry.path().extension() != ".e57";
    EXPECT_EQ(readable ? error_of([&] { (void)read_scan(entry.path(), in_mm); }) : "", "");
  }
}

TEST(Off, IsReadAsAScanWithItsPolygonsOrAsACloud) {
  const Scratch scratch;
  const Path path = scratch.write(
      "a.OFF", "COFF\n# a square\n4 1 0\n0 0 5 9 9 9\n2 0 5 9 9 9\n2 3 5 9 9 9\n0 3 5 9 9 9\n4 0 1 2 3\n");
  EXPECT_EQ(read_scan(path, in_mm).mesh.triangles.size(), 2);
  const PlacedTriangles square = read_triangles(path, in_mm);
  Vector3 twice_area = Vector3::Zero();
  for (const Triangle& t : square.triangles) twice_area += area_normal(square.points, t);
  EXPECT_EQ(twice_area, Vector3(0, 0, 12));

  EXPECT_EQ(points_in("a.off", "OFF 3 0 0\n1.5 -2 3\n4 5.25 -6\n-7 8 1000.5\n"), three_points);
  EXPECT_THAT(refusal_of("a.off", "OFF\n3 0 0\n1.5 -2 3\n"), HasSubstr("1 of 3 vertices"));
  EXPECT_THAT(refusal_of("a.off", "OFF\n1 1 0\n1 2 3\n3 0 0 7\n"), HasSubstr("vertex 7 of 1"));
}

TEST(FileFormats, TheListDecidesWhatIsReadRefusedAndWritten) {
  EXPECT_EQ(file_format_of("scan.STL.gz").name, "STL");
  EXPECT_FALSE(looks_like_scan("scan.dat"));
  EXPECT_EQ(points_in("scan.dat", "1.5 -2 3\n4 5.25 -6\n-7 8 1000.5\n"), three_points);
  EXPECT_TRUE(looks_like_scan("scan.las"));
  EXPECT_THAT(refusal_of("scan.las", "1 2 3\n"), HasSubstr(".las files are not read"));
  EXPECT_THAT(format_names(FormatUse::read_scan),
              AllOf(HasSubstr("OFF, PCD"), testing::Not(HasSubstr("GLB"))));
  EXPECT_THAT(format_names(FormatUse::read_model, "STEP"),
              AllOf(HasSubstr("OFF, glTF"), testing::EndsWith(" or STEP")));
  EXPECT_EQ(error_of([] { check_scene_output("light.GLB"); }), "");
  for (const char* name : {"light.off", "light.stl.gz", "light"})
    EXPECT_THAT(error_of([&] { check_scene_output(name); }), HasSubstr(".glb, .gltf, .obj")) << name;
}

}  // namespace
}  // namespace twinfleet
