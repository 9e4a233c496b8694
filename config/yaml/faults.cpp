#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "config/yaml.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace meterd::config {
namespace {

constexpr std::size_t most_reported = 100;

}  // namespace

void Faults::add(int line, std::string text) {
  faults_.emplace_back(line, std::move(text));
}

std::vector<std::pair<int, std::string>> Faults::sorted() const {
  // A value that is aliased or inherited is read, and found faulty, many times.
  std::set<std::pair<int, std::string_view>> seen;
  std::vector<std::pair<int, std::string>> result;
  for (const auto& fault : faults_) {
    if (seen.emplace(fault.first, fault.second).second) result.push_back(fault);
  }
  std::ranges::stable_sort(result, {}, &std::pair<int, std::string>::first);
  return result;
}

std::vector<std::string> Faults::report() const {
  const auto faults = sorted();
  std::vector<std::string> lines;
  for (const auto& [line, text] : faults) {
    if (lines.size() == most_reported) {
      lines.push_back(fmt::format("{}: and {} more", file_, faults.size() - most_reported));
      break;
    }
    lines.push_back(line > 0 ? fmt::format("{}:{}: {}", file_, line, text)
                             : fmt::format("{}: {}", file_, text));
  }
  return lines;
}

void Faults::throw_if_any() const {
  if (!empty()) throw UsageError(join(report(), "\n"));
}

}  // namespace meterd::config
