// Print the tree of a CGNS file in the packed form that our parser takes, as a seed for fuzz_cgns.

#include <iostream>

#include "curvet/io/cgns/tree.hpp"

int main(int count, char** arguments) {
  try {
    for (int i = 1; i < count; ++i) std::cout << curvet::io::cgns::pack_tree(arguments[i], arguments[i]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
  }
}
