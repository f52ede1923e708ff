#include "cad/solid.hpp"

#include "cad/step_text.hpp"
#include "model/face_ref.hpp"
#include "support/read_step.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(StepPatch, ReplacesOneAttributeAndDropsWhatOnlyThatUsed) {
  const std::string text =
      "DATA;\n#1=V('a;#3,''b''',#2) /* #3; */;\n#2=P(#3,#4);\n#3=Q();\n#4=Q();\n#9=W(#4);\nENDSEC;";
  const StepText file(text);
  StepPatch patch(file);
  EXPECT_EQ(patch.text(), text);
  patch.replace(1, 1, patch.add("R(1.)"));
  EXPECT_EQ(patch.text(),
            "DATA;\n#1=V('a;#3,''b''',#10) /* #3; */;\n#4=Q();\n#9=W(#4);\n#10=R(1.);\nENDSEC;");
  EXPECT_THAT(error_of([&] { patch.replace(9, 1, "$"); }), HasSubstr("#9"));
}

/// z = -x²/400 exactly, for x and y from -50 to 50.
NurbsSurface parabolic_seat() {
  NurbsSurface seat{.degrees = {2, 1}, .knots = {{{0, 0, 0, 1, 1, 1}, {0, 0, 1, 1}}}};
  for (const double x : {-50.0, 0.0, 50.0}) {
    for (const double y : {-50.0, 50.0}) seat.poles.emplace_back(x, y, x == 0 ? 6.25 : -6.25);
  }
  return seat;
}

TEST(Solid, TakesANurbsSurfaceAndCarriesTheEdgesOntoIt) {
  const Solid flange(demo_part("flange"));
  const std::uint32_t seat = resolve(flange.part(), "SEAT");
  const std::array edits{FaceEdit{seat, parabolic_seat()}};
  const EditedSolid edited = flange.edited(edits);
  ASSERT_EQ(edited.refusal.value_or(Refusal{}).cause, "");
  EXPECT_EQ(edited.faces[seat].state, FaceState::exact);
  EXPECT_LE(edited.tolerance, 1e-3);

  const Scratch scratch;
  const PartModel part = read_step(scratch.write("bowed.step", edited.step));
  EXPECT_EQ(part.faces[seat].name, "SEAT");
  EXPECT_EQ(part.faces[seat].surface.type, SurfaceType::freeform);
  // The bore gains the integral of x²/400 around its mouth.

  EXPECT_NEAR(part.faces[resolve(part, "BORE")].area, std::numbers::pi * 11 * (2 * 22 + 121.0 / 400), 1e-2);
  for (std::size_t t = 0; t < part.mesh.triangles.size(); ++t) {
    if (part.mesh.faces[t] != seat) continue;
    const Vector3& point = part.mesh.points[part.mesh.triangles[t][0]];
    EXPECT_NEAR(point.z(), -square(point.x()) / 400, 1e-4);
  }
}

TEST(Solid, WithNoEditsIsTheFileItself) {
  const EditedSolid edited = Solid(demo_part("bracket")).edited({});
  EXPECT_EQ(edited.step, MappedFile(demo_part("bracket")).bytes());
}

TEST(Solid, RefusesAnotherTypeOfSurface) {
  const Solid flange(demo_part("flange"));
  const std::array edits{FaceEdit{resolve(flange.part(), "BORE"), Surface{.type = SurfaceType::plane}}};
  EXPECT_THAT(error_of([&] { (void)flange.edited(edits); }), HasSubstr("is a cylinder"));
}

}  // namespace
}  // namespace twinfleet
