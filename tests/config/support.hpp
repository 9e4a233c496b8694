#pragma once

#include <gtest/gtest.h>

#include <initializer_list>
#include <string>
#include <string_view>

#include "config/load.hpp"
#include "tests/config/fake_models.hpp"
#include "tests/support/refusal.hpp"

namespace meterd::config {

inline Site site_of(std::string_view text) {
  FakeModels models;
  return parse_site(text, "/etc/meterd/f.yaml", models);
}

inline std::string refusal_of(std::string_view text) {
  return refusal_by([&] { site_of(text); });
}

/// A site of three lines, whose only meter is on the last.
inline std::string with_meter(const std::string& keys) {
  return "buses:\n  - serial: /dev/ttyS9\n    meters: [{" + keys + "}]\n";
}

/// A sound site of three lines, and then `more`.
inline std::string with_top(const std::string& more) {
  return with_meter("name: m, model: kpm73, address: 1") + more + "\n";
}

/// Whether `text` holds the parts in this order.
inline testing::AssertionResult says(const std::string& text, std::initializer_list<std::string_view> parts) {
  std::size_t at = 0;
  for (const std::string_view part : parts) {
    at = text.find(part, at);
    if (at == std::string::npos) return testing::AssertionFailure() << "no \"" << part << "\" in: " << text;
  }
  return testing::AssertionSuccess();
}

}  // namespace meterd::config
