#include "config/toml_limits.hpp"

#include <gmock/gmock.h>

#include <string>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

std::string times(std::string_view part, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) text += part;
  return text;
}

TEST(TomlLimits, RefuseEveryWayToNest) {
  const std::string deep_key = times("a.", 16) + "a";
  for (const std::string& text :
       {deep_key + " = 1", "[" + deep_key + "]", "[[" + deep_key + "]]", "x = {" + deep_key + " = 1}",
        times(R"("=" . )", 16) + "a = 1", "x = " + times("[", 17), "x = " + times("{a = ", 17),
        // Each of these strings ends where a careless reader would not think so.
        R"(x = {a = 'c:\', )" + deep_key, R"(x = {a = "\"", )" + deep_key,
        R"(x = {a = """b"""", )" + deep_key, R"(x = {a = "", b = "#", )" + deep_key, "# it's\n" + deep_key,
        std::string((1U << 20U) + 1, ' ')}) {
    EXPECT_THROW(check_toml_limits(text, "t"), InputError) << text.substr(0, 80);
  }
}

TEST(TomlLimits, AllowDotsAndBracketsThatDoNotNest) {
  const std::string noise = times(".[", 100);
  for (const std::string& text :
       {times("a.", 15) + "a = 1.5", "x = [" + times("0.5, ", 1000) + "]", times("[a.b]\nx = [1.5]\n", 100),
        "# " + noise, "x = '" + noise + "'", "x = \"\"\"\n" + noise + "\n\"\"\""}) {
    EXPECT_NO_THROW(check_toml_limits(text, "t")) << text.substr(0, 80);
  }
}

}  // namespace
}  // namespace etalon
