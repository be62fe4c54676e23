#include "curvet/io/cgns/tree.hpp"

#include <cgns_io.h>
#include <cgnslib.h>

#include <array>
#include <vector>

#include "curvet/io/tree/packer.hpp"

namespace curvet::io::cgns {
namespace {

constexpr std::string_view wanted_labels =
    " CGNSLibraryVersion_t CGNSBase_t Family_t Descriptor_t Zone_t ZoneType_t FamilyName_t GridCoordinates_t "
    "DataArray_t"
    " Elements_t IndexRange_t IndexArray_t ZoneBC_t BC_t GridLocation_t ZoneSubRegion_t ZoneGridConnectivity_t"
    " GridConnectivity_t GridConnectivity1to1_t GridConnectivityProperty_t Periodic_t Rind_t FamilyBC_t"
    " \"int[IndexDimension]\" ";

class Walker {
 public:
  explicit Walker(tree::Packer& out) : out_(out) {}

  void run(const char* path) {
    double root = 0;
    check(cgio_open_file(path, CGIO_MODE_READ, CGIO_FILE_NONE, &file_));
    check(cgio_get_root_id(file_, &root));
    pack(root, 0);
  }

 private:
  using Word = std::array<char, CGIO_MAX_NAME_LENGTH + 1>;

  void check(int status) {
    if (status == 0) return;
    std::array<char, CGIO_MAX_ERROR_LENGTH + 1> message{};
    cgio_error_message(message.data());
    out_.fail(message.data());
  }

  std::string label_of(double id) {
    Word label{};
    check(cgio_get_label(file_, id, label.data()));
    return label.data();
  }

  std::string data_of(double id, const std::string& type) {
    int rank = 0;
    std::array<cgsize_t, CGIO_MAX_DIMENSIONS> sizes{};
    if (type == "I4" || type == "I8" || type == "R4" || type == "R8" || type == "C1")
      check(cgio_get_dimensions(file_, id, &rank, sizes.data()));
    double bytes = rank == 0 ? 0 : type[1] - '0';
    for (int i = 0; i < rank; ++i) bytes *= sizes.at(i);
    std::string data = out_.room(bytes);
#if CGNS_VERSION < 4000  // whose typed call is for HDF5 only
    if (!data.empty()) check(cgio_read_all_data(file_, id, data.data()));
#else
    if (!data.empty()) check(cgio_read_all_data_type(file_, id, type.c_str(), data.data()));
#endif
    return data;
  }

  void pack(double id, int depth) {
    Word name{};
    Word type{};
    check(cgio_get_name(file_, id, name.data()));
    out_.start(name.data(), depth);
    check(cgio_get_data_type(file_, id, type.data()));
    int count = 0;
    check(cgio_number_children(file_, id, &count));
    out_.check_children(count);
    std::vector<double> children(count);
    if (count > 0) check(cgio_children_ids(file_, id, 1, count, &count, children.data()));
    std::erase_if(children,
                  [&](double child) { return wanted_labels.find(' ' + label_of(child) + ' ') == std::string::npos; });
    out_.put(name.data(), label_of(id), type.data(), data_of(id, type.data()), children.size());
    for (const double child : children) {
      pack(child, depth + 1);
      cgio_release_id(file_, child);
    }
  }

  tree::Packer& out_;
  int file_ = 0;
};

}  // namespace

std::string pack_tree(const std::filesystem::path& path, const std::string& file) {
  return tree::pack_in_child(file, std::filesystem::file_size(path), "CGNS",
                             [&](tree::Packer& out) { Walker(out).run(path.c_str()); });
}

}  // namespace curvet::io::cgns
