// The kernel's own termios header, which clashes with the C library's.
#include <asm/termbits.h>
#include <sys/ioctl.h>

#include <cstdlib>

#include "wire/io/terminal.hpp"

namespace meterd::wire {

bool set_custom_baud(int descriptor, int baud) {
  termios2 settings{};
  if (ioctl(descriptor, TCGETS2, &settings) != 0) return false;
  settings.c_cflag = (settings.c_cflag & ~static_cast<tcflag_t>(CBAUD | CIBAUD)) | BOTHER;
  settings.c_ispeed = settings.c_ospeed = static_cast<speed_t>(baud);
  // The driver takes the nearest speed that it has, and 2% off still works.
  return ioctl(descriptor, TCSETS2, &settings) == 0 &&
         std::abs(terminal_baud(descriptor) - baud) <= baud / 50;
}

int terminal_baud(int descriptor) {
  termios2 settings{};
  return ioctl(descriptor, TCGETS2, &settings) == 0 ? static_cast<int>(settings.c_ospeed) : 0;
}

}  // namespace meterd::wire
