#include "publish/http/assets.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/embedded_file.hpp"

namespace meterd::embedded {
EmbeddedFiles http_assets();
}

namespace meterd::http {
namespace {

std::string_view content_type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return "application/json";
}

}  // namespace

Response asset(std::string_view name, const Request& request) {
  const EmbeddedFiles files = embedded::http_assets();
  const auto file = std::ranges::find(files, name, &EmbeddedFile::name);
  if (file == files.end()) throw Refusal(status::not_found, "there is no such file");

  // The browser asks each time whether its copy is still good, so an upgrade shows at once.
  const std::string tag = fmt::format("\"{:x}\"", std::hash<std::string_view>()(file->content));
  const bool cached = request.if_none_match == tag;
  Response response = respond(content_type_of(name), cached ? "" : std::string(file->content));
  response.with("ETag", tag).with("Cache-Control", "no-cache");
  if (cached) response.status = status::not_modified;
  return response;
}

}  // namespace meterd::http
