#include "core/message.hpp"

namespace meterd {
namespace {

template <typename T>
const T* find_detail(const Event& event, std::string_view key) {
  for (const auto& [name, detail] : event.details) {
    if (name == key) return std::get_if<T>(&detail);
  }
  return nullptr;
}

}  // namespace

Decimal Reading::total(const Entry<Decimal>& counter) const {
  const Decimal* offset = find_entry(offsets, counter.point);
  return offset != nullptr ? counter.value + *offset : counter.value;
}

Event& Event::with(std::string key, Detail value) {
  details.emplace_back(std::move(key), std::move(value));
  return *this;
}

const Decimal* Event::number(std::string_view key) const {
  return find_detail<Decimal>(*this, key);
}

const std::string* Event::text(std::string_view key) const {
  return find_detail<std::string>(*this, key);
}

const Reading* Message::reading() const {
  const auto* history = std::get_if<History>(&body);
  return history != nullptr ? &history->reading : std::get_if<Reading>(&body);
}

}  // namespace meterd
