#include "daemon/cli/stored_data.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "core/error.hpp"
#include "core/text.hpp"
#include "daemon/cli/common_options.hpp"
#include "daemon/service/configuration.hpp"

namespace meterd::cli {
namespace {

WallTime time_option(std::string_view name, const std::string& text, const Zone& zone) {
  if (const std::optional<WallTime> time = parse_time_in(zone, text)) return *time;
  throw UsageError(fmt::format(
      "{}: '{}' is not a time; write 2026-03-01, 2026-03-01T08:00 or 2026-03-01T08:00:00Z", name, text));
}

}  // namespace

void RangeFlags::add_to(std::vector<Option>& options) {
  options.push_back({"--from", "TIME", "The start: a date or time in the site's zone, or RFC 3339", &from});
  options.push_back({"--to", "TIME", "The end: a date includes that day, a time is not included", &to});
}

storage::TimeRange RangeFlags::in(const Zone& zone) const {
  storage::TimeRange range;
  if (from) range.from = time_option("--from", *from, zone);
  if (to) {
    range.to = time_option("--to", *to, zone);
    const std::optional<LocalTime> local = parse_local_time(*to);
    if (local && to->find(':') == std::string::npos) range.to = zone.to_wall(*local + std::chrono::days(1));
  }
  if (range.to < range.from) throw UsageError("--to is before --from");
  return range;
}

StoredSite::StoredSite(const std::optional<std::string>& config, const std::optional<std::string>& timezone) {
  const auto configuration = service::Configuration::load(config_path(config));
  gateway = configuration.site.gateway;
  path = configuration.site.storage.path;
  zone = configuration.site.timezone;
  for (const polling::BusSpec& bus : configuration.buses) {
    for (const polling::MeterSpec& meter : bus.meters) configured_meters.push_back(meter.config.name);
  }
  if (!timezone) return;
  const std::optional<Zone> named = Zone::named(*timezone);
  if (!named) {
    throw UsageError(fmt::format("--timezone: '{}' is not a zone; write Asia/Shanghai or +08:00", *timezone));
  }
  zone = *named;
}

storage::StoredMeter StoredSite::meter(storage::Reader& reader, const std::string& name) const {
  if (std::optional<storage::StoredMeter> stored = reader.meter(name)) return std::move(*stored);
  if (std::ranges::count(configured_meters, name) != 0) return {.name = name};
  std::vector<std::string> names = configured_meters;
  for (const storage::StoredMeter& stored : reader.meters()) names.push_back(stored.name);
  const std::optional<std::string> likely = nearest(name, names);
  throw UsageError(
      fmt::format("--meter: there is no meter '{}'; {}", name,
                  likely ? fmt::format("did you mean '{}'?", *likely) : "`meterd check` lists them"));
}

Option timezone_option(std::optional<std::string>& timezone) {
  return {"--timezone", "ZONE", "The zone of dates and local times (default: the site's)", &timezone};
}

std::string chosen_format(const std::optional<std::string>& format, bool json,
                          const std::vector<std::string>& formats) {
  std::string chosen = to_lower(format.value_or(json ? "json" : formats.front()));
  if (std::ranges::count(formats, chosen) == 0) {
    throw UsageError(fmt::format("--format: '{}' is not one of {}", chosen, join(formats, ", ")));
  }
  if (json && chosen != "json") throw UsageError(fmt::format("--json contradicts --format {}", chosen));
  return chosen;
}

Output::Output(const std::string& directory, const std::string& name)
    : name_(directory.ends_with('/') ? directory + name : directory + '/' + name) {
  // Whatever goes wrong with these shows when the file is opened.
  for (std::size_t end = name_.find('/', 1); end != std::string::npos; end = name_.find('/', end + 1)) {
    mkdir(name_.substr(0, end).c_str(), 0777);
  }
  file_ = {std::fopen(name_.c_str(), "wbe"), std::fclose};
  if (!file_) fail();
}

void Output::write(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), file_.get()) != text.size()) fail();
}

void Output::finish() {
  if (std::fflush(file_.get()) != 0) fail();
}

void Output::fail() const {
  throw Error(fmt::format("cannot write {}: {}", name_, std::generic_category().message(errno)));
}

}  // namespace meterd::cli
