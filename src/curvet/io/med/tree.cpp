#include "curvet/io/med/med.hpp"

#include <fmt/format.h>
#include <hdf5.h>

#include <utility>
#include <vector>

#include "curvet/io/tree/packer.hpp"

namespace curvet::io::med {
namespace {

template <class Status>
Status checked(tree::Packer& out, Status status) {
  if (status < 0) out.fail("the HDF5 library cannot read it");
  return status;
}

/// The type and the data of a dataset. Names are kept as arrays of small integers, so any other type counts as text.
std::pair<std::string_view, std::string> content_of(tree::Packer& out, hid_t dataset) {
  const hid_t creation = checked(out, H5Dget_create_plist(dataset));
  if (H5Pget_external_count(creation) != 0 || H5Pget_layout(creation) == H5D_VIRTUAL)
    out.fail("its data is in another file");
  const hid_t stored = checked(out, H5Dget_type(dataset));
  const bool is_real = H5Tget_class(stored) == H5T_FLOAT;
  const bool is_whole = H5Tget_class(stored) == H5T_INTEGER && H5Tget_size(stored) > 1;
  const hid_t type = is_real ? H5T_NATIVE_DOUBLE : is_whole ? H5T_NATIVE_INT64 : stored;
  const auto count = static_cast<double>(checked(out, H5Sget_simple_extent_npoints(H5Dget_space(dataset))));
  std::string data = out.room(count * static_cast<double>(H5Tget_size(type)));
  if (!data.empty()) checked(out, H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data.data()));
  return {is_real ? "R8" : is_whole ? "I8" : "C1", std::move(data)};
}

std::vector<std::string> members_of(tree::Packer& out, hid_t group, int depth) {
  std::vector<std::string> names;
  const auto add = [](hid_t, const char* name, const H5L_info_t* link, void* list) {
    if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  checked(out, H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  if (depth == 0) std::erase_if(names, [](const std::string& name) { return name != "ENS_MAA" && name != "FAS"; });
  return names;
}

void pack(tree::Packer& out, hid_t parent, const std::string& name, int depth) {
  out.start(name, depth + 1);
  const hid_t object = checked(out, H5Oopen(parent, name.c_str(), H5P_DEFAULT));
  std::vector<std::pair<const char*, std::int64_t>> attributes;
  for (const char* wanted : {"DIM", "ESP", "NBR", "NUM", "TYP"}) {
    if (H5Aexists(object, wanted) <= 0) continue;
    const hid_t attribute = checked(out, H5Aopen(object, wanted, H5P_DEFAULT));
    std::int64_t value = 0;
    if (H5Sget_simple_extent_npoints(H5Aget_space(attribute)) == 1 && H5Aread(attribute, H5T_NATIVE_INT64, &value) >= 0)
      attributes.emplace_back(wanted, value);
  }
  const bool is_dataset = H5Iget_type(object) == H5I_DATASET;
  const std::vector<std::string> members = is_dataset ? std::vector<std::string>() : members_of(out, object, depth);
  const auto [type, data] = is_dataset ? content_of(out, object) : std::pair{std::string_view("MT"), out.room(0)};
  out.put(name, "member", type, data, attributes.size() + members.size());
  for (const auto& [wanted, value] : attributes)
    out.put(fmt::format("@{}", wanted), "attribute", "I8", {reinterpret_cast<const char*>(&value), sizeof value}, 0);
  for (const std::string& member : members) pack(out, object, member, depth + 1);
  H5Oclose(object);
}

}  // namespace

std::string pack_tree(const std::string& file, std::string& bytes) {
  return tree::pack_in_child(file, bytes.size(), "HDF5", [&](tree::Packer& out) {
    const hid_t access = checked(out, H5Pcreate(H5P_FILE_ACCESS));
    checked(out, H5Pset_fapl_core(access, 1 << 20, false));
    checked(out, H5Pset_file_image(access, bytes.data(), bytes.size()));
    // The library refuses an image whose name is that of a real file.
    pack(out, checked(out, H5Fopen("/dev/null/mesh", H5F_ACC_RDONLY, access)), "/", 0);
  });
}

}  // namespace curvet::io::med
