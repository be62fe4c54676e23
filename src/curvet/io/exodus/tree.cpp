#include "curvet/io/exodus/exodus.hpp"

#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "curvet/io/stream/text.hpp"
#include "curvet/io/tree/packer.hpp"

namespace curvet::io::exodus {
namespace {

void check(tree::Packer& out, int status) {
  // The library says that it may not grow a file in memory when it has read past the end.
  if (status != NC_NOERR) out.fail(status == EPERM ? "it ends too soon" : nc_strerror(status));
}

bool is_wanted(std::string_view name) {
  const auto starts = words_of(
      "coord connect eb_ ss_ ns_ els_ elem_ss side_ss node_ns elem_els node_num_map elem_num_map ebepecnt facconn "
      "fbconn fbepecnt");
  return std::ranges::any_of(starts, [&](std::string_view start) { return name.starts_with(start); });
}

void pack_variable(tree::Packer& out, int id, int variable, const std::string& name) {
  out.start(name, 1);
  nc_type type = NC_NAT;
  int rank = 0;
  std::array<int, NC_MAX_VAR_DIMS> dimensions{};
  check(out, nc_inq_var(id, variable, nullptr, &type, &rank, dimensions.data(), nullptr));
  std::vector<std::size_t> shape(rank);
  double count = 1;
  for (int i = 0; i < rank; ++i) {
    check(out, nc_inq_dimlen(id, dimensions[i], &shape[i]));
    count *= static_cast<double>(shape[i]);
  }
  const std::string_view kind = type == NC_CHAR                         ? "C1"
                                : type == NC_FLOAT || type == NC_DOUBLE ? "R8"
                                : type == NC_INT                        ? "I4"
                                                                        : "I8";
  std::string data = out.room(count * (kind[1] - '0'));
  if (count > 0) {
    check(out, kind == "R8"   ? nc_get_var_double(id, variable, reinterpret_cast<double*>(data.data()))
               : kind == "I8" ? nc_get_var_longlong(id, variable, reinterpret_cast<long long*>(data.data()))
                              : nc_get_var(id, variable, data.data()));
  }
  out.put(name, "", kind, data, 2);
  out.put("shape", "", "I8", {reinterpret_cast<const char*>(shape.data()), shape.size() * sizeof(std::size_t)}, 0);

  std::size_t length = 0;
  if (nc_inq_att(id, variable, "elem_type", &type, &length) != NC_NOERR) length = 0;
  std::string text = out.room(static_cast<double>(length));
  if (length == 1 && type == NC_STRING) {
    char* whole = nullptr;
    check(out, nc_get_att_string(id, variable, "elem_type", &whole));
    text = whole;
  } else if (length > 0) {
    check(out, nc_get_att_text(id, variable, "elem_type", text.data()));
  }
  out.put("elem_type", "", "C1", text, 0);
}

}  // namespace

bool recognises(std::string_view bytes) {
  return (bytes.starts_with("CDF") && bytes.size() > 3 && bytes[3] <= 5) || tree::is_hdf5(bytes);
}

std::string pack_tree(const std::string& file, std::string& bytes) {
  return tree::pack_in_child(file, bytes.size(), "netCDF", [&](tree::Packer& out) {
    // From memory, since the library would take some names for addresses on the network.
    int id = 0;
    check(out, nc_open_mem("mesh", NC_NOWRITE, bytes.size(), bytes.data(), &id));
    int count = 0;
    check(out, nc_inq_nvars(id, &count));
    std::vector<std::pair<int, std::string>> wanted;
    for (int variable = 0; variable < count; ++variable) {
      std::array<char, NC_MAX_NAME + 1> name{};
      check(out, nc_inq_varname(id, variable, name.data()));
      if (is_wanted(name.data())) wanted.emplace_back(variable, name.data());
    }
    out.put("", "", "MT", "", wanted.size());
    for (const auto& [variable, name] : wanted) pack_variable(out, id, variable, name);
  });
}

}  // namespace curvet::io::exodus
