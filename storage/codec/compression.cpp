#include "storage/codec/compression.hpp"

#include <zstd.h>

#include <memory>
#include <string>

#include "storage/codec/encoding.hpp"

namespace meterd::storage {
namespace {

constexpr std::size_t max_plain_size = std::size_t{256} << 20U;
/// Repeats further apart than 64 KB are rare here, and the window is most of the compressor's memory.
constexpr int full_window_log = 16;
constexpr int small_window_log = 15;
constexpr int light_level = -3;
constexpr int long_repeat = 7;
constexpr int small_hash_log = 10;

std::size_t checked(std::size_t result) {
  if (ZSTD_isError(result) != 0) throw Error(std::string("cannot compress: ") + ZSTD_getErrorName(result));
  return result;
}

void prepare(ZSTD_CCtx* context, Effort effort) {
  const auto set = [&](ZSTD_cParameter name, int value) {
    checked(ZSTD_CCtx_setParameter(context, name, value));
  };
  checked(ZSTD_CCtx_reset(context, ZSTD_reset_session_and_parameters));
  set(ZSTD_c_compressionLevel, effort == Effort::light ? light_level : 1);
  set(ZSTD_c_checksumFlag, 1);
  set(ZSTD_c_windowLog, effort == Effort::full ? full_window_log : small_window_log);
  if (effort == Effort::full) return;
  set(ZSTD_c_minMatch, long_repeat);
  set(ZSTD_c_hashLog, small_hash_log);
}

}  // namespace

Bytes compress(std::span<const Bytes> parts, Effort effort) {
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> owner(ZSTD_createCCtx(),
                                                                                ZSTD_freeCCtx);
  ZSTD_CCtx* context = owner.get();
  std::size_t size = 0;
  std::size_t bound = ZSTD_compressBound(0);
  for (const Bytes& part : parts) {
    size += part.size();
    bound += ZSTD_compressBound(part.size());
  }
  prepare(context, effort);
  checked(ZSTD_CCtx_setPledgedSrcSize(context, size));

  Bytes frame(bound);
  ZSTD_outBuffer out{frame.data(), frame.size(), 0};
  for (const Bytes& part : parts) {
    ZSTD_inBuffer in{part.data(), part.size(), 0};
    const ZSTD_EndDirective directive = &part == &parts.back() ? ZSTD_e_end : ZSTD_e_flush;
    if (checked(ZSTD_compressStream2(context, &out, &in, directive)) != 0) {
      throw Error("cannot compress: the output exceeds zstd's bound");
    }
  }
  frame.resize(out.pos);
  return frame;
}

Bytes decompress(ByteView frame) {
  thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                                  ZSTD_freeDCtx);
  const auto size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  expect_intact(size <= max_plain_size);
  Bytes plain(static_cast<std::size_t>(size));
  expect_intact(ZSTD_decompressDCtx(context.get(), plain.data(), plain.size(), frame.data(), frame.size()) ==
                plain.size());
  return plain;
}

}  // namespace meterd::storage
