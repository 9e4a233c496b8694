#include "emulator/life/life.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "emulator/life/abilities.hpp"
#include "emulator/life/incidents.hpp"
#include "emulator/life/readout.hpp"
#include "emulator/load/noise.hpp"

namespace meterd::emulator {
namespace {

using namespace std::chrono_literals;

std::chrono::milliseconds in_ms(Duration duration) {
  return std::chrono::ceil<std::chrono::milliseconds>(duration);
}

Panel first_panel(const MeterOptions& options, WallTime earliest, WallTime start) {
  Panel panel;
  panel.start = earliest;
  panel.ratios = options.ratios;
  panel.installed = options.past ? std::max(earliest, start - in_ms(*options.past)) : earliest;
  panel.energy_cleared = panel.demand_cleared = panel.extremes_cleared = panel.installed;
  return panel;
}

Event event_of(std::string type) {
  return {std::move(type), {}};
}

}  // namespace

Life::Life(const drivers::Driver& driver, const MeterOptions& options, WallTime start)
    : driver_(&driver),
      options_(&options),
      metering_(options, start),
      now_(metering_.earliest()),
      panels_(first_panel(options, now_, start)),
      programming_until_(now_),
      locked_until_(now_) {
  if (options.incidents) {
    // Which of them there are depends on the start, so they must not show in the counters.
    for (const Scripted& incident : past_incidents(options.seed, panel().installed, start)) {
      if (objection_to(incident.story, driver).empty()) plan(incident, false);
    }
  }
  for (const Scripted& scripted : options.stories) schedule(scripted);
}

void Life::schedule(const Scripted& scripted) {
  plan(scripted, true);
}

void Life::plan(const Scripted& scripted, bool counted) {
  agenda_.emplace(std::max(scripted.at, now_), [this, scripted, counted] {
    counted_ = counted;
    std::visit([this](const auto& story) { live(story); }, scripted.story);
    if (scripted.every > Duration::zero())
      plan({scripted.story, now_ + in_ms(scripted.every), scripted.every}, counted);
  });
}

void Life::later(Duration delay, std::function<void()> action) {
  agenda_.emplace(now_ + in_ms(delay), std::move(action));
}

void Life::advance(WallTime time) {
  while (!agenda_.empty() && agenda_.begin()->first <= time) {
    const auto due = agenda_.extract(agenda_.begin());
    now_ = due.key();
    due.mapped()();
  }
  now_ = std::max(now_, time);
}

std::string Life::serial_number() const {
  if (panel().replacements == 0 && !options_->serial_number.empty()) return options_->serial_number;
  const std::uint64_t digits = derive(derive(options_->seed, "serial"), panel().replacements);
  return fmt::format("24{:010}", digits % 10'000'000'000U);
}

bool Life::admit(std::uint32_t password) {
  constexpr int most_tries = 3;
  if (now_ < locked_until_) return false;
  if (password == options_->password) {
    wrong_passwords_ = 0;
    return !options_->needs_programming_key || now_ < programming_until_;
  }
  if (++wrong_passwords_ == most_tries) {
    wrong_passwords_ = 0;
    locked_until_ = now_ + 1h;
  }
  return false;
}

void Life::note(Event event) {
  journal_.add({now_, metering_.clock(now_), std::move(event), panel().ratios});
}

/// With the value that is about to be lost.
void Life::note_cleared(const char* type, const std::string& point) {
  const Shown shown = Readout(*driver_, *this).read(*point_named(point), {now_}).value_or(Shown());
  const double value = shown.value * panel().ratios.factor(Transformers::both).to_double();
  note(event_of(type).with("point", point).with("value", Decimal::rounded(value, 4)));
}

void Life::apply_conditions() {
  Conditions shown;
  shown.current.fill(load_level_);
  Conditions counted = shown;
  const auto apply = [](const Disturbance& disturbance, Conditions& conditions) {
    auto& factors = disturbance.of_current ? conditions.current : conditions.voltage;
    for (int phase = 0; phase < 3; ++phase) {
      if (disturbance.phase >= 0 && disturbance.phase != phase) continue;
      factors[phase] = disturbance.of_current ? disturbance.factor : factors[phase] * disturbance.factor;
    }
  };
  for (const Disturbance& disturbance : disturbances_) {
    apply(disturbance, shown);
    if (disturbance.counted) apply(disturbance, counted);
  }
  // No current flows without a voltage.
  for (Conditions* conditions : {&shown, &counted}) {
    if (conditions->voltage == std::array<double, 3>{}) conditions->current = {};
  }
  metering_.set_conditions(now_, shown, counted);
}

void Life::disturb(const Disturbance& disturbance, Duration duration) {
  const auto place = disturbances_.insert(disturbances_.end(), disturbance);
  apply_conditions();
  later(duration, [this, place] {
    disturbances_.erase(place);
    apply_conditions();
  });
}

/// A disturbance with its alarm and its recording.
void Life::exceed_limit(const Disturbance& disturbance, Duration duration) {
  const bool current = disturbance.of_current;
  const int phase = disturbance.phase;
  const Snapshot before = metering_.snapshot(now_);
  Disturbance felt = disturbance;
  // What flows out on one of three wires comes back on the others.
  if (current && options_->connection == Connection::three_wire) felt.phase = -1;
  disturb(felt, duration);
  const std::string quantity = current ? "current" : "voltage";
  captures_.add({metering_.clock(now_), current ? "overcurrent" : "undervoltage", quantity, phase, before,
                 metering_.snapshot(now_), panel().ratios});

  const std::string point = fmt::format("{}_l{}", quantity, phase + 1);
  const int channel = alarm_channel(*driver_, point);
  const auto report = [this, current, phase, point, channel](const char* state, int causes) {
    alarm_causes_[channel] += causes;
    change().alarms[channel] = alarm_causes_[channel] > 0;
    const Terminals at = metering_.snapshot(now_).terminals;
    const double value = std::abs((current ? at.current : at.voltage)[phase]);
    const Ratio ratio = current ? panel().ratios.ct : panel().ratios.pt;
    note(event_of("alarm")
             .with("point", point)
             .with("state", std::string(state))
             .with("value", Decimal::rounded(value * ratio.to_double(), 3)));
  };
  report(current ? "high" : "low", 1);
  later(duration, [report] { report("cleared", -1); });
}

void Life::switch_contact(Contacts Panel::* contacts, const char* type, int channel,
                          std::optional<bool> closed) {
  const bool was_closed = (panel().*contacts)[channel];
  if (closed == was_closed) return;
  (change().*contacts)[channel] = !was_closed;
  note(event_of(type)
           .with("channel", Decimal(channel))
           .with("state", std::string(was_closed ? "open" : "closed")));
}

void Life::zero_counters() {
  auto offset = std::make_shared<Counters>();
  offset->add(metering_.counters(now_), -1);
  change().offset = std::move(offset);
  change().energy_cleared = now_;
}

void Life::live(const InputChange& story) {
  switch_contact(&Panel::inputs, "input", story.channel, story.closed);
}

void Life::live(const OutputChange& story) {
  switch_contact(&Panel::outputs, "output", story.channel, story.closed);
}

void Life::live(const Overload& story) {
  const double usual = std::abs(metering_.usual_snapshot(now_).terminals.current[story.phase]);
  if (usual > 0)
    exceed_limit({true, story.phase, story.level * rated_current / usual, counted_}, story.duration);
}

void Life::live(const VoltageSag& story) {
  exceed_limit({false, story.phase, story.level, counted_}, story.duration);
}

void Life::live(const PowerCut& story) {
  if (power_cuts_++ == 0) note(event_of("power_down"));
  disturb({false, -1, 0, counted_}, story.duration);
  later(story.duration, [this] {
    if (--power_cuts_ == 0) note(event_of("power_up"));
  });
}

void Life::live(const LoadChange& story) {
  load_level_ = story.level;
  apply_conditions();
}

void Life::live(const ClockChange& story) {
  const LocalTime previous = metering_.clock(now_);
  metering_.shift_clock(now_, story.by);
  note(event_of("clock_set").with("previous_meter_time", format_local_time(previous)));
}

void Life::live(const RatioChange& story) {
  change().ratios = {story.pt.value_or(panel().ratios.pt), story.ct.value_or(panel().ratios.ct)};
  note(event_of("programmed"));
}

void Life::live(const NearRollover& story) {
  const double modulus = 1000 * secondary_modulus(*driver_, story, panel().ratios).value_or(0);
  const FlowChoice counter(*point_named(story.point));
  auto offset = panel().offset ? std::make_shared<Counters>(*panel().offset) : std::make_shared<Counters>();
  const double shown = std::fmod(counter.of(metering_.counters(now_)) + counter.of(*offset), modulus);
  counter.raise(*offset, std::max(0.0, modulus - (1000 * story.margin) - shown));
  change().offset = std::move(offset);
}

void Life::live(const Replacement& /*story*/) {
  zero_counters();
  live(Clear::logs);
  Panel& next = change();
  ++next.replacements;
  next.installed = next.demand_cleared = next.extremes_cleared = now_;
}

void Life::live(Clear what) {
  switch (what) {
    case Clear::energy:
      note_cleared("energy_cleared", "active_energy_import");
      zero_counters();
      break;
    case Clear::demand:
      note_cleared("demand_cleared", "active_power_import_demand_max");
      change().demand_cleared = now_;
      break;
    case Clear::extremes: change().extremes_cleared = now_; break;
    case Clear::logs:
      journal_.clear();
      captures_.clear();
      break;
  }
}

void Life::live(const Programming& story) {
  programming_until_ = now_ + in_ms(story.duration);
  note(event_of("programmed"));
}

void Life::live(const Recording& story) {
  const Snapshot present = metering_.snapshot(now_);
  captures_.add({metering_.clock(now_), "manual", story.quantity, 0, present, present, panel().ratios});
}

}  // namespace meterd::emulator
