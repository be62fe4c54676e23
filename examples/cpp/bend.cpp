#include <curvet/curvet.hpp>
#include <iostream>

int main() {
  curvet::Options options;
  options.degree = 3;
  options.binary = true;
  const curvet::Result result = curvet::curve("wing.msh", "wing.step", options);
  result.write("curved.msh");
  std::cout << result.summary();
  return result.report().quality_min > 0.5 ? 0 : 1;
}
