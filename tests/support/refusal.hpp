#pragma once

#include <string>

#include "core/error.hpp"

namespace meterd {

/// The text of the error that `call` throws, or "accepted".
template <typename Thrown = UsageError, typename Call>
std::string refusal_by(Call call) {
  try {
    call();
    return "accepted";
  } catch (const Thrown& error) {
    return error.what();
  }
}

}  // namespace meterd
