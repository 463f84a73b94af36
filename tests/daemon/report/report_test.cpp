#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "daemon/report/report_json.hpp"
#include "daemon/report/report_text.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;
using ::testing::HasSubstr;

const char* const anchored_report = R"({"reliable": true, "reason": "too long", "verdict": "fail",
  "ratios_only": false, "tolerance_m": 0.001, "cavity_verdicts": ["fail"], "scale": "anchor",
  "anchor": {"cavity": 1, "optical_length_m": 0.502, "sigma_m": 0.0},
  "designed_optical_lengths_m": [0.5], "designed_fibre_lengths_m": [0.34], "optical_lengths_m": [0.502],
  "optical_length_sigmas_m": [null], "fibre_lengths_m": [0.342], "phases_rad": [0.1],
  "reflectivities": [0.8, 0.9], "rivals": [],
  "resonances": {"count": 1, "fsr": null, "fwhm": 2.5, "finesse": null, "unit": "Hz"}, "warnings": []})";

TEST(Report, IsReadFromJsonAndWrittenBackTheSame) {
  const Report report = report_from_json(ordered_json::parse(anchored_report));
  EXPECT_EQ(report.etalon->anchor->cavity, 0);
  EXPECT_TRUE(std::isnan(report.etalon->optical_length_sigmas_m.at(0)));
  EXPECT_FALSE(report.etalon->fit || report.etalon->trim || report.resonances.fsr);
  EXPECT_EQ(report_json(report).dump(), ordered_json::parse(anchored_report).dump());
  EXPECT_EQ(report_line(report), "  1:  +2.000 mm  fail");
  EXPECT_THAT(report_text(report), HasSubstr("FAIL: too long."));
  EXPECT_EQ(exit_status(report), ExitStatus::fail);
}

TEST(Report, AVerdictThatIsNotKnownIsNeverTakenForAnother) {
  ordered_json json = ordered_json::parse(anchored_report);
  json["verdict"] = "passable";
  EXPECT_THROW(std::ignore = report_from_json(json), std::invalid_argument);
}

}  // namespace
}  // namespace etalon
