// Any bytes, as a job's record or an answer of the daemon, are refused or give a job that is kept unchanged.
#include <cstdint>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "daemon/protocol/job.hpp"
#include "daemon/protocol/json_text.hpp"
#include "daemon/report/report_text.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer gives the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace etalon;
  Job job;
  try {
    job = job_from_json(parse_json({reinterpret_cast<const char*>(data), size}, size));
    if (job.result) std::ignore = report_text(*job.result) + report_line(*job.result);
  } catch (const std::exception&) {
    return 0;
  }
  const std::string line = json_line(job_json(job));
  if (json_line(job_json(job_from_json(parse_json(line, line.size())))) != line) std::abort();
  return 0;
}
