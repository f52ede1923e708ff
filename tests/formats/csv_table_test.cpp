#include "formats/csv_table.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>
#include <numeric>
#include "formats/csv.hpp"
#include "formats/encoding.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

const std::vector<std::string> key_columns{"name"};

TEST(CsvTable, ReadsOneTableHoweverItWasSaved) {
  const Scratch scratch;
  for (const std::string_view text :
       {"name,size\n\"a,\"\"b\"\"\",1.5\nü,\n",
        "\xEF\xBB\xBFReport\r\n\r\nNAME;Size [mm]\r\n\"a,\"\"b\"\"\";1,5\r\n;\r\nü;\r\n",
        "size\t Name \r1.5\t\"a,\"\"b\"\"\"\r\tü"}) {
    const CsvTable table(scratch.write("a.csv", text), key_columns);
    ASSERT_EQ(table.rows(), 2) << text;
    const std::size_t name = table.column("name").value();
    const std::size_t size = table.column("size").value();
    EXPECT_EQ(table.text(0, name), "a,\"b\"");
    EXPECT_EQ(table.text(1, name), "ü");
    EXPECT_EQ(table.number(0, size), 1.5);
    EXPECT_EQ(table.number(1, size), std::nullopt);
  }
}

TEST(CsvTable, IsInTheEncodingOfItsMarkOrElseTheOneThatIsNamed) {
  const Scratch scratch;
  const auto name_in = [&](std::string_view bytes, std::string_view encoding) {
    return CsvTable(scratch.write("a.csv", bytes), key_columns, encoding).text(0, 0);
  };
  EXPECT_EQ(name_in("name,size\n\x8A"
                    "koda \x80\x96\x9F\xA7\xFF,1\n",
                    "windows-1252"),
            "Škoda €–Ÿ§ÿ");
  EXPECT_EQ(name_in("name,size\nh\xF8\xED"
                    "del,1\n",
                    "cp1250"),
            "hřídel");
  // The second byte of this one is a backslash, and that of the next a bar.
  EXPECT_EQ(name_in("name|size\n\x95\x5C\x83\x7C|1\n", "shift_jis"), "表ポ");
  EXPECT_EQ(name_in("\xEF\xBB\xBFname,size\nü,1\n", "cp1250"), "ü");
  constexpr std::u16string_view wide = u"\uFEFFname,size\nü軸𠮷😀,1\n";
  const std::string_view bytes(reinterpret_cast<const char*>(wide.data()), 2 * wide.size());
  EXPECT_EQ(name_in(bytes, ""), "ü軸𠮷😀");
  EXPECT_EQ(name_in(bytes.substr(2), "utf-16le"), "ü軸𠮷😀");
  for (const std::string_view other : {std::string_view("name,size\na,1\nTr\xE4ger-\xC4"
                                                        "1,\x84Ma\xDF\x93\n"),
                                       bytes.substr(2)})
    EXPECT_THAT(error_of([&] { (void)name_in(other, ""); }),
                AllOf(HasSubstr("a.csv, line "), HasSubstr("not UTF-8"), HasSubstr("`encoding`")));
  EXPECT_THAT(error_of([&] { (void)name_in("name,size\na,1\n\xE4,2\n", ""); }), HasSubstr("line 3"));
  EXPECT_THAT(error_of([&] { (void)name_in("name\na", "klingon"); }), HasSubstr("is not known"));
}

TEST(CsvTable, TakesItsUnitsFromARowBelowTheHeader) {
  const Scratch scratch;
  const CsvTable table(
      scratch.write("a.csv", "name;size;date;warmth\n-;[in];yyyy-mm-dd;°F\nm;2;2026-03-13;68\n"),
      key_columns);
  ASSERT_EQ(table.rows(), 1);
  EXPECT_EQ(table.text(0, 0), "m");
  EXPECT_THAT((std::array{table.unit(0), table.unit(1), table.unit(2), table.unit(3)}),
              ElementsAre("", "in", "", "°f"));
}

RC_GTEST_PROP(CsvTable, ReadsBackWhatWeWrite, ()) {
  const auto cell =
      rc::gen::map(rc::gen::container<std::vector<std::string>>(
                       rc::gen::element<std::string>("a", "Ø", "\"", ",", ";", "\n", "1", "|")),
                   [](const Texts& pieces) {
                     return std::accumulate(pieces.begin(), pieces.end(), std::string("x")) + "y";
                   });
  const auto names = *rc::gen::nonEmpty(rc::gen::container<Texts>(cell));
  const std::string text =
      csv_of({"", {{"name", "", "", names}, {"size", "", "", Numbers(names.size(), 1.5)}}});
  RC_ASSERT(text.starts_with(utf8_mark) == (text.find("Ø") != std::string::npos));
  const Scratch scratch;
  const CsvTable table(scratch.write("a.csv", text), key_columns);
  RC_ASSERT(table.rows() == names.size());
  for (std::size_t row = 0; row < names.size(); ++row) RC_ASSERT(table.text(row, 0) == names[row]);
}

TEST(CsvTable, NamesTheLineOfWhatItCannotRead) {
  const Scratch scratch;
  const auto refusal = [&](std::string_view text) {
    return error_of([&] {
      const CsvTable table(scratch.write("a.csv", text), key_columns);
      for (std::size_t row = 0; row < table.rows(); ++row) (void)table.number(row, 1);
    });
  };
  EXPECT_THAT(refusal("name,size\na,1\nb,l.5\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal("name,size\na,1,5\n"), HasSubstr("line 2"));
  EXPECT_THAT(refusal("name;size\na;1,5\nb;1.500\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal("a,1\n"), HasSubstr("name"));
}

}  // namespace
}  // namespace twinfleet
