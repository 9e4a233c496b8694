#pragma once

#include <map>
#include <string>
#include <string_view>

#include "core/decimal.hpp"

namespace meterd::metrics {

/// `name="value"`, with the value escaped.
std::string label(std::string_view name, std::string_view value);

/// The samples of one metric. `labels` are joined by commas.
class Family {
 public:
  void add(std::string_view labels, Decimal value) { add(labels, {}, value); }
  void add(std::string_view labels, std::string_view more_labels, Decimal value);

 private:
  friend class Exposition;

  std::string name_;
  std::string help_;
  std::string samples_;
};

/// Prometheus's text format, which wants the samples of each metric together.
class Exposition {
 public:
  /// The metric "meterd_<name>": a counter if that ends in "_total", or else a gauge. The reference lasts.
  Family& family(std::string_view name, std::string_view help);
  /// Takes the samples out.
  std::string finish();

 private:
  std::map<std::string, Family, std::less<>> families_;
};

}  // namespace meterd::metrics
