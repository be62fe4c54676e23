#include "curvet/mesh/entities.hpp"

#include <gmock/gmock.h>

#include <set>

#include "tests/support/meshes.hpp"

namespace curvet::mesh {
namespace {

/// One triangle leaves some ranks with nothing to sort.
TEST(Topology, NumbersSidesByTheirSortedCorners) {
  Mesh triangle{.dimension = 2, .points = std::vector<Vec3>(3)};
  append(triangle.cells, element::Shape::triangle, std::vector<Index>{2, 0, 1}, 0);
  for (const Mesh& mesh : {test::mixed_mesh(3, 3), test::mixed_mesh(2, 3), triangle}) {
    const Entities facets = find_facets(mesh.cells, std::ssize(mesh.points));
    std::set<std::array<std::int32_t, 3>> distinct;
    for (Index cell = 0; cell < element_count(mesh.cells); ++cell) {
      for (int local = 0; const std::int32_t side : facets.of(cell)) {
        const FacetCorners corners = facet_of(element_at(mesh.cells, cell), local++);
        std::vector<std::int32_t> sorted(corners.corners().begin(), corners.corners().end());
        std::ranges::sort(sorted);
        sorted.resize(3, -1);
        distinct.insert({sorted[0], sorted[1], sorted[2]});
        EXPECT_THAT(facets.corners.at(side), testing::ElementsAreArray(sorted));
        EXPECT_EQ(find_entity(facets, corners.corners()), side);
      }
    }
    EXPECT_THAT(facets.corners, testing::ElementsAreArray(distinct));
  }
}

}  // namespace
}  // namespace curvet::mesh
