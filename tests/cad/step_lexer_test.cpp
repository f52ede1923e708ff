#include "cad/step_lexer.hpp"

#include "cad/pmi/step_entities.hpp"
#include "cad/solid.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

std::vector<std::string> tokens_in(std::string_view text) {
  std::vector<std::string> tokens;
  StepLexer lexer(text);
  for (StepToken token = lexer.next(); token.kind != StepToken::Kind::end; token = lexer.next())
    tokens.emplace_back(token.text);
  return tokens;
}

std::string decoded_string(std::string_view text) { return StepLexer(text).next().decoded(); }

TEST(StepLexer, PassesOverCommentsButNotWhatLooksLikeOneInAString) {
  EXPECT_THAT(tokens_in("#1 /* it's #2; */=A('/*',-1.E-3,.T.,<a'b#c;>);"),
              ElementsAre("#1", "=", "A", "(", "'/*'", ",", "-1.E-3", ",", ".T.", ",", "<a'b#c;>", ")", ";"));
}

TEST(StepLexer, EndsAStringOnlyAtItsOwnApostrophe) {
  for (const std::string string :
       {R"('')", R"('''')", R"('a'',b')", R"('\S\',')", R"('\S\'')", R"('\\S\')", R"('\S\\')",
        R"('\X2\00E9\X0\S\')", "'\\S\n\\''", "'a'\r\n'b'", "'Bob's part'"})
    EXPECT_THAT(tokens_in(string + ",'x')"), ElementsAre(string, ",", "'x'", ")"));
}

TEST(StepLexer, CarriesOutTheDirectivesOfAString) {
  EXPECT_EQ(decoded_string(R"('it''s a \\ b')"), R"(it's a \ b)");
  EXPECT_EQ(decoded_string(R"('\S\' \S\D \X\E9')"), "§ Ä é");
  EXPECT_EQ(decoded_string(R"('\PE\\S\*\S\U\PA\\S\U')"), "ЊеÕ");
  EXPECT_EQ(decoded_string(R"('\X2\230000B1\X0\1 \X4\0001F529\X0\ \X2\D83DDD29\X0\')"), "⌀±1 🔩 🔩");
  EXPECT_EQ(decoded_string("'two\r\nlines, C:\\parts'"), "twolines, C:\\parts");
}

TEST(StepLexer, ALineMayEndInsideAToken) {
  const StepText text("DATA;#1\n2=POI\nNT(1.\r\n5,#3\n4);ENDSEC;");
  const StepEntities file(text);
  ASSERT_THAT(file.ending_in("POINT"), ElementsAre(12));
  EXPECT_EQ(file[12][0][0].number, 1.5);
  EXPECT_EQ(file[12][0][1].id, 34);
}

TEST(StepText, ReadsEveryDataSectionAndKeepsWhatIsAnchored) {
  const std::string start =
      "ISO-10303-21;HEADER;FILE_NAME('#7=A();');ENDSEC;ANCHOR;<a>=#2;ENDSEC;"
      "REFERENCE;#9=<other.stp#b>;ENDSEC;DATA('one',('S'));";
  const std::string text =
      start +
      "#1=A(#2,#9);ENDSEC;DATA('two',('S'));#2=B();ENDSEC;END-ISO-10303-21;SIGNATURE QUJD/w== ENDSEC;";
  const StepText file(text);
  EXPECT_THAT(StepEntities(file).ending_in(""), ElementsAre(1, 2));
  StepPatch patch(file);
  patch.replace(1, 0, patch.add("C()"));
  EXPECT_EQ(patch.text(),
            start + "#1=A(#10,#9);ENDSEC;DATA('two',('S'));#2=B();\n#10=C();ENDSEC;END-ISO-10303-21;");
}

TEST(StepText, RefusesWhatWouldHideAnInstanceAndSaysWhere) {
  const auto refusal = [](const std::string& data) {
    const std::string text = "DATA;\n#1=A();\n" + data + "\nENDSEC;";
    return error_of([&] { (void)StepText(text); });
  };
  EXPECT_THAT(refusal("#2=A()\n#3=A();"), AllOf(HasSubstr("line 3"), HasSubstr("runs into the next")));
  EXPECT_THAT(refusal("#2=A('a);\n#3=A('b');"), AllOf(HasSubstr("line 3"), HasSubstr("a string has no end")));
  EXPECT_THAT(refusal("#2=A(); /* open\n#3=A();"), HasSubstr("no end"));
  EXPECT_EQ(refusal("#2=A('as in; #3=A(''b'');');"), "");
}

TEST(StepText, AFileIsRefusedIfOpenCascadeHasOtherInstances) {
  const std::string text(MappedFile(demo_part("flange")).bytes());
  const auto refusal = [&](const std::string& more) {
    return error_of([&] { (void)Solid(std::string(text).insert(text.rfind("ENDSEC;"), more), "a.step"); });
  };
  EXPECT_EQ(refusal(R"(#90000=DESCRIPTIVE_REPRESENTATION_ITEM('(a''), b','\S\');');)"), "");
  EXPECT_THAT(refusal("#1=DIRECTION('',(1.,0.,0.));"),
              AllOf(HasSubstr("a.step, line"), HasSubstr("#1 is defined twice")));
  EXPECT_THAT(refusal("#90000=;"), AllOf(HasSubstr("damaged"), HasSubstr("Export the part again")));
}

}  // namespace
}  // namespace twinfleet
