#include "store/hdf5_file.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

const Document sample_document{{{"made_by", "a test"}},
                               {{"zeta",
                                 {{"n", "", "Count", Integers{-1, 1LL << 40}},
                                  {"a/b (%)", "mm", "Length", Numbers{0.1, 2}},
                                  {"text", "", "", Texts{"", "Gehäuse"}}}},
                                {"empty", {{"text", "", "", Texts{}}}}}};

TEST(Hdf5File, GivesBackWhatWasStoredInOrder) {
  const Scratch scratch;
  write_document(scratch / "a.h5", {"sample", 1}, sample_document);
  const Document read = read_document(scratch / "a.h5", {"sample", 2});
  EXPECT_EQ(read.attributes, sample_document.attributes);
  ASSERT_EQ(read.tables.size(), 2);
  for (std::size_t t = 0; t < 2; ++t) {
    const auto same = [](const Column& a, const Column& b) {
      return std::tie(a.name, a.unit, a.meaning, a.values) == std::tie(b.name, b.unit, b.meaning, b.values);
    };
    EXPECT_TRUE(std::ranges::equal(read.tables[t].columns, sample_document.tables[t].columns, same));
  }
}

TEST(Hdf5File, ReadsARangeOfRowsAsFarAsThereAreAny) {
  const Scratch scratch;
  write_document(scratch / "a.h5", {"sample", 1}, sample_document);
  const auto texts_in = [&](const RowRange& range) {
    return read_document(scratch / "a.h5", {"sample", 1}, {}, range).table("zeta").texts("text");
  };
  EXPECT_EQ(texts_in({0, 1}), Texts{""});
  EXPECT_EQ(texts_in({1, 5}), Texts{"Gehäuse"});
  EXPECT_EQ(texts_in({7, 1}), Texts{});
}

TEST(Hdf5File, RefusesALaterVersionAnotherKindAndDamage) {
  const Scratch scratch;
  write_document(scratch / "a.h5", {"sample", 2}, sample_document);
  EXPECT_THAT(error_of([&] { (void)read_document(scratch / "a.h5", {"sample", 1}); }), HasSubstr("Upgrade"));
  EXPECT_THAT(error_of([&] {
                (void)read_document(scratch / "a.h5", {"other", 2});
              }),
              HasSubstr("not a other file"));
  const Path cut = scratch.write("cut.h5", MappedFile(scratch / "a.h5").bytes().substr(0, 3000));
  EXPECT_THAT(error_of([&] { (void)read_document(cut, {"sample", 2}); }), HasSubstr("damaged"));
}

}  // namespace
}  // namespace twinfleet
