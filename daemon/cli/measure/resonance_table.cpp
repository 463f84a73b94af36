#include "daemon/cli/measure/resonance_table.hpp"

#include <array>
#include <cmath>

#include "daemon/cli/trace/trace_input.hpp"
#include "synth/files/csv_writer.hpp"
#include "synth/files/trace/cells.hpp"

namespace etalon {

void check_table_name(const Arguments& arguments) {
  const std::optional<std::string> table = arguments.text("--table");
  if (!table) return;
  if (!lower_case(*table).ends_with(".csv")) arguments.refuse("--table", "end the name in .csv");
  protect_trace_from(arguments, "--table");
}

void write_resonance_table(const ResonanceFigures& resonances, const std::filesystem::path& path) {
  const std::string unit = resonances.unit == "axis units" ? "" : "_" + lower_case(resonances.unit);
  const std::array<std::string, 7> names{"centre" + unit, "fwhm" + unit, "q",    "extinction_db",
                                         "height",        "baseline",    "slope"};
  std::array<std::vector<double>, names.size()> values;
  for (const Resonance& line : resonances.pattern.value_or(PatternFigures{}).list) {
    const std::array row{
        line.centre, line.width,    line.q.value_or(NAN),           line.extinction_db.value_or(NAN),
        line.height, line.baseline, static_cast<double>(line.slope)};
    for (std::size_t k = 0; k < row.size(); ++k) values.at(k).push_back(row.at(k));
  }
  std::vector<CsvColumn> columns;
  columns.reserve(names.size());
  for (std::size_t k = 0; k < names.size(); ++k) columns.push_back({names.at(k), values.at(k)});
  write_csv(columns, path);
}

}  // namespace etalon
