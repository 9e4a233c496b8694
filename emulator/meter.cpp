#include "emulator/meter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "emulator/life/abilities.hpp"
#include "emulator/life/life.hpp"
#include "emulator/life/readout.hpp"

namespace meterd::emulator {
namespace {

void check(const Story& story, const drivers::Driver& driver) {
  const std::string objection = objection_to(story, driver);
  if (!objection.empty()) throw UsageError(objection);
}

}  // namespace

Meter::Meter(const Timebase& timebase, drivers::DriverPtr driver, MeterOptions options)
    : timebase_(timebase), driver_(std::move(driver)), options_(std::move(options)) {
  for (const Scripted& scripted : options_.stories) check(scripted.story, *driver_);
}

Meter::~Meter() = default;

Life& Meter::life() {
  // Made on first use, so that a fleet of thousands starts at once.
  if (!life_) life_ = std::make_unique<Life>(*driver_, options_, timebase_.start());
  life_->advance(now());
  return *life_;
}

Readout& Meter::readout() {
  const Life& present = life();
  if (!readout_) readout_ = std::make_unique<Readout>(*driver_, present);
  return *readout_;
}

void Meter::play(const Story& story) {
  schedule({story, now()});
  life();
}

void Meter::schedule(const Scripted& scripted) {
  check(scripted.story, *driver_);
  life().schedule(scripted);
}

std::optional<double> Meter::value(std::string_view point, WallTime time) {
  if (!is_point_name(point)) return std::nullopt;
  const Point& named = *point_named(point);
  const std::optional<Shown> shown = readout().read(named, {time});
  if (!shown) return std::nullopt;
  return shown->value * life_->panels().at(time).ratios.factor(named.transformers).to_double();
}

double Meter::consumption(std::string_view counter, WallTime from, WallTime to) {
  const Point* point = is_point_name(counter) ? point_named(counter) : nullptr;
  if (point == nullptr || !point->is_energy()) throw UsageError(fmt::format("{} is not a counter", counter));
  const FlowChoice choice(*point);
  const Metering& metering = life().metering();
  const Timeline<Panel>& panels = life_->panels();
  double watt_hours = 0;
  while (from < to) {
    const auto next = panels.after(from);
    const WallTime end = next == panels.states().end() ? to : std::min(next->start, to);
    const double before = choice.of(metering.counters(from));
    const double ratio = panels.at(from).ratios.factor(Transformers::both).to_double();
    watt_hours += (choice.of(metering.counters(end)) - before) * ratio;
    from = end;
  }
  return watt_hours / 1000;
}

std::vector<Happening> Meter::happenings() {
  const Journal& journal = life().journal();
  std::vector<Happening> all;
  for (std::uint64_t number = journal.first(); number < journal.end(); ++number) {
    all.push_back({journal[number].time, journal[number].clock, journal[number].event});
  }
  return all;
}

LocalTime Meter::clock() {
  const Life& present = life();
  return present.metering().clock(present.now());
}

Ratios Meter::ratios() {
  return life().panel().ratios;
}

std::string Meter::serial_number() {
  return life().serial_number();
}

bool Meter::powered() {
  return life().powered();
}

}  // namespace meterd::emulator
