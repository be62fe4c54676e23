#include "curvet/fem/mesh_part.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "curvet/fem/dof_map.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/mesh/straight_nodes.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::fem {
namespace {

std::vector<mesh::Mesh> meshes() {
  std::vector all{test::mixed_mesh(3, 3), test::mixed_mesh(2, 3), test::box_mesh(element::Shape::hex, 1)};
  for (mesh::Mesh& mesh : all) mesh::tidy(mesh, "mesh");
  return all;
}

TEST(MeshPart, NumbersItsNodesAsTheWholeDoesOnSeveralRanks) {
  for (const mesh::Mesh& mesh : meshes()) {
    const mesh::Mesh none;
    const Partition partition = partition_mesh(MPI_COMM_WORLD, is_root(MPI_COMM_WORLD) ? mesh : none);
    const DofMap dofs = make_dof_map(partition, 4);
    const mesh::Topology topology = mesh::find_topology(mesh);
    const std::vector<Index> first = mesh::first_global_nodes(topology, dofs.layout);
    std::vector<Vec3> points(first.back());
    mesh::StraightNodes(mesh, topology, 4, first).place(0, points);

    EXPECT_EQ(whole_node_count(partition.part->size, dofs.layout), first.back());
    EXPECT_EQ(count_over(MPI_COMM_WORLD, dofs.owned), first.back());
    const std::vector<Index> numbers = global_numbers(dofs);
    const std::vector<Vec3> rest = rest_positions(dofs);
    double farthest = 0;
    for (std::int32_t node = 0; node < dofs.owned; ++node)
      farthest = std::max(farthest, distance(rest[node], points.at(numbers[node])));
    EXPECT_LT(farthest, 1e-14);
  }
}

TEST(MeshPart, GivesEachCellAndFaceOneOwnerOnSeveralRanks) {
  for (const mesh::Mesh& mesh : meshes()) {
    const std::shared_ptr<const MeshPart> part = partition_mesh(MPI_COMM_WORLD, mesh).part;
    Index faces = 0;
    for (Index face = 0; face < std::ssize(part->faces); ++face) faces += part->owns_face(face) ? 1 : 0;
    EXPECT_EQ(count_over(MPI_COMM_WORLD, faces), mesh::element_count(mesh.faces));
    std::vector<Index> numbers(is_root(MPI_COMM_WORLD) ? mesh::element_count(mesh.cells) : 0);
    std::iota(numbers.begin(), numbers.end(), 0);
    EXPECT_EQ(gather_cells(*part, fetch_for_cells(*part, [](Index cell) { return cell; })), numbers);
  }
}

TEST(SharedKeys, JoinOnlyTheValuesUnderOneKeyOnSeveralRanks) {
  const int rank = rank_of(MPI_COMM_WORLD);
  const int ranks = size_of(MPI_COMM_WORLD);
  const SharedKeys keys(MPI_COMM_WORLD, std::vector<Index>{-1, Index{1} << 40, rank});
  std::vector<double> sums{1, 2, 3, 4, 5, 6};
  keys.sum(sums, 2);
  EXPECT_THAT(sums, testing::ElementsAre(1, 2, 3 * ranks, 4 * ranks, 5, 6));
  std::vector<std::int32_t> most(3, rank);
  keys.max(most);
  EXPECT_THAT(most, testing::ElementsAre(rank, ranks - 1, rank));
}

}  // namespace
}  // namespace curvet::fem
