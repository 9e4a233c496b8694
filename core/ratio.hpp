#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/decimal.hpp"
#include "core/point.hpp"

namespace meterd {

/// A transformer's ratio as a fraction in lowest terms, because 10000/110 has no decimal form.
class Ratio {
 public:
  constexpr Ratio() = default;

  /// Nothing unless both are positive and of a size that a transformer could have.
  static std::optional<Ratio> of(Decimal primary, Decimal secondary = Decimal(1));
  /// Reads "20", "2.5" or "100/5".
  static std::optional<Ratio> parse(std::string_view text);

  std::int64_t numerator() const { return numerator_; }
  std::int64_t denominator() const { return denominator_; }
  bool is_one() const { return numerator_ == denominator_; }

  Decimal apply(Decimal value) const { return is_one() ? value : value.times(numerator_, denominator_); }
  Decimal to_decimal() const { return apply(Decimal(1)); }
  double to_double() const { return static_cast<double>(numerator_) / static_cast<double>(denominator_); }
  /// A form that `parse` reads back exactly: "20", "2.5" or "1000/11".
  std::string to_string() const;

  friend Ratio operator*(Ratio a, Ratio b);
  friend Ratio operator/(Ratio a, Ratio b) { return a * Ratio(b.denominator_, b.numerator_); }
  friend bool operator==(Ratio, Ratio) = default;

 private:
  Ratio(std::int64_t numerator, std::int64_t denominator);

  std::int64_t numerator_ = 1;
  std::int64_t denominator_ = 1;
};

struct Ratios {
  Ratio pt;
  Ratio ct;

  /// What takes a secondary value behind these transformers to the primary side.
  Ratio factor(Transformers transformers) const;

  friend bool operator==(const Ratios&, const Ratios&) = default;
};

}  // namespace meterd
