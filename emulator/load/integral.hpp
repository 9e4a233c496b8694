#pragma once

#include "core/time.hpp"
#include "emulator/load/circuit.hpp"
#include "emulator/load/counters.hpp"

namespace meterd::emulator {

/// Adds the energy between two times under unchanging conditions. However long the span, this costs no more
/// than four days of it.
void integrate(const Circuit& circuit, const Conditions& conditions, LocalTime from, LocalTime to,
               Counters& sum);

}  // namespace meterd::emulator
