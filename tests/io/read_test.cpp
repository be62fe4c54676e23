#include <fmt/format.h>
#include <zlib.h>

#include <bit>

#include "curvet/element/blends.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/common/builder.hpp"
#include "curvet/io/common/serendipity.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/ugrid/ugrid.hpp"
#include "curvet/io/write.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/io/files.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::io {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using Read = Files;

const std::vector<std::string> tents{"tent_22.msh", "tent_41.msh", "tent.mesh", "tent.su2", "tent.ugrid", "tent.inp"};

/// Each sample holds a tet on a prism, with a floor and a wall.
void expect_tent(const mesh::Mesh& mesh, bool named = true) {
  const std::vector<std::array<double, 3>> points{{0, 0, 1},   {1.5, 0, 1}, {0, 1, 1}, {0.25, 0.25, 2}, {0, 0, 0},
                                                  {1.5, 0, 0}, {0, 1, 0},   {0, 0, 1}, {1.5, 0, 1},     {0, 1, 1}};
  EXPECT_EQ(cell_points(mesh), points);
  const std::string wall = named ? "Düse–1" : "7";
  EXPECT_EQ(census(mesh, mesh.faces),
            (Census{{named ? "floor triangle" : "3 triangle", 1}, {wall + " quad", 1}, {wall + " triangle", 1}}));
}

std::string utf16(const std::string& text, bool big_endian) {
  std::string wide;
  for (const char c : text) {
    if ((c & 0xC0) == 0x80) continue;
    const int code = c == '\xC3' ? 0xFC : c == '\xE2' ? 0x2013 : c;  // the samples' ü and –
    wide += static_cast<char>(big_endian ? code >> 8 : code);
    wide += static_cast<char>(big_endian ? code : code >> 8);
  }
  return wide;
}

/// Builds a binary file value by value.
struct Bytes {
  bool big_endian = false;
  std::string bytes;

  template <class T>
  void put(T value) {
    auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (big_endian != (std::endian::native == std::endian::big)) std::ranges::reverse(raw);
    bytes.append(raw.begin(), raw.end());
  }
  void integers(int width, const std::vector<Index>& values) {
    for (const Index value : values) width == 4 ? put(static_cast<int>(value)) : put(value);
  }
  void reals(int width, const std::vector<double>& values) {
    for (const double value : values) width == 4 ? put(static_cast<float>(value)) : put(value);
  }
};

const std::vector<std::vector<double>> tent_points{{0, 0, 0},   {1.5, 0, 0}, {0, 1, 0},      {0, 0, 1},
                                                   {1.5, 0, 1}, {0, 1, 1},   {0.25, 0.25, 2}};

TEST_F(Read, FilesAsPeopleSaveThemGiveTheSameMesh) {
  const auto in_1252 = [](const std::string& text) {
    return text.find("ü") == std::string::npos ? text : replaced(text, "üse–", "\xFCse\x96");
  };
  const auto fortran = [](const std::string& text) {
    return text.find("e+00") == std::string::npos ? text
                                                  : replaced(replaced(text, "e+00", "D+00"), "2.5e-01", "+2.5-001");
  };
  const std::vector<std::function<std::string(std::string)>> ways{
      [](const std::string& text) { return text; },
      [](const std::string& text) { return replaced(text, "\n", "\r\n"); },
      [](const std::string& text) { return replaced(text, "\n", "\r"); },
      [](const std::string& text) { return "\n" + replaced(text, "\n", " \t\n\n  "); },
      [](const std::string& text) { return text.substr(0, text.size() - 1); },
      [](const std::string& text) { return "\xEF\xBB\xBF" + text + "\x1A"; },
      [](const std::string& text) { return "\xFF\xFE" + utf16(replaced(text, "\n", "\r\n"), false); },
      [](const std::string& text) { return "\xFE\xFF" + utf16(text, true); },
      [](const std::string& text) { return utf16(text, false); },
      in_1252,
      fortran};
  for (std::size_t way = 0; way < ways.size(); ++way) {
    for (const std::string& name : tents) {
      SCOPED_TRACE(fmt::format("{}, way {}", name, way));
      save(fmt::format("{} tent.mapbc", way), ways[way](sample("tent.mapbc")));
      expect_tent(read(fmt::format("{} {}", way, name), ways[way](sample(name))), name != "tent.mesh");
    }
  }
}

