#include "core/zone.hpp"

#include <cctz/time_zone.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>

namespace meterd {

namespace chrono = std::chrono;
using namespace std::chrono_literals;

struct Zone::Rules {
  std::string name;
  cctz::time_zone zone;
};

namespace {

/// The name that TZ or the link /etc/localtime gives.
std::string system_zone_name() {
  if (const char* variable = std::getenv("TZ"); variable != nullptr && *variable != '\0') {
    return *variable == ':' ? variable + 1 : variable;
  }
  std::array<char, 256> buffer{};
  const auto size = std::max<ssize_t>(readlink("/etc/localtime", buffer.data(), buffer.size()), 0);
  const std::string_view target(buffer.data(), size);
  constexpr std::string_view folder = "zoneinfo/";
  const std::size_t start = target.find(folder);
  return start == std::string_view::npos ? "" : std::string(target.substr(start + folder.size()));
}

}  // namespace

std::optional<Zone> Zone::named(std::string_view name) {
  if (name == "UTC" || name == "utc" || name == "Z") return Zone();
  if (name.starts_with('+') || name.starts_with('-')) {
    const auto epoch = parse_time("1970-01-01T00:00" + std::string(name));
    if (!epoch || chrono::abs(epoch->time_since_epoch()) > 14h) return std::nullopt;
    return fixed(-chrono::duration_cast<chrono::seconds>(epoch->time_since_epoch()));
  }
  // cctz would open any path.
  const bool is_path = name.starts_with('/') || name.find_first_of(".:") != std::string_view::npos;
  cctz::time_zone zone;
  if (name.empty() || is_path || !cctz::load_time_zone(std::string(name), &zone)) return std::nullopt;
  Rules rules{std::string(name), zone};
  return Zone(std::make_shared<const Rules>(std::move(rules)));
}

Zone Zone::fixed(chrono::seconds offset) {
  const auto minutes = chrono::duration_cast<chrono::minutes>(chrono::abs(offset)).count();
  Rules rules{fmt::format("{}{:02}:{:02}", offset < 0s ? '-' : '+', minutes / 60, minutes % 60),
              cctz::fixed_time_zone(offset)};
  return Zone(std::make_shared<const Rules>(std::move(rules)));
}

Zone Zone::system() {
  if (auto zone = named(system_zone_name())) return *zone;
  Rules rules{"localtime", cctz::local_time_zone()};
  return Zone(std::make_shared<const Rules>(std::move(rules)));
}

const Zone::Rules& Zone::rules() const {
  static const Rules utc{"UTC", cctz::utc_time_zone()};
  return rules_ ? *rules_ : utc;
}

const std::string& Zone::name() const {
  return rules().name;
}

chrono::seconds Zone::offset_at(WallTime time) const {
  return chrono::seconds(rules().zone.lookup(chrono::floor<chrono::seconds>(time)).offset);
}

Zone Zone::standard(WallTime time) const {
  // The smaller offset, rather than the one without the summer flag: Ireland flags its winter.
  return fixed(
      std::min({offset_at(time), offset_at(time + chrono::days(122)), offset_at(time + chrono::days(244))}));
}

LocalTime Zone::to_local(WallTime time) const {
  return LocalTime(time.time_since_epoch() + offset_at(time));
}

WallTime Zone::to_wall(LocalTime time) const {
  const Civil c = to_civil(time);
  const auto found =
      rules().zone.lookup(cctz::civil_second(c.year, c.month, c.day, c.hour, c.minute, c.second));
  if (found.kind == cctz::time_zone::civil_lookup::SKIPPED) return found.trans;
  return found.pre + chrono::milliseconds(c.millisecond);
}

std::optional<WallTime> parse_time_in(const Zone& zone, std::string_view text) {
  if (const auto local = parse_local_time(text)) return zone.to_wall(*local);
  return parse_time(text);
}

}  // namespace meterd
