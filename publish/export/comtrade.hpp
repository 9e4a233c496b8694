#pragma once

#include <string>
#include <string_view>

#include "storage/reader.hpp"

namespace meterd::publish {

/// A recording as the two files of IEEE C37.111-1999, in primary values and UTC.
struct Comtrade {
  std::string base_name;  ///< safe as a file name; add ".cfg" and ".dat"
  std::string cfg;
  std::string dat;
};

/// `recording` must hold a `Waveform`. `station` is the gateway's name.
Comtrade to_comtrade(const storage::StoredMessage& recording, std::string_view station);

}  // namespace meterd::publish
