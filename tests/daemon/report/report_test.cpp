#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "daemon/report/effect_lines.hpp"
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

TEST(Report, AnEffectKeepsItsSizesAndCountsItsCavityInIntegers) {
  const char* const effects = R"([{"name":"birefringence","text":"some","cavity":2,"retardance_rad":0.25}])";
  ordered_json json = ordered_json::parse(anchored_report);
  json["effects"] = ordered_json::parse(effects);
  json["reason_code"] = "undersampled";
  const ordered_json again = report_json(report_from_json(json));
  EXPECT_EQ(again.at("effects").dump(), effects);
  EXPECT_EQ(again.at("reason_code"), "undersampled");
}

TEST(Report, EffectsAreGroupedByThePartOfTheBench) {
  EXPECT_THAT(effect_lines({{"jitter", "1.3 MHz of jitter", {}},
                            {"birefringence", "", {{"cavity", 1}, {"retardance_rad", 0.1}}},
                            {"birefringence", "", {{"cavity", 2}, {"retardance_rad", 0.25}}},
                            {"mains", "2.9 MHz at 50 Hz", {}},
                            {"newer", "something new", {}}}),
              ::testing::ElementsAre("Laser: 1.3 MHz of jitter, 2.9 MHz at 50 Hz",
                                     "Cavities: birefringence of 0.10 / 0.25 rad", "Other: something new"));
}

TEST(Report, LengthsAreInAUnitThatSuitsThem) {
  Report report = report_from_json(ordered_json::parse(anchored_report));
  const auto first_rows = [&report](double designed_m, double measured_m) {
    report.etalon->designed_optical_lengths_m = {designed_m};
    report.etalon->optical_lengths_m = {measured_m};
    const auto rows = report_tables(report).at(0).rows;
    return rows[0][2] + " " + rows[1][2] + " " + rows[0][3] + " " + rows[1][3];
  };
  EXPECT_EQ(first_rows(314e-6, 311.5e-6), "measured/um 311.5000 error/um -2.500");
  EXPECT_EQ(first_rows(2.75e-3, 2.7e-3), "measured/mm 2.7000 error/um -50.000");
  EXPECT_EQ(first_rows(0.9, 0.9003), "measured/cm 90.0300 error/mm +0.300");
  EXPECT_EQ(first_rows(12, 12.0021), "measured/m 12.002100 error/mm +2.100");
}

TEST(Report, AVerdictThatIsNotKnownIsNeverTakenForAnother) {
  ordered_json json = ordered_json::parse(anchored_report);
  json["verdict"] = "passable";
  EXPECT_THROW(std::ignore = report_from_json(json), std::invalid_argument);
}

}  // namespace
}  // namespace etalon
