// UNV, Nastran, Netgen, Nektar++ and Plot3D.

#include <fmt/format.h>

#include "tests/io/house.hpp"

namespace curvet::io::house {
namespace {

const Tally without_pyramid{"1 hex of 1 at 0.5 0.5 0.5", "1 prism of 0.5 at 1.333 0.5 0.333",
                            "1 tet of 0.125 at 1.25 -0.188 0.25"};

using TextFormats = Houses;
const std::vector<std::string> text_houses{"house.unv", "house.bdf", "house.vol",
                                           "house.xml", "house.vtk", "house.vtu"};

TEST_F(TextFormats, FilesAsPeopleSaveThemGiveTheSameMesh) {
  for (const std::string& name : text_houses) {
    SCOPED_TRACE(name);
    const std::string text = text_of(name);
    std::string wide = "\xFF\xFE";
    for (const char c : text) wide += {c, '\0'};
    for (const std::string& saved :
         {text, replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"), "\xEF\xBB\xBF" + text,
          replaced(text, "\n", " \n"), text.substr(0, text.size() - 1), wide}) {
      const MeshFile file = read_mesh_file(keep(name, saved));
      EXPECT_THAT(tally(file.mesh), IsSupersetOf(groups));
      EXPECT_THAT(file.notes, IsEmpty());
    }
  }
}

TEST_F(TextFormats, CutFilesShow) {
  for (const std::string& name : text_houses) expect_cuts_to_show(name, text_of(name));
}

TEST_F(TextFormats, WildNumbersAreSafe) {
  for (const std::string& name : text_houses) expect_wild_numbers_to_be_safe(name, text_of(name));
}

TEST_F(TextFormats, SwappedFilesAreRefused) {
  const std::vector<std::string> suffixes{".unv", ".bdf", ".vol", ".xml", ".vtk",
                                          ".vtu", ".cas", ".xyz", ".exo", ".med"};
  for (const std::string& name : text_houses) {
    for (const std::string& other : suffixes) {
      if (!name.ends_with(other))
        EXPECT_THAT(refusal("a" + other, text_of(name)), HasSubstr("a" + other + ": ")) << name;
    }
  }
}

using Unv = Houses;

TEST_F(Unv, GroupsOfEveryDimensionAndTheUsersNumbers) {
  const mesh::Mesh mesh = mesh_of("house.unv");
  EXPECT_EQ(tally(mesh), with(groups, {sill, peak}));
  EXPECT_EQ(mesh.numbers.back(), 120);
  EXPECT_EQ(mesh::file_number(mesh.cells, 0), 106);
}

TEST_F(Unv, QuadraticElementsFromGmsh) {
  for (const char* name : {"gmsh_20.unv", "gmsh_27.unv"}) {
    const mesh::Mesh mesh = unbent(mesh_of(name));
    EXPECT_EQ(tally(mesh, false), without_pyramid);
    EXPECT_THAT(tally(mesh), testing::Contains("floor: 2 quad of 2 at 1 0.5 0"));
  }
}

TEST_F(Unv, BadFiles) {
  expect_faults("a.unv", text_of("house.unv"),
                {{"1.7500000000000000D+00", "NaN", "line 26: a coordinate is not a number"},
                 {"7         5\n", "7 1999999999\n", "the count of 1999999999 nodes"},
                 {"7         5\n", "7         7\n", "element 107 is of type 312 with 7 nodes"},
                 {"80        90\n", "80        91\n", "a pyramid uses node 91"},
                 {"3\nfloor", "1999999999\nfloor", "the count of 1999999999 members"}});
}

using Nastran = Houses;

TEST_F(Nastran, EveryKindOfFieldAndNamesFromComments) {
  const mesh::Mesh mesh = mesh_of("house.bdf");
  EXPECT_EQ(tally(mesh), groups);
  EXPECT_EQ(mesh::file_number(mesh.cells, 0), 21);
}

TEST_F(Nastran, QuadraticElementsFromGmsh) { EXPECT_EQ(tally(unbent(mesh_of("gmsh.bdf")), false), without_pyramid); }

TEST_F(Nastran, AnEdgeMayLackItsNode) {
  // Only the tet's edge from 10 to 12 has one.
  const std::string text = replaced(text_of("house.bdf"), "2,6,10,12", "2,6,10,12,,\n,,,,99\nGRID,99,,1.5,-.375,0.");
  const mesh::Mesh mesh = mesh_of("a.bdf", text);
  EXPECT_EQ(mesh.degree, 2);
  EXPECT_EQ(tally(mesh), groups);
}

TEST_F(Nastran, CoordinateSystemsRestOnEachOther) {
  // System 8 has its x along y, and its origin at node 2. System 9 is spherical, 1 above that.
  const std::string systems = "CORD1R,8,2,6,3\nCORD2S,9,8,0.,0.,1.,0.,0.,2.\n,1.,0.,1.\n";
  const std::string text =
      replaced(text_of("house.bdf"), "grid,8,,0.,1.,1.\n", "GRID,8,9,1.414213562,90.,45.\n" + systems);
  EXPECT_EQ(tally(mesh_of("a.bdf", text)), groups);
}

TEST_F(Nastran, IncludesSetsAndBeams) {
  std::filesystem::create_directory(folder / "parts");
  save("parts/more.dat", "CBAR,41,5,1,2\nPBAR,5\nSET3,6,GRID,9\nSET3,7,ELEM,22,THRU,23\nRBE2,50,1,123,2\n");
  const MeshFile file = read_mesh_file(
      keep("a.bdf", replaced(text_of("house.bdf"), "ENDDATA", "INCLUDE 'parts\\\n  more.dat'\nENDDATA\nGRID,1,,9.")));
  EXPECT_EQ(tally(file.mesh),
            with(groups, {"5: 1 line of 1 at 0.5 0 0", "set_6: 1 node of 0 at 0.5 0.5 1.75",
                          "set_7: 1 pyramid of 0.25 at 0.5 0.5 1.15", "set_7: 1 prism of 0.5 at 1.333 0.5 0.333"}));
  EXPECT_THAT(file.notes, ElementsAre(HasSubstr("left out: rbe2")));
}

TEST_F(Nastran, BadFiles) {
  save("loop.dat", "INCLUDE 'loop.dat'\n");
  const std::string text = text_of("house.bdf");
  EXPECT_THAT(fault_of("a.bdf", replaced(text, "ENDDATA", "INCLUDE loop.dat")),
              HasSubstr("loop.dat: line 1: the includes nest too deeply"));
  EXPECT_THAT(read_mesh_file(keep("a.bdf", replaced(text, "ENDDATA", ""))).notes, ElementsAre(HasSubstr("no ENDDATA")));
  expect_faults("a.bdf", text,
                {{"ENDDATA", "INCLUDE 'gone.dat'", "line 34: cannot include"},
                 {"GRID,6,,1.", "GRID,6,,x", "line 15: expected a coordinate, but found 'x'"},
                 {"6,10,12", "6,10", "line 29: a tet needs 4 nodes"},
                 {"6,10,12", "6,10,13", "line 29: a tet uses node 13"},
                 {"6,10,12", "6,10,12,1,2\n,3,4,5,6,7", "line 29: a tet has at most 10 nodes"},
                 {"CORD2C,7,,", "CORD2C,7,7,", "line 23: the coordinate system is defined through itself"},
                 {",2.,0.,0.", ",1.,0.,5.", "line 23: the three points of the coordinate system lie on a line"},
                 {"ENDDATA", "=,*1,=", "line 34: cards that repeat"}});
}

using Netgen = Houses;

TEST_F(Netgen, LinearAndQuadratic) {
  EXPECT_EQ(tally(mesh_of("house.vol")), groups);
  // Its quads have six nodes, like its triangles. Its prism has none on the edges along y, where the bend is straight.
  EXPECT_EQ(tally(unbent(mesh_of("netgen.vol"))), groups);
}

TEST_F(Netgen, PeriodicIdentificationsBecomeLinks) {
  const Affine along{.shift = {2, 0, 0}};
  const mesh::Mesh box = mesh_of("netgen_periodic.vol");
  expect_link(box, 0, 4, along);
  EXPECT_THAT(tally(box), IsSupersetOf({"left: 2 triangle of 1 at 0 0.5 0.5", "right: 2 triangle of 1 at 2 0.5 0.5",
                                        "post: 1 line of 1 at 2 1 0.5", "peak: 1 node of 0 at 2 1 1"}));
  const mesh::Mesh plate = mesh_of("netgen_periodic_2d.vol");
  expect_link(plate, 0, 3, along);
  EXPECT_THAT(tally(plate), IsSupersetOf({"left: 1 line of 1 at 0 0.5 0", "right: 1 line of 1 at 2 0.5 0"}));
  const std::string layer =
      replaced(text_of("netgen_periodic.vol"), "identificationtypes\n1\n 2", "identificationtypes\n1\n 3");
  EXPECT_THAT(mesh_of("a.vol", layer).periodic, IsEmpty());
}

TEST_F(Netgen, BadFiles) {
  expect_faults("a.vol", text_of("house.vol"),
                {{"points\n12", "points\n1999999999", "the count of 1999999999 points"},
                 {"volumeelements\n4", "volumeelements\n3", "line 25: the section holds more than the 3 elements"},
                 {"volumeelements\n4", "volumeelements\n5", "line 26: expected a whole number"},
                 {"2 4 2 6 10 12", "2 7 2 6 10 12", "line 25: there is no 3D element of 7 nodes"},
                 {"2 4 2 6 10 12", "2 4 2 6 10 13", "line 25: a tet uses node 13"}});
}

using NektarXml = Houses;

TEST_F(NektarXml, CompositesOfEveryDimension) { EXPECT_EQ(tally(mesh_of("house.xml")), with(groups, {sill, peak})); }

TEST_F(NektarXml, CurvesFromNekMesh) {
  for (const char* name : {"nekmesh.xml", "nekmesh_packed.xml"}) {
    const mesh::Mesh mesh = unbent(mesh_of(name));
    EXPECT_EQ(tally(mesh, false), cells);
    EXPECT_THAT(tally(mesh), testing::Contains("3: 2 quad of 2 at 1 0.5 0"));
  }
}

TEST_F(NektarXml, LobattoPointsGiveEquispacedNodes) {
  // The edge from (0, 0, 0) to (1, 0, 0) sags as z = x (x - 1).
  const double x = (1 - 1 / std::sqrt(5.0)) / 2;
  const std::string curve = fmt::format(
      R"(<CURVED><E ID="0" EDGEID="0" NUMPOINTS="4" TYPE="GaussLobattoLegendre">0 0 0 {} 0 -0.2 {} 0 -0.2 1 0 0</E></CURVED>)",
      x, 1 - x);
  const mesh::Mesh mesh = mesh_of("a.xml", replaced(text_of("house.xml"), "<CURVED />", curve));
  EXPECT_EQ(mesh.degree, 3);
  for (const double third : {1.0 / 3, 2.0 / 3})
    EXPECT_EQ(std::ranges::count_if(mesh.points,
                                    [&](const Vec3& at) {
                                      return distance(at, {third, 0, -2.0 / 9}) < 1e-12;
                                    }),
              1);
}

TEST_F(NektarXml, BadFiles) {
  const auto curve = [](const std::string& type, int count) {
    return fmt::format(R"(<CURVED><E EDGEID="0" NUMPOINTS="{}" TYPE="{}">0 0 0 .5 0 0 1 0 0</E></CURVED>)", count,
                       type);
  };
  expect_faults("a.xml", text_of("house.xml"),
                {{"NEKTAR>", "dolfin>", "this is not a Nektar++ file"},
                 {"SPACE=\"3\"", "HDF5FILE=\"a.nekg\"", "line 3: its mesh is in an HDF5 file"},
                 {"0.5 0.5 1.75", "0.5 0.5", "line 13: the vertex has 2 coordinates"},
                 {"10 11 12 13 ", "10 11 12 99", "it uses face 99"},
                 {"10 11 12 13 ", "10 11 12 6", "its sides do not make a tet"},
                 {"<P ID=\"1\">5 6", "<P ID=\"0\">5 6", "line 65: the id 0 is given twice"},
                 {"F[6-6]", "F[6-", "expected a list such as"},
                 {"<CURVED />", curve("PolyEvenlySpaced", 1999999999), "which is not what its count says"},
                 {"<CURVED />", curve("Chebyshev", 3), "points of the type 'Chebyshev' are not read"}});
  expect_cuts_to_show("b.xml", text_of("nekmesh_packed.xml"));
}

struct Plot3dForm {
  int width = 0;  ///< Of a real, or 0 for text.
  bool big_endian = false;
  bool has_records = false;
  bool has_blanks = false;
};

/// Blocks of 2 by 1 by 1 cells in a row along x. The second is left-handed.
std::string plot3d_file(int blocks, int axes, const Plot3dForm& form) {
  const auto whole = [&](int value) {
    return form.width == 0 ? fmt::format("{} ", value) : raw_integer(value, 4, form.big_endian);
  };
  const auto record = [&](const std::string& content) {
    const std::string length = form.has_records ? whole(static_cast<int>(content.size())) : "";
    return length + content + length + (form.width == 0 ? "\n" : "");
  };
  std::string sizes;
  for (int block = 0; block < blocks; ++block) sizes += whole(3) + whole(2) + (axes == 3 ? whole(2) : "");
  std::string file = (blocks > 1 ? record(whole(blocks)) : "") + record(sizes);
  const int points = axes == 3 ? 12 : 6;
  for (int block = 0; block < blocks; ++block) {
    std::string content;
    for (int axis = 0; axis < axes; ++axis) {
      for (int n = 0; n < points; ++n) {
        const double x = 0.5 * std::array{block == 0 ? n % 3 : 4 - n % 3, n / 3 % 2 * 3, n / 6 * 5}[axis];
        content += form.width == 0 ? fmt::format("{:.1f} ", x) : raw_real(x, form.width, form.big_endian);
      }
    }
    for (int n = 0; form.has_blanks && n < points; ++n) content += whole(1);
    file += record(content);
  }
  return file;
}

using Plot3d = Houses;

TEST_F(Plot3d, EveryLayoutAndEncoding) {
  const std::vector<Plot3dForm> forms{{},
                                      {0, false, false, true},
                                      {4},
                                      {8, true},
                                      {8, false, true},
                                      {4, true, true},
                                      {4, false, true, true},
                                      {8, true, false, true}};
  for (const Plot3dForm& form : forms) {
    EXPECT_EQ(tally(mesh_of("a.xyz", plot3d_file(1, 3, form)), false), Tally{"2 hex of 3.75 at 0.5 0.75 1.25"});
    EXPECT_EQ(tally(mesh_of("a.xyz", plot3d_file(2, 3, form)), false), Tally{"4 hex of 7.5 at 1 0.75 1.25"});
    EXPECT_EQ(tally(mesh_of("a.xyz", plot3d_file(1, 2, form)), false), Tally{"2 quad of 1.5 at 0.5 0.75 0"});
    EXPECT_EQ(tally(mesh_of("a.xyz", plot3d_file(2, 2, form)), false), Tally{"4 quad of 3 at 1 0.75 0"});
  }
}

TEST_F(Plot3d, BlocksAreJoinedAndTheirSidesNamed) {
  const MeshFile file = read_mesh_file(keep("a.g", plot3d_file(2, 2, {})));
  EXPECT_EQ(tally(file.mesh),
            (Tally{"block1: 2 quad of 1.5 at 0.5 0.75 0", "block2: 2 quad of 1.5 at 1.5 0.75 0",
                   "block1_imin: 1 line of 1.5 at 0 0.75 0", "block2_imin: 1 line of 1.5 at 2 0.75 0",
                   "block1_jmin: 2 line of 1 at 0.5 0 0", "block2_jmin: 2 line of 1 at 1.5 0 0",
                   "block1_jmax: 2 line of 1 at 0.5 1.5 0", "block2_jmax: 2 line of 1 at 1.5 1.5 0"}));
  const std::vector<Index>& nodes = file.mesh.cells[0].nodes;
  EXPECT_EQ(std::set(nodes.begin(), nodes.end()).size(), 10);
}

TEST_F(Plot3d, FortransFreeFormat) {
  EXPECT_EQ(tally(mesh_of("a.xyz", "2,2,1\n0.,1.D0,0.,1.\n2*0.,2*3.\n4*0.\n"), false),
            Tally{"1 quad of 3 at 0.5 1.5 0"});
}

TEST_F(Plot3d, BadFiles) {
  const std::string text = plot3d_file(2, 3, {});
  expect_faults("a.xyz", text,
                {{"2 \n3 ", "2 \n1999999999 ", "the sizes of its blocks do not account for the rest"},
                 {"2.5 \n", "x\n", "line 3: expected a number, but found 'x'"},
                 {"2.5 \n", "nan\n", "node 12: a coordinate is not a number"}});
  EXPECT_THAT(fault_of("a.xyz", "100 100 100\n3000000*0.\n"), HasSubstr("line 2: the repeats make over"));
  expect_cuts_to_show("a.xyz", text);
  expect_cuts_to_show("b.xyz", plot3d_file(2, 3, {8, false, true}));
  expect_wild_numbers_to_be_safe("a.xyz", text);
}

}  // namespace
}  // namespace curvet::io::house
