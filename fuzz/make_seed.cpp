// Put meshes in the form that their fuzzer takes. Usage: make_seed PARSER FILE...
// Each FILE gives the seed PARSER/seed-N, in the current folder.

#include <fstream>
#include <ostream>

#include "curvet/base/error.hpp"
#include "curvet/io/cgns/tree.hpp"
#include "curvet/io/exodus/exodus.hpp"
#include "curvet/io/med/med.hpp"
#include "curvet/io/nastran/nastran.hpp"
#include "curvet/io/openfoam/openfoam.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/io/vtu/vtu.hpp"
#include "inputs.hpp"

namespace curvet::io {
namespace {

void write_seed(std::string_view parser, const std::filesystem::path& path, std::ostream& out) {
  const auto copy = [&](const std::filesystem::path& file) {
    std::string bytes = read_bytes(file);
    out << bytes << next_file;
    return bytes;
  };
  if (parser == "openfoam") {
    openfoam::read_files(path, [&](const std::string& name) -> std::optional<std::string> {
      if (std::filesystem::exists(path / name)) return copy(path / name);
      out << next_file;
      return std::nullopt;
    });
  } else if (parser == "nastran" || parser == "vtu") {
    (parser == "vtu" ? vtu::read_files : nastran::read_files)(path, copy(path), copy);
  } else {
    std::string bytes = read_bytes(path);
    out << (parser == "cgns"     ? cgns::pack_tree(path, path)
            : parser == "exodus" ? exodus::pack_tree(path, bytes)
            : parser == "med"    ? med::pack_tree(path, bytes)
                                 : bytes);
  }
}

}  // namespace
}  // namespace curvet::io

int main(int count, char** arguments) {
  for (int i = 2; i < count; ++i) {
    std::ofstream out(std::filesystem::path(arguments[1]) / ("seed-" + std::to_string(i)), std::ios::binary);
    try {
      curvet::io::write_seed(arguments[1], arguments[i], out);
    } catch (const curvet::InputError&) {
      continue;  // a bad file is a good seed
    }
  }
}
