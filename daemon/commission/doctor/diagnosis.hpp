#pragma once

#include "daemon/commission/doctor/chart.hpp"

namespace meterd::commission {

Diagnosis diagnose(const Chart& chart);

}  // namespace meterd::commission
