#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <ctime>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>

#include "bench/programs/values.hpp"

namespace meterd::bench {

/// Text that is read from the front. Once something is not as expected, it stays failed.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool ok() const { return ok_; }

  /// Moves past the next `mark`.
  Scanner& after(std::string_view mark) {
    const std::size_t at = rest_.find(mark);
    return advance(at != std::string_view::npos, at + mark.size());
  }

  Scanner& expect(std::string_view text) { return advance(rest_.starts_with(text), text.size()); }

  template <typename Number>
  Number number() {
    Number value{};
    const auto [end, error] = std::from_chars(rest_.begin(), rest_.end(), value);
    advance(error == std::errc(), end - rest_.begin());
    return value;
  }

  /// RFC 3339 in UTC, as seconds since 1970.
  double time() {
    std::tm parts{};
    parts.tm_year = number<int>() - 1900;
    parts.tm_mon = expect("-").number<int>() - 1;
    parts.tm_mday = expect("-").number<int>();
    parts.tm_hour = expect("T").number<int>();
    parts.tm_min = expect(":").number<int>();
    return static_cast<double>(::timegm(&parts)) + expect(":").number<double>();
  }

 private:
  Scanner& advance(bool found, std::size_t count) {
    ok_ = ok_ && found;
    rest_.remove_prefix(ok_ ? count : rest_.size());
    return *this;
  }

  std::string_view rest_;
  bool ok_ = true;
};

/// Counts the values that are right, by the second in which they were read.
class Tally {
 public:
  /// `now` is in seconds since 1970.
  void add(std::string_view topic, std::string_view payload, double now) {
    if (topic.starts_with("collectd/")) return add_value(topic, payload, now);
    if (!topic.ends_with("/live") && !topic.ends_with("/batch")) return;
    for (Scanner text(payload); text.after(R"("meter":)").ok();) add_reading(text, now);
  }

  /// Of the readings taken in the seconds from `from` up to `to`. The faults are those of the whole run.
  std::string report(std::int64_t from, std::int64_t to) const {
    Second sum;
    for (auto entry = seconds_.lower_bound(from); entry != seconds_.end() && entry->first < to; ++entry) {
      sum.values += entry->second.values;
      sum.ages += entry->second.ages;
      sum.last_arrival = std::max(sum.last_arrival, entry->second.last_arrival);
    }
    const double values = static_cast<double>(sum.values);
    return fmt::format(
        R"({{"readings":{},"mean_age":{},"first_arrival":{},"last_arrival":{},"wrong":{},"lost":{},"repeated":{}}})",
        values / live_points.size(), sum.ages / std::max(values, 1.0), first_arrival_, sum.last_arrival,
        wrong_, lost_, repeated_);
  }

 private:
  struct Second {
    std::size_t values = 0;
    double ages = 0;
    double last_arrival = 0;
  };

  /// A reply may be stamped a little after the second in which the meter gave it.
  static constexpr int seconds_of_grace = 2;

  template <typename Predicate>
  static bool true_at_about(double time, Predicate is_right) {
    // collectd rounds its time to the nearest millisecond.
    const auto newest = static_cast<std::int64_t>(time + 0.001);
    for (std::int64_t second = newest; second >= newest - seconds_of_grace; --second) {
      if (is_right(second)) return true;
    }
    return false;
  }

  void add_reading(Scanner& text, double now) {
    const auto meter = text.expect(R"("m)").number<std::uint32_t>();
    const auto seq = text.after(R"("seq":)").number<std::uint64_t>();
    const double time = text.after(R"("time":")").time();
    text.after(R"("values":)");
    std::array<float, live_points.size()> values{};
    for (std::size_t point = 0; point < values.size(); ++point) {
      text.expect(point == 0 ? "{\"" : ",\"").expect(live_points[point].name).expect("\":");
      values[point] = static_cast<float>(text.number<double>() / live_points[point].scale);
    }
    const auto all_right = [&](std::int64_t second) {
      std::size_t point = 0;
      return std::ranges::all_of(values,
                                 [&](float value) { return value == value_of(meter, second, point++); });
    };
    if (!text.expect("}").ok() || !true_at_about(time, all_right)) {
      ++wrong_;
    } else if (std::uint64_t& last = last_seq_[meter]; seq <= last) {
      ++repeated_;
    } else {
      lost_ += seq - last - 1;
      last = seq;
      count(values.size(), time, now);
    }
  }

  /// collectd sends "TIME:VALUE" to collectd/m<meter>/modbus-1/gauge-<point>, and has no `seq`.
  void add_value(std::string_view topic, std::string_view payload, double now) {
    Scanner name(topic);
    const auto meter = name.after("/m").number<std::uint32_t>();
    const auto point = name.after("/gauge-").number<std::size_t>();
    Scanner text(payload);
    const auto time = text.number<double>();
    const auto value = static_cast<float>(text.expect(":").number<double>());
    const auto is_right = [&](std::int64_t second) { return value == value_of(meter, second, point); };
    if (name.ok() && text.ok() && point < live_points.size() && true_at_about(time, is_right)) {
      count(1, time, now);
    } else {
      ++wrong_;
    }
  }

  void count(std::size_t values, double time, double now) {
    Second& second = seconds_[static_cast<std::int64_t>(time)];
    second.values += values;
    second.ages += (now - time) * static_cast<double>(values);
    second.last_arrival = now;
    if (first_arrival_ == 0) first_arrival_ = now;
  }

  std::map<std::int64_t, Second> seconds_;
  std::unordered_map<std::uint32_t, std::uint64_t> last_seq_;
  double first_arrival_ = 0;
  std::uint64_t wrong_ = 0;
  std::uint64_t lost_ = 0;
  std::uint64_t repeated_ = 0;
};

}  // namespace meterd::bench
