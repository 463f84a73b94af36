// Takes one shot with the real scope driver and times the reading of it, for tests/benchmarks/usb_read.py.
#include <fmt/core.h>

#include <numeric>

#include "daemon/command/command.hpp"
#include "drivers/connect/open_transport.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/scpi/identify.hpp"

namespace etalon::testing {
namespace {

ExitStatus time_one_read(const Arguments& arguments) {
  const DriverOptions options{.timeout = std::chrono::seconds(60),
                              .clock = BenchClock(*arguments.number("SPEED"))};
  const auto link = open_transport(*arguments.text("RESOURCE"));
  const auto scope = make_scope(*link, identify(*link, "scope", options), options);
  scope->set_up(
      {.channels = {1}, .span_s = 2.2, .points = static_cast<std::size_t>(*arguments.number("POINTS"))});
  scope->set_window(1, {-0.004, 0.004});
  scope->set_trigger({});
  scope->shoot(10, {});

  std::size_t points = 0;
  std::uint64_t sum = 0;
  Seconds best = Seconds::max();
  for (int i = 0; i < 3; ++i) {  // The first may wait for the simulator to make the record.
    const BenchClock stopwatch;
    const Record record = scope->read(1, {});
    best = std::min(best, stopwatch.now());
    points = record.codes.size();
    sum = std::accumulate(record.codes.begin(), record.codes.end(), std::uint64_t{0});
  }
  fmt::print("{{\"seconds\": {}, \"points\": {}, \"sum\": {}}}\n", best.count(), points, sum);
  return ExitStatus::done;
}

}  // namespace
}  // namespace etalon::testing

int main(int argc, char** argv) {
  return etalon::run_program(
      {.name = "usb-read",
       .summary = "Time the reading of one record",
       .options = {{.name = "RESOURCE", .help = "The scope", .required = true},
                   {.name = "POINTS", .help = "The record's length", .required = true},
                   {.name = "SPEED", .help = "The simulated bench's", .required = true}},
       .run = etalon::testing::time_one_read},
      argc, argv);
}
