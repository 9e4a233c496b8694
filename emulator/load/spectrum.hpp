#pragma once

namespace meterd::emulator {

/// The usual harmonics of a voltage or a current, in percent of the fundamental. It has none above the
/// highest that the model shows, so that those shown add up to the THD.
class Spectrum {
 public:
  static Spectrum of_voltage(int highest_order) { return {highest_order, 7, 1.3, 0.5}; }
  static Spectrum of_current(int highest_order) { return {highest_order, 40, 1.4, 1.6}; }

  /// From order 2.
  double harmonic(int order) const;
  double thd() const;
  double thd_odd() const;
  double thd_even() const;
  /// With every harmonic `factor` times as large.
  double k_factor(double factor) const;

 private:
  Spectrum(int highest_order, double odd_size, double odd_decay, double even_size);

  int highest_order_;
  double odd_size_;
  double odd_decay_;
  double even_size_;
  double odd_squares_ = 0;
  double even_squares_ = 0;
  double heating_ = 0;  ///< the sum of the squares, each times its order squared
};

}  // namespace meterd::emulator
