#include "publish/http/exchange.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/json_writer.hpp"
#include "publish/http/target.hpp"

namespace meterd::http {
namespace {

constexpr std::string_view content_security_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// For clients that do not know the encoded form of a file name.
std::string plain_ascii(std::string_view name) {
  std::string plain(name);
  std::ranges::replace_if(plain, [](char c) { return !is_unreserved(c); }, '_');
  return plain;
}

}  // namespace

Response& Response::with(std::string name, std::string value) {
  std::erase_if(headers, [&](const auto& entry) { return entry.first == name; });
  headers.emplace_back(std::move(name), std::move(value));
  return *this;
}

std::string_view Response::header(std::string_view name) const {
  const auto entry = std::ranges::find_if(headers, [&](const auto& other) { return other.first == name; });
  return entry == headers.end() ? std::string_view() : entry->second;
}

StoreQuery next_piece(Response::Continuation more) {
  return [more = std::move(more)](storage::Reader& reader) {
    Response piece;
    if (more(reader, piece.body)) piece.more = more;
    return piece;
  };
}

Response respond(std::string_view content_type, std::string body) {
  Response response;
  response.body = std::move(body);
  response.with("Content-Type", std::string(content_type))
      .with("Cache-Control", "no-store")
      .with("Content-Security-Policy", std::string(content_security_policy))
      .with("X-Content-Type-Options", "nosniff")
      .with("Referrer-Policy", "no-referrer");
  return response;
}

Response json_response(std::string body) {
  body += '\n';
  return respond("application/json", std::move(body));
}

Response error_response(int code, std::string_view reason) {
  std::string body;
  JsonWriter(body).begin_object().field("error", reason).end_object();
  Response response = json_response(std::move(body));
  response.status = code;
  return response;
}

Response response_to_exception() {
  try {
    throw;
  } catch (const Refusal& refusal) {
    return error_response(refusal.code(), refusal.what());
  } catch (const UsageError& error) {
    return error_response(status::bad_request, error.what());
  } catch (const Error& error) {
    return error_response(status::unavailable, error.what());
  } catch (const std::exception& error) {
    return error_response(status::internal_error, error.what());
  }
}

Response download(std::string_view content_type, std::string_view file_name, std::string body) {
  Response response = respond(content_type, std::move(body));
  response.with("Content-Disposition", fmt::format("attachment; filename=\"{}\"; filename*=UTF-8''{}",
                                                   plain_ascii(file_name), percent_encode(file_name)));
  return response;
}

}  // namespace meterd::http
