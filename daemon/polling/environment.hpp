#pragma once

#include "core/board.hpp"
#include "core/loop.hpp"
#include "daemon/polling/direct_channel.hpp"
#include "daemon/polling/record_source.hpp"
#include "daemon/polling/sink.hpp"

namespace meterd::polling {

/// All that polling needs of the world. What it points to must outlive the polling.
struct Environment {
  Loop* loop = nullptr;
  Sink* sink = nullptr;
  Board* board = nullptr;
  LinkFactory links;
  RecordSourceFactory records;  ///< may be empty: then no records are collected
};

}  // namespace meterd::polling
