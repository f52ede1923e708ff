#include <fmt/format.h>

#include "io/plan/read_plan.hpp"
#include "io/product/read_product.hpp"
#include "support/read_step.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

using testing::ContainsRegex;

struct PlanMistake {
  std::string_view type;
  std::string_view keys;
  std::string said;
};

TEST(Mistakes, InAPlanAreRefusedWithTheirLine) {
  const PartModel bracket = read_step(demo_part("bracket"));
  for (const auto& [type, keys, said] : std::initializer_list<PlanMistake>{
           {"flatnes", "faces = 'BASE', tolerance = 0.1", "flatness"},
           {"flatness", "faces = 'BORE', tolerance = 0.1", "cylinder"},
           {"flatness", "faces = 'BASE'", "tolerance"},
           {"flatness", "faces = 'BASE', tolerance = -1", "tolerance"},
           {"flatness", "faces = 4, datums = ['BASE'], tolerance = 0.1", "datum"},
           {"flatness", "faces = 4, tolerance = 0.1, method = 'inscribed'", "minimum-zone"},
           {"parallelism", "faces = 4, tolerance = 0.1", "datum"},
           {"parallelism", "faces = 'SIDE', datums = ['BASE'], tolerance = 0.1", "angularity"},
           {"position", "faces = 14, datums = ['Q'], tolerance = 1", "[datums]"},
           {"position", "faces = 14, datums = ['BASE', 'SIDE'], tolerance = 0.1, direction = [1, 0, 0]",
            "no shift could fail"},
           {"diameter", "faces = 14, tolerance = 0.1, material = 'maximum'", "material"},
           {"diameter", "faces = 14, fit = 'Z9'", "Z9"},
           {"diameter", "faces = 99, tolerance = 1", "99"},
           {"diameter", "faces = [14, 'BORE'], fit = 'H7'", "differ in size"},
           {"total-runout", "faces = 14, datums = ['BASE'], tolerance = 0.1", "axis"},
           {"clearance", "faces = [4, 'BASE'], tolerance = 1", "product"},
           {"profile", "faces = 4, tolerance = [-0.5, 0.5], upper = 0.01", "upper"}}) {
    const std::string text =
        fmt::format("\n\ncharacteristic = [{{ name = '7', type = '{}', {} }}]\n", type, keys);
    EXPECT_THAT(error_of([&] { (void)read_plan_file(parse_toml(text, "plan.toml"), "plan.toml", bracket); }),
                AllOf(HasSubstr("plan.toml, line 3: "), HasSubstr(said)))
        << text;
  }
}

TEST(Mistakes, InAProductAreRefusedWithTheirLine) {
  const Scratch scratch;
  std::filesystem::copy(Path(TWINFLEET_DATA) / "case-study", scratch / "");
  const std::string good(MappedFile(scratch / "product.toml").bytes());
  for (const auto& [right, wrong, said] : std::initializer_list<std::array<std::string, 3>>{
           {"adjust =", "adjsut =", "nearest is `adjust`"},
           {"intermediary.BOTTOM", "intermediate.BOTTOM", "base, intermediary, axis"},
           {"intermediary.BOTTOM", "intermediary.BOTOM", "no face is named \"BOTOM\""},
           {"planar", "glued", "planar, line"},
           {"planar", "cylindrical", "two cylinders"},
           {"0.15", "-1", "from 0"},
           {"0.15", "nan", "from 0"},
           {"axis.step", "axle.step", "no file"},
           {"name = \"axis\"", "name = \"Base\"", "is taken"},
           {"base.SEAT", "base.BACK", ""}}) {
    const Path file =
        scratch.write("wrong.toml", std::string(good).replace(good.find(right), right.size(), wrong));
    EXPECT_THAT(error_of([&] { (void)read_product(file); }),
                AllOf(ContainsRegex("wrong.toml, line [0-9]+: "), HasSubstr(said)))
        << wrong;
  }
}

}  // namespace
}  // namespace twinfleet
