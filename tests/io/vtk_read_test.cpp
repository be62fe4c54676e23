#include <fmt/format.h>

#include "tests/io/house.hpp"

namespace curvet::io::house {
namespace {

using VtkRead = Houses;

/// A file of one piece, on the house's points.
std::string vtu_piece(int count, const std::map<std::string, std::string>& arrays, const std::string& ghosts = "") {
  const auto array = [](const std::string& name, const std::string& values) {
    return fmt::format(R"(<DataArray type="Int32" Name="{}" format="ascii">{}</DataArray>)", name, values);
  };
  const std::string text = text_of("house.vtu");
  std::string file =
      replaced(text.substr(0, text.find("<Cells>")), "Cells=\"8", fmt::format("Cells=\"{}", count)) + "<Cells>";
  for (const auto& [name, values] : arrays) file += array(name, values);
  return file + "</Cells><CellData>" + array("vtkGhostType", ghosts) +
         "</CellData></Piece></UnstructuredGrid></VTKFile>";
}

std::string vtu_index(const std::string& first, const std::string& second) {
  return fmt::format(
      R"(<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid><Piece Source="{}"/><Piece Source="{}"/></PUnstructuredGrid></VTKFile>)",
      first, second);
}

TEST_F(VtkRead, GroupsAndTheirNames) {
  EXPECT_EQ(tally(mesh_of("house.vtu")), groups);
  EXPECT_EQ(tally(mesh_of("house.vtk")), groups);
  const std::string text = text_of("house.vtk");
  EXPECT_EQ(tally(mesh_of("a.vtk", "# vtk DataFile Version 3.0, run 6" + text.substr(text.find('\n')))), groups);
}

TEST_F(VtkRead, QuadraticCellsInEveryEncodingOfVtksOwn) {
  for (const char* name : {"vtk_zlib.vtu", "vtk_lz4.vtu", "vtk_lzma.vtu", "vtk_raw.vtu", "vtk_binary.vtk"}) {
    SCOPED_TRACE(name);
    const mesh::Mesh mesh = unbent(mesh_of(name));
    EXPECT_EQ(tally(mesh, false), cells);
    EXPECT_THAT(tally(mesh), testing::Contains("2: 1 prism of 0.5 at 1.333 0.5 0.333"));
    expect_cuts_to_show(name, text_of(name));
  }
}

TEST_F(VtkRead, PiecesAreJoinedAndTheirGhostsLeftOut) {
  save("a.vtu", vtu_piece(2, {{"connectivity", "0 1 2 3 4 5 6 7 4 5 6 7 8"}, {"offsets", "8 13"}, {"types", "12 14"}}));
  save(
      "b.vtu",
      vtu_piece(
          3, {{"connectivity", "0 1 2 3 4 5 6 7 1 9 5 2 10 6 1 9 5 11"}, {"offsets", "8 14 18"}, {"types", "12 13 10"}},
          "1 0 0"));
  const mesh::Mesh mesh = mesh_of("a.pvtu", vtu_index("a.vtu", "b.vtu"));
  EXPECT_EQ(tally(mesh, false), cells);
  EXPECT_EQ(mesh.points.size(), 12);
  EXPECT_THAT(fault_of("a.pvtu", vtu_index("a.vtu", "c.vtu")), HasSubstr("c.vtu: no such file"));
  EXPECT_THAT(fault_of("a.pvtu", vtu_index("a.vtu", "./a.vtu")), HasSubstr("lists the piece './a.vtu' twice"));
  EXPECT_THAT(refusal("loop.pvtu", vtu_index("a.vtu", "loop.pvtu")), HasSubstr("is an index, and not a piece"));
}

TEST_F(VtkRead, PolyhedraOfOurShapesAreReadAndOthersLocated) {
  const std::string roof = "3 4 5 8 3 5 6 8 3 6 7 8 3 7 4 8";
  const Tally pyramid{"1 pyramid of 0.25 at 0.5 0.5 1.15"};
  const std::map<std::string, std::string> cell{{"connectivity", "4 5 6 7 8"}, {"offsets", "5"}, {"types", "42"}};
  auto older = cell;
  older["faces"] = "5 4 7 6 5 4 " + roof;
  EXPECT_EQ(tally(mesh_of("a.vtu", vtu_piece(1, older))), pyramid);
  auto newer = cell;
  newer.insert({{"face_connectivity", "7 6 5 4 4 5 8 5 6 8 6 7 8 7 4 8"},
                {"face_offsets", "4 7 10 13 16"},
                {"polyhedron_to_faces", "0 1 2 3 4"},
                {"polyhedron_offsets", "5"}});
  EXPECT_EQ(tally(mesh_of("a.vtu", vtu_piece(1, newer))), pyramid);
  expect_wild_numbers_to_be_safe("b.vtu", vtu_piece(1, newer));
  older["faces"] = "6 3 7 6 5 3 7 5 4 " + roof;
  EXPECT_THAT(fault_of("a.vtu", vtu_piece(1, older)),
              AllOf(HasSubstr("a.vtu: cell 0: 1 of the 1 cells are polyhedra"), HasSubstr("at (0.5, 0.5, 1.375)")));
}

TEST_F(VtkRead, StructuredGridsAndPolygons) {
  const std::string head = "# vtk DataFile Version 2.0\n\nASCII\nDATASET ";
  const std::string points = "POINTS 6 float\n0 0 0 1 0 0 3 0 0 0 1 0 1 1 0 3 1 0\n";
  EXPECT_EQ(tally(mesh_of("a.vtk", head + "STRUCTURED_GRID\nDIMENSIONS 3 2 1\n" + points)),
            Tally{"2 quad of 3 at 1.25 0.5 0"});
  const std::string polygons = head + "POLYDATA\n" + points;
  EXPECT_EQ(tally(mesh_of("a.vtk", polygons + "POLYGONS 1 5\n4 0 1 4 3\nTRIANGLE_STRIPS 1 5\n4 1 2 4 5\n")),
            (Tally{"1 quad of 1 at 0.5 0.5 0", "2 triangle of 2 at 2 0.5 0"}));
  EXPECT_THAT(fault_of("a.vtk", polygons + "POLYGONS 1 6\n5 0 1 2 5 3\n"), HasSubstr("1 of the 1 cells are polygons"));
}

TEST_F(VtkRead, BadFiles) {
  expect_faults("a.vtk", text_of("house.vtk"),
                {{"POINTS 12", "POINTS 600000000", "line 14: the count of 1800000000 values"},
                 {"CELLS 8", "CELLS 9", "the list ends after 8 cells, but its count says 9"},
                 {"12 14 13", "12 14 99", "cell 2: cells of type 99 are not read"},
                 {"1 9 5 11", "1 9 5 12", "cell 3: node 12 is out of range"},
                 {"UNSTRUCTURED_GRID", "RECTILINEAR_GRID", "save it as an unstructured grid"}});
  expect_faults("a.vtu", text_of("house.vtu"),
                {{"Points=\"12", "Points=\"1999999999", "line 10: the piece holds 12 points and 8 cells"},
                 {"1.75", "nan", "node 8: a coordinate is not a number"},
                 {">8 13", ">13 8", "cell 1: its offset is less than the last"},
                 {"</Cells>", "", "the XML is damaged"}});
  expect_faults("a.vtu", text_of("vtk_zlib.vtu"), {{"=eF59", "=eF60", "the packed data is damaged"}});
}

}  // namespace
}  // namespace curvet::io::house
