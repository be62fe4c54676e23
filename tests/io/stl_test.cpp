#include <gmock/gmock.h>

#include <array>
#include <bit>
#include <cmath>
#include <string>

#include "tests/io/files.hpp"

namespace curvet::io {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using Stl = Files;

constexpr std::array<std::array<float, 9>, 4> tet_sides{{{0, 0, 0, 0, 1, 0, 1, 0, 0},
                                                         {0, 0, 0, 1, 0, 0, 0, 0, 1.5},
                                                         {0, 0, 0, 0, 0, 1.5, 0, 1, 0},
                                                         {1, 0, 0, 0, 1, 0, 0, 0, 1.5}}};

std::string text_solid(const std::string& name, int first, int end) {
  std::string text = "solid " + name + "\n";
  for (int side = first; side < end; ++side) {
    text += " facet normal nan -nan(ind) 0\n  outer loop\n";
    for (int k = 0; k < 9; ++k)
      text += (k % 3 == 0 ? "   vertex " : " ") + std::to_string(tet_sides[side][k]) + (k % 3 == 2 ? "\n" : "");
    text += "  endloop\n endfacet\n";
  }
  return text + "endsolid " + name + "\n";
}

std::string binary_tet(std::string title, std::uint32_t count = 4) {
  title.resize(80, ' ');
  const auto add = [&](auto value) {
    title.append(std::bit_cast<std::array<char, sizeof value>>(value).data(), sizeof value);
  };
  add(count);
  for (const std::array<float, 9>& side : tet_sides) {
    add(std::array<float, 3>{});
    add(side);
    add(std::uint16_t{});
  }
  return title;
}

/// By the divergence theorem, so it needs every facet, wound outwards.
double enclosed_volume(const mesh::Mesh& mesh) {
  double volume = 0;
  for (Index cell = 0; cell < mesh::element_count(mesh.cells); ++cell) {
    const mesh::Element facet = mesh::element_at(mesh.cells, cell);
    volume += dot(mesh::centre(mesh, facet), mesh::area_vector(mesh, facet)) / 3;
  }
  return volume;
}

TEST_F(Stl, EveryWayOfWritingATetGivesItsFourPointsAndItsVolume) {
  std::string shouted = text_solid("", 0, 4);
  for (char& c : shouted) c = c == '.' ? ',' : static_cast<char>(std::toupper(c));
  for (const std::string& bytes :
       {text_solid("tet", 0, 4), shouted, "\xEF\xBB\xBF" + text_solid("", 0, 4), binary_tet("a part"),
        binary_tet("solid part"), binary_tet("solid", 0), binary_tet("") + "\n"}) {
    const mesh::Mesh mesh = read("tet.stl", bytes);
    EXPECT_EQ(mesh.points.size(), 4);
    EXPECT_NEAR(enclosed_volume(mesh), 0.25, 1e-15);
  }
}

TEST_F(Stl, SolidsAreGroupsThatSharePoints) {
  const mesh::Mesh mesh = read("two.stl", text_solid("the floor", 0, 1) + text_solid("roof", 1, 4));
  EXPECT_EQ(mesh.points.size(), 4);
  EXPECT_EQ(mesh::label_of(mesh, mesh.cells[0].groups[0]), "the floor");
  EXPECT_EQ(mesh::label_of(mesh, mesh.cells[0].groups[3]), "roof");
}

TEST_F(Stl, ABrokenFileIsRefusedWithItsCause) {
  const std::string text = text_solid("tet", 0, 4);
  EXPECT_THAT(refusal("cut.stl", text.substr(0, text.rfind("endsolid"))),
              AllOf(HasSubstr("cut.stl"), HasSubstr("cut short")));
  EXPECT_THAT(refusal("cut.stl", text.substr(0, text.rfind("vertex") + 7)), HasSubstr("cut short"));
  EXPECT_THAT(refusal("cut.stl", binary_tet("solid").substr(0, 200)), HasSubstr("4 facets"));
  EXPECT_THAT(refusal("huge.stl", binary_tet("", 1'000'000'000)), HasSubstr("1000000000 facets"));
  EXPECT_THAT(refusal("long.stl", binary_tet("", 2)), HasSubstr("more facets than its count"));
  EXPECT_THAT(refusal("none.stl", text_solid("", 0, 0)), HasSubstr("no facet"));
  EXPECT_THAT(refusal("page.stl", "<html>Not found</html>"), AllOf(HasSubstr("line 1"), HasSubstr("expected 'solid'")));
  EXPECT_THAT(refusal("nan.stl", std::string(text).replace(text.find("1.5"), 8, "nan")), HasSubstr("line 13"));
  std::string bytes = binary_tet("");
  bytes.replace(96, 4, std::bit_cast<std::array<char, 4>>(INFINITY).data(), 4);
  EXPECT_THAT(refusal("inf.stl", bytes), HasSubstr("coordinate"));
}

}  // namespace
}  // namespace curvet::io
