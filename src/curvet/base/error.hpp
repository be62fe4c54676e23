#pragma once

#include <stdexcept>

namespace curvet {

/// A fault in what the user gave us. The message names the file, the cause and, where there is one, the cure.
class __attribute__((visibility("default"))) InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace curvet
