#include <gtest/gtest.h>

// Files need neither MPI nor PETSc, whose own leaks the sanitizer would report.
int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
