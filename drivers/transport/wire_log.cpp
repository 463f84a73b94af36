#include "drivers/transport/wire_log.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <utility>

#include "drivers/transport/bench_clock.hpp"
#include "drivers/transport/wire_log_format.hpp"

namespace etalon {
namespace {

/// A slip of the hand must not add to a bench file or a scan.
std::ofstream open_wire_log(const std::filesystem::path& path) {
  std::error_code unknown;
  if (std::filesystem::is_regular_file(path, unknown)) {
    std::string start(wire_log_heading.size(), '\0');
    if (std::ifstream(path).read(start.data(), std::ssize(start)).gcount() > 0 && start != wire_log_heading) {
      throw std::invalid_argument(path.string() + " exists and is not a wire log; choose another name");
    }
  }
  std::ofstream file(path, std::ios::app);
  if (!file) {
    throw std::invalid_argument(fmt::format("cannot write the wire log {}: {}", path.string(),
                                            std::generic_category().message(errno)));
  }
  // The blank line ends one that a killed run left unfinished.
  if (file.tellp() > 0) file << '\n';
  file << wire_log_heading << '\n' << std::flush;
  return file;
}

}  // namespace

class WireLog::Writer {
 public:
  Writer(const std::filesystem::path& path, std::size_t max_bytes)
      : file_(open_wire_log(path)),
        room_bytes_(max_bytes),
        thread_([this](const auto& stop) { run(stop); }) {}

  void add(WireEvent event) {
    const std::scoped_lock lock(mutex_);
    ended_ = ended_ || waiting_bytes_ > max_waiting_bytes;
    if (!ended_) {
      event.time_s = clock_.now().count();
      waiting_bytes_ += sizeof(event) + event.text.size();
      waiting_.push_back(std::move(event));
    }
    changed_.notify_one();
  }

 private:
  static constexpr std::size_t max_waiting_bytes = std::size_t{256} << 20U;

  void run(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (changed_.wait(lock, stop, [this] { return ended_ || !waiting_.empty(); }) && !waiting_.empty()) {
      const WireEvent event = std::move(waiting_.front());
      waiting_.pop_front();
      waiting_bytes_ -= sizeof(event) + event.text.size();
      lock.unlock();
      const bool written = write(format_wire_event(event));
      lock.lock();
      if (!written) {
        ended_ = true;
        waiting_.clear();
      }
    }
    const bool cut_short = ended_;
    lock.unlock();
    if (cut_short) {
      file_ << "# recording ended: the log reached its limit, or the disk fell behind\n" << std::flush;
    }
  }

  bool write(const std::string& line) {
    if (line.size() >= room_bytes_) return false;
    room_bytes_ -= line.size() + 1;
    return (file_ << line << '\n' << std::flush).good();
  }

  std::ofstream file_;
  std::size_t room_bytes_;
  BenchClock clock_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<WireEvent> waiting_;
  std::size_t waiting_bytes_ = 0;
  bool ended_ = false;
  std::jthread thread_;
};

class WireLog::Recorder final : public Transport {
 public:
  Recorder(std::shared_ptr<Writer> writer, std::string instrument, std::unique_ptr<Transport> transport)
      : writer_(std::move(writer)), instrument_(std::move(instrument)), transport_(std::move(transport)) {}

  void write(std::string_view message, std::chrono::milliseconds timeout) override {
    note(WireEvent::Kind::sent, message);
    noting_failure(false, [&] { transport_->write(message, timeout); });
  }

  [[nodiscard]] std::string read(std::chrono::milliseconds timeout) override {
    std::string reply;
    noting_failure(true, [&] { reply = transport_->read(timeout); });
    note(WireEvent::Kind::received, reply);
    return reply;
  }

  void clear(std::chrono::milliseconds timeout) override {
    note(WireEvent::Kind::cleared, "");
    noting_failure(false, [&] { transport_->clear(timeout); });
  }

 private:
  void note(WireEvent::Kind kind, std::string_view text) {
    writer_->add({.instrument = instrument_, .kind = kind, .text = std::string(text)});
  }

  void noting_failure(bool of_read, const auto& step) {
    try {
      step();
    } catch (const InstrumentError& error) {
      writer_->add({.instrument = instrument_,
                    .kind = WireEvent::Kind::failed,
                    .text = error.what(),
                    .fault = error.fault(),
                    .of_read = of_read});
      throw;
    }
  }

  std::shared_ptr<Writer> writer_;
  std::string instrument_;
  std::unique_ptr<Transport> transport_;
};

WireLog::WireLog(const std::filesystem::path& path, std::size_t max_bytes)
    : writer_(std::make_shared<Writer>(path, max_bytes)) {}

std::unique_ptr<Transport> WireLog::record(std::string instrument,
                                           std::unique_ptr<Transport> transport) const {
  return std::make_unique<Recorder>(writer_, std::move(instrument), std::move(transport));
}

}  // namespace etalon
