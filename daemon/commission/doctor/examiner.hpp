#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "daemon/commission/doctor/examination.hpp"
#include "daemon/polling/bus_poller.hpp"
#include "daemon/polling/direct_channel.hpp"
#include "daemon/service/control_client.hpp"

namespace meterd::commission {

/// Examines the meters of several buses side by side. The buses must outlive it.
class Examiner {
 public:
  /// The groups in `capture` are also read whole, from each meter that has them.
  Examiner(Loop& loop, std::vector<Group> capture) : loop_(&loop), capture_(std::move(capture)) {}

  /// Takes the bus for itself, and returns its master.
  wire::Master& add_direct(const polling::BusSpec& bus, const polling::LinkFactory& links);
  /// Leaves the buses to the daemon. `socket` makes a closed link to its control socket.
  void add_via_daemon(const std::vector<polling::BusSpec>& buses,
                      const std::function<std::unique_ptr<wire::Link>()>& socket);

  /// Calls `done` once: when all have been observed for `observation`, or else after `limit`.
  void start(Duration observation, Duration limit, std::function<void()> done);
  /// Ends whatever is still under way, and throws what an examination threw.
  void finish();

  /// In the order in which they were added.
  const std::vector<std::unique_ptr<Examination>>& examinations() const { return examinations_; }

 private:
  /// One way to the meters, which carries one request at a time.
  struct Lane {
    std::unique_ptr<wire::Master> master;
    std::unique_ptr<service::ControlClient> client;
    std::vector<Examination*> examinations;
  };

  void add(Lane& lane, std::unique_ptr<polling::Channel> channel, const polling::MeterSpec& spec);
  void conclude();

  Loop* loop_;
  std::vector<Group> capture_;
  std::vector<Lane> lanes_;
  std::vector<std::unique_ptr<Examination>> examinations_;
  std::function<void()> done_;
  std::size_t under_way_ = 0;
  std::unique_ptr<Timer> timer_;
  std::vector<Task<>> tasks_;  ///< last, since they use all of the above
};

}  // namespace meterd::commission
