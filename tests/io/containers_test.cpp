// Exodus and MED, whose files are made here through netCDF and HDF5.

#include <fmt/format.h>
#include <hdf5.h>
#include <netcdf.h>

#include <variant>

#include "tests/io/house.hpp"

namespace curvet::io::house {
namespace {

struct Array {
  std::variant<std::vector<int>, std::vector<double>, std::string> values;
  std::size_t width = 0;  ///< Of a row, in a table.
  std::string type;       ///< Of an Exodus element.
};
using Arrays = std::map<std::string, Array>;
using Ints = std::vector<int>;

Array name_table(const std::vector<std::string>& names, std::size_t width) {
  std::string table;
  for (const std::string& name : names) table += name + std::string(width - name.size(), '\0');
  return {table, width};
}

/// All x, then all y, then all z.
std::vector<double> coordinates(int first_axis, int end_axis) {
  std::vector<double> values;
  for (int axis = first_axis; axis < end_axis; ++axis) {
    for (const Vec3& point : corners) values.push_back(point[axis]);
  }
  return values;
}

std::size_t length_of(const Array& array) {
  return std::visit([](const auto& values) { return values.size(); }, array.values);
}
const void* data_of(const Array& array) {
  return std::visit([](const auto& values) -> const void* { return values.data(); }, array.values);
}

Arrays changed(Arrays arrays, const Arrays& changes) {
  for (const auto& [name, array] : changes) arrays[name] = array;
  return arrays;
}

class ExodusRead : public Houses {
 protected:
  std::filesystem::path write(const Arrays& arrays, int mode = NC_64BIT_OFFSET, const std::string& name = "a.exo") {
    std::filesystem::path path = keep(name, "");
    int file = 0;
    EXPECT_EQ(nc_create(path.c_str(), mode, &file), NC_NOERR);
    for (const auto& [label, array] : arrays) {
      std::array<int, 2> sizes{};
      int variable = 0;
      nc_redef(file);
      nc_def_dim(file, ("rows_" + label).c_str(), length_of(array) / std::max<std::size_t>(array.width, 1),
                 sizes.data());
      if (array.width > 0) nc_def_dim(file, ("width_" + label).c_str(), array.width, &sizes[1]);
      nc_def_var(file, label.c_str(), std::array{NC_INT, NC_DOUBLE, NC_CHAR}[array.values.index()],
                 array.width > 0 ? 2 : 1, sizes.data(), &variable);
      if (!array.type.empty()) nc_put_att_text(file, variable, "elem_type", array.type.size(), array.type.data());
      nc_enddef(file);
      EXPECT_EQ(nc_put_var(file, variable, data_of(array)), NC_NOERR);
    }
    nc_close(file);
    return path;
  }

