#pragma once

#include <span>
#include <string_view>

namespace meterd {

/// A file built into the binary by `meterd_embed` (cmake/layer.cmake).
struct EmbeddedFile {
  std::string_view name;
  std::string_view content;
};

using EmbeddedFiles = std::span<const EmbeddedFile>;

}  // namespace meterd
