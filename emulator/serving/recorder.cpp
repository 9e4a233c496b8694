#include "emulator/serving/recorder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace meterd::emulator {
namespace {

/// The driver's name for what set it off: its own, or else any that records the same quantity.
std::pair<const drivers::WaveformKind*, std::string> trigger_of(const drivers::WaveformDef& waveforms,
                                                                const Capture& capture) {
  const std::string name = capture.cause == "manual"
                               ? "manual_" + capture.quantity
                               : fmt::format("{}_l{}", capture.cause, capture.phase + 1);
  for (const drivers::WaveformKind& kind : waveforms.kinds) {
    if (std::ranges::find(kind.triggers, name) != kind.triggers.end()) return {&kind, name};
  }
  for (const drivers::WaveformKind& kind : waveforms.kinds) {
    if (kind.channels.front()->quantity == capture.quantity) return {&kind, kind.triggers.front()};
  }
  return {&waveforms.kinds.front(), waveforms.kinds.front().triggers.front()};
}

/// One cycle of a channel, on the primary side.
std::vector<Decimal> draw_cycle(const Point& channel, const Snapshot& snapshot, const Ratings& ratings,
                                const Ratios& ratios, int samples) {
  constexpr int highest_order = 13;
  const bool current = channel.quantity == "current";
  const int phase = channel.phase.starts_with('l') && channel.phase != "ll_avg" ? channel.phase[1] - '1' : 0;
  const double angle = std::arg((current ? snapshot.terminals.current : snapshot.terminals.voltage)[phase]);
  const Spectrum& spectrum = current ? ratings.current_spectrum : ratings.voltage_spectrum;
  const double distortion =
      (current ? snapshot.current_distortion : snapshot.voltage_distortion)[phase] / 100;
  const Gauge gauge(channel);
  const double rms = gauge.exists(ratings.phases) ? gauge.read(snapshot, ratings) : 0;
  const double peak = std::numbers::sqrt2 * rms * ratios.factor(channel.transformers).to_double() /
                      std::hypot(1, spectrum.thd() * distortion);

  std::vector<Decimal> cycle;
  for (int sample = 0; sample < samples; ++sample) {
    const double turned = angle + (2 * std::numbers::pi * sample / samples);
    double height = std::cos(turned);
    for (int order = 3; order <= highest_order; order += 2) {
      height += spectrum.harmonic(order) * distortion * std::cos(order * turned);
    }
    cycle.push_back(Decimal::rounded(peak * height, 4));
  }
  return cycle;
}

/// The first fifth shows what came before the trigger.
Waveform draw(const drivers::WaveformDef& waveforms, const Capture& capture, const Ratings& ratings) {
  const auto [kind, trigger] = trigger_of(waveforms, capture);
  const int per_cycle = waveforms.samples_per_cycle;
  Waveform waveform{
      .trigger = trigger, .sample_rate = per_cycle * ratings.frequency, .frequency = ratings.frequency};
  for (const Point* channel : kind->channels) {
    const auto before = draw_cycle(*channel, capture.before, ratings, capture.ratios, per_cycle);
    const auto after = draw_cycle(*channel, capture.after, ratings, capture.ratios, per_cycle);
    std::vector<Decimal> samples;
    samples.reserve(waveforms.samples);
    for (int i = 0; i < waveforms.samples; ++i)
      samples.push_back((i < waveforms.samples / 5 ? before : after)[i % per_cycle]);
    waveform.channels.push_back({channel, std::move(samples)});
  }
  const Point& first = *kind->channels.front();
  const Terminals& at = capture.after.terminals;
  const double rms = std::abs((first.quantity == "current" ? at.current : at.voltage)[capture.phase]);
  waveform.value = Decimal::rounded(rms * capture.ratios.factor(first.transformers).to_double(), 4);
  return waveform;
}

}  // namespace

const drivers::Memory& Recorder::registers(const Captures& captures, const Ratings& ratings,
                                           drivers::Context context) {
  const std::pair range(captures.cleared_at(), captures.end());
  if (std::exchange(drawn_, range) == range) return memory_;

  memory_ = {};
  const drivers::WaveformDef& waveforms = map_->waveforms.value();
  const auto slots = static_cast<std::uint64_t>(waveforms.required_slots);
  const std::uint64_t held =
      std::min(slots, captures.end() - std::max(captures.cleared_at(), captures.first()));
  for (std::uint64_t age = 0; age < held; ++age) {
    const std::uint64_t number = captures.end() - 1 - age;
    const Capture& capture = captures[number];
    const auto slot = static_cast<int>(ring_ ? (number - captures.cleared_at()) % slots : age);
    context.own = context.ratios = capture.ratios;
    drivers::encode_waveform(*map_, slot, capture.clock, draw(waveforms, capture, ratings), context, memory_);
  }
  return memory_;
}

}  // namespace meterd::emulator
