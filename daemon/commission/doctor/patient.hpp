#pragma once

#include <memory>
#include <string>
#include <vector>

#include "daemon/commission/doctor/capture.hpp"
#include "daemon/commission/doctor/chart.hpp"
#include "daemon/polling/meter_session.hpp"

namespace meterd::commission {

/// A meter that is being examined. It keeps the bytes that were read, since the word order is itself in
/// question. What it has can be judged at any moment.
class Patient {
 public:
  /// The groups in `capture` are also read whole, for `takes`.
  Patient(Loop& loop, std::unique_ptr<polling::Channel> channel, polling::MeterSpec spec,
          std::vector<Group> capture = {});

  /// Reads the ratios, a first sample and the clock.
  Task<> admit();
  Task<> sample();
  Task<> capture();

  const polling::MeterSpec& spec() const { return session_.spec(); }
  bool is_admitted() const { return admitted_; }
  /// Why it could not be examined; empty if it could, or has not been tried.
  const std::string& problem() const { return problem_; }
  Chart chart() const;
  const std::vector<Take>& takes() const { return takes_; }
  const std::vector<Group>& groups_to_capture() const { return to_capture_; }

 private:
  /// Passes requests on, and keeps the latest good exchange of each.
  class Recorder final : public polling::Channel {
   public:
    explicit Recorder(std::unique_ptr<polling::Channel> channel) : channel_(std::move(channel)) {}
    Task<wire::Reply> send(wire::Request request, polling::Priority priority) override;

    std::vector<wire::Exchange> exchanges;

   private:
    std::unique_ptr<polling::Channel> channel_;
  };

  struct Snapshot {
    SteadyTime time;
    drivers::Image image;
  };

  const drivers::Map& map() const { return session_.map(); }
  WordOrder word_order() const { return spec().config.word_order.value_or(map().word_order); }
  Task<polling::Progress> read_into(std::vector<Snapshot>& snapshots, const drivers::Section& points);
  Task<polling::Progress> read_sample();
  drivers::Image first_look() const;
  WordOrder judge_word_order(Chart& chart) const;
  drivers::Context context_for(const Chart& chart, WordOrder order) const;

  Recorder recorder_;
  polling::MeterSession session_;
  std::vector<Group> to_capture_;
  drivers::Section counter_points_;
  bool three_wire_ = false;
  std::vector<Snapshot> setup_;
  std::vector<Snapshot> live_;
  std::vector<Snapshot> counters_;
  std::vector<wire::Exchange> first_exchanges_;
  std::optional<Duration> clock_drift_;
  std::vector<Take> takes_;
  bool admitted_ = false;
  std::string problem_;
};

/// Examines meters that share a way to the bus, one request at a time, and goes on sampling them until `end`.
Task<> examine(Loop& loop, std::vector<Patient*> patients, SteadyTime end);

}  // namespace meterd::commission
