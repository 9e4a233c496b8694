#include "publish/export/comtrade.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/text.hpp"
#include "core/zone.hpp"
#include "publish/export/file_name.hpp"

namespace meterd::publish {
namespace {

/// 99999 marks a missing sample.
constexpr std::int64_t largest_sample = 99'998;
constexpr std::int64_t missing_sample = 99'999;
constexpr std::size_t longest_field = 64;

/// A channel as whole numbers and the factor that restores them.
struct Scaled {
  Decimal factor{1};
  std::vector<std::int64_t> samples;
};

/// The samples are multiples of the meter's step times the ratio. Taking that as the factor keeps them exact;
/// only if they then have more than five digits are they rounded.
Scaled scaled(const std::vector<Decimal>& samples) {
  int exponent = 0;
  Decimal peak;
  for (const Decimal sample : samples) {
    exponent = std::min(exponent, sample.exponent());
    peak = std::max(peak, sample.abs());
  }
  std::int64_t step = 0;
  for (const Decimal sample : samples) step = std::gcd(step, sample.shifted(-exponent).to_integer());
  Scaled channel{Decimal(std::max<std::int64_t>(step, 1), exponent)};
  if (peak > channel.factor * Decimal(largest_sample)) {
    const double least = peak.to_double() / static_cast<double>(largest_sample);
    const int power = static_cast<int>(std::floor(std::log10(least))) - 2;
    channel.factor = Decimal(static_cast<std::int64_t>(least / std::pow(10.0, power)) + 1, power);
  }
  channel.samples.reserve(samples.size());
  for (const Decimal sample : samples) {
    channel.samples.push_back(std::llround(sample.to_double() / channel.factor.to_double()));
  }
  return channel;
}

/// The format has no quoting, and its 1999 revision only ASCII.
std::string field(std::string_view text) {
  std::string safe;
  while (!text.empty() && safe.size() < longest_field) {
    safe += text[0] >= ' ' && text[0] <= '~' && text[0] != ',' ? text[0] : '_';
    text.remove_prefix(std::max<std::size_t>(utf8_length(text), 1));
  }
  return safe;
}

std::string_view phase_of(const Point& point) {
  for (const auto& [ours, theirs] : {std::pair("l1", "A"),
                                     {"l2", "B"},
                                     {"l3", "C"},
                                     {"n", "N"},
                                     {"l1_l2", "AB"},
                                     {"l2_l3", "BC"},
                                     {"l3_l1", "CA"}}) {
    if (point.phase == ours) return theirs;
  }
  return "";
}

std::string time_line(WallTime time) {
  const Civil utc = to_civil(Zone().to_local(time));
  return fmt::format("{:02}/{:02}/{:04},{:02}:{:02}:{:02}.{:03}000\r\n", utc.day, utc.month, utc.year,
                     utc.hour, utc.minute, utc.second, utc.millisecond);
}

std::string data_file(const std::vector<Scaled>& channels, std::size_t rows, int sample_rate) {
  std::string dat;
  for (std::size_t i = 0; i < rows; ++i) {
    dat += fmt::format("{},{}", i + 1, std::llround(static_cast<double>(i) * 1e6 / std::max(sample_rate, 1)));
    for (const Scaled& channel : channels) {
      dat += fmt::format(",{}", i < channel.samples.size() ? channel.samples[i] : missing_sample);
    }
    dat += "\r\n";
  }
  return dat;
}

std::string base_name_of(const storage::StoredMessage& recording) {
  std::string time = format_time(recording.best_time).substr(0, 19);
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  return fmt::format("{}-{}Z-{}", safe_file_name(recording.message.meter), time, recording.seq);
}

}  // namespace

Comtrade to_comtrade(const storage::StoredMessage& recording, std::string_view station) {
  const auto& waveform = std::get<Waveform>(recording.message.body);
  const std::string meter = field(recording.message.meter);
  std::string cfg = fmt::format("{0},{1},1999\r\n{2},{2}A,0D\r\n",
                                station.empty() ? "meterd" : field(station), meter, waveform.channels.size());
  std::vector<Scaled> channels;
  std::size_t rows = 0;
  for (const auto& [point, samples] : waveform.channels) {
    channels.push_back(scaled(samples));
    rows = std::max(rows, samples.size());
    cfg += fmt::format("{},{},{},{},{},{},0,0,{},{},1,1,P\r\n", channels.size(), point->name,
                       phase_of(*point), meter, field(point->unit), channels.back().factor.to_string(),
                       -largest_sample, largest_sample);
  }
  // No meter says how much of a recording precedes its trigger, so both times are the trigger's.
  cfg += fmt::format("{0}\r\n1\r\n{1},{2}\r\n{3}{3}ASCII\r\n1\r\n", waveform.frequency, waveform.sample_rate,
                     rows, time_line(recording.best_time));
  return {base_name_of(recording), std::move(cfg), data_file(channels, rows, waveform.sample_rate)};
}

}  // namespace meterd::publish