TEST_F(Read, AGuessedCodePageIsNoted) {
  EXPECT_THAT(read_mesh_file(save("a.su2", sample("tent.su2"))).notes, testing::IsEmpty());
  save("a.mapbc", replaced(sample("tent.mapbc"), "ü", "\xFC"));
  for (const auto& path :
       {save("a.su2", replaced(sample("tent.su2"), "ü", "\xFC")), save("a.ugrid", sample("tent.ugrid"))}) {
    EXPECT_THAT(read_mesh_file(path).notes, testing::ElementsAre(HasSubstr("read as Windows-1252")));
  }
}

TEST_F(Read, GzipAndUpperCaseSuffixes) {
  save("TENT.MAPBC", sample("tent.mapbc"));
  for (std::string name : tents) {
    const std::string text = sample(name);
    std::ranges::transform(name, name.begin(), toupper);
    const std::filesystem::path path = folder / (name + ".GZ");
    gzFile file = gzopen(path.c_str(), "w");
    gzwrite(file, text.data(), text.size());
    gzclose(file);
    expect_tent(read_mesh(path), name != "TENT.MESH");
    std::filesystem::resize_file(path, 60);
    EXPECT_THAT(message_of([&] { read_mesh(path); }), HasSubstr("gzip data is cut short"));
  }
}

TEST_F(Read, CutFilesAreRefused) {
  // Up to these words a cut file cannot pass for a whole one.
  const std::map<std::string, std::string> marks{{"tent_22.msh", "ndElements"}, {"tent_41.msh", "ndElements"},
                                                 {"tent.mesh", "Triangles"},    {"tent.su2", "4 6\n"},
                                                 {"tent.ugrid", "3 4 5 6"},     {"tent.inp", "4, 5, 6\n"}};
  for (const std::string& name : tents) {
    const std::string text = sample(name);
    for (std::size_t size = 0; size < text.size(); size += 3) {
      const std::string message = refusal(name, text.substr(0, size));
      if (size < text.rfind(marks.at(name))) EXPECT_THAT(message, HasSubstr(name + ": ")) << size;
    }
  }
}

