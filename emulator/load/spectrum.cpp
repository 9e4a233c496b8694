#include "emulator/load/spectrum.hpp"

#include <cmath>

namespace meterd::emulator {

Spectrum::Spectrum(int highest_order, double odd_size, double odd_decay, double even_size)
    : highest_order_(highest_order), odd_size_(odd_size), odd_decay_(odd_decay), even_size_(even_size) {
  for (int order = 2; order <= highest_order; ++order) {
    const double square = harmonic(order) * harmonic(order);
    (order % 2 == 0 ? even_squares_ : odd_squares_) += square;
    heating_ += square * order * order;
  }
}

double Spectrum::harmonic(int order) const {
  if (order > highest_order_) return 0;
  return order % 2 == 0 ? even_size_ / order : odd_size_ / std::pow(order, odd_decay_);
}

double Spectrum::thd() const {
  return std::sqrt(odd_squares_ + even_squares_);
}

double Spectrum::thd_odd() const {
  return std::sqrt(odd_squares_);
}

double Spectrum::thd_even() const {
  return std::sqrt(even_squares_);
}

double Spectrum::k_factor(double factor) const {
  const double scale = factor * factor / 10'000;
  return (1 + (heating_ * scale)) / (1 + ((odd_squares_ + even_squares_) * scale));
}

}  // namespace meterd::emulator
