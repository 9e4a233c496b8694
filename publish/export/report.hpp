#pragma once

#include <string>
#include <vector>

#include "core/zone.hpp"
#include "storage/consumption.hpp"

/// The consumption report in its published forms. Each has one row for each period and counter.
namespace meterd::publish {

/// One JSON object for each row.
std::vector<std::string> report_json(const storage::StoredMeter& meter,
                                     const std::vector<storage::PeriodUse>& periods);

/// The byte-order mark and the headings.
std::string report_csv_heading();
std::string report_csv(const storage::StoredMeter& meter, const std::vector<storage::PeriodUse>& periods,
                       const Zone& zone);

}  // namespace meterd::publish
