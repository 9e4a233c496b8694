#pragma once

#include <string>

#include "core/error.hpp"

namespace meterd {

/// The text of the error that `call` throws, or nothing.
template <typename Thrown = UsageError, typename Call>
std::string refusal_by(Call call) {
  try {
    call();
    return "";
  } catch (const Thrown& error) {
    return error.what();
  }
}

}  // namespace meterd
