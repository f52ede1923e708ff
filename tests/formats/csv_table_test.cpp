#include "formats/csv_table.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

const std::vector<std::string> key_columns{"name"};

TEST(CsvTable, ReadsOneTableHoweverItWasSaved) {
  const Scratch scratch;
  for (const std::string_view text :
       {"name,size\n\"a,\"\"b\"\"\",1.5\nü,\n",
        "\xEF\xBB\xBFReport\r\n\r\nNAME;Size [mm]\r\n\"a,\"\"b\"\"\";1,5\r\n;\r\nü;\r\n",
        "size\t Name \r1.5\t\"a,\"\"b\"\"\"\r\t\xFC"}) {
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

TEST(CsvTable, KeepsNamesInWindows1252AndInUtf16) {
  const Scratch scratch;
  const auto name_in = [&](std::string_view bytes) {
    return CsvTable(scratch.write("a.csv", bytes), key_columns).text(0, 0);
  };
  EXPECT_EQ(name_in("name,size\n\x8A"
                    "koda \x80\x96\x9F\xA7\xFF,1\n"),
            "Škoda €–Ÿ§ÿ");
  constexpr std::u16string_view wide = u"\uFEFFname,size\nü軸𠮷😀,1\n";
  EXPECT_EQ(name_in({reinterpret_cast<const char*>(wide.data()), 2 * wide.size()}), "ü軸𠮷😀");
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
