#pragma once

#include "core/decimal.hpp"
#include "core/point.hpp"
#include "drivers/context.hpp"
#include "drivers/driver.hpp"

namespace meterd::drivers {

/// Whether the point is in W, var or VA.
inline bool is_power(const Point& point) {
  return point.transformers == Transformers::both && !point.is_energy();
}

/// What takes a value from the meter to the true primary side. One that the meter has scaled itself is
/// corrected by the true ratios ÷ the meter's own.
Ratio primary_factor(Transformers transformers, Side side, const Context& context);

/// `value` × `factor`. Where that does not end, it keeps one place more than `step` × `factor` can show; a
/// `step` of 0 stands for a float's seven digits.
Decimal to_primary(Decimal value, Ratio factor, Decimal step);

/// The way back: what a meter with the ratios `context.own` holds for a primary value.
double from_primary(double value, Transformers transformers, Side side, const Context& context);

}  // namespace meterd::drivers
