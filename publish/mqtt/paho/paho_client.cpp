#include "publish/mqtt/paho/paho_client.hpp"

#include <fmt/core.h>
#include <mqtt/async_client.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

#include "core/error.hpp"
#include "core/log.hpp"
#include "publish/mqtt/paho/connect_failure.hpp"
#include "publish/mqtt/paho/send_queue.hpp"
#include "publish/mqtt/topics.hpp"

namespace meterd::mqtt {
namespace {

using namespace std::chrono_literals;
namespace paho = ::mqtt;

constexpr std::chrono::seconds answer_time = 10s;
/// paho's sending thread looks for work at least once a second.
constexpr Duration goodbye_time = 1200ms;
constexpr Duration first_nudge_pause = 200ms;
/// For brokers that allow more: paho searches its list of unacknowledged messages at each step.
constexpr std::size_t widest_window = 1024;
/// MQTT 3.1.1 cannot tell. This is the limit of the large hosted brokers.
constexpr std::size_t window_of_v3 = 100;
constexpr int largest_incoming_packet = 1 << 20;
constexpr std::size_t largest_incoming_payload = std::size_t{64} << 10;
constexpr int first_failure_code = 0x80;
constexpr const char* will_payload = "offline";

int paho_version(const Options& options) {
  return options.version == Version::v5 ? MQTTVERSION_5 : MQTTVERSION_3_1_1;
}

paho::create_options create_options(const Options& options) {
  paho::create_options settings(paho_version(options));
  settings.set_max_buffered_messages(2 * widest_window);
  return settings;
}

paho::ssl_options tls_options(const Options& options) {
  paho::ssl_options settings;
  settings.set_trust_store(options.ca_file);
  settings.set_key_store(options.cert_file);
  settings.set_private_key(options.key_file);
  settings.set_private_key_password("none");  // or OpenSSL would ask for one on the terminal
  settings.set_enable_server_cert_auth(true);
  settings.set_verify(true);  // the host name
  if (!options.alpn.empty()) settings.set_alpn_protos({options.alpn});
  return settings;
}

paho::connect_options connect_options(const Options& options, bool tls, std::chrono::seconds keepalive) {
  paho::connect_options settings;
  settings.set_mqtt_version(paho_version(options));
  if (options.version == Version::v5) {
    settings.set_clean_start(true);
    settings.set_properties({{paho::property::MAXIMUM_PACKET_SIZE, largest_incoming_packet}});
  } else {
    settings.set_clean_session(true);
  }
  settings.set_keep_alive_interval(keepalive);
  settings.set_connect_timeout(2 * answer_time);  // ours comes first
  settings.set_max_inflight(2 * widest_window);
  if (!options.username.empty()) settings.set_user_name(options.username);
  if (!options.password.empty()) settings.set_password(options.password);
  if (tls) settings.set_ssl(tls_options(options));
  return settings;
}

/// A number that the broker has stated, if it is above zero.
std::optional<std::size_t> stated(const paho::properties& properties, MQTTPropertyCodes code) {
  MQTTProperties list = properties.c_struct();
  const auto value = MQTTProperties_getNumericValue(&list, code);
  return value > 0 ? std::optional(static_cast<std::size_t>(value)) : std::nullopt;
}

/// Whether it has succeeded or failed by `limit`. A token throws its failure at whoever waits.
bool completes(paho::token& token, Duration limit, const std::atomic<bool>& interrupted = false) {
  try {
    for (const SteadyTime end = steady_now() + limit; !token.wait_for(50ms);) {
      if (interrupted || steady_now() >= end) return false;
    }
  } catch (const paho::exception&) {
    return true;
  }
  return true;
}

}  // namespace

/// One connection. Each has a client of its own, so that paho carries nothing over to the next. The
/// listener's functions and the handlers run on paho's threads, under its lock.
class PahoClient::Session final : public paho::iaction_listener {
 public:
  Session(const BrokerUrl& url, const Options& options, Inbox& inbox)
      : inbox_(&inbox), client(url.to_string(), options.client_id, create_options(options), &queue_) {
    client.set_connection_lost_handler([this](const std::string& /*cause*/) { inbox_->close(); });
    client.set_disconnected_handler([this](const paho::properties& /*properties*/, paho::ReasonCode code) {
      inbox_->close(static_cast<Reason>(code));
    });
    client.set_message_callback([this](const paho::const_message_ptr& message) {
      inbox_->add(Publication{message->get_topic(),
                              message->get_payload().substr(0, largest_incoming_payload),
                              message->is_retained()});
    });
  }

