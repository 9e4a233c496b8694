#include "wire/io/terminal.hpp"

#include <linux/major.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "wire/io/descriptor.hpp"

namespace meterd::wire {
namespace {

struct Speed {
  int baud;
  speed_t code;
};

constexpr std::array<Speed, 14> speeds = {{{300, B300},
                                           {600, B600},
                                           {1200, B1200},
                                           {1800, B1800},
                                           {2400, B2400},
                                           {4800, B4800},
                                           {9600, B9600},
                                           {19200, B19200},
                                           {38400, B38400},
                                           {57600, B57600},
                                           {115200, B115200},
                                           {230400, B230400},
                                           {460800, B460800},
                                           {921600, B921600}}};

constexpr tcflag_t character_flags = CSIZE | PARENB | PARODD | CSTOPB;

tcflag_t character_format(const LineSettings& line) {
  tcflag_t flags = CS8;
  if (line.parity != Parity::none) flags |= PARENB;
  if (line.parity == Parity::odd) flags |= PARODD;
  if (line.stop_bits == 2) flags |= CSTOPB;
  return flags;
}

}  // namespace

std::string set_terminal(int descriptor, const LineSettings& line) {
  const auto* const speed = std::ranges::find(speeds, line.baud, &Speed::baud);
  const speed_t code = speed != speeds.end() ? speed->code : B9600;
  termios settings{};
  if (tcgetattr(descriptor, &settings) != 0) return error_text(errno);

  // A pty has no parity, and the C library calls a request for it an error only some of the time.
  const tcflag_t format = character_format(line) & (is_pty(descriptor) ? ~tcflag_t{PARENB} : ~tcflag_t{0});
  // A byte with bad parity is read as 0: that backs up DL/T 645's weak checksum.
  settings.c_iflag = line.parity == Parity::none ? 0 : INPCK;
  settings.c_oflag = 0;
  settings.c_lflag = 0;
  settings.c_cflag = format | CLOCAL | CREAD;
  settings.c_cc[VMIN] = 1;
  settings.c_cc[VTIME] = 0;
  cfsetispeed(&settings, code);
  cfsetospeed(&settings, code);
  if (tcsetattr(descriptor, TCSANOW, &settings) != 0 || tcgetattr(descriptor, &settings) != 0) {
    return error_text(errno);
  }
  const bool taken = (settings.c_cflag & character_flags) == format && cfgetospeed(&settings) == code &&
                     (speed != speeds.end() || set_custom_baud(descriptor, line.baud));
  return taken ? "" : "the adapter does not support it";
}

bool is_pty(int descriptor) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return false;
  const unsigned driver = major(status.st_rdev);
  return driver >= UNIX98_PTY_SLAVE_MAJOR && driver < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

}  // namespace meterd::wire