TEST_F(Read, BadFilesGetThePlaceAndTheCause) {
  const std::vector<std::array<std::string, 4>> cases{
      {"tent_22.msh", "$Nodes\n7", "$Nodes\n1000000000000000", "line 11: the count of 1000000000000000 nodes"},
      {"tent_22.msh", "$Nodes\n7", "$Nodes\n9", "line 19: the section ends after 7 nodes, but its count says 9"},
      {"tent_22.msh", "$Nodes\n7", "$Nodes\n6", "line 18: expected '$EndNodes'"},
      {"tent_22.msh", "3 0 1 0", "3 0 nan 0", "line 14: a coordinate is not a number"},
      {"tent_22.msh", "3 0 1 0", "3 0 1e999 0", "line 14: the coordinate inf is past the limit"},
      {"tent_22.msh", "3 0 1 0", "3 0 1,5 0", "line 14: expected a coordinate, but found '1,5'"},
      {"tent_22.msh", "3 0 1 0", "2 0 1 0", "node 2 is defined twice"},
      {"tent_22.msh", "4 5 6 7", "4 5 6 8", "line 28: a tet uses node 8"},
      {"tent_22.msh", "7 4 4", "7 34 4", "line 28: element type 34"},
      {"tent_22.msh", "7 4 4 1 1 1 2 4", "7 11 0 1 2 3 1 2 3 4", "line 28: this cell does not meet a neighbour"},
      {"tent_22.msh", "2.2 0", "3 0", "line 2: MSH 3 cannot be read"},
      {"tent_41.msh", "2 7 10 70", "2 120 10 70", "the count of 120 nodes"},
      {"tent_41.msh", "2 7 10 70", "2 12 10 70", "holds 7 nodes, but its count says 12"},
      {"tent_41.msh", "2 7 10 70", "2 1000000000000000 10 70", "line 15: the count of 1000000000000000 nodes"},
      {"tent_41.msh", "2 7 10 70", "2 1e15 10 70", "line 15: expected a count, but found '1e15'"},
      {"tent.mesh", "Vertices\n7", "Vertices\n1000000000000000", "line 6: the count of 1000000000000000 vertices"},
      {"tent.mesh", "Vertices\n7", "Vertices\n8", "ends after 7 vertices, but its count says 8"},
      {"tent.mesh", "Triangles\n2", "Triangles\n1", "line 20: the block holds more than its count says"},
      {"tent.mesh", "End\n", "Normals\n3\n0 0 1\n0", "line 33: the file ends with no End"},
      {"tent.mesh", "0 1 0 0", "NaN 1 0 0", "line 9: a coordinate is not a number"},
      {"tent.mesh", "4 5 6 7 1", "4 5 6 0 1", "line 29: a tet uses node 0"},
      {"tent.su2", "NELEM=2", "NELEM=1000000000000000", "line 11: the count of 1000000000000000 elements"},
      {"tent.su2", "NELEM=2", "NELEM=1", "line 13: expected a keyword"},
      {"tent.su2", "0 1 0 2", "nan 1 0 2", "line 6: a coordinate is not a number"},
      {"tent.su2", "0 1 1\n", "0 1\n", "line 9: the point has 2 coordinates"},
      {"tent.su2", "10 3 4 5 6", "10 3 4 5 7", "line 13: a tet uses node 7"},
      {"tent.su2", "NMARK= 2", "NMARK= 3", "1 markers fewer"},
      {"tent.ugrid", "7 2 1 1", "7 2 1 1000000000000000", "line 1: the count of 1000000000000000 tet"},
      {"tent.ugrid", "0.25 2", "0.25 -nan", "line 4: a coordinate is not a number"},
      {"tent.ugrid", "4 5 6 7", "4 5 6 8", "line 9: a tet uses node 8"},
      {"tent.inp", "5, 1.5", "5, nan", "line 9: a coordinate is not a number"},
      {"tent.inp", "5, 6, 7", "5, 6, 8", "line 17: a tet uses node 8"},
      {"tent.inp", "5, 6, 7", "5, 6", "line 18: the last element lacks 1 nodes"},
      {"tent.inp", "1, 2, 1", "1, 1000000000, 1", "line 19: the sets and instances come to over"},
      {"tent.inp", "2, S2", "2, S5", "uses face 5 of this tet"},
      {"tent.inp", "** A comment", "*INCLUDE, INPUT=tent.inp", "includes nest deeper than the limit of 16"},
      {"tent.inp", "** A comment", "*INCLUDE, INPUT=gone.inp", "line 3: cannot include"},
      {"tent.inp", "A comment", std::string(1'000'001, 'x'), "line 3: the line is longer than the limit"},
  };
  for (const auto& [name, old, fresh, message] : cases) {
    EXPECT_THAT(refusal(name, replaced(sample(name), old, fresh)), AllOf(HasSubstr(name), HasSubstr(message)));
  }
}

TEST_F(Read, SwappedFilesAreRefused) {
  for (const std::string& name : tents) {
    for (const std::string other : {".msh", ".mesh", ".su2", ".ugrid", ".lb8.ugrid", ".r8.ugrid", ".inp", ".cgns"}) {
      if (!name.ends_with(other)) EXPECT_THAT(refusal("a" + other, sample(name)), HasSubstr("a" + other)) << name;
    }
  }
  EXPECT_THAT(message_of([] { read_mesh(CURVET_TEST_DATA "/shell/model.step"); }), HasSubstr("is a CAD file"));
  EXPECT_THAT(refusal("a.obj", "v 0 0 0"), HasSubstr("the suffix picks the format"));
  EXPECT_THAT(message_of([&] { read_mesh(folder); }), HasSubstr("is a folder"));
  EXPECT_THAT(message_of([&] { read_mesh(folder / "b.msh"); }), HasSubstr("b.msh: no such file"));
}