  /// A block has one shape, so the hall and the shed are sets of elements.
  const Arrays house{{"coordx", {coordinates(0, 1)}},
                     {"coordy", {coordinates(1, 2)}},
                     {"coordz", {coordinates(2, 3)}},
                     {"node_num_map", {Ints{10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120}}},
                     {"elem_num_map", {Ints{71, 72, 73, 74, 75}}},
                     {"eb_prop1", {Ints{11, 12, 13, 14, 15}}},
                     {"eb_names", name_table({"cube", "", "", "", "sill"}, 33)},
                     {"connect1", {Ints{1, 2, 3, 4, 5, 6, 7, 8}, 8, "HEX8"}},
                     {"connect2", {Ints{5, 6, 7, 8, 9}, 5, "PYRAMID"}},
                     {"connect3", {Ints{2, 6, 10, 3, 7, 11}, 6, "wedge"}},
                     {"connect4", {Ints{2, 10, 6, 12}, 4, "TETRA"}},
                     {"connect5", {Ints{1, 2}, 2, "BEAM2"}},
                     {"els_prop1", {Ints{1, 2}}},
                     {"els_names", name_table({"hall", "shed"}, 33)},
                     {"elem_els1", {Ints{1, 2}}},
                     {"elem_els2", {Ints{3, 4}}},
                     {"ss_prop1", {Ints{1, 2}}},
                     {"ss_names", name_table({"floor", "roof"}, 33)},
                     {"elem_ss1", {Ints{1, 3, 4}}},
                     {"side_ss1", {Ints{5, 3, 1}}},
                     {"elem_ss2", {Ints{2}}},
                     {"side_ss2", {Ints{1}}},
                     {"ns_prop1", {Ints{1}}},
                     {"ns_names", name_table({"peak"}, 33)},
                     {"node_ns1", {Ints{9}}}};
};

TEST_F(ExodusRead, BlocksAndSetsInEveryContainer) {
  for (const int mode : {NC_CLOBBER, NC_64BIT_OFFSET, NC_64BIT_DATA, NC_NETCDF4}) {
    const mesh::Mesh mesh = read_mesh(write(house, mode));
    EXPECT_THAT(tally(mesh), IsSupersetOf(with(groups, {sill, peak, "cube: 1 hex of 1 at 0.5 0.5 0.5",
                                                        "12: 1 pyramid of 0.25 at 0.5 0.5 1.15"})));
    EXPECT_EQ(mesh.numbers.back(), 120);
    EXPECT_EQ(mesh::file_number(mesh.cells, 0), 71);
  }
}

TEST_F(ExodusRead, OlderFilesHaveOneTableOfCoordinates) {
  Arrays arrays = changed(house, {{"coord", {coordinates(0, 3), 12}}});
  for (const char* name : {"coordx", "coordy", "coordz"}) arrays.erase(name);
  EXPECT_EQ(tally(read_mesh(write(arrays)), false), cells);
}

TEST_F(ExodusRead, SharesASuffixWithPlot3d) {
  EXPECT_EQ(read_mesh_file(write(house, NC_CLOBBER, "a.g")).format, "Exodus II");
  EXPECT_EQ(read_mesh_file(keep("a.g", "2 2\n0 1 0 1 0 0 1 1\n")).format, "Plot3D text");
}

TEST_F(ExodusRead, QuadraticCellsFromIoss) {
  for (const char* name : {"ioss_20.exo", "ioss_27.exo"}) EXPECT_EQ(tally(unbent(mesh_of(name)), false), cells);
}

TEST_F(ExodusRead, PolyhedraOfOurShapesAreReadAndOthersLocated) {
  Arrays arrays = changed(house, {{"fbconn1", {Ints{5, 6, 9, 6, 7, 9, 7, 8, 9, 8, 5, 9, 8, 7, 6, 5, 8, 7, 6, 8, 6, 5}}},
                                  {"fbepecnt1", {Ints{3, 3, 3, 3, 4, 3, 3}}},
                                  {"facconn2", {Ints{1, 2, 3, 4, 5}}},
                                  {"ebepecnt2", {Ints{5}}}});
  arrays.erase("connect2");
  const MeshFile file = read_mesh_file(write(arrays));
  EXPECT_EQ(tally(file.mesh, false), cells);
  EXPECT_THAT(file.notes, ElementsAre(HasSubstr("side set 2 is on polyhedra")));
  const auto odd = write(changed(arrays, {{"facconn2", {Ints{1, 2, 3, 4, 6, 7}}}, {"ebepecnt2", {Ints{6}}}}));
  EXPECT_THAT(message_of([&] { read_mesh(odd); }),
              AllOf(HasSubstr("element 2: 1 of the 4 cells are polyhedra"), HasSubstr("at (0.5, 0.5, 1.375)")));
}

TEST_F(ExodusRead, BadFiles) {
  const std::vector<std::pair<Arrays, std::string>> cases{
      {{{"coordy", {coordinates(1, 3)}}}, "variable coordy: it has 24 values, but there are 12 nodes"},
      {{{"connect4", {Ints{2, 10, 6, 13}, 4, "TETRA"}}}, "it uses node 13"},
      {{{"connect4", {Ints{2, 10, 6, 12}, 4, "HEX"}}}, "variable connect4: there is no element 'hex' of 4 nodes"},
      {{{"elem_ss2", {Ints{1999999999}}}}, "variable elem_ss2: there is no element 1999999999"},
      {{{"side_ss2", {Ints{6}}}}, "element 2 has no side 6"},
      {{{"side_ss2", {Ints{1, 1}}}}, "it does not have a side for each element"}};
  for (const auto& each : cases)
    EXPECT_THAT(message_of([&] { read_mesh(write(changed(house, each.first))); }), HasSubstr(each.second));

  // The length of a dimension follows its name.
  const std::string bytes = read_bytes(write(house));
  const std::string name("rows_coordx\0", 12);
  expect_faults("a.exo", bytes,
                {{name + raw(12, true), name + raw(400'000'000, true), "the file is damaged or cut short"}});
  for (const std::size_t size : {std::size_t{10}, bytes.size() / 2, bytes.size() - 8})
    EXPECT_THAT(fault_of("a.exo", bytes.substr(0, size)), HasSubstr("the file is damaged or cut short"));
}

class Med : public Houses {
 protected:
  /// A name such as "group@DIM" is an attribute.
  std::filesystem::path write(const Arrays& arrays) {
    std::filesystem::path path = keep("a.med", "");
    const hid_t file = H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(links, 1);
    for (const bool attributes : {false, true}) {
      for (const auto& [name, array] : arrays) {
        const std::size_t mark = name.find('@');
        if ((mark != std::string::npos) != attributes) continue;
        const hsize_t size = length_of(array);
        const hid_t space = H5Screate_simple(1, &size, nullptr);
        const hid_t type = std::array{H5T_NATIVE_INT, H5T_NATIVE_DOUBLE, H5T_NATIVE_CHAR}[array.values.index()];
        if (attributes) {
          const hid_t id = H5Acreate_by_name(file, name.substr(0, mark).c_str(), &name[mark + 1], type, space,
                                             H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
          EXPECT_GE(H5Awrite(id, type, data_of(array)), 0);
          H5Aclose(id);
        } else {
          const hid_t id = H5Dcreate2(file, name.c_str(), type, space, links, H5P_DEFAULT, H5P_DEFAULT);
          EXPECT_GE(H5Dwrite(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data_of(array)), 0);
          H5Dclose(id);
        }
        H5Sclose(space);
      }
    }
    H5Pclose(links);
    H5Fclose(file);
    return path;
  }

  /// Solids are wound the other way from ours, and a table lists all first nodes, then all second ones.
  static Arrays house(const std::string& step, const std::string& families) {
    Arrays arrays{{"ENS_MAA/house@DIM", {Ints{3}}},
                  {step + "NOE/COO", {coordinates(0, 3)}},
                  {step + "NOE/FAM", {Ints{0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0}}},
                  {step + "MAI/HE8/NUM", {Ints{71}}}};
    for (const auto& [kind, nodes, family] :
         std::vector<std::tuple<std::string, Ints, Ints>>{{"HE8", {1, 4, 3, 2, 5, 8, 7, 6}, {-1}},
                                                          {"PY5", {5, 8, 7, 6, 9}, {-1}},
                                                          {"PE6", {2, 10, 6, 3, 11, 7}, {-2}},
                                                          {"TE4", {2, 6, 10, 12}, {-2}},
                                                          {"QU4", {1, 2, 4, 3, 3, 11, 2, 10}, {-3, -3}},
                                                          {"TR3", {2, 5, 10, 6, 12, 9}, {-3, -4}},
                                                          {"SE2", {1, 2}, {-5}}}) {
      arrays[fmt::format("{}MAI/{}/NOD", step, kind)] = {nodes};
      arrays[fmt::format("{}MAI/{}/FAM", step, kind)] = {family};
    }
    for (const auto& [number, names] : std::map<int, std::vector<std::string>>{{-1, {"hall"}},
                                                                               {-2, {"shed"}},
                                                                               {-3, {"floor"}},
                                                                               {-4, {"roof", "sunny side"}},
                                                                               {-5, {"sill"}},
                                                                               {1, {"peak"}}}) {
      const std::string family = fmt::format("{}{}/FAM_{}", families, number < 0 ? "ELEME" : "NOEUD", number);
      arrays[family + "/GRO/NOM"] = name_table(names, 80);
      arrays[family + "@NUM"] = {Ints{number}};
    }
    return arrays;
  }

  const std::string first_step = "ENS_MAA/house/-0000000000000000001-0000000000000000001/";
  const Arrays newer = house(first_step, "FAS/house/");
};

TEST_F(Med, FamiliesInOldAndNewFiles) {
  for (const Arrays& arrays : {newer, house("ENS_MAA/house/", "ENS_MAA/house/FAS/")}) {
    const mesh::Mesh mesh = read_mesh(write(arrays));
    EXPECT_EQ(tally(mesh), with(groups, {sill, peak, "sunny side: 1 triangle of 0.451 at 0.5 0.167 1.25"}));
    EXPECT_EQ(mesh::file_number(mesh.cells, 0), 71);
  }
}

TEST_F(Med, QuadraticCellsFromMedCoupling) {
  const mesh::Mesh mesh = unbent(mesh_of("medcoupling_20.med"));
  EXPECT_EQ(tally(mesh, false), cells);
  EXPECT_THAT(groups, IsSupersetOf(tally(mesh)));
  EXPECT_EQ(tally(unbent(mesh_of("medcoupling_27.med"))), Tally{"1 hex of 1 at 0.5 0.5 0.5"});
}

TEST_F(Med, ASecondMeshIsNamedInANote) {
  const auto path =
      write(changed(newer, {{"ENS_MAA/fence/NOE/COO", {coordinates(0, 2)}}, {"ENS_MAA/fence@DIM", {Ints{2}}}}));
  EXPECT_THAT(read_mesh_file(path).notes, ElementsAre("mesh 'fence' is left out; only 'house' is read"));
}

TEST_F(Med, PolyhedraOfOurShapesAreReadAndOthersLocated) {
  const auto with_polyhedron = [&](const Ints& base, const Ints& starts) {
    Ints nodes{5, 6, 9, 6, 7, 9, 7, 8, 9, 8, 5, 9};
    nodes.insert(nodes.end(), base.begin(), base.end());
    Arrays arrays = changed(newer, {{first_step + "MAI/POE/NOD", {nodes}},
                                    {first_step + "MAI/POE/INN", {starts}},
                                    {first_step + "MAI/POE/IFN", {Ints{1, static_cast<int>(starts.size())}}}});
    std::erase_if(arrays, [](const auto& entry) { return entry.first.find("PY5") != std::string::npos; });
    return read_mesh(write(arrays));
  };
  EXPECT_EQ(tally(with_polyhedron({8, 7, 6, 5}, {1, 4, 7, 10, 13, 17}), false), cells);
  EXPECT_THAT(message_of([&] {
                with_polyhedron({8, 7, 6, 8, 6, 5}, {1, 4, 7, 10, 13, 16, 19});
              }),
              AllOf(HasSubstr("1 of the 4 cells are polyhedra"), HasSubstr("at (0.5, 0.5, 1.375)")));
  EXPECT_THAT(message_of([&] {
                with_polyhedron({8, 7, 6, 5}, {1, 4, 7, 10, 13, 1999999999});
              }),
              HasSubstr("node 'POE': its starts do not fit"));
}

TEST_F(Med, BadFiles) {
  const std::vector<std::pair<Arrays, std::string>> cases{
      {{{first_step + "MAI/TE4/NOD", {Ints{2, 6, 10, 13}}}}, "node 'TE4': it uses node 13"},
      {{{first_step + "MAI/TE4/NOD", {Ints{2, 6, 10}}}}, "node 'TE4': its 3 nodes are not 4 for each element"},
      {{{first_step + "MAI/O12/NOD", {Ints{1}}}}, "node 'O12': this type of element is not read"},
      {{{first_step + "NOE/COO", {Ints{1}}}}, "node 'COO': it does not hold two or three coordinates"},
      {{{"ENS_MAA/house@TYP", {Ints{1}}}}, "it is a structured grid"}};
  for (const auto& each : cases)
    EXPECT_THAT(message_of([&] { read_mesh(write(changed(newer, each.first))); }), HasSubstr(each.second));
  EXPECT_THAT(message_of([&] { read_mesh(write({{"other", {Ints{1}}}})); }), HasSubstr("this is not a MED file"));
  const std::string bytes = read_bytes(write(newer));
  for (const std::size_t size : {std::size_t{10}, bytes.size() / 2, bytes.size() - 8})
    EXPECT_THAT(fault_of("a.med", bytes.substr(0, size)), HasSubstr("the file is damaged or cut short"));
}

}  // namespace
}  // namespace curvet::io::house