 private:
  static Token token_of(const paho::token& token) {
    return std::bit_cast<std::uintptr_t>(token.get_user_context());
  }

  void on_success(const paho::token& token) override { inbox_->add(Acknowledgement{token_of(token)}); }

  /// A return code means that the connection has failed. A refusal has only a reason.
  void on_failure(const paho::token& token) override {
    if (token.get_return_code() != MQTTASYNC_SUCCESS) return inbox_->close();
    inbox_->add(Acknowledgement{token_of(token), static_cast<Reason>(token.get_reason_code())});
  }

  Inbox* inbox_;
  SendQueue queue_;

 public:
  paho::async_client client;  ///< last, because it reports failures while it ends
};

PahoClient::PahoClient(Options options, std::string will_topic, std::vector<std::string> filters)
    : options_(std::move(options)), will_topic_(std::move(will_topic)), filters_(std::move(filters)) {
  if (options_.client_id.empty()) options_.client_id = "meterd-" + options_.gateway;
  // OpenSSL sets itself up when it is first used. paho would do so even without TLS, which takes megabytes.
  MQTTAsync_init_options library = MQTTAsync_init_options_initializer;
  library.do_openssl_init = 0;
  MQTTAsync_global_init(&library);
  // Or paho writes several lines for each message to a trace in memory.
  MQTTAsync_setTraceLevel(MQTTASYNC_TRACE_ERROR);
}

PahoClient::~PahoClient() {
  abandon();
}

Limits PahoClient::connect(const std::string& url) {
  const std::optional<BrokerUrl> broker = BrokerUrl::parse(url);
  if (!broker) throw Error("this is not a broker's URL; check mqtt.url");
  std::chrono::seconds& keepalive =
      keepalives_.try_emplace(url, std::chrono::ceil<std::chrono::seconds>(options_.keepalive)).first->second;
  try {
    const std::chrono::seconds asked = keepalive;
    open(*broker, keepalive);
    if (keepalive < asked) {
      // paho's C library obeys the broker's value only from version 1.3.14.
      disconnect();
      open(*broker, keepalive);
    }
    websocket_ = broker->websocket;
    for (const std::string& filter : filters_) subscribe(filter);
  } catch (const paho::exception& error) {
    abandon();
    throw Error(fmt::format("{}; check mqtt.url, mqtt.client_id and mqtt.username", error.what()));
  }
  return limits_;
}

/// Shortens `keepalive` if the broker asks for that.
void PahoClient::open(const BrokerUrl& url, std::chrono::seconds& keepalive) {
  session_ = std::make_unique<Session>(url, options_, inbox_);
  paho::connect_options settings = connect_options(options_, url.tls, keepalive);
  if (!will_topic_.empty()) settings.set_will(paho::message(will_topic_, will_payload, 1, true));
  const paho::token_ptr token = session_->client.connect(settings);
  const int code =
      completes(*token, answer_time, interrupted_) ? token->get_return_code() : MQTTASYNC_FAILURE;
  if (code != MQTTASYNC_SUCCESS) {
    abandon();
    if (interrupted_) throw Error("meterd is stopping");
    throw Error(code > 0 ? explain_connack(code, options_)
                         : find_connect_failure(url, options_, [this] { return interrupted_.load(); }));
  }

  limits_ = {.window = window_of_v3};
  if (options_.version != Version::v5) return;
  const paho::connect_response response = token->get_connect_response();
  const paho::properties& properties = response.get_properties();
  limits_.window =
      std::min(stated(properties, MQTTPROPERTY_CODE_RECEIVE_MAXIMUM).value_or(widest_window), widest_window);
  limits_.packet_size =
      stated(properties, MQTTPROPERTY_CODE_MAXIMUM_PACKET_SIZE).value_or(limits_.packet_size);
  if (const auto seconds = stated(properties, MQTTPROPERTY_CODE_SERVER_KEEP_ALIVE)) {
    keepalive = std::min(keepalive, std::chrono::seconds(*seconds));
  }
}

void PahoClient::subscribe(const std::string& filter) {
  const SteadyTime start = steady_now();
  int code = MQTTASYNC_DISCONNECTED;
  try {
    const paho::subscribe_options retain_as_published(false, true);
    const paho::token_ptr token = session_->client.subscribe(filter, 1, retain_as_published);
    if (completes(*token, answer_time, interrupted_)) code = token->get_return_code();
    if (code == MQTTASYNC_SUCCESS && options_.version == Version::v5) code = token->get_reason_code();
  } catch (const paho::exception&) {
    code = MQTTASYNC_DISCONNECTED;
  }
  if (code < 0) {
    const Reason reason = inbox_.take().reason;
    abandon();
    if (reason != Reason::none) throw Error("the broker has closed the connection: " + describe(reason));
    throw Error(
        fmt::format("the broker did not answer the subscription to {}; check its access rules", filter));
  }
  round_trip_ = steady_now() - start;
  if (code >= first_failure_code && !std::exchange(warned_of_subscription_, true)) {
    log::warning("mqtt: the broker refuses the subscription to {}; check its access rules", filter);
  }
}

std::optional<Token> PahoClient::publish(Publication publication) {
  const auto token = static_cast<std::uintptr_t>(++tokens_);
  try {
    session_->client.publish(paho::message::create(std::move(publication.topic),
                                                   std::move(publication.payload), 1, publication.retained),
                             std::bit_cast<void*>(token), *session_);
  } catch (const paho::exception&) {
    inbox_.close();
    return std::nullopt;
  }
  ++unacknowledged_;
  active_ = true;
  return token;
}

Arrivals PahoClient::receive() {
  Arrivals arrivals = inbox_.take();
  unacknowledged_ -= std::min(unacknowledged_, arrivals.acknowledgements.size());
  active_ = active_ || !arrivals.acknowledgements.empty();
  return arrivals;
}

bool PahoClient::wait(SteadyTime until) {
  if (websocket_ && unacknowledged_ > 0) until = std::min(until, nudge());
  return inbox_.wait(until, unacknowledged_);
}

/// Of several packets in one WebSocket frame, paho reads the later ones only when more bytes arrive. So when
/// acknowledgements are overdue, this asks the broker for an answer that changes nothing. Returns when to
/// call it again.
SteadyTime PahoClient::nudge() {
  const SteadyTime now = steady_now();
  if (std::exchange(active_, false)) {
    nudge_pause_ = first_nudge_pause + (2 * round_trip_);
  } else if (now < next_nudge_) {
    return next_nudge_;
  } else {
    nudge_pause_ *= 2;
    try {
      // With a full window, paho would hold this back, and all that follows it.
      if (unacknowledged_ < limits_.window) session_->client.unsubscribe(Topics(options_).gateway_status());
    } catch (const paho::exception&) {
      inbox_.close();
    }
  }
  return next_nudge_ = now + nudge_pause_;
}

void PahoClient::disconnect() {
  end(false);
}

void PahoClient::abandon() {
  end(!will_topic_.empty());
}

/// paho cannot drop a connection without the goodbye that makes the broker discard the will. So we publish
/// the will ourselves, just ahead of it. If the socket takes no more, neither is sent.
void PahoClient::end(bool with_will) {
  if (!session_) return;
  try {
    const int qos = unacknowledged_ < limits_.window ? 1 : 0;
    if (with_will) session_->client.publish(paho::message::create(will_topic_, will_payload, qos, true));
    completes(*session_->client.disconnect(0), goodbye_time);
  } catch (const paho::exception& error) {
    log::debug("mqtt: the connection had ended already: {}", error.what());
  }
  session_.reset();
  inbox_.take();
  unacknowledged_ = 0;
}

}  // namespace meterd::mqtt
