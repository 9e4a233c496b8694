#include <utility>

#include "wire/frames/dlt645.hpp"
#include "wire/server.hpp"

namespace meterd::wire {

Bytes Dlt645Responder::answer(const Incoming& incoming, Address own, const RequestHandler& handler) {
  const Protocol edition = incoming.protocol;
  const Request& request = incoming.request;
  const bool reads = dlt645::reads(edition, request.function);
  if (reads ? !dlt645::address_matches(edition, incoming.address, own) : incoming.address != own) return {};
  if (dlt645::is_follow_up(edition, request.function)) return follow_up(incoming, own);

  next_part_ = 0;
  if (request.function == dlt645::read_address_2007) {
    Bytes digits;
    for (std::size_t i = 0; i < dlt645::address_size; ++i)
      digits.push_back(static_cast<std::uint8_t>(own >> (8 * i)));
    return dlt645::encode_reply(edition, own, request, digits, false);
  }

  Reply reply = handler(request);
  if (reply.outcome == Outcome::refused) return dlt645::encode_refusal(own, request, reply.code);
  if (!reply.ok()) return {};
  data_ = std::move(reply.data);
  identifier_ = request.address;
  const auto [data, more] = dlt645::part_of(edition, data_, 0, frame_data_);
  if (reads && more) next_part_ = 1;
  return dlt645::encode_reply(edition, own, request, data, reads && more);
}

Bytes Dlt645Responder::follow_up(const Incoming& incoming, Address own) {
  const Request& request = incoming.request;
  std::size_t number = next_part_;
  if (incoming.protocol == Protocol::dlt645_2007) number = request.data.size() == 1 ? request.data[0] : 0;
  const auto [data, more] = dlt645::part_of(incoming.protocol, data_, number, frame_data_);
  if (next_part_ == 0 || number == 0 || request.address != identifier_ || data.empty()) {
    return dlt645::encode_refusal(own, request, dlt645::no_such_data);
  }
  next_part_ = number + 1;
  return dlt645::encode_reply(incoming.protocol, own, request, data, more);
}

}  // namespace meterd::wire
