#include <cgns_io.h>
#include <cgnslib.h>

#include <variant>

#include "curvet/element/nodes.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/read_bytes.hpp"
#include "curvet/io/write.hpp"
#include "curvet/mesh/entities.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/io/files.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::io {
namespace {

using testing::HasSubstr;
using Integers = std::vector<int>;
using Reals = std::vector<double>;

/// A node of a file to be made.
struct Item {
  std::string name;
  std::string label;
  std::variant<std::string, Integers, Reals> data;
  std::vector<Item> children;
};

void write_item(int file, double parent, Item item) {
  item.label.resize(CGIO_MAX_LABEL_LENGTH);  // the library copies it at full length
  double id = 0;
  std::visit(
      [&](const auto& data) {
        const auto size = static_cast<cgsize_t>(data.size());
        const char* type = size == 0 ? "MT" : std::array{"C1", "I4", "R8"}[item.data.index()];
        ASSERT_EQ(
            cgio_new_node(file, parent, item.name.c_str(), item.label.c_str(), type, size > 0, &size, data.data(), &id),
            0);
      },
      item.data);
  for (const Item& child : item.children) write_item(file, id, child);
}

Item zone(const std::string& name, const std::string& type, const Integers& sizes, const std::vector<Vec3>& points,
          std::vector<Item> children) {
  Item grid{"GridCoordinates", "GridCoordinates_t"};
  for (int axis = 0; axis < 3; ++axis) {
    Reals values;
    for (const Vec3& point : points) values.push_back(point[axis]);
    grid.children.push_back({std::string("Coordinate") + "XYZ"[axis], "DataArray_t", values});
  }
  children.push_back(grid);
  children.push_back({"ZoneType", "ZoneType_t", type});
  return {name, "Zone_t", sizes, children};
}

Item section(const std::string& name, int type, int first, int last, const Integers& nodes) {
  return {name,
          "Elements_t",
          Integers{type, 0},
          {{"ElementRange", "IndexRange_t", Integers{first, last}}, {"ElementConnectivity", "DataArray_t", nodes}}};
}

Item boundary(const std::string& name, const std::string& kind, const Integers& numbers,
              const std::string& location = "") {
  Item item{name, "BC_t", "BCWall", {{kind, kind.ends_with("Range") ? "IndexRange_t" : "IndexArray_t", numbers}}};
  if (!location.empty()) item.children.push_back({"GridLocation", "GridLocation_t", location});
  return item;
}

Item boundaries(const std::vector<Item>& children) { return {"ZoneBC", "ZoneBC_t", "", children}; }

const std::vector<Vec3> tent{{0, 0, 0}, {1.5, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1.5, 0, 1}, {0, 1, 1}, {0.25, 0.25, 2}};
const Item tent_cells =
    section("air", CGNS_ENUMV(MIXED), 1, 2, {CGNS_ENUMV(PENTA_6), 1, 2, 3, 4, 5, 6, CGNS_ENUMV(TETRA_4), 4, 5, 6, 7});

class Cgns : public Files {
 protected:
  std::filesystem::path make(const std::vector<Item>& zones, int container = CGIO_FILE_ADF) {
    return make_bases({{"Base", "CGNSBase_t", Integers{3, 3}, zones}}, container);
  }
  std::filesystem::path make_bases(const std::vector<Item>& bases, int container = CGIO_FILE_ADF) {
    std::filesystem::path path = folder / (std::to_string(++made_) + ".cgns");
    int file = 0;
    double root = 0;
    EXPECT_EQ(cgio_open_file(path.c_str(), CGIO_MODE_WRITE, container, &file), 0);
    cgio_get_root_id(file, &root);
    write_item(file, root, {"CGNSLibraryVersion", "CGNSLibraryVersion_t", Reals{4.2}});
    for (const Item& base : bases) write_item(file, root, base);
    cgio_close_file(file);
    return path;
  }
  std::filesystem::path make_tent(const std::vector<Item>& children, int container = CGIO_FILE_ADF) {
    return make({zone("Z", "Unstructured", {7, 2, 0}, tent, children)}, container);
  }

