#include "drivers/format/scope.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "config/yaml/wording.hpp"
#include "drivers/format/pattern.hpp"

namespace meterd::drivers::format {
namespace {

constexpr std::uint32_t max_item_bytes = 2000;

}  // namespace

std::vector<TimeLayout> Scope::layouts(const config::Node& name) const {
  const auto found = times_.find(name.scalar);
  if (found != times_.end()) return found->second;
  std::vector<std::string> names;
  names.reserve(times_.size());
  for (const auto& [known, layouts] : times_) names.push_back(known);
  faults_->add(name, fmt::format("no layout '{}' is defined under 'times'; {}", name.scalar,
                                 config::suggestion(name.scalar, names)));
  return {};
}

std::vector<std::string> Scope::read_notes(config::MapReader& reader) const {
  std::vector<std::string> ids;
  for (const config::Node* id : reader.list("notes")) {
    if (std::ranges::find(*notes_, id->scalar, &Note::id) == notes_->end()) {
      faults_->add(*id,
                   fmt::format("no note '{}' is defined under 'assumptions' or 'definitions'", id->scalar));
    }
    ids.push_back(id->scalar);
  }
  return ids;
}

void Scope::pin(Location& location) const {
  for (const Span& read : map_->alone) {
    if (location.alone != 0 || !read.contains(location.span())) continue;
    location.alone = static_cast<std::uint8_t>(read.count);
    location.lead = static_cast<std::uint8_t>(location.address - read.address);
  }
}

bool Scope::reserve(std::size_t count, const config::Node& node) {
  const bool had_room = reserved_ <= max_points;
  if (had_room) reserved_ += count;
  if (had_room && reserved_ > max_points) {
    faults_->add(node,
                 fmt::format("a map may have {} points, history slots included; leave some out", max_points));
  }
  return reserved_ <= max_points;
}

void Scope::use(const Span& span, const config::Node& node) {
  const std::uint64_t limit = map_->protocol == Protocol::dlt645_2007 ? 0xFFFFFFFF : 0xFFFF;
  if (std::uint64_t{span.address} + span.count - 1 <= limit) {
    if (!dlt645()) spans_.insert(span);
  } else if (std::exchange(last_faulty_line_, node.line) != node.line) {
    faults_->add(
        node,
        fmt::format("this reaches outside the addresses 0 to 0x{:X}; check 'at' and the strides", limit));
  }
}

void Scope::use(const Location& location, const config::Node& node) {
  use(location.span(), node);
  const auto is_hit = [&](const Span& secret) { return secret.overlaps(location.span()); };
  if (std::ranges::any_of(map_->secret, is_hit) && std::exchange(last_faulty_line_, node.line) != node.line)
    faults_->add(node, "this lies in a 'secret' register, which is never read; check 'at' and the strides");
  const std::uint64_t end = std::uint64_t{location.offset} + location.size;
  const bool fits = dlt645() ? end <= max_item_bytes : location.span().count <= map_->max_registers;
  if (!fits) {
    if (std::exchange(last_faulty_line_, node.line) != node.line) {
      faults_->add(node,
                   "this value does not fit one read; check 'size', 'byte', the strides and 'max_registers'");
    }
  } else if (dlt645()) {
    std::uint32_t& size = map_->item_sizes[location.address];
    size = std::max(size, static_cast<std::uint32_t>(end));
  }
}

void Scope::use(const TimeField& time, const config::Node& node) {
  for (const TimePart& part : time) use(part.location, node);
}

void Scope::fix_size(std::uint32_t identifier, std::uint32_t size) {
  std::vector<std::uint32_t>& sizes = fixed_sizes_[identifier];
  if (size != 0 && std::ranges::find(sizes, size) == sizes.end()) sizes.push_back(size);
}

void Scope::join_block(std::uint32_t identifier, std::uint32_t mask, const config::Node& node) {
  BlockDraft& block = blocks_[identifier | mask];
  block.members.insert(identifier);
  block.mask = mask;
  block.line = node.line;
}

void Scope::finish_block(std::uint32_t identifier, const BlockDraft& draft) {
  Block block{.members = {draft.members.begin(), draft.members.end()},
              .nested = std::popcount(draft.mask) > (map_->protocol == Protocol::dlt645_2007 ? 8 : 4)};
  const std::uint32_t first = block.members.front();
  const std::uint32_t step = 1U << std::countr_zero(draft.mask);
  if (const auto& sizes = fixed_sizes_[first]; sizes.size() > 1) block.rival_size = sizes[1];
  for (std::size_t i = 0; i < block.members.size(); ++i) {
    const std::uint32_t member = block.members[i];
    const bool in_order = block.nested || member == first + (i * step);
    if (!in_order || member == identifier || map_->item_sizes[member] != map_->item_sizes[first]) {
      return faults_->add(draft.line,
                          fmt::format("the members of block 0x{:X} must be equally long and follow one "
                                      "another; fill gaps with '_'",
                                      identifier));
    }
    map_->block_of[member] = identifier;
  }
  map_->blocks[identifier] = std::move(block);
}

void Scope::finish() {
  for (const Span& span : spans_) {
    Span* last = map_->listed.empty() ? nullptr : &map_->listed.back();
    if (last != nullptr && last->table == span.table && span.address <= last->end()) {
      last->count = std::max(last->end(), span.end()) - last->address;
    } else {
      map_->listed.push_back(span);
    }
  }
  for (const auto& [identifier, sizes] : fixed_sizes_) {
    if (!sizes.empty()) map_->item_sizes[identifier] = sizes.front();
  }
  for (const auto& [identifier, draft] : blocks_) finish_block(identifier, draft);
}

}  // namespace meterd::drivers::format
