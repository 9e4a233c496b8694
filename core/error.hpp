#pragma once

#include <stdexcept>

namespace meterd {

/// A failure while working. The text is for the user and says what to try. Exit status 1.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad usage or configuration, one fault a line. Exit status 2.
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace meterd
