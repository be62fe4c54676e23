// Fluent and OpenFOAM, which list faces and the cells on their two sides.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <zlib.h>

#include <functional>
#include <numbers>
#include <numeric>

#include "tests/io/house.hpp"

namespace curvet::io::house {
namespace {

struct Face {
  std::vector<Index> nodes;  ///< Wound out of the owner.
  Index owner = 0;
  Index neighbour = -1;
};

struct Patch {
  std::string name;
  std::vector<Face> faces;
};

struct Volumes {
  std::vector<Vec3> points;
  std::vector<Patch> patches;                        ///< The first has the inner faces.
  std::vector<std::pair<std::string, Index>> zones;  ///< Each with its count of cells.
  std::vector<std::array<std::size_t, 2>> periodic;  ///< Patches whose faces match in turn.
};

struct Cell {
  element::Shape shape;
  std::vector<Index> nodes;
  Index number;  ///< Cells with the same number make one polyhedron.
};

/// `patch_at` takes the centre of a boundary face to a place in `names`.
Volumes volumes_of(const std::vector<Vec3>& points, const std::vector<Cell>& all, const std::vector<std::string>& names,
                   const std::function<std::size_t(const Vec3&)>& patch_at) {
  std::map<std::set<Index>, Face> faces;
  for (const Cell& cell : all) {
    for (const element::Facet& facet : element::info(cell.shape).facets) {
      Face face{{}, cell.number};
      for (const int corner : facet.corners) face.nodes.push_back(cell.nodes[corner]);
      const auto [known, is_new] = faces.try_emplace({face.nodes.begin(), face.nodes.end()}, face);
      if (!is_new) known->second.neighbour = cell.number;
    }
  }
  Volumes result{points, {{"interior"}}};
  for (const std::string& name : names) result.patches.push_back({name});
  for (const auto& [key, face] : faces) {
    Vec3 centre;
    for (const Index node : key) centre += points[node] / static_cast<double>(key.size());
    if (face.owner != face.neighbour)
      result.patches[face.neighbour < 0 ? 1 + patch_at(centre) : 0].faces.push_back(face);
  }
  return result;
}

Volumes house_volumes(bool has_polyhedron = false) {
  using enum element::Shape;
  const Index hall = has_polyhedron ? 1 : 2;
  Volumes result = volumes_of(corners,
                              {{hex, {0, 1, 2, 3, 4, 5, 6, 7}, 0},
                               {pyramid, {4, 5, 6, 7, 8}, hall - 1},
                               {prism, {1, 5, 9, 2, 6, 10}, hall},
                               {tet, {1, 9, 5, 11}, hall + 1}},
                              {"floor", "roof", "walls"}, [](const Vec3& at) {
                                return at[2] == 0 ? 0 : at[2] > 1.1 && at[1] < 0.3 ? 1 : 2;
                              });
  result.zones = {{"hall", hall}, {"shed", 2}};
  return result;
}

/// Two cells each way: radius 1 to 2, a sixth of a turn about z, and in 3D a height of 1.
Volumes sector(int dimension) {
  std::vector<Vec3> points;
  std::vector<Cell> all;
  for (Index n = 0; n < (dimension == 3 ? 27 : 9); ++n) {
    const auto [i, j, k] = std::array{n % 3, n / 3 % 3, n / 9};
    points.emplace_back(0.5 * i, 0.5 * j, 0.5 * k);
    if (std::max({i, j, k}) == 2) continue;
    all.push_back({dimension == 3 ? element::Shape::hex : element::Shape::quad,
                   {n, n + 1, n + 4, n + 3, n + 9, n + 10, n + 13, n + 12},
                   std::ssize(all)});
  }
  Volumes result = volumes_of(points, all, {"rim", "start", "end", "low", "high"}, [](const Vec3& at) {
    return at[0] == 0 || at[0] == 1 ? 0 : at[1] == 0 ? 1 : at[1] == 1 ? 2 : at[2] == 0 ? 3 : 4;
  });
  for (Vec3& at : result.points) {
    const double angle = at[1] * std::numbers::pi / 3;
    at = {(1 + at[0]) * std::cos(angle), (1 + at[0]) * std::sin(angle), at[2]};
  }
  result.zones = {{"rotor", std::ssize(all)}};
  result.periodic = {{2, 3}, {4, 5}};
  result.periodic.resize(dimension - 1);
  result.patches.resize(2 * static_cast<std::size_t>(dimension));
  return result;
}

const Affine sixth_turn{{Vec3{0.5, -std::sqrt(0.75), 0}, Vec3{std::sqrt(0.75), 0.5, 0}, Vec3{0, 0, 1}}, {}};
const Affine one_up{.shift = {0, 0, 1}};

/// `width` is that of a real, or 0 for text.
std::string fluent_file(const Volumes& mesh, int dimension = 3, int width = 0, bool big_endian = false) {
  const auto whole = [&](Index value) {
    return width == 0 ? fmt::format("{:x} ", value) : raw_integer(value, 4, big_endian);
  };
  const auto section = [&](int code, const std::string& head, const std::string& body) {
    if (width == 0) return fmt::format("({} ({})(\n{}))\n", code, head, body);
    return fmt::format("({0} ({1})\n({2})\nEnd of Binary Section   {0})\n", code + (width == 4 ? 2000 : 3000), head,
                       body);
  };
  const std::string line_end = width == 0 ? "\n" : "";
  std::string body;
  for (const Vec3& point : mesh.points) {
    for (const double x : std::span(point.xyz).first(dimension))
      body += width == 0 ? fmt::format("{} ", x) : raw_real(x, width, big_endian);
    body += line_end;
  }
  std::string file = section(10, fmt::format("1 1 {:x} 1 {}", mesh.points.size(), dimension), body);
  std::string names;
  int id = 9;  // so that it differs in hexadecimal
  Index last = 0;
  for (const auto& [name, count] : mesh.zones) {
    file += fmt::format("(12 ({:x} {:x} {:x} 1 0))\n", ++id, last + 1, last + count);
    names += fmt::format("(39 ({} fluid {} 1)(\n(material . air)))\n", id, name);
    last += count;
  }
  std::vector<Index> starts{1};
  for (const Patch& patch : mesh.patches) {
    body.clear();
    for (const Face& face : patch.faces) {
      body += whole(std::ssize(face.nodes));
      for (auto node = face.nodes.rbegin(); node != face.nodes.rend(); ++node) body += whole(*node + 1);
      body += whole(face.owner + 1) + whole(face.neighbour + 1) + line_end;
    }
    starts.push_back(starts.back() + std::ssize(patch.faces));
    file += section(
        13, fmt::format("{:x} {:x} {:x} {} 0", ++id, starts.end()[-2], starts.back() - 1, starts.size() == 2 ? 2 : 3),
        body);
    names += fmt::format("(45 ({} wall {})())\n", id, patch.name);
  }
  for (const auto& [source, copy] : mesh.periodic) {
    body.clear();
    const Index count = std::ssize(mesh.patches[source].faces);
    for (Index i = 0; i < count; ++i) body += whole(starts[source] + i) + whole(starts[copy] + i) + line_end;
    file += section(18, fmt::format("1 {:x} 0 0", count), body);
  }
  return fmt::format("(0 \"A comment :)\")\n(4 (60 {} 0 1 2 4 4 4 8 4 4))\n(2 {})\n(13 (0 1 {:x} 0))\n{}{}",
                     big_endian ? 1 : 0, dimension, starts.back() - 1, file, names);
}

using Fluent = Houses;

TEST_F(Fluent, TextAndEveryBinaryForm) {
  for (const auto& [width, big_endian] : {std::pair{0, false}, {4, false}, {8, false}, {8, true}}) {
    const MeshFile file = read_mesh_file(keep("a.cas", fluent_file(house_volumes(), 3, width, big_endian)));
    EXPECT_EQ(file.format, width == 0 ? "Fluent text" : "Fluent binary");
    EXPECT_THAT(tally(file.mesh), IsSupersetOf(groups));
    EXPECT_EQ(mesh::element_count(file.mesh.faces), 14);
    EXPECT_THAT(file.notes, IsEmpty());
  }
}

TEST_F(Fluent, SharesItsSuffixWithGmshAndMayBeGzipped) {
  const std::string text = fluent_file(house_volumes());
  EXPECT_EQ(read_mesh_file(keep("a.msh", "\xEF\xBB\xBF\r\n" + text)).format, "Fluent text");
  EXPECT_THAT(read_mesh_file(keep("a.msh", sample("tent_22.msh"))).format, HasSubstr("MSH 2.2"));
  gzFile packed = gzopen((folder / "a.msh.gz").c_str(), "wb");
  gzputs(packed, text.c_str());
  gzclose(packed);
  EXPECT_EQ(tally(read_mesh(folder / "a.msh.gz"), false), cells);
  EXPECT_THAT(fault_of("a.cas.h5", "\x89HDF\r\n"), HasSubstr("Fluent's HDF5 files are not read"));
}

TEST_F(Fluent, ShadowFacesBecomeLinks) {
  for (const int width : {0, 8}) {
    const mesh::Mesh solid = mesh_of("a.cas", fluent_file(sector(3), 3, width));
    expect_link(solid, 0, 9, sixth_turn);
    expect_link(solid, 1, 9, one_up);
    const mesh::Mesh plane = mesh_of("a.cas", fluent_file(sector(2), 2, width));
    expect_link(plane, 0, 3, sixth_turn);
    EXPECT_THAT(tally(plane), IsSupersetOf({"rotor: 4 quad of 1.5 at 1.212 0.7 0", "start: 2 line of 1 at 1.5 0 0"}));
  }
}

TEST_F(Fluent, PiecesOfAnInterfaceAreLeftOut) {
  // As Fluent saves a periodic pair whose meshes differ: faces with no nodes, in zones of the types 1012 and 1008.
  const std::string pieces = "(13 (20 12 12 3f4 0)(0 1 0))\n(13 (21 13 13 3f0 0)(0 3 0))\n(18 (1 1 20 21)(12 13))\n";
  const MeshFile file = read_mesh_file(keep("a.cas", fluent_file(house_volumes()) + pieces + "(61 (12 12)(4 5))"));
  EXPECT_EQ(tally(file.mesh, false), cells);
  EXPECT_THAT(file.notes, ElementsAre(HasSubstr("periodic pairs left out, since their faces do not match: 1")));
}

const auto names_the_polyhedron = AllOf(HasSubstr("1 of the 3 cells are polyhedra"), HasSubstr("at (0.5, 0.5, 0.875)"));

TEST_F(Fluent, BadFiles) {
  EXPECT_THAT(fault_of("a.cas", fluent_file(house_volumes(true))),
              AllOf(HasSubstr("a.cas: cell 1: "), names_the_polyhedron));
  const std::string text = fluent_file(house_volumes());
  expect_faults("a.cas", text,
                {{"(1 1 c 1 3)", "(1 1 70000000 1 3)", "line 5: the count of 1879048192 nodes"},
                 {"(1 1 c 1 3)", "(1 1 b 1 3)", "line 17: expected ')'"},
                 {"1.75", "nan", "node 9: a coordinate is not a number"},
                 {"(0 1 11 0)", "(0 1 12 0)", "ends after 17 of its 18 faces"},
                 {"(2 3)", "(2 4)", "line 3: the dimension is 4"},
                 {"(2 3)", "(2 3)(58 (1 1 1 1)(2 2 3))", "hanging nodes"},
                 {"(45 (12", "(18 (1 1 0 0)(1 77))(45 (12", "a periodic pair has face 119"}});
  expect_cuts_to_show("a.cas", text);
  expect_cuts_to_show("b.cas", fluent_file(house_volumes(), 3, 8));
  expect_wild_numbers_to_be_safe("a.cas", text);
}

class OpenFoam : public Houses {
 protected:
  /// Write a case. The widths are those of a label and a real, or 0 for text.
  std::filesystem::path write(const std::string& name, Volumes mesh, int label = 0, int real = 0) {
    std::filesystem::create_directories(folder / name / "constant/polyMesh");
    const auto put = [&](const std::string& file, const std::string& kind, const std::string& body) {
      save(name + "/constant/polyMesh/" + file,
           fmt::format("/* A banner */\nFoamFile\n{{\n format {};\n arch \"LSB;label={};scalar={}\";\n class "
                       "{};\n}}\n// *\n{}\n",
                       label == 0 ? "ascii" : "binary", 8 * label, 8 * real, kind, body));
    };
    const auto list = [&](const std::vector<Index>& values) {
      std::string body;
      for (const Index value : values) body += label == 0 ? fmt::format("{} ", value) : raw_integer(value, label);
      return fmt::format("{}({})", values.size(), body);
    };
    std::string body;
    for (const Vec3& at : mesh.points) {
      body += label == 0 ? fmt::format("({})\n", fmt::join(at.xyz, " "))
                         : raw_real(at[0], real) + raw_real(at[1], real) + raw_real(at[2], real);
    }
    put("points", "vectorField", fmt::format("{}\n({})", mesh.points.size(), body));

    // A cyclic face starts at the same corner as its partner, which here is the lowest.
    std::map<std::string, std::string> partners;
    for (const auto& [a, b] : mesh.periodic) {
      partners[mesh.patches[a].name] = mesh.patches[b].name;
      partners[mesh.patches[b].name] = mesh.patches[a].name;
    }
    std::vector<Index> owners, neighbours, nodes, starts{0};
    std::string faces, patches;
    for (Patch& patch : mesh.patches) {
      if (!owners.empty()) {
        patches += fmt::format(
            "{}\n{{\n type {};\n inGroups List<word> 1(any);\n nFaces {};\n startFace {};\n}}\n", patch.name,
            partners.contains(patch.name) ? "cyclic; neighbourPatch " + partners[patch.name] : "wall",
            patch.faces.size(), owners.size());
      }
      for (Face& face : patch.faces) {
        std::rotate(face.nodes.begin(), std::ranges::min_element(face.nodes), face.nodes.end());
        faces += list(face.nodes) + "\n";
        nodes.insert(nodes.end(), face.nodes.begin(), face.nodes.end());
        starts.push_back(std::ssize(nodes));
        owners.push_back(face.owner);
        if (face.neighbour >= 0) neighbours.push_back(face.neighbour);
      }
    }
    label == 0 ? put("faces", "faceList", fmt::format("{}\n(\n{})", owners.size(), faces))
               : put("faces", "faceCompactList", list(starts) + "\n" + list(nodes));
    put("owner", "labelList", list(owners));
    put("neighbour", "labelList", list(neighbours));
    put("boundary", "polyBoundaryMesh", fmt::format("{}\n(\n{})", mesh.patches.size() - 1, patches));
    body.clear();
    Index first = 0;
    for (const auto& [zone, count] : mesh.zones) {
      std::vector<Index> members(count);
      std::iota(members.begin(), members.end(), std::exchange(first, first + count));
      body += fmt::format("{} {{ type cellZone; cellLabels List<label> {}; }}\n", zone, list(members));
    }
    put("cellZones", "regIOobject", fmt::format("{}({})", mesh.zones.size(), body));
    put("faceZones", "regIOobject",
        fmt::format("1(door {{ faceLabels List<label> {}; flipMap List<bool> 1{{0}}; }})", list({0})));
    put("pointZones", "regIOobject", fmt::format("1(peak {{ pointLabels List<label> {}; }})", list({8})));
    return folder / name;
  }
};

TEST_F(OpenFoam, TextAndEveryBinaryForm) {
  for (const auto& [label, real] : {std::pair{0, 0}, {4, 8}, {8, 8}, {4, 4}}) {
    const MeshFile file = read_mesh_file(write(fmt::format("case {}{}", label, real), house_volumes(), label, real));
    EXPECT_EQ(file.format, label == 0 ? "OpenFOAM text" : "OpenFOAM binary");
    EXPECT_THAT(tally(file.mesh), IsSupersetOf(with(groups, {peak, "door: 1 quad of 1 at 1 0.5 0.5"})));
  }
}

TEST_F(OpenFoam, AnyOfItsPathsFindsTheMesh) {
  const std::filesystem::path root = write("case", house_volumes());
  const std::filesystem::path points = root / "constant/polyMesh/points";
  gzFile packed = gzopen((points.string() + ".gz").c_str(), "wb");
  gzputs(packed, read_bytes(points).c_str());
  gzclose(packed);
  std::filesystem::remove(points);
  for (const auto& path : {root, root / "", root / "constant", root / "constant/polyMesh", save("case/a.foam", "")}) {
    EXPECT_TRUE(is_mesh_path(path));
    EXPECT_EQ(tally(read_mesh(path), false), cells);
  }
  std::filesystem::remove(root / "constant/polyMesh/neighbour");
  EXPECT_THAT(message_of([&] { read_mesh(root); }), HasSubstr("polyMesh/neighbour: no such file"));
  EXPECT_THAT(refusal("a.foam", ""), HasSubstr("there is no constant/polyMesh beside it"));
}

TEST_F(OpenFoam, ALaterMeshIsNamedInANote) {
  const std::filesystem::path root = write("case", sector(3));
  const std::filesystem::path other = write("other", house_volumes());
  std::filesystem::create_directory(root / "20");
  EXPECT_THAT(message_of([&] { read_mesh(root / "20"); }), HasSubstr("holds no polyMesh"));
  EXPECT_THAT(read_mesh_file(root).notes, IsEmpty());
  for (const char* time : {"2", "10"})
    std::filesystem::copy(other / "constant", root / time, std::filesystem::copy_options::recursive);
  EXPECT_THAT(read_mesh_file(root).notes, ElementsAre(testing::EndsWith("give the folder " + (root / "10").string())));
  EXPECT_EQ(tally(read_mesh(root / "10"), false), cells);
}

TEST_F(OpenFoam, CyclicPatchesBecomeLinks) {
  const mesh::Mesh mesh = read_mesh(write("case", sector(3)));
  expect_link(mesh, 0, 9, sixth_turn);
  expect_link(mesh, 1, 9, one_up);
}

TEST_F(OpenFoam, BadFiles) {
  EXPECT_THAT(message_of([&] { read_mesh(write("odd", house_volumes(true))); }),
              AllOf(HasSubstr("polyMesh: cell 0: "), names_the_polyhedron));
  const std::vector<std::array<std::string, 4>> cases{
      {"points", "12\n(", "1999999999\n(", "points: line 10: the count of 1999999999 entries"},
      {"points", "1.75", "nan", "points: line 18: a coordinate is not a number"},
      {"faces", "17\n(", "16\n(", "faces: line 27: expected ')'"},
      {"owner", "17(0 ", "16(", "owner: it has 16 entries, but there are 17 faces"},
      {"owner", "17(0 ", "17(99 ", "owner: face 0: there is no cell 99"},
      {"boundary", "startFace 3", "startFace 16", "boundary: the faces of 'floor' are not among"},
      {"cellZones", "2(2 3", "2(2 4", "cellZones: 'shed' lists 4"}};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    const auto& [file, old, fresh, message] = cases[i];
    const std::filesystem::path root = write(std::to_string(i), house_volumes());
    const std::string name = fmt::format("{}/constant/polyMesh/{}", i, file);
    save(name, replaced(read_bytes(folder / name), old, fresh));
    EXPECT_THAT(message_of([&] { read_mesh(root); }), HasSubstr(message));
  }
  const std::filesystem::path text = write("text", house_volumes());
  const std::filesystem::path binary = write("binary", house_volumes(), 4, 8);
  for (const char* file : {"points", "faces", "owner", "neighbour", "boundary", "cellZones"}) {
    const std::string name = std::string("/constant/polyMesh/") + file;
    expect_cuts_to_show("binary" + name, read_bytes(binary.string() + name), binary);
    expect_cuts_to_show("text" + name, read_bytes(text.string() + name), text);
    expect_wild_numbers_to_be_safe("text" + name, read_bytes(text.string() + name), text);
  }
}

}  // namespace
}  // namespace curvet::io::house
