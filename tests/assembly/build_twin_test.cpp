#include "assembly/build_twin.hpp"

#include "io/product/read_product.hpp"
#include "model/face_ref.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// The case study's parts as designed, but for a base whose seat stands proud.
std::vector<MadePart> with_seat_raised(const ProductFile& file, double rise) {
  const PartModel& design = file.components.front().solid->part();
  std::vector<MadePart> parts(file.components.size());
  parts.front() = {"b1", "in memory"};
  for (std::uint32_t f = 0; f < design.faces.size(); ++f)
    parts.front().faces.push_back(
        {f, offset(design.faces[f].surface, f == resolve(design, std::string("SEAT")) ? rise : 0)});
  return parts;
}

class CaseStudyTwins : public testing::Test {
 protected:
  static constexpr std::size_t top_position = 1;

  ProductFile file = read_product(Path(TWINFLEET_DATA) / "case-study/product.toml");
  TwinTools tools{file};
};

TEST_F(CaseStudyTwins, MachineOffWhatTheSeatAdds) {
  for (const double rise : {0.3, -0.4}) {
    const Twin twin = build_twin(tools, "s1", with_seat_raised(file, rise), false);
    // A position's zone lies to both sides.
    EXPECT_NEAR(twin.before[top_position].value, 2 * std::abs(rise), 1e-9);
    EXPECT_EQ(twin.before[top_position].verdict, Verdict::fail);
    EXPECT_NEAR(twin.after[top_position].value, 0, 1e-6);
    EXPECT_EQ(twin.after[top_position].verdict, Verdict::pass);
  }
}

TEST_F(CaseStudyTwins, AreNoSurerThanTheirParts) {
  std::vector<MadePart> parts = with_seat_raised(file, 0.3);
  parts.front().findings.emplace_back(FindingKind::doubtful_pose, "the pose is doubtful");
  const Twin twin = build_twin(tools, "s1", unpacked<std::vector<MadePart>>(packed(parts)), false);
  EXPECT_EQ(twin.after[top_position].verdict, Verdict::undecided);
  EXPECT_THAT(twin.after[top_position].note, HasSubstr("the pose is doubtful"));

  parts.front().faces.clear();
  EXPECT_THAT(error_of([&] { (void)build_twin(tools, "s2", parts, false); }),
              HasSubstr("not measured: base."));
}

}  // namespace
}  // namespace twinfleet
