#pragma once

#include <bitset>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <string>

#include "drivers/driver.hpp"
#include "emulator/life/journal.hpp"
#include "emulator/life/metering.hpp"
#include "emulator/life/timeline.hpp"
#include "emulator/meter_options.hpp"
#include "emulator/story.hpp"

namespace meterd::emulator {

/// By channel.
using Contacts = std::bitset<1000>;

/// All of a meter's state that is not a measurement.
struct Panel {
  WallTime start;
  Ratios ratios;
  Contacts inputs;
  Contacts outputs;
  Contacts alarms;
  int replacements = 0;
  std::shared_ptr<const Counters> offset;  ///< what the counters show beyond what passed; may be null
  WallTime installed;                      ///< no record goes back further
  WallTime energy_cleared;
  WallTime demand_cleared;
  WallTime extremes_cleared;
};

/// Lives a meter's stories in order, and keeps what they leave behind.
class Life {
 public:
  /// The driver and the options must outlive it.
  Life(const drivers::Driver& driver, const MeterOptions& options, WallTime start);

  void schedule(const Scripted& scripted);
  /// Lives through everything that is due by `time`.
  void advance(WallTime time);

  WallTime now() const { return now_; }
  const Metering& metering() const { return metering_; }
  const Timeline<Panel>& panels() const { return panels_; }
  const Panel& panel() const { return panels_.latest(); }
  const Journal& journal() const { return journal_; }
  const Captures& captures() const { return captures_; }
  bool powered() const { return power_cuts_ == 0; }
  std::string serial_number() const;

  /// Whether a DL/T 645 write with this password is taken. Wrong ones count towards a lock-out.
  bool admit(std::uint32_t password);

 private:
  /// Replaces the usual factor on a phase, or on all, for a while.
  struct Disturbance {
    bool of_current = false;
    int phase = -1;
    double factor = 0;
    bool counted = true;
  };

  void plan(const Scripted& scripted, bool counted);
  void later(Duration delay, std::function<void()> action);
  Panel& change() { return panels_.begin_at(now_); }
  void note(Event event);
  void note_cleared(const char* type, const std::string& point);
  void apply_conditions();
  void disturb(const Disturbance& disturbance, Duration duration);
  void exceed_limit(const Disturbance& disturbance, Duration duration);
  void switch_contact(Contacts Panel::* contacts, const char* type, int channel, std::optional<bool> closed);
  void zero_counters();

  void live(const InputChange& story);
  void live(const OutputChange& story);
  void live(const Overload& story);
  void live(const VoltageSag& story);
  void live(const PowerCut& story);
  void live(const LoadChange& story);
  void live(const ClockChange& story);
  void live(const RatioChange& story);
  void live(const NearRollover& story);
  void live(const Replacement& story);
  void live(Clear what);
  void live(const Programming& story);
  void live(const Recording& story);

  const drivers::Driver* driver_;
  const MeterOptions* options_;
  Metering metering_;
  WallTime now_;
  Timeline<Panel> panels_;
  Journal journal_;
  Captures captures_;
  std::multimap<WallTime, std::function<void()>> agenda_;

  bool counted_ = true;  ///< whether the story being lived changes the counters
  std::list<Disturbance> disturbances_;
  std::map<int, int> alarm_causes_;  ///< by channel
  double load_level_ = 1;
  int power_cuts_ = 0;
  WallTime programming_until_;
  WallTime locked_until_;
  int wrong_passwords_ = 0;
};

}  // namespace meterd::emulator
