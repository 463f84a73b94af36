#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <array>

#include "tests/support/request_check.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;
using testing::answers_to;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

ordered_json answer_to(std::string_view line) { return ordered_json::parse(answers_to(line).at(0)); }

std::string call_of(const std::string& method, const std::string& params) {
  return R"({"jsonrpc":"2.0","id":1,"method":")" + method + R"(","params":)" + params + "}";
}

void expect_error(const std::string& line, int code, const std::string& words = "") {
  const ordered_json error = answer_to(line).at("error");
  EXPECT_EQ(error.at("code"), code) << error.dump();
  EXPECT_THAT(error.at("message").get<std::string>(), HasSubstr(words));
}

// The cases of section 7 of the JSON-RPC 2.0 specification.
TEST(JsonRpc, AnswersAsTheSpecificationDoes) {
  expect_error(R"({"jsonrpc": "2.0", "method": "foobar", "id": "1"})", -32601);
  expect_error(R"({"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz])", -32700);
  expect_error(R"({"jsonrpc": "2.0", "method": 1, "params": "bar"})", -32600);
  expect_error("[]", -32600);
  EXPECT_EQ(answer_to("[1,2,3]").size(), 3);
  EXPECT_THAT(answers_to(R"({"jsonrpc": "2.0", "method": "foobar"})"), ElementsAre());
  EXPECT_THAT(answers_to(R"([{"jsonrpc":"2.0","method":"status"},{"jsonrpc":"2.0","method":"x"}])"),
              ElementsAre());
  const ordered_json batch = answer_to(
      R"([{"jsonrpc":"2.0","method":"status","id":"a"},{"jsonrpc":"2.0","method":"status"},{"foo":"boo"},
          {"jsonrpc":"2.0","method":"status","id":null}])");
  ASSERT_EQ(batch.size(), 3);
  EXPECT_EQ(batch[0].at("id"), "a");
  EXPECT_TRUE(batch[1].at("id").is_null() && batch[1].contains("error") && batch[2].contains("result"));
}

TEST(JsonRpc, ABatchWaitsForItsSlowestCallAndKeepsItsOrder) {
  std::vector<Reply> replies;
  std::vector<std::string> sent;
  const NextRequest next = dispatch(
      R"([{"jsonrpc":"2.0","method":"a","id":1},{"jsonrpc":"2.0","method":"b","id":2}])",
      [&](const auto&, const auto&, const Reply& reply) { replies.push_back(reply); },
      [&](const std::string& line) { sent.push_back(line); });
  EXPECT_TRUE(next());
  EXPECT_FALSE(next());
  replies.at(1)(ordered_json("b"));
  EXPECT_THAT(sent, ElementsAre());
  replies.at(0)(ordered_json("a"));
  EXPECT_THAT(sent,
              ElementsAre(R"([{"jsonrpc":"2.0","id":1,"result":"a"},{"jsonrpc":"2.0","id":2,"result":"b"}])"
                          "\n"));
}

TEST(JsonRpc, StatesItsLimits) {
  expect_error(std::string(longest_message_bytes + 1, ' '), -32000, "262144 bytes");
  expect_error(std::string(33, '[') + std::string(33, ']'), -32000, "32 levels");
  EXPECT_TRUE(answer_to(std::string(32, '[') + std::string(32, ']')).is_array());
  expect_error(ordered_json(std::vector(largest_batch + 1, 0)).dump(), -32000, "1000 requests");
  expect_error(call_of("job.get", R"(["\")" + std::string(50, '[') + R"("])"), -32602, "job ID");
  expect_error(call_of("status", "{}") + std::string(1, '\0') + "more", -32700);
}

TEST(Protocol, ChecksParameters) {
  EXPECT_EQ(answer_to(call_of("job.get", R"(["a"])")).at("result").dump(), R"({"job":"a"})");
  expect_error(call_of("job.get", "{}"), -32602, "needs the parameter 'job'");
  expect_error(call_of("job.get", R"({"job":7})"), -32602, "job = 7: give a JSON string");
  expect_error(call_of("job.get", R"(["a","b"])"), -32602, "at most 1");
  expect_error(call_of("scan.start", R"({"detatch":true})"), -32602, "no parameter 'detatch'");
  expect_error(call_of("scan.start", R"({"job":"../x"})"), -32602, "job ID");
  expect_error(call_of("scan.start", R"({"tolerance_m":0.001})"), -32602, "a design to compare with");
  expect_error(call_of("scan.list", R"({"limit":18446744073709551615})"), -32602, "from 1 to 1000");
}

