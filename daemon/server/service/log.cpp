#include "daemon/server/service/log.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <spdlog/async_logger.h>
#include <spdlog/details/thread_pool.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/dup_filter_sink.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <thread>

#include "daemon/protocol/default_paths.hpp"
#include "daemon/report/report_text.hpp"
#include "daemon/report/trim_text.hpp"

namespace etalon {
namespace {

constexpr std::size_t most_unwritten_lines = 512;
constexpr std::chrono::minutes repeats_counted_for{10};
constexpr std::chrono::seconds longest_last_write{2};

/// The syslog priority, which the journal reads off the start of a line.
class PriorityFlag final : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& message, const std::tm& /*time*/,
              spdlog::memory_buf_t& line) override {
    constexpr std::string_view by_level = "7764326";  // For spdlog's trace, debug, info, warn and so on.
    line.push_back(by_level.at(static_cast<std::size_t>(message.level)));
  }
  [[nodiscard]] std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<PriorityFlag>();
  }
};

/// Not through stdio, whose lock exit() would wait for while a write is stuck.
class StandardErrorSink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    std::ignore = write(STDERR_FILENO, line.data(), line.size());
  }
  void flush_() override {}
};

// The variable is inherited, so it is compared with where standard error really goes.
bool writes_to_journal() {
  struct stat stream{};
  return fstat(STDERR_FILENO, &stream) == 0 &&
         environment_variable("JOURNAL_STREAM") == fmt::format("{}:{}", stream.st_dev, stream.st_ino);
}

spdlog::sink_ptr make_log_sink() {
  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<PriorityFlag>('*').set_pattern(writes_to_journal() ? "<%*>%v"
                                                                         : "%Y-%m-%d %T.%e %l: %v");
  auto sink = std::make_shared<spdlog::sinks::dup_filter_sink_st>(repeats_counted_for);
  sink->add_sink(std::make_shared<StandardErrorSink>());
  sink->set_formatter(std::move(formatter));
  return sink;
}

std::string job_ending(const Job& job) {
  std::string text = fmt::format("job {} {}", job.id, job_state_name(job.state));
  if (job.result && job.result->verdict) {
    const VerdictFigures& verdict = *job.result->verdict;
    text += ", verdict " + verdict_label(outcome_name(verdict.outcome), verdict.ratios_only);
  }
  if (job.trim) {
    text += fmt::format(", {}; the actuators are {}", trim_sentence(*job.trim),
                        job.trim->actuators_on ? "left on" : "off");
  }
  if (job.file) text += ", stored as " + job.file->string();
  if (job.error) text += ": " + job.error->message;
  for (const std::string& warning : job.warnings) text += "; warning: " + warning;
  return text;
}

}  // namespace

struct Log::Writer {
  std::shared_ptr<spdlog::async_logger> logger;
  std::shared_ptr<spdlog::details::thread_pool> thread;
};

Log::Log() : writer_(std::make_unique<Writer>()) {
  writer_->thread = std::make_shared<spdlog::details::thread_pool>(most_unwritten_lines, 1);
  writer_->logger = std::make_shared<spdlog::async_logger>("etalond", make_log_sink(), writer_->thread,
                                                           spdlog::async_overflow_policy::overrun_oldest);
}

// Joining a thread that is stuck on a full pipe would keep the daemon from ending, so that one is left
// behind.
Log::~Log() {
  const auto give_up = std::chrono::steady_clock::now() + longest_last_write;
  pollfd stream{.fd = STDERR_FILENO, .events = POLLOUT};
  while (writer_->thread->queue_size() > 0 || poll(&stream, 1, 0) == 0) {
    if (std::chrono::steady_clock::now() > give_up) {
      static std::atomic<const Writer*> left_behind;  // Still in use, so a leak checker must find it.
      left_behind = writer_.release();
      return;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void Log::write(Severity severity, std::string_view text) const {
  constexpr std::array levels{spdlog::level::info, spdlog::level::warn, spdlog::level::err,
                              spdlog::level::critical};
  std::string line(text);
  std::ranges::replace_if(line, [](unsigned char letter) { return letter < ' '; }, ' ');
  writer_->logger->log(levels.at(static_cast<std::size_t>(severity)), spdlog::string_view_t(line));
}

void Log::note(const Event& event) {
  if (const auto* job = std::get_if<Job>(&event)) {
    if (job->ended()) {
      write(job->state == JobState::failed ? Severity::error : Severity::info, job_ending(*job));
    }
    return;
  }
  if (!std::holds_alternative<LaserStatus>(event)) return;
  const auto& laser = std::get<LaserStatus>(event);
  if (std::exchange(trip_, laser.trip) != laser.trip && laser.trip) {
    write(Severity::error, "the laser tripped: " + laser.trip->cause.message);
  }
  if (std::exchange(laser_, laser.state) == laser.state) return;
  if (laser.state == LaserState::unknown) {
    write(Severity::critical,
          unknown_laser(laser).message + ". No scan starts until it has been switched off");
  } else {
    write(Severity::info, laser.state == LaserState::on ? "laser on" : "laser off, confirmed");
  }
}

}  // namespace etalon
