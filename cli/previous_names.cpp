#include "cli/previous_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <vector>

#include "core/error.hpp"
#include "storage/evidence/replacement_check.hpp"

namespace meterd::cli {
namespace {

using billing::Correction;

struct NameInUse {
  std::string name;
  TimeRange read;

  bool is_read_in(TimeRange span) const { return read.from < span.to && read.to >= span.from; }
};

/// Where the configuration gives a meter previous names: each of its names that has readings.
std::vector<NameInUse> names_in_use(const StoredSite& site, storage::Reader& reader,
                                    const std::string& name) {
  std::vector<NameInUse> found;
  for (const Account& account : site.accounts.meters) {
    std::vector<std::string> names = account.previous_names;
    names.push_back(account.name);
    if (names.size() == 1 || std::ranges::count(names, name) == 0) continue;
    for (const std::string& each : names) {
      if (const std::optional<TimeRange> read = reader.counted_span({.meter = each}))
        found.push_back({each, *read});
    }
  }
  std::ranges::sort(found, {}, [](const NameInUse& each) { return each.read.from; });
  return found;
}

}  // namespace

std::string name_to_swap(const StoredSite& site, storage::Reader& reader, const std::string& name,
                         TimeRange span) {
  std::vector<NameInUse> names = names_in_use(site, reader, name);
  std::erase_if(names, [&](const NameInUse& each) { return !each.is_read_in(span); });
  if (names.size() == 1) return names.front().name;
  // A meter that got an old name back has two names at once here.
  const auto covers_it = [&](const NameInUse& each) {
    return each.name == name && each.read.from <= span.from && each.read.to >= span.to;
  };
  if (names.empty() || std::ranges::any_of(names, covers_it)) return name;
  throw UsageError(
      fmt::format("{0} was renamed to {1} within that time: make one correction with --to {2}, and "
                  "another with --from {2}",
                  names[0].name, names[1].name, format_time(names[1].read.from)));
}

bool has_counters_in(const StoredSite& site, storage::Reader& reader, const std::string& name,
                     TimeRange span) {
  std::vector<NameInUse> names = names_in_use(site, reader, name);
  if (const std::optional<TimeRange> read = reader.counted_span({.meter = name}))
    names.push_back({name, *read});
  return std::ranges::any_of(names, [&](const NameInUse& each) { return each.is_read_in(span); });
}

void check_displays(const StoredSite& site, storage::Reader& reader, const Correction& correction,
                    bool forced) {
  if (!correction.closing && !correction.opening) return;
  Correction old_side = correction;
  Correction new_side = correction;
  const std::vector<NameInUse> names = names_in_use(site, reader, correction.meter);
  for (const NameInUse& each : names) {
    if (each.read.from < correction.span.from) old_side.meter = each.name;
  }
  const auto next =
      std::ranges::find_if(names, [&](const NameInUse& each) { return each.read.to > correction.span.from; });
  if (next != names.end()) new_side.meter = next->name;
  if (old_side.meter != new_side.meter) {
    old_side.opening = new_side.closing = std::nullopt;
    storage::check_replacement(site.path, old_side, site.zone, forced);
  }
  storage::check_replacement(site.path, new_side, site.zone, forced);
}

}  // namespace meterd::cli
