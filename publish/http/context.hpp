#pragma once

#include "core/board.hpp"
#include "publish/http/options.hpp"

namespace meterd::http {

/// What a request is answered from, besides the store. A `StoreQuery` must copy what it needs of it.
struct Context {
  const Board& board;
  const Options& options;
  SteadyTime now;
  WallTime wall;
};

}  // namespace meterd::http
