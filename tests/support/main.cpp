#include <gtest/gtest.h>

#include "curvet/base/runtime.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  curvet::start_runtime();
  const int status = RUN_ALL_TESTS();
  curvet::stop_runtime();
  return status;
}
