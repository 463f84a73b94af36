#pragma once

#include <memory>
#include <string>

namespace etalon {

class Events;
class JobQueue;

/// The page for a browser on this machine, served on threads of its own. It only reads from the queue, and
/// asks it to switch the laser off; it has no way to start a scan.
class LivePage {
 public:
  /// Port 0 takes any free one. Throws as refuse_place() does if it cannot be had. The queue and the events
  /// must outlive the page.
  LivePage(JobQueue& queue, Events& events, int port);
  ~LivePage();

  /// With the token, which is new at each start.
  [[nodiscard]] std::string url() const;

 private:
  class Site;
  std::unique_ptr<Site> site_;
};

}  // namespace etalon
