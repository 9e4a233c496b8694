#include <algorithm>

#include "drivers/encode.hpp"

namespace meterd::drivers {
namespace {

/// Registers are kept in pages, so that most values take one look-up. An identifier is a page of its own.
constexpr std::uint32_t page_bytes = 256;

struct Cell {
  std::uint64_t key;
  std::uint32_t offset;
  std::uint32_t size;  ///< how much of the wanted bytes lies in this page
};

Cell cell_of(const Location& location, std::uint32_t done) {
  const std::uint64_t table = std::uint64_t{static_cast<std::uint8_t>(location.table)} << 32;
  if (location.table == Table::identifier) return {table | location.address, location.offset, location.size};
  const std::uint32_t position = (2 * location.address) + location.offset + done;
  const std::uint32_t offset = position % page_bytes;
  return {table | (position / page_bytes), offset, std::min(location.size - done, page_bytes - offset)};
}

}  // namespace

Bytes Memory::get(const Location& location) const {
  Bytes bytes(location.size);
  for (std::uint32_t done = 0; done < location.size;) {
    const Cell cell = cell_of(location, done);
    const auto page = cells_.find(cell.key);
    if (page != cells_.end() && page->second.size() > cell.offset) {
      const std::size_t held = std::min<std::size_t>(cell.size, page->second.size() - cell.offset);
      std::copy_n(&page->second[cell.offset], held, &bytes[done]);
    }
    done += cell.size;
  }
  return bytes;
}

void Memory::set(const Location& location, ByteView bytes) {
  Location whole = location;
  whole.size = static_cast<std::uint32_t>(bytes.size());
  for (std::uint32_t done = 0; done < whole.size;) {
    const Cell cell = cell_of(whole, done);
    Bytes& page = cells_[cell.key];
    page.resize(std::max<std::size_t>(page.size(), cell.offset + cell.size));
    std::copy_n(&bytes[done], cell.size, &page[cell.offset]);
    done += cell.size;
  }
}

Bytes Memory::reply_data(const Map& map, const Span& span) const {
  if (span.table == Table::identifier) {
    const auto block = map.blocks.find(span.address);
    Bytes data;
    for (const std::uint32_t item :
         block != map.blocks.end() ? block->second.members : std::vector{span.address}) {
      const auto size = map.item_sizes.find(item);
      const Bytes bytes = get({Table::identifier, item, 0, size != map.item_sizes.end() ? size->second : 0});
      data.insert(data.end(), bytes.begin(), bytes.end());
    }
    return data;
  }
  Bytes registers = get({span.table, span.address, 0, 2 * span.count});
  if (span.table == Table::holding || span.table == Table::input) return registers;
  Bytes packed((span.count + 7) / 8);
  for (std::size_t bit = 0; bit < span.count; ++bit) {
    if (registers[(2 * bit) + 1] != 0) packed[bit / 8] |= static_cast<std::uint8_t>(1U << (bit % 8));
  }
  return packed;
}

}  // namespace meterd::drivers
