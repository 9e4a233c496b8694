#include "config/yaml.hpp"

#include "tests/config/support.hpp"

namespace meterd::config {
namespace {

Node parsed(std::string_view text) {
  Faults faults("f");
  auto root = parse_yaml(text, faults);
  faults.throw_if_any();
  return root.value();
}

std::string faults_of(std::string_view text) {
  return refusal_by([&] { parsed(text); });
}

std::string repeated(std::string_view text, int count) {
  std::string out;
  for (int i = 0; i < count; ++i) out += text;
  return out;
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string out;
  for (const char16_t unit : text) {
    out += static_cast<char>(big_endian ? unit >> 8U : unit);
    out += static_cast<char>(big_endian ? unit : unit >> 8U);
  }
  return out;
}

TEST(Yaml, KeepsScalarsAsTextAndGivesMembersTheLineOfTheirKey) {
  const Node root = parsed("# comment\na: 0012\nempty:\n\nlist:\n  - 000000001234\n  - '0x0C'\n");
  EXPECT_EQ(root.find("a")->scalar, "0012");
  EXPECT_EQ(root.find("empty")->kind, Node::Kind::empty);
  EXPECT_EQ(root.find("empty")->line, 3);
  EXPECT_EQ(root.find("LIST")->items.at(0).scalar, "000000001234");
  EXPECT_EQ(root.find("list")->items.at(1).line, 7);
  EXPECT_EQ(root.find("none"), nullptr);
}

TEST(Yaml, ReadsEveryEncodingAndLineEndAlike) {
  for (const std::string& text : {std::string("\xEF\xBB\xBF"
                                              "a: 1\r\nb: é电𠀀\r\n"),
                                  std::string("a: 1\rb: é电𠀀"), utf16(u"\uFEFFa: 1\r\nb: é电𠀀\r\n", false),
                                  utf16(u"\uFEFFa: 1\nb: é电𠀀\n", true), utf16(u"a: 1\nb: é电𠀀\n", false),
                                  utf16(u"a: 1\nb: é电𠀀\n", true)}) {
    const Node root = parsed(text);
    EXPECT_EQ(root.find("a")->scalar, "1");
    EXPECT_EQ(root.find("b")->scalar, "é电𠀀");
    EXPECT_EQ(root.find("b")->line, 2);
  }
}

TEST(Yaml, RefusesWhatIsNotText) {
  EXPECT_TRUE(says(faults_of("a: 1\nb: \xB5\xE7\xB1\xED\nc: caf\xE9\n"), {"f:2:", "UTF-8", "f:3:", "UTF-8"}));
  EXPECT_TRUE(says(faults_of("a: 1\nb: \x04\n"), {"f:2:", "control character"}));
  EXPECT_TRUE(says(faults_of(std::string("a: 1\nb\0", 7)), {"f:2:", "zero byte"}));
  EXPECT_TRUE(says(faults_of(utf16(u"a: x", false) + std::string("\0\xD8", 2)), {"f:1:", "UTF-8"}));
  EXPECT_TRUE(says(faults_of("a: \"\\0\"\n"), {"f:1:", "escape"}));
}

TEST(Yaml, RefusesTabsOnlyWhereTheyIndent) {
  EXPECT_TRUE(says(faults_of("a:\n  b: 1\n\tc: 2\n  b: 3\n"), {"f:3:", "tab", "spaces", "f:4:", "repeated"}));
  EXPECT_EQ(parsed("a:\t1\t# why\n\t\n\t# comment\nb: 2\n").items.size(), 2U);
}

TEST(Yaml, NamesAFenceThatWasCopiedFromAPage) {
  EXPECT_TRUE(says(faults_of("```yaml\na: 1\n```\n"), {"f:1:", "Markdown fence", "f:3:", "Markdown fence"}));
}

TEST(Yaml, NamesFullWidthPunctuationAndReadsOn) {
  for (const char* line : {"key：1", "key： 1", "key: {aa: 1，bb: 2}", "key: {aa：1}", "key:\u3000x",
                           "\u00A0key: 1", "key: “x”", "key: 1 ＃ why", "key: ｛aa: 1, bb: 2｝"}) {
    const std::string text = std::string("first: 1\n") + line + "\n";
    EXPECT_TRUE(says(faults_of(text), {"f:2:", "full-width"})) << line;
  }
  EXPECT_TRUE(
      says(faults_of("list:\n  － a\nkey：1\nkey: 2\n"), {"f:2:", "'-'", "f:3:", "':'", "f:4:", "repeated"}));
}

TEST(Yaml, LeavesChinesePunctuationInValuesAndCommentsAlone) {
  const Node root = parsed(
      "# 注意：key：1\na: 一楼：东侧，照明（north：1）\nb: {c: \"x，dd: y\", e: 【一】，二}  # aa：b\n");
  EXPECT_EQ(root.find("a")->scalar, "一楼：东侧，照明（north：1）");
  EXPECT_EQ(root.find("b")->find("e")->scalar, "【一】，二");
}

TEST(Yaml, RefusesRepeatedKeys) {
  EXPECT_TRUE(says(faults_of("meters: []\nx: 1\nMeters: []\n"), {"f:3:", "repeated", "line 1"}));
}

TEST(Yaml, RefusesAQuoteThatSwallowsWhatFollows) {
  EXPECT_TRUE(says(faults_of("a: 1\nb: \"open\nc: 2\n"), {"f:2:", "quote"}));
  EXPECT_TRUE(says(faults_of("a: 1\nb: 'open\ncc: it'\n"), {"f:2:", "quote"}));
  EXPECT_TRUE(says(faults_of("a: 1\nb: \"open\ncc: \"x\"\n"), {"f:2:", "quote"}));
  EXPECT_EQ(parsed("a: \"two\n  lines\"\nb: 'it''s'\n").find("a")->scalar, "two lines");
}

TEST(Yaml, RefusesAnythingAfterTheDocument) {
  EXPECT_TRUE(says(faults_of("a: 1\n---\nb: 2\n"), {"f:2:", "document"}));
  EXPECT_TRUE(says(faults_of("{a: 1},\n"), {"f:1:", "stray"}));
  EXPECT_EQ(parsed("---\na: 1\n---\n").items.size(), 1U);
}

TEST(Yaml, ExplainsSyntaxErrors) {
  EXPECT_TRUE(says(faults_of("a: 1\nb: [1, 2\n"), {"f:2:", "']'"}));
  EXPECT_TRUE(says(faults_of("a: 1\n  b: 2\n"), {"f:2:", "indentation"}));
  EXPECT_TRUE(says(faults_of("a: [*_l1]\n"), {"f:1:", "quotes"}));
  EXPECT_TRUE(says(faults_of("a: !x 1\n"), {"f:1:", "quotes"}));
  EXPECT_TRUE(says(faults_of("[a]: 1\n"), {"f:1:", "key"}));
}

TEST(Yaml, CopiesAliasesAndMergesMaps) {
  const Node root = parsed("a: &a {x: 1, y: 2}\nb: *a\nc: {y: 3, <<: *a}\n");
  EXPECT_EQ(root.find("b")->find("y")->scalar, "2");
  EXPECT_EQ(root.find("b")->line, 2);
  EXPECT_EQ(root.find("c")->find("x")->scalar, "1");
  EXPECT_EQ(root.find("c")->find("y")->scalar, "3");
  EXPECT_EQ(root.find("c")->items.size(), 2U);
}

TEST(Yaml, RefusesAliasBombsAndCycles) {
  std::string bomb = "k0: &a0 [x, x, x, x, x, x, x, x, x]\n";
  for (int level = 1; level < 10; ++level) {
    const std::string name = std::to_string(level);
    bomb.append("k").append(name).append(": &a").append(name).append(" [");
    bomb.append(repeated("*a" + std::to_string(level - 1) + ", ", 9)).append("]\n");
  }
  EXPECT_TRUE(says(faults_of(bomb), {"f:5:", "alias"}));
  EXPECT_TRUE(says(faults_of("a: &a " + repeated("x", 100'000) + "\nb: [" + repeated("*a,", 1000) + "]\n"),
                   {"f:2:", "alias"}));
  EXPECT_TRUE(says(faults_of("a: &a [*a]\n"), {"f:1:", "alias"}));
}

TEST(Yaml, RefusesDeepNestingAndFloodsOfValues) {
  EXPECT_EQ(faults_of(repeated("[", 32) + repeated("]", 32)), "accepted");
  EXPECT_TRUE(says(faults_of("a: 1\nb: " + repeated("[", 100'000)), {"f:2:", "deep", "32"}));
  EXPECT_TRUE(says(faults_of(repeated("- ", 1000) + "x\n"), {"f:1:", "deep"}));
  EXPECT_TRUE(says(faults_of("[" + repeated("1,", 1'000'001) + "]"), {"too many", "1000000"}));
}

TEST(Faults, ComeInTheOrderOfTheFileOnceEachAndAreCutShort) {
  Faults faults("f");
  for (int line = 150; line >= 0; --line) faults.add(line, "bad");
  faults.add(1, "bad");
  const auto lines = faults.report();
  EXPECT_EQ(lines.at(0), "f: bad");
  EXPECT_EQ(lines.at(2), "f:2: bad");
  EXPECT_EQ(lines.back(), "f: and 51 more");
}

TEST(ReadFile, SaysWhyItCannot) {
  EXPECT_TRUE(
      says(refusal_by([] { read_file("config/none.yaml", 10); }), {"config/none.yaml", "No such file"}));
  EXPECT_TRUE(says(refusal_by([] { read_file("config", 10); }), {"config", "directory"}));
  EXPECT_TRUE(
      says(refusal_by([] { read_file("config/examples/site.yaml", 10); }), {"too large", "10 bytes"}));
}

}  // namespace
}  // namespace meterd::config
