#include "cli/run_command.hpp"

int main(int argc, char** argv) { return curvet::cli::run_command(argc, argv); }
