#include "fuzz/parsers.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(FuzzCases, EverySeedIsReadAndMayBeCutAnywhere) {
  const std::vector<Path> seeds = files_ending_in(Path(TWINFLEET_FUZZ) / "seeds", "");
  ASSERT_FALSE(seeds.empty());
  for (const Path& seed : seeds) {
    const Scratch scratch;
    const MappedFile file(seed);
    EXPECT_TRUE(try_parsers(scratch.write(seed.filename(), file.bytes()))) << seed;
    for (std::size_t size = 0; size < file.bytes().size(); ++size)
      EXPECT_NO_THROW(try_parsers(scratch.write(seed.filename(), file.bytes().substr(0, size))))
          << seed << size;
  }
}

TEST(FuzzCases, NoFindingComesBack) {
  const std::vector<Path> findings = files_ending_in(Path(TWINFLEET_FUZZ) / "findings", "");
  ASSERT_FALSE(findings.empty());
  for (const Path& finding : findings) {
    const Scratch scratch;
    EXPECT_NO_THROW(try_parsers(scratch.write(finding.filename(), MappedFile(finding).bytes()))) << finding;
  }
}

}  // namespace
}  // namespace twinfleet
