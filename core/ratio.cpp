#include "core/ratio.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/text.hpp"

namespace meterd {
namespace {

/// Keeps the product of two ratios within 63 bits.
constexpr std::int64_t max_term = 2'000'000'000;

}  // namespace

Ratio::Ratio(std::int64_t numerator, std::int64_t denominator)
    : numerator_(numerator / std::gcd(numerator, denominator)),
      denominator_(denominator / std::gcd(numerator, denominator)) {}

std::optional<Ratio> Ratio::of(Decimal primary, Decimal secondary) {
  if (primary <= Decimal() || secondary <= Decimal()) return std::nullopt;
  const int places = -std::min(primary.exponent(), secondary.exponent());
  const Decimal numerator = primary.shifted(places);
  const Decimal denominator = secondary.shifted(places);
  if (std::max(numerator, denominator) > Decimal(1, 18)) return std::nullopt;
  const Ratio ratio(numerator.to_integer(), denominator.to_integer());
  if (std::max(ratio.numerator_, ratio.denominator_) > max_term) return std::nullopt;
  return ratio;
}

std::optional<Ratio> Ratio::parse(std::string_view text) {
  const std::size_t slash = text.find_first_of("/:");
  const auto primary = Decimal::parse(trim(text.substr(0, slash)));
  const auto secondary =
      slash == std::string_view::npos ? Decimal(1) : Decimal::parse(trim(text.substr(slash + 1)));
  return primary && secondary ? of(*primary, *secondary) : std::nullopt;
}

std::string Ratio::to_string() const {
  const Decimal decimal = to_decimal();
  return of(decimal) == *this ? decimal.to_string() : fmt::format("{}/{}", numerator_, denominator_);
}

Ratio operator*(Ratio a, Ratio b) {
  if (a.is_one() || b.is_one()) return a.is_one() ? b : a;
  Ratio first(a.numerator_, b.denominator_);
  Ratio second(b.numerator_, a.denominator_);
  std::int64_t numerator = 0;
  std::int64_t denominator = 0;
  while (__builtin_mul_overflow(first.numerator_, second.numerator_, &numerator) ||
         __builtin_mul_overflow(first.denominator_, second.denominator_, &denominator)) {
    // Only absurd ratios get here; they lose the last of some eighteen digits.
    Ratio& larger =
        first.numerator_ + first.denominator_ > second.numerator_ + second.denominator_ ? first : second;
    larger = Ratio((larger.numerator_ + 1) / 2, (larger.denominator_ + 1) / 2);
  }
  return {numerator, denominator};
}

Ratio Ratios::factor(Transformers transformers) const {
  switch (transformers) {
    case Transformers::pt: return pt;
    case Transformers::ct: return ct;
    case Transformers::both: return pt * ct;
    case Transformers::none: break;
  }
  return {};
}

}  // namespace meterd
