#pragma once

#include <string>

#include "billing/correction.hpp"
#include "cli/stored_data.hpp"
#include "core/time.hpp"
#include "storage/reader.hpp"

/// Corrections of a meter that has been renamed. Its readings stay under the name that it had at the time.
namespace meterd::cli {

/// The name under which the meter was read during `span`. A swap takes one name of each meter, so this throws
/// a `UsageError` if there were two.
std::string name_to_swap(const StoredSite& site, storage::Reader& reader, const std::string& name,
                         TimeRange span);

/// Compares `closing` and `opening` with the stored readings, each under the name that its meter had. Throws
/// a `UsageError` for one that does not fit.
void check_displays(const StoredSite& site, storage::Reader& reader, const billing::Correction& correction,
                    bool forced);

/// Whether `span` lies partly between the meter's first and last energy reading, under any of its names.
bool has_counters_in(const StoredSite& site, storage::Reader& reader, const std::string& name,
                     TimeRange span);

}  // namespace meterd::cli
