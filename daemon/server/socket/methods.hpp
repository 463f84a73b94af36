#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "daemon/protocol/json_rpc.hpp"
#include "daemon/server/jobs/job_queue.hpp"

namespace etalon {

/// What `status` says of the daemon itself.
struct DaemonFacts {
  std::string data_dir;
  bool simulated = false;
  std::optional<std::string> live_page;  ///< Its address.
};

/// What the methods of the protocol do. It belongs to one thread, on which it waits for nothing.
class Methods {
 public:
  /// Has a task done on that thread. Any thread may call it.
  using Post = std::function<void(std::function<void()>)>;
  using Notify = std::function<void(ClientId, const std::string& line)>;

  /// No posted task may run once this is destroyed.
  Methods(JobQueue& queue, Events& events, DaemonFacts facts, Post post, Notify notify);

  /// A CallHandler for this client.
  void call(ClientId client, const std::string& method, const nlohmann::ordered_json& params,
            const Reply& reply);

  [[nodiscard]] bool is_subscribed(ClientId client) const { return subscribers_.contains(client); }

  /// The client has gone: its jobs are cancelled unless they are detached.
  void forget(ClientId client);

 private:
  struct Waiter {
    ClientId client;
    Reply reply;
  };

  template <typename Value>
  [[nodiscard]] JobQueue::Answer<Value> here(const Reply& reply,
                                             std::function<void(const Value&)> then) const;
  void start(ClientId client, const nlohmann::ordered_json& params, std::shared_ptr<Work> work,
             JobQueue::Answer<Job> answer);
  [[nodiscard]] nlohmann::ordered_json status() const;
  void answer_once_ended(const Job& job, const Waiter& waiter);
  void tell(const Event& event);

  JobQueue* queue_;
  DaemonFacts facts_;
  Post post_;
  Notify notify_;
  std::set<ClientId> clients_;
  std::set<ClientId> subscribers_;
  std::map<ClientId, OffCount> series_began_;
  std::multimap<std::string, Waiter> waiters_;
  Events::Subscription subscription_;
};

}  // namespace etalon