TEST_F(Read, NodeTagsMayBeInAnyOrderAndSparse) {
  for (const auto& [b, c, d] : {std::array<Index, 3>{4, 2, 3}, {7, 2, 3'000'000'000}}) {
    const mesh::Mesh mesh =
        read("a.msh", fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n{0} 1 0 0\n"
                                  "{1} 0 1 0\n{2} 0 0 1\n$EndNodes\n$Elements\n1\n1 4 0 1 {0} {1} {2}\n"
                                  "$EndElements\n",
                                  b, c, d));
    EXPECT_EQ(mesh.points.size(), 4);
    EXPECT_EQ(cell_points(mesh), (std::vector<std::array<double, 3>>{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}));
  }
}

TEST_F(Read, AnElementInTwoGroupsKeepsBothWithTheSmallerFirst) {
  const std::string twice = replaced(replaced(sample("tent_22.msh"), "3 2 2 3 1", "8 2 2 7 1 1 2 3\n3 2 2 3 1"),
                                     "$Elements\n7", "$Elements\n8");
  for (const std::string& text : {twice, replaced(sample("tent_41.msh"), "1 -3 0", "2 7 3 0")}) {
    const MeshFile file = read_mesh_file(save("a.msh", text));
    expect_tent(file.mesh);
    EXPECT_EQ(group_sizes(file.mesh).at("Düse–1"), 3);
    EXPECT_EQ(group_sizes(file.mesh).at("floor"), 1);
    EXPECT_THAT(file.notes, testing::IsEmpty());
  }
}

TEST_F(Read, UgridInEveryEncoding) {
  for (const std::string name : {"b4", "b8", "b8l", "lb4", "lb8", "lb8l", "r4", "r8", "lr4", "lr8"}) {
    const int width = name.ends_with('l') ? 8 : 4;
    Bytes header{name[0] != 'l'};
    Bytes body = header;
    Bytes file = header;
    header.integers(width, {7, 2, 1, 1, 0, 1, 0});
    for (const auto& point : tent_points) body.reals(name.find('4') != std::string::npos ? 4 : 8, point);
    body.integers(width, {1, 3, 2, 4, 5, 7, 1, 2, 5, 4, 3, 7, 7, 4, 5, 6, 7, 1, 2, 3, 4, 5, 6});
    for (const Bytes& record : {header, body}) {
      const std::vector<Index> mark(name.find('r') != std::string::npos ? 1 : 0, std::ssize(record.bytes));
      file.integers(4, mark);
      file.bytes += record.bytes;
      file.integers(4, mark);
    }
    SCOPED_TRACE(name);
    expect_tent(read("a." + name + ".ugrid", file.bytes), false);
    if (width == 8) expect_tent(read("a." + name.substr(0, name.size() - 1) + ".ugrid64", file.bytes), false);
    EXPECT_NE(refusal("b." + name + ".ugrid", file.bytes.substr(0, file.bytes.size() - 1)), "");
  }
}

TEST_F(Read, UgridPyramidsAndPlaneGrids) {
  const mesh::Mesh pyramid = read("a.ugrid", "5 0 0 0 1 0 0  0 0 0  1 0 0  1 1 0  0 1 0  0 0 3  2 1 5 3 4");
  EXPECT_NEAR(test::linear_volume(pyramid), 1, 1e-14);
  const mesh::Mesh plane = read("b.ugrid", "3 1 0 0 0 0 0  0 0 0  1 0 0  0 1 0  1 2 3  1  2  1 2 5  2 3 6");
  EXPECT_EQ(census(plane, plane.faces), (Census{{"5 line", 1}, {"6 line", 1}}));
}

TEST_F(Read, MapbcInBothForms) {
  using Names = std::map<int, std::string>;
  EXPECT_EQ(ugrid::parse_mapbc("a", "2 patches\n9 4000 'left wing' ! note\n2 5000\n"),
            (Names{{2, ""}, {9, "left wing"}}));
  const std::string usm3d = "#Thu Jan 1\n#bc.map\nPatch #  BC  Family  #surf  surfIDs  Family\n#---\n4 5 5 0 0 Wing\n";
  EXPECT_EQ(ugrid::parse_mapbc("a", read_text(save("a.mapbc", usm3d))), (Names{{4, "Wing"}}));
  EXPECT_THAT(message_of([] { ugrid::parse_mapbc("a", "3\n1 4000 wall\n2 5000 far\n"); }),
              HasSubstr("its count says 3"));
}

TEST_F(Read, MeditInEveryBinaryVersion) {
  for (int version = 1; version <= 4; ++version) {
    Bytes file{version % 2 == 0};
    const int width = version == 4 ? 8 : 4;
    const auto block = [&](int code, const std::function<void(Bytes&)>& fill) {
      Bytes body{file.big_endian};
      fill(body);
      const int place_width = version >= 3 ? 8 : 4;
      file.integers(4, {code});
      file.integers(place_width, {std::ssize(file.bytes) + place_width + std::ssize(body.bytes)});
      file.bytes += body.bytes;
    };
    file.integers(4, {1, version});
    block(3, [](Bytes& body) { body.integers(4, {3}); });
    block(4, [&](Bytes& body) {
      body.integers(width, {7});
      for (const auto& point : tent_points) {
        body.reals(version == 1 ? 4 : 8, point);
        body.integers(width, {0});
      }
    });
    block(13, [&](Bytes& body) { body.integers(width, {1, 7}); });
    block(6, [&](Bytes& body) { body.integers(width, {2, 1, 3, 2, 3, 4, 5, 7, 7}); });
    block(7, [&](Bytes& body) { body.integers(width, {1, 1, 2, 5, 4, 7}); });
    block(9, [&](Bytes& body) { body.integers(width, {1, 1, 2, 3, 4, 5, 6, 1}); });
    block(8, [&](Bytes& body) { body.integers(width, {1, 4, 5, 6, 7, 1}); });
    expect_tent(read(fmt::format("{}.meshb", version), file.bytes), false);
    EXPECT_THAT(refusal("cut.meshb", file.bytes.substr(0, file.bytes.size() - 2)), HasSubstr("cut short"));
  }
}

TEST_F(Read, MshBinaryInEitherByteOrder) {
  for (const bool big_endian : {false, true}) {
    Bytes file{big_endian, "$MeshFormat\n4.1 1 4\n"};
    file.put(1);
    file.bytes += "\n$EndMeshFormat\n$Nodes\n";
    file.integers(4, {1, 3, 1, 3, 2, 1, 0, 3, 1, 2, 3});
    file.reals(8, {0, 0, 0, 4, 0, 0, 0, 1, 0});
    file.bytes += "\n$EndNodes\n$Elements\n";
    file.integers(4, {1, 1, 1, 1, 2, 1, 2, 1, 1, 1, 2, 3});
    EXPECT_DOUBLE_EQ(test::linear_volume(read("a.msh", file.bytes + "\n$EndElements\n")), 2);
  }
}

TEST_F(Read, Su2ZonesNumberTheirOwnPoints) {
  const std::string zone = sample("tent.su2");
  const mesh::Mesh mesh =
      read("a.su2", "NZONE= 2\nIZONE= 1\n" + zone + "IZONE= 2\n" + replaced(zone, "0.25 2", "0.25 5"));
  EXPECT_EQ(census(mesh, mesh.cells),
            (Census{{"zone_1 prism", 1}, {"zone_1 tet", 1}, {"zone_2 prism", 1}, {"zone_2 tet", 1}}));
  EXPECT_NEAR(test::linear_volume(mesh), 1 + 1.75, 1e-14);
}

TEST_F(Read, AbaqusInstancesAreMovedAndTurned) {
  save("the nodes.inp", "1, 0, 0, 0\n2, 1, 0, 0\n3, 0, 1, 0\n4, 0, 0, 1\n");
  const std::string deck =
      "*PART, NAME=P\n*NODE\n*INCLUDE, INPUT=\"the nodes.inp\"\n*ELEMENT, TYPE=DC3D4\n1, 1, 2, 3, 4\n"
      "*ELEMENT, TYPE=SPRINGA\n2, 1, 2\n*ELSET, ELSET=steel\n1\n*SOLID SECTION, ELSET=steel\n*END PART\n*ASSEMBLY\n"
      "*INSTANCE, NAME=A, PART=P\n*END INSTANCE\n"
      "*INSTANCE, NAME=B, PART=p\n5, 0, 0\n1, 0, 0, 1, 0, 1, 90\n*END INSTANCE\n"
      "*ELSET, ELSET=_top, INTERNAL, INSTANCE=B\n1\n*SURFACE, NAME=top\n_top, S3\nA.1, S3\n"
      "*NSET, NSET=side, INSTANCE=A, GENERATE\n1, 3\n*NSET, NSET=tip\nB.4\n*END ASSEMBLY\n";
  const MeshFile file = read_mesh_file(save("a.inp", deck));
  EXPECT_EQ(census(file.mesh, file.mesh.cells), (Census{{"steel tet", 2}}));
  EXPECT_EQ(census(file.mesh, file.mesh.faces), (Census{{"side triangle", 1}, {"top triangle", 2}}));
  EXPECT_LT(distance(file.mesh.points[file.mesh.cells[0].nodes[5]], {1, 5, 0}), 1e-14);
  EXPECT_LT(distance(file.mesh.points[file.mesh.cells[0].nodes[6]], {0, 4, 0}), 1e-14);
  EXPECT_EQ(group_sizes(file.mesh).at("tip"), 1);
  EXPECT_LT(distance(file.mesh.attachments.node_sets.at(0).points.at(0), {1, 4, 1}), 1e-14);
  EXPECT_THAT(file.notes,
              testing::ElementsAre(HasSubstr("'SPRINGA'"), HasSubstr("'*SOLID SECTION'"), HasSubstr("new numbers")));
}

const std::string two_tets =
    "*NODE\n10,0,0,0\n20,1,0,0\n30,0,1,0\n40,0,0,1\n50,0,0,-1\n*ELEMENT,TYPE=C3D4,ELSET=up\n"
    "7,10,20,30,40\n*ELEMENT,TYPE=C3D4,ELSET=down\n900,10,30,20,50\n";

TEST_F(Read, AbaqusGasketsAreCellsOfTheirFamily) {
  const mesh::Mesh mesh = read("a.inp", two_tets +
                                            "*NODE\n61,0,0,2\n62,1,0,2\n63,0,1,2\n64,0,0,3\n65,1,0,3\n66,0,1,3\n"
                                            "*ELEMENT,TYPE=GK3D6,ELSET=seal\n8,61,62,63,64,65,66\n");
  EXPECT_EQ(census(mesh, mesh.cells), (Census{{"up tet", 1}, {"down tet", 1}, {"seal prism", 1}}));
  write_mesh(folder / "b.inp", mesh::stream_of(mesh));
  EXPECT_THAT(read_text(folder / "b.inp"), HasSubstr("TYPE=GK3D6, ELSET=EALL\n8,61,62,63,64,65,66\n"));
}

TEST_F(Read, AnAbaqusSurfaceWithNoFaceIdIsTheFreeFaces) {
  const mesh::Mesh mesh = read("a.inp", two_tets + "*SURFACE,NAME=skin\nup,\n900\n*SURFACE,NAME=roof\nup\n");
  EXPECT_EQ(group_sizes(mesh), (Census{{"up", 1}, {"down", 1}, {"skin", 6}, {"roof", 3}}));
}

TEST_F(Read, AbaqusLabelsAndNodeSetsComeOutAsTheyWentIn) {
  const mesh::Mesh mesh = read("a.inp", two_tets + "*NSET,NSET=Ends\n40,50\n");
  write_mesh(folder / "b.inp", mesh::stream_of(mesh));
  EXPECT_THAT(read_text(folder / "b.inp"),
              AllOf(HasSubstr("\n50, 0, 0, -1\n"), HasSubstr("\n7,10,20,30,40\n900,10,30,20,50\n"),
                    HasSubstr("NSET=Ends\n40,50\n")));
}

TEST_F(Read, WhatAShellLosesIsNoted) {
  const auto notes = [&](const std::string& more) {
    return read_mesh_file(save("a.inp", two_tets + "*ELEMENT,TYPE=S3,ELSET=paint\n" + more)).notes;
  };
  EXPECT_THAT(notes("1,20,30,40\n"), testing::IsEmpty());
  EXPECT_THAT(notes("1,30,20,40\n"), testing::ElementsAre(HasSubstr("'paint' lie on cells and face into them")));
  EXPECT_THAT(notes("1,20,30,40\n2,30,40,20\n"), testing::ElementsAre(HasSubstr("same corners: 'S3'")));
  EXPECT_THAT(notes("1,20,30,40\n*SURFACE,NAME=wet\npaint,SNEG\n"), testing::ElementsAre(HasSubstr("again: 'wet'")));
}

TEST_F(Read, CopiesOfAnElementBringTheirGroups) {
  mesh::Mesh mesh = read("a.mesh",
                         "MeshVersionFormatted 2\nDimension 2\nVertices 4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n"
                         "Triangles 3\n1 2 3 1\n1 3 4 1\n2 3 1 2\nEdges 5\n1 2 5\n2 3 5\n3 4 5\n4 1 5\n2 1 6\nEnd\n");
  mesh::tidy(mesh, "a.mesh");
  EXPECT_EQ(mesh::element_count(mesh.cells), 2);
  EXPECT_EQ(group_sizes(mesh), (Census{{"1", 2}, {"2", 1}, {"5", 4}, {"6", 1}}));
}

TEST_F(Read, AMadeUpIdGivesWayToTheFilesOwn) {
  MeshBuilder builder("a", [](Index) { return "a"; });
  for (const Index tag : {0, 1, 2, 3}) builder.add_point(tag, {tag % 2 * 1.0, tag / 2 == 0 ? 0.0 : 1.0, 0});
  builder.add_element({element::Shape::triangle}, std::array<Index, 3>{0, 1, 2}, builder.group_named(2, "first"), 0);
  builder.add_element({element::Shape::triangle}, std::array<Index, 3>{1, 3, 2}, builder.group(2, 1, "second"), 0);
  const mesh::Mesh mesh = std::move(builder).finish("a").mesh;
  EXPECT_EQ(group_sizes(mesh), (Census{{"first", 1}, {"second", 1}}));
  EXPECT_EQ(std::ranges::find(mesh.groups, 1, &mesh::Group::id)->name, "second");
}

TEST(PairedFaces, ASectorOneCellThickIsPairedByItsTurn) {
  std::vector<Vec3> points;
  for (const double angle : {0.0, 0.5}) {
    for (const double radius : {1, 2, 4}) {
      for (const double z : {0, 1}) points.emplace_back(radius * std::cos(angle), radius * std::sin(angle), z);
    }
  }
  const std::vector<FacePair> pairs{{{{9, 8, 6, 7}, {0, 2, 3, 1}}}, {{{8, 10, 11, 9}, {3, 5, 4, 2}}}};
  const mesh::PeriodicLink link = link_of_faces(pairs, points, 3);
  EXPECT_EQ(link.nodes.size(), 8);
  for (const auto& [copy, source] : link.nodes) EXPECT_EQ(copy, source + 6);
}

TEST_F(Read, Su2CommentsAreNoPartOfANameAndFfdBoxesAreNoted) {
  const MeshFile file = read_mesh_file(
      save("a.su2", replaced(sample("tent.su2"), "floor", "floor% z = 0") +
                        "FFD_NBOX= 1\nFFD_NLEVEL= 1\nFFD_TAG= nose\nFFD_CORNER_POINTS= 2\n0 0 0\n1 1 1\n"));
  expect_tent(file.mesh);
  EXPECT_THAT(file.notes, testing::ElementsAre(HasSubstr("FFD box 'nose'")));
}

TEST_F(Read, UgridVolumeIdsAreGroupsOfCells) {
  const std::string tets = "5 0 0 2 0 0 0  0 0 0  1 0 0  0 1 0  0 0 1  0 0 -1  1 2 3 4  1 3 2 5";
  EXPECT_EQ(group_sizes(read("a.ugrid", tets + "  0  4 9")), (Census{{"4", 1}, {"9", 1}}));
  EXPECT_THAT(group_sizes(read("b.ugrid", tets + "  0")), testing::IsEmpty());
}

TEST(Serendipity, BlendsAreTheShapeFunctionsOfTheTextbook) {
  const auto weights = [](element::Shape shape, const element::Lattice& at) {
    const element::Matrix blend = element::blend_of_edges(shape, 2);
    std::map<double, int> counts;
    for (const double weight : blend.row(element::node_at(shape, 2, at))) ++counts[std::round(weight * 1e9) / 1e9];
    counts.erase(0);
    return counts;
  };
  const std::map<double, int> face_centre{{-0.25, 4}, {0.5, 4}};
  EXPECT_EQ(weights(element::Shape::quad, {1, 1, 0}), face_centre);
  EXPECT_EQ(weights(element::Shape::prism, {1, 1, 1}), face_centre);
  EXPECT_EQ(weights(element::Shape::pyramid, {1, 1, 0}), face_centre);
  EXPECT_EQ(weights(element::Shape::hex, {1, 1, 1}), (std::map<double, int>{{-0.25, 8}, {0.25, 12}}));
}

TEST(Serendipity, BlendsReproduceQuadratics) {
  for (const element::Shape shape : element::all_shapes) {
    const auto value = [&](int node) {
      const auto [x, y, z] = element::lattice(shape, 4)[node];
      return x * x - 2 * x * y + 3 * y * y + y * z - z * z + 5 * x * z + x;
    };
    const element::Matrix blend = element::blend_of_edges(shape, 4);
    for (int row = 0; row < blend.rows; ++row) {
      double sum = 0;
      for (int column = 0; column < blend.columns; ++column) sum += blend(row, column) * value(column);
      ASSERT_NEAR(sum, value(row), 1e-10) << element::info(shape).name << " node " << row;
    }
  }
}

}  // namespace
}  // namespace curvet::io
