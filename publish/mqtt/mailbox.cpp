#include "publish/mqtt/mailbox.hpp"

#include <sys/eventfd.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "core/error.hpp"

namespace meterd::mqtt {

Mailbox::Mailbox() : bell_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (bell_ < 0) throw Error("cannot start the MQTT publisher: " + std::generic_category().message(errno));
}

Mailbox::~Mailbox() {
  ::close(bell_);
}

void Mailbox::ring() const {
  ::eventfd_write(bell_, 1);
}

Mailbox::Mail Mailbox::collect() {
  const std::scoped_lock lock(mutex_);
  eventfd_t rings = 0;
  if (std::exchange(rung_, false)) ::eventfd_read(bell_, &rings);
  return std::exchange(mail_, {});
}

}  // namespace meterd::mqtt
