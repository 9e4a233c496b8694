#include "publish/metrics/exposition.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/text.hpp"

namespace meterd::metrics {

std::string label(std::string_view name, std::string_view value) {
  std::string out = std::string(name) + "=\"";
  while (!value.empty()) {
    const std::size_t length = utf8_length(value);
    if (length == 0) {
      out += "\uFFFD";  // one bad byte would fail the whole scrape
    } else if (value.front() == '\n') {
      out += "\\n";
    } else {
      if (value.front() == '"' || value.front() == '\\') out += '\\';
      out += value.substr(0, length);
    }
    value.remove_prefix(length == 0 ? 1 : length);
  }
  return out + '"';
}

void Family::add(std::string_view labels, std::string_view more_labels, Decimal value) {
  samples_ += name_;
  if (!labels.empty()) {
    samples_.append("{").append(labels);
    if (!more_labels.empty()) samples_.append(",").append(more_labels);
    samples_ += '}';
  }
  samples_ += ' ';
  value.append_to(samples_);
  samples_ += '\n';
}

Family& Exposition::family(std::string_view name, std::string_view help) {
  if (const auto known = families_.find(name); known != families_.end()) return known->second;
  Family& family = families_[std::string(name)];
  family.name_ = "meterd_" + std::string(name);
  family.help_ = help;
  return family;
}

std::string Exposition::finish() {
  constexpr std::size_t room_for_headings = 512;
  std::size_t size = 0;
  for (const auto& [name, family] : families_) size += family.samples_.size() + room_for_headings;
  std::string text;
  text.reserve(size);
  for (auto& [name, family] : families_) {
    text += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", family.name_, family.help_,
                        name.ends_with("_total") ? "counter" : "gauge");
    text += std::exchange(family.samples_, {});
  }
  return text;
}

}  // namespace meterd::metrics
