#include <modbus.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "core/error.hpp"
#include "wire/frames/modbus.hpp"
#include "wire/io/descriptor.hpp"
#include "wire/server.hpp"

namespace meterd::wire {
namespace {

/// The registers or bits of one request, as libmodbus wants them.
class Tables {
 public:
  Tables(const Request& request, ByteView data) {
    if (modbus::reads_bits(request.function)) {
      modbus_set_bits_from_bytes(bits_.data(), 0, request.count, data.data());
    } else if (modbus::reads(request.function)) {
      for (std::size_t i = 0; i < request.count; ++i) registers_[i] = modbus::word_at(data, 2 * i);
    }
    mapping_.start_bits = mapping_.start_input_bits = static_cast<int>(request.address);
    mapping_.start_registers = mapping_.start_input_registers = static_cast<int>(request.address);
    mapping_.nb_bits = mapping_.nb_input_bits = request.count;
    mapping_.nb_registers = mapping_.nb_input_registers = request.count;
    mapping_.tab_bits = mapping_.tab_input_bits = bits_.data();
    mapping_.tab_registers = mapping_.tab_input_registers = registers_.data();
  }
  Tables(const Tables&) = delete;
  Tables& operator=(const Tables&) = delete;

  modbus_mapping_t* mapping() { return &mapping_; }

 private:
  std::array<std::uint8_t, modbus::max_read_bits> bits_{};
  std::array<std::uint16_t, modbus::max_read_registers> registers_{};
  modbus_mapping_t mapping_{};
};

bool is_broadcast(const Incoming& incoming) {
  return incoming.framing == Framing::serial && incoming.address == modbus::broadcast;
}

}  // namespace

/// libmodbus blocks on its descriptor and aborts on one above 1023. So it never gets a real one: it writes
/// each reply into a private socket pair, from which we read it back.
class ModbusEngine::Library {
 public:
  Library() {
    std::array<int, 2> ends{};
    if (!rtu_ || !tcp_ ||
        socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      throw Error("cannot start the Modbus server: " + error_text(errno));
    }
    ours_ = Descriptor(ends[0]);
    theirs_ = Descriptor(ends[1]);
    for (modbus_t* context : {rtu_.get(), tcp_.get()}) {
      modbus_set_socket(context, theirs_.get());
      // It sleeps for this long before some exceptions.
      modbus_set_response_timeout(context, 0, 1);
    }
  }

  Bytes reply(const Incoming& incoming, ByteView data) {
    Tables tables(incoming.request, data);
    modbus_reply(context(incoming), incoming.frame.data(), static_cast<int>(incoming.frame.size()),
                 tables.mapping());
    return collect();
  }

  Bytes exception(const Incoming& incoming, std::uint8_t code) {
    // libmodbus builds only the standard codes, and clears the top bit of a function that already has it.
    modbus_reply_exception(context(incoming), incoming.frame.data(), modbus::illegal_function);
    Bytes frame = collect();
    if (frame.empty()) return frame;
    frame.resize(incoming.framing == Framing::tcp ? modbus::tcp_header_size : 1);
    modbus::append_reply_pdu(frame, incoming.request, {.outcome = Outcome::refused, .code = code});
    if (incoming.framing == Framing::serial) modbus::append_crc(frame);
    return frame;
  }

 private:
  using Context = std::unique_ptr<modbus_t, decltype(&modbus_free)>;

  modbus_t* context(const Incoming& incoming) const {
    return incoming.framing == Framing::tcp ? tcp_.get() : rtu_.get();
  }

  Bytes collect() const {
    Bytes frame(MODBUS_MAX_ADU_LENGTH);
    const ssize_t size = recv(ours_.get(), frame.data(), frame.size(), 0);
    frame.resize(size > 0 ? static_cast<std::size_t>(size) : 0);
    return frame;
  }

  Context rtu_{modbus_new_rtu("never opened", 9600, 'N', 8, 1), modbus_free};
  Context tcp_{modbus_new_tcp(nullptr, 0), modbus_free};
  Descriptor ours_;
  Descriptor theirs_;
};

ModbusEngine::ModbusEngine() : library_(std::make_unique<Library>()) {}
ModbusEngine::~ModbusEngine() = default;

Bytes ModbusEngine::answer(const Incoming& incoming, const RequestHandler& handler) {
  const Request& request = incoming.request;
  if (const std::uint8_t fault = modbus::fault_of(request); fault != 0) return refuse(incoming, fault);
  const Reply reply = handler(request);
  if (reply.outcome == Outcome::refused) return refuse(incoming, reply.code);
  if (!reply.ok() || is_broadcast(incoming)) return {};
  if (modbus::reads(request.function) && reply.data.size() + 2 != modbus::reply_pdu_size(request)) {
    return refuse(incoming, modbus::device_failure);
  }
  return library_->reply(incoming, reply.data);
}

Bytes ModbusEngine::refuse(const Incoming& incoming, std::uint8_t exception) {
  return is_broadcast(incoming) ? Bytes() : library_->exception(incoming, exception);
}

}  // namespace meterd::wire
