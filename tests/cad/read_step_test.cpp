#include "support/read_step.hpp"
#include "core/units.hpp"
#include "model/face_ref.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

constexpr double pi = std::numbers::pi;

// The dimensions are those in data/make_parts.py.
TEST(ReadStep, GivesTheFlangeItsNamesSurfacesAndSides) {
  const PartModel part = read_step(demo_part("flange"));
  ASSERT_EQ(part.faces.size(), 13);
  const PartFace& bore = part.faces[resolve(part, "BORE")];
  EXPECT_EQ(bore.surface.type, SurfaceType::cylinder);
  EXPECT_EQ(bore.surface.radius, 11);
  EXPECT_NEAR(bore.area, 2 * pi * 11 * 22, 1e-6);
  EXPECT_NEAR(signed_distance(bore.surface, {10, 0, 5}), 1, 1e-12);
  EXPECT_NEAR((bore.surface.point - Vector3(0, 0, 11)).norm(), 0, 1e-9);
  EXPECT_EQ(bore.neighbours.size(), 2);
  EXPECT_NEAR(part.faces[resolve(part, "SEAT")].surface.axis.z(), -1, 1e-12);

  double volume = 0;
  for (const Triangle& t : part.mesh.triangles) {
    volume += part.mesh.points[t[0]].dot(area_normal(part.mesh.points, t)) / 6;
  }
  EXPECT_NEAR(volume / (pi * (8 * (1600 - 6 * 16 - 4) + 14 * 324 - 22 * 121)), 1, 2e-3);
  EXPECT_THAT(opposite_sides(part.mesh.triangles), testing::Not(testing::Contains(no_index)));
}

TEST(ReadStep, ConvertsTheFilesUnitToMillimetres) {
  std::string text(MappedFile(demo_part("flange")).bytes());
  const std::string millimetre = "SI_UNIT(.MILLI.,.METRE.)";
  for (std::size_t at = 0; (at = text.find(millimetre)) != std::string::npos;) {
    text.replace(at, millimetre.size(), "SI_UNIT(.CENTI.,.METRE.)");
  }
  const Scratch scratch;
  const PartModel part = read_step(scratch.write("größer.STP", text));
  EXPECT_NEAR(part.faces[resolve(part, "BORE")].surface.radius, 110, 1e-9);
}

TEST(ReadStep, NamesWhatIsWrongWithAFile) {
  const Scratch scratch;
  const std::string text(MappedFile(demo_part("flange")).bytes());
  const auto refusal = [&](const std::string& bytes) {
    return error_of([&] { (void)read_step(scratch.write("a.step", bytes)); });
  };
  EXPECT_THAT(refusal("solid a\n"), HasSubstr("not a STEP file"));
  EXPECT_THAT(refusal(text.substr(0, 9000)), HasSubstr("byte 9000: the file is cut short"));
  EXPECT_THAT(refusal(text.substr(0, text.find("DATA;")) +
                      "DATA;\n#1=CARTESIAN_POINT('',(0.,0.,0.));\nENDSEC;\nEND-ISO-10303-21;\n"),
              HasSubstr("no closed solid"));
}

TEST(FaceRef, ResolvesNumbersNamesAndPointsOrSaysWhyNot) {
  PartModel part = read_step(demo_part("flange"));
  const std::uint32_t dowel = resolve(part, "DOWEL");
  EXPECT_EQ(resolve(part, parse_face_ref(" " + std::to_string(dowel + 1))), dowel);
  EXPECT_EQ(resolve(part, parse_face_ref("dowel")), dowel);
  EXPECT_EQ(resolve(part, Vector3(29, 12, 4)), dowel);
  const auto refusal = [&](const FaceRef& ref) { return error_of([&] { (void)resolve(part, ref); }); };
  EXPECT_THAT(refusal(parse_face_ref("14")), HasSubstr("faces 1 to 13"));
  EXPECT_THAT(refusal(""), HasSubstr("no face is named"));
  EXPECT_THAT(refusal(Vector3(50, 0, -10)), HasSubstr("as near to"));
  part.faces[resolve(part, "SEAT")].name = "DOWEL";
  EXPECT_THAT(refusal("DOWEL"), HasSubstr("both named"));
}

using CadCorpus = WithCorpus;

// Plane, cylinder, cone, sphere, torus and the rest, as the corpus's README counts them in each file.
TEST_F(CadCorpus, RealPartsHaveTheFacesThatTheirFilesList) {
  const std::map<std::string, std::array<int, 6>> published{
      {"tie_rod_inch", {20, 20, 0, 0, 8, 12}}, {"machined_block_inch", {49, 46, 0, 0, 0, 1}},
      {"gimbal_metre", {18, 14, 7, 0, 0, 0}},  {"hole_model", {22, 25, 17, 0, 0, 0}},
      {"cylinder_pin", {4, 9, 5, 0, 1, 2}},    {"inventor_11752", {452, 470, 16, 0, 52, 28}}};
  for (const auto& [name, counts] : published) {
    std::array<int, 6> found{};
    for (const PartFace& face : read_step(corpus / "parts" / (name + ".step")).faces) {
      ++found.at(static_cast<std::size_t>(face.surface.type));
    }
    EXPECT_EQ(found, counts) << name;
  }
  EXPECT_NEAR(read_step(corpus / "parts/machined_block_inch.step").bounds.sizes().x(), 127, 1e-6);
  EXPECT_THAT(error_of([&] { (void)read_step(corpus / "assemblies/as1.step"); }), HasSubstr("assembly"));
}

}  // namespace
}  // namespace twinfleet