 private:
  int made_ = 0;
};

TEST_F(Cgns, BoundariesByFaceOrByVertex) {
  const Item faces = section("all", CGNS_ENUMV(MIXED), 3, 5,
                             {CGNS_ENUMV(TRI_3), 1, 3, 2, CGNS_ENUMV(QUAD_4), 1, 2, 5, 4, CGNS_ENUMV(TRI_3), 4, 5, 7});
  const Item by_vertex =
      boundaries({boundary("floor", "PointRange", {1, 3}), boundary("wall", "PointList", {1, 2, 4, 5, 7})});
  Item made_up = boundary("dom-12", "ElementRange", {4, 5});
  made_up.children.push_back({"FamilyName", "FamilyName_t", "wall"});
  const std::vector<std::vector<Item>> ways{
      {tent_cells, faces,
       boundaries(
           {boundary("floor", "PointList", {3}, "FaceCenter"), boundary("wall", "PointRange", {4, 5}, "FaceCenter")})},
      {tent_cells, faces, boundaries({boundary("floor", "ElementList", {3}), made_up})},
      {tent_cells, faces, by_vertex},
      {tent_cells, by_vertex},
      {section("floor", CGNS_ENUMV(TRI_3), 5, 5, {1, 3, 2}), tent_cells,
       section("wall", CGNS_ENUMV(MIXED), 3, 4, {CGNS_ENUMV(QUAD_4), 1, 2, 5, 4, CGNS_ENUMV(TRI_3), 4, 5, 7})}};
  for (const int container : {CGIO_FILE_ADF, CGIO_FILE_HDF5}) {
    for (const std::vector<Item>& children : ways) {
      const mesh::Mesh mesh = read_mesh(make_tent(children, container));
      EXPECT_NEAR(test::linear_volume(mesh), 1, 1e-14);
      EXPECT_EQ(census(mesh, mesh.cells), (Census{{"air prism", 1}, {"air tet", 1}}));
      EXPECT_EQ(census(mesh, mesh.faces), (Census{{"floor triangle", 1}, {"wall quad", 1}, {"wall triangle", 1}}));
    }
  }
}

TEST_F(Cgns, PolyhedraOfStandardShapesAreRecognised) {
  const mesh::Mesh given = test::mixed_mesh(3);
  const mesh::Entities facets = mesh::find_facets(given.cells, std::ssize(given.points));
  const mesh::Adjacency uses = mesh::find_adjacency(facets);
  const int faces = facets.size();
  const int cells = static_cast<int>(mesh::element_count(given.cells));
  std::vector<Integers> polygons(faces);
  std::vector<Integers> polyhedra(cells);
  Integers parents(2 * faces);
  Integers boundary_mesh;
  for (int face = 0; face < faces; ++face) {
    const std::span<const mesh::Incidence> users = uses.of(face);
    const mesh::FacetCorners side = mesh::facet_of(mesh::element_at(given.cells, users[0].element), users[0].local);
    for (const Index corner : side.corners()) polygons[face].push_back(static_cast<int>(corner + 1));
    for (std::size_t i = 0; i < users.size(); ++i) {
      polyhedra[users[i].element].push_back(i == 0 ? face + 1 : -face - 1);
      parents[face + i * faces] = faces + 1 + users[i].element;
    }
    if (users.size() == 1) boundary_mesh.push_back(face + 1);
  }
  const auto listed = [](const std::string& name, int type, int first, const std::vector<Integers>& lists,
                         bool modern) {
    Integers values;
    Integers starts{0};
    for (const Integers& list : lists) {
      if (!modern) values.push_back(static_cast<int>(list.size()));
      values.insert(values.end(), list.begin(), list.end());
      starts.push_back(static_cast<int>(values.size()));
    }
    Item item = section(name, type, first, first + static_cast<int>(lists.size()) - 1, values);
    if (modern) item.children.push_back({"ElementStartOffset", "DataArray_t", starts});
    return item;
  };
  for (const std::string way : {"old", "modern", "parents"}) {
    std::vector<Item> children{listed("faces", CGNS_ENUMV(NGON_n), 1, polygons, way != "old"),
                               boundaries({boundary("skin", "PointList", boundary_mesh, "FaceCenter")})};
    if (way == "parents") {
      children[0].children.push_back({"ParentElements", "DataArray_t", parents});
    } else {
      children.push_back(listed("cells", CGNS_ENUMV(NFACE_n), faces + 1, polyhedra, way != "old"));
    }
    mesh::Mesh mesh = read_mesh(
        make({zone("Z", "Unstructured", {static_cast<int>(given.points.size()), cells, 0}, given.points, children)}));
    EXPECT_NEAR(test::linear_volume(mesh), 1, 1e-14) << way;
    EXPECT_EQ(mesh.cells.size(), 4);
    EXPECT_EQ(test::group_size(mesh, "skin"), mesh::element_count(given.faces));
    EXPECT_EQ(mesh::tidy(mesh, way).cells_turned, 0);
  }
}

TEST_F(Cgns, ZonesAreJoinedWhereTheyMeet) {
  const mesh::Mesh mesh =
      read_mesh(make({zone("low", "Unstructured", {6, 1, 0}, {tent.begin(), tent.end() - 1},
                           {section("PrismElements", CGNS_ENUMV(PENTA_6), 1, 1, {1, 2, 3, 4, 5, 6})}),
                      zone("high", "Unstructured", {4, 1, 0}, {tent[3] + Vec3{1e-7, 0, 0}, tent[4], tent[5], tent[6]},
                           {section("TetElements", CGNS_ENUMV(TETRA_4), 1, 1, {1, 2, 3, 4})})}));
  EXPECT_EQ(census(mesh, mesh.cells), (Census{{"high tet", 1}, {"low prism", 1}}));
  EXPECT_EQ(mesh::find_facets(mesh.cells, std::ssize(mesh.points)).size(), 8);
}

TEST_F(Cgns, AStructuredRingClosesOnItself) {
  std::vector<Vec3> points;
  for (const double z : {0, 1}) {
    for (int j = 0; j <= 4; ++j) {
      for (const double radius : {1, 2})
        points.emplace_back(radius * std::cos(j * M_PI / 2), radius * std::sin(j * M_PI / 2), z);
    }
  }
  mesh::Mesh mesh =
      read_mesh(make({zone("ring", "Structured", {2, 5, 2, 1, 4, 1, 0, 0, 0}, points,
                           {boundaries({boundary("hub", "PointRange", {1, 1, 1, 1, 5, 2}),
                                        boundary("lid", "PointRange", {1, 1, 2, 1, 4, 2}, "KFaceCenter")})})}));
  EXPECT_NEAR(test::linear_volume(mesh), 6, 1e-13);
  EXPECT_EQ(census(mesh, mesh.faces), (Census{{"hub quad", 4}, {"lid quad", 4}}));
  EXPECT_EQ(mesh::tidy(mesh, "ring").faces_added, 8);
}

/// A structured zone of two unit cubes side by side along y, from `x` on, with planes of rind below and above in y.
Item cubes(const std::string& name, double x, const std::vector<Item>& children, const std::array<int, 2>& rind = {}) {
  std::vector<Vec3> points;
  for (const double z : {0, 1}) {
    for (int y = -rind[0]; y < 3 + rind[1]; ++y) {
      for (const double i : {0, 1}) points.emplace_back(x + i, y, z);
    }
  }
  Item item = zone(name, "Structured", {2, 3, 2, 1, 2, 1, 0, 0, 0}, points, children);
  if (rind[0] + rind[1] > 0)
    item.children[children.size()].children.push_back({"Rind", "Rind_t", Integers{0, 0, rind[0], rind[1], 0, 0}});
  return item;
}

Item end_of_cubes(const std::string& name, int i, const std::string& family = "") {
  Item item = boundary(name, "PointRange", {i, 1, 1, i, 3, 2});
  if (!family.empty()) item.data = "FamilySpecified";
  if (!family.empty()) item.children.push_back({"FamilyName", "FamilyName_t", family});
  return boundaries({item});
}

TEST_F(Cgns, EveryBaseIsRead) {
  const MeshFile file = read_mesh_file(make_bases({{"near", "CGNSBase_t", Integers{3, 3}, {cubes("Z", 0, {})}},
                                                   {"far", "CGNSBase_t", Integers{3, 3}, {cubes("Z", 5, {})}},
                                                   {"sheet", "CGNSBase_t", Integers{2, 3}, {cubes("Z", 9, {})}}}));
  EXPECT_EQ(group_sizes(file.mesh), (Census{{"near_Z", 2}, {"far_Z", 2}}));
  EXPECT_THAT(file.notes, testing::ElementsAre(HasSubstr("base 'sheet' is left out")));
}

TEST_F(Cgns, ConditionsOfOneNameKeepTheirFamiliesApart) {
  const mesh::Mesh mesh = read_mesh(
      make({cubes("A", 0, {end_of_cubes("end", 1, "feed")}), cubes("B", 1, {end_of_cubes("end", 2, "drain")})}));
  EXPECT_EQ(census(mesh, mesh.faces), (Census{{"feed quad", 2}, {"drain quad", 2}}));
}

TEST_F(Cgns, ZonesAreNotJoinedAcrossWalls) {
  const mesh::Mesh mesh =
      read_mesh(make({cubes("A", 0, {end_of_cubes("front", 2)}), cubes("B", 1, {end_of_cubes("back", 1)})}));
  EXPECT_EQ(mesh::find_facets(mesh.cells, std::ssize(mesh.points)).size(), 22);
  write_mesh(folder / "a.su2", mesh::stream_of(mesh), {"su2"});
  EXPECT_EQ(group_sizes(read_mesh(folder / "a.su2")), (Census{{"front", 2}, {"back", 2}}));
}

TEST_F(Cgns, AStructuredPeriodicConnectionIsOneLink) {
  const auto connection = [](const std::string& name, int own, int donor) {
    return Item{name,
                "GridConnectivity1to1_t",
                "A",
                {{"PointRange", "IndexRange_t", Integers{1, own, 1, 2, own, 2}},
                 {"PointRangeDonor", "IndexRange_t", Integers{1, donor, 1, 2, donor, 2}},
                 {"GridConnectivityProperty", "GridConnectivityProperty_t", "", {{"Periodic", "Periodic_t"}}}}};
  };
  const mesh::Mesh mesh = read_mesh(make({cubes(
      "A", 0, {{"Links", "ZoneGridConnectivity_t", "", {connection("south", 1, 3), connection("north", 3, 1)}}})}));
  ASSERT_EQ(mesh.periodic.size(), 1);
  EXPECT_EQ(mesh.periodic[0].nodes.size(), 4);
  for (const auto& [copy, source] : mesh.periodic[0].nodes)
    EXPECT_EQ(distance(mesh.points[copy], mesh.points[source] + Vec3{0, 2, 0}), 0);
}

TEST_F(Cgns, RindIsLeftOut) {
  EXPECT_EQ(cell_points(read_mesh(make({cubes("A", 0, {}, {2, 1})}))),
            cell_points(read_mesh(make({cubes("A", 0, {})}))));
}

TEST_F(Cgns, QuarticNodesAreWhereTheStandardPutsThem) {
  // VTK's reader checks the other types, but lacks or misreads these. Nodes count from 1.
  const auto expect = [](element::Shape shape, const std::map<int, element::Lattice>& places) {
    for (const auto& [number, place] : places) {
      EXPECT_EQ(element::lattice(shape, 4)[node_order(NodeOrder::cgns, shape, 4)[number - 1]], place) << number;
    }
  };
  expect(element::Shape::pyramid, {{6, {1, 0, 0}},
                                   {12, {3, 4, 0}},
                                   {17, {0, 1, 0}},
                                   {20, {0, 0, 3}},
                                   {24, {3, 3, 1}},
                                   {30, {1, 1, 0}},
                                   {33, {3, 2, 0}},
                                   {37, {1, 2, 0}},
                                   {38, {2, 2, 0}},
                                   {41, {1, 0, 2}},
                                   {42, {3, 1, 1}},
                                   {45, {2, 3, 1}},
                                   {48, {0, 2, 1}},
                                   {53, {2, 2, 1}},
                                   {55, {1, 1, 2}}});
  expect(element::Shape::tet, {{23, {1, 1, 0}}, {27, {2, 0, 1}}, {29, {2, 1, 1}}, {32, {0, 2, 1}}, {34, {0, 1, 2}}});
  expect(element::Shape::prism, {{34, {1, 1, 0}},
                                 {37, {1, 0, 1}},
                                 {44, {1, 0, 2}},
                                 {46, {3, 1, 1}},
                                 {55, {0, 3, 1}},
                                 {64, {1, 1, 4}},
                                 {67, {1, 1, 1}},
                                 {75, {1, 2, 3}}});
}

TEST_F(Cgns, BadTreesGetThePlaceAndTheCause) {
  std::vector<Vec3> broken = tent;
  broken[2][1] = std::nan("");
  const std::vector<std::pair<std::filesystem::path, std::string>> cases{
      {make_tent({section("S", CGNS_ENUMV(TETRA_4), 1, 1, {4, 5, 6, 8})}), "zone 'Z': element 1 uses node 8"},
      {make_tent({section("S", CGNS_ENUMV(TETRA_4), 1, 1'000'000'000, {4, 5, 6, 7})}),
       "section 'S': it holds 1 elements"},
      {make_tent({section("S", CGNS_ENUMV(MIXED), 1, 1, {99, 5, 6, 7})}),
       "section 'S': element 1 has the unknown type 99"},
      {make_tent({section("S", CGNS_ENUMV(NGON_n), 1, 1, {5, 1, 2, 3, 4, 5})}), "it has no 3D cells"},
      {make_tent({section("S", CGNS_ENUMV(NGON_n), 1, 1, {3, 1, 2, 3}),
                  section("T", CGNS_ENUMV(NFACE_n), 2, 2, {4, 1, 1, 1, 1})}),
       "element 2: 1 of the 1 cells are polyhedra"},
      {make_tent({tent_cells, boundaries({boundary("B", "ElementList", {3})})}), "'B' lists element 3"},
      {make_tent({}), "zone 'Z': it has no 3D cells"},
      {make({zone("Z", "Unstructured", {1'000'000'000, 2, 0}, tent, {tent_cells})}), "CoordinateX has 7 values"},
      {make({zone("Z", "Unstructured", {7, 2, 0}, broken, {tent_cells})}), "vertex 3: a coordinate is not a number"},
      {make({}), "has no base with a 2D or 3D zone"}};
  for (const auto& each : cases) EXPECT_THAT(message_of([&] { read_mesh(each.first); }), HasSubstr(each.second));
}

TEST_F(Cgns, DamagedContainersAreSurvived) {
  for (const int container : {CGIO_FILE_ADF, CGIO_FILE_HDF5}) {
    const std::string whole = read_bytes(make_tent({tent_cells}, container));
    EXPECT_THAT(refusal("cut.cgns", whole.substr(0, whole.size() / 3)), HasSubstr("damaged or cut short"));
    int refused = 0;
    for (std::size_t at = 40; at < whole.size(); at += whole.size() / 25) {
      std::string damaged = whole;
      std::fill_n(damaged.begin() + at, std::min<std::size_t>(24, whole.size() - at), '\x7F');
      refused += refusal("damaged.cgns", damaged).empty() ? 0 : 1;
    }
    EXPECT_GT(refused, 0);
  }
}

}  // namespace
}  // namespace curvet::io
