#include "drivers/primary.hpp"

#include <cmath>

namespace meterd::drivers {
namespace {

bool has_decimal_form(Ratio ratio) {
  std::int64_t denominator = ratio.denominator();
  while (denominator % 2 == 0) denominator /= 2;
  while (denominator % 5 == 0) denominator /= 5;
  return denominator == 1;
}

}  // namespace

Ratio primary_factor(Transformers transformers, Side side, const Context& context) {
  if (side == Side::secondary) return context.ratios.factor(transformers);
  if (context.ratios == context.own) return {};
  return context.ratios.factor(transformers) / context.own.factor(transformers);
}

Decimal to_primary(Decimal value, Ratio factor, Decimal step) {
  if (factor.is_one()) return value;
  const Decimal product = factor.apply(value);
  if (product.is_zero() || has_decimal_form(factor)) return product;
  const double resolution =
      step.is_zero() ? product.to_double() * 1e-7 : step.to_double() * factor.to_double();
  return product.rounded_to(1 - static_cast<int>(std::floor(std::log10(std::abs(resolution)))));
}

double from_primary(double value, Transformers transformers, Side side, const Context& context) {
  return side == Side::primary ? value : value / context.own.factor(transformers).to_double();
}

}  // namespace meterd::drivers