TEST(Protocol, ADesignIsTextOrAnObjectAndNeverAPath) {
  for (const char* design : {R"("[etalon]\nreflectivities = [0.8, 0.9]\noptical_lengths_cm = [50]")",
                             R"({"reflectivities": [0.8, 0.9], "optical_lengths_m": [0.5]})",
                             R"({"etalon": {"reflectivities": [0.8, 0.9], "optical_lengths_cm": [50]}})"}) {
    const ScanRequest request = scan_request({{"design", ordered_json::parse(design)}});
    EXPECT_THAT(request.design->etalon.optical_lengths_m, ElementsAre(0.5));
  }
  expect_error(call_of("scan.start", R"({"design":"design.toml"})"), -32602, "opens no file");
  expect_error(call_of("scan.start", R"({"design":{"reflectivities":[0.8,1.9]}})"), -32602,
               "1.9 is not between");
  expect_error(call_of("scan.start", R"({"design":{"a = 1\nb":2}})"), -32602, "unknown key");
}

TEST(Protocol, AJobBelongsToItsClientUnlessItIsDetached) {
  EXPECT_EQ(job_request(ordered_json::object(), 3).owner, 3);
  EXPECT_EQ(job_request({{"detach", true}}, 3).owner, std::nullopt);
}

TEST(Protocol, TheScaleComesByValueAndIsChecked) {
  const std::string design =
      R"("design": {"reflectivities": [0.8, 0.9, 0.8], "optical_lengths_m": [0.5, 0.3]})";
  const auto with = [&design](const std::string& more) { return "{" + design + "," + more + "}"; };
  const ScanRequest request = scan_request(
      ordered_json::parse(with(R"("anchor": {"cavity": 2, "optical_length_m": 0.301, "sigma_m": 1e-5})")));
  EXPECT_THAT(*request.scale.anchor, ::testing::FieldsAre(1, 0.301, 1e-5));
  for (const std::string anchor :
       {R"({"cavity": 0, "optical_length_m": 0.3})", R"({"cavity": 3, "optical_length_m": 0.3})",
        R"({"cavity": 1.5, "optical_length_m": 0.3})", R"({"cavity": 1, "optical_length_m": 0})",
        R"({"cavity": 1, "optical_length_m": 0.3, "sigma": 1})", R"({"cavity": 1})"}) {
    expect_error(call_of("scan.start", with(R"("anchor": )" + anchor)), -32602, "from 1 to 2");
  }
  expect_error(call_of("scan.start", with(R"("calibration": "laser.toml")")), -32602, "opens no file");
  expect_error(call_of("scan.start", R"({"anchor": {}})"), -32602, "a design to compare with");
  expect_error(call_of("scan.start", R"({"plot": "../x"})"), -32602, "one of");
}

ordered_json arbitrary_json(int depth) {
  constexpr std::array keys{"job",    "design", "detach",         "tolerance_m",
                            "anchor", "cavity", "calibration",    "plot",
                            "limit",  "etalon", "reflectivities", "optical_lengths_m"};
  const int kind = *rc::gen::inRange(0, depth > 0 ? 8 : 5).as("kind");
  if (kind == 0) return *rc::gen::arbitrary<bool>() ? ordered_json(true) : ordered_json();
  if (kind == 1) return *rc::gen::arbitrary<std::int64_t>();
  if (kind == 2) return *rc::gen::arbitrary<double>();
  if (kind < 5) return *rc::gen::container<std::string>(rc::gen::elementOf(std::string("ab./=[\"\\")));
  ordered_json json = kind == 5 ? ordered_json::array() : ordered_json::object();
  for (int left = *rc::gen::inRange(0, 4); left > 0; --left) {
    (json.is_array() ? json[json.size()] : json[*rc::gen::elementOf(keys)]) = arbitrary_json(depth - 1);
  }
  return json;
}

TEST(RequestProperty, AnyParametersGetOneSoundAnswerWithTheirId) {
  EXPECT_TRUE(rc::check([](std::int64_t id) {
    for (const ordered_json& method : protocol_description().at("methods")) {
      const ordered_json request{
          {"jsonrpc", "2.0"}, {"id", id}, {"method", method["name"]}, {"params", arbitrary_json(3)}};
      RC_ASSERT(testing::is_answered_soundly(request.dump()));
      RC_ASSERT(answer_to(request.dump()).at("id").get<std::int64_t>() == id);
    }
  }));
}

TEST(RequestProperty, AnyDamageToARequestIsAnsweredSoundly) {
  EXPECT_TRUE(rc::check([](const std::string& noise) {
    std::string line = call_of("scan.start", R"({"job":"a","design":"[etalon]\nreflectivities=[0.8,0.9]"})");
    const auto place = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, line.size()));
    line.replace(place, *rc::gen::inRange<std::size_t>(0, 5), noise);
    RC_ASSERT(testing::is_answered_soundly(line));
    RC_ASSERT(testing::is_answered_soundly(noise));
  }));
}

}  // namespace
}  // namespace etalon
