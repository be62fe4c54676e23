#pragma once

#include <cstdlib>

namespace curvet {

inline double tune(const char* name, double usual) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtod(text, nullptr) : usual;
}

}  // namespace curvet
