#include "curvet/fem/halo.hpp"

#include <petscsf.h>

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/base/petsc.hpp"

namespace curvet::fem {

/// Values travel as doubles through buffers of the shared nodes alone, as PetscSF cannot add floats.
struct Halo::Forest {
  Owned<PetscSF, PetscSFDestroy> graph;
  MPI_Datatype vector = MPI_DATATYPE_NULL;
  std::vector<std::int32_t> shared;  ///< An owned node for each ghost of it.
  std::vector<Vec3> at_owners;
  std::vector<Vec3> at_ghosts;

  Forest() {
    MPI_Type_contiguous(3, MPI_DOUBLE, &vector);
    MPI_Type_commit(&vector);
  }
  Forest(const Forest&) = delete;
  ~Forest() {
    graph.reset();
    MPI_Type_free(&vector);
  }
};

Halo make_halo(MPI_Comm comm, std::int32_t owned, std::vector<Remote> ghosts) {
  Halo halo{owned, std::move(ghosts), nullptr};
  const int ranks = size_of(comm);
  if (ranks == 1) return halo;
  halo.forest = std::make_shared<Halo::Forest>();
  Halo::Forest& forest = *halo.forest;

  std::vector<std::vector<std::int32_t>> wanted(ranks);
  for (const Remote& ghost : halo.ghosts) wanted[ghost.rank].push_back(ghost.node);
  std::vector<std::vector<std::int32_t>> starts;
  for (const std::vector<std::int32_t>& nodes : send_to_ranks(comm, wanted)) {
    starts.push_back({static_cast<std::int32_t>(forest.shared.size())});
    forest.shared.insert(forest.shared.end(), nodes.begin(), nodes.end());
  }
  starts = send_to_ranks(comm, starts);
  std::vector<PetscSFNode> roots;
  roots.reserve(halo.ghosts.size());
  for (const Remote& ghost : halo.ghosts) roots.push_back({ghost.rank, starts[ghost.rank][0]++});

  forest.at_owners.resize(forest.shared.size());
  forest.at_ghosts.resize(roots.size());
  check(PetscSFCreate(comm, forest.graph.put()));
  check(PetscSFSetGraph(forest.graph, static_cast<PetscInt>(forest.shared.size()), static_cast<PetscInt>(roots.size()),
                        nullptr, PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest.graph));
  return halo;
}

template <class T>
void begin_update(const Halo& halo, const Field<T>& field) {
  if (!halo.forest) return;
  auto& [graph, vector, shared, at_owners, at_ghosts] = *halo.forest;
  for (std::size_t i = 0; i < shared.size(); ++i) at_owners[i] = vec3(converted<double>(field[shared[i]]));
  check(PetscSFBcastBegin(graph, vector, at_owners.data(), at_ghosts.data(), MPI_REPLACE));
}

template <class T>
void end_update(const Halo& halo, Field<T>& field) {
  if (!halo.forest) return;
  auto& [graph, vector, shared, at_owners, at_ghosts] = *halo.forest;
  check(PetscSFBcastEnd(graph, vector, at_owners.data(), at_ghosts.data(), MPI_REPLACE));
  for (std::size_t i = 0; i < at_ghosts.size(); ++i) field[halo.owned + i] = converted<T>(nodal(at_ghosts[i]));
}

template <class T>
void begin_adding(const Halo& halo, const Field<T>& field) {
  if (!halo.forest) return;
  auto& [graph, vector, shared, at_owners, at_ghosts] = *halo.forest;
  for (std::size_t i = 0; i < at_ghosts.size(); ++i) at_ghosts[i] = vec3(converted<double>(field[halo.owned + i]));
  check(PetscSFReduceBegin(graph, vector, at_ghosts.data(), at_owners.data(), MPI_REPLACE));
}

template <class T>
void end_adding(const Halo& halo, Field<T>& field) {
  if (!halo.forest) return;
  auto& [graph, vector, shared, at_owners, at_ghosts] = *halo.forest;
  check(PetscSFReduceEnd(graph, vector, at_ghosts.data(), at_owners.data(), MPI_REPLACE));
  for (std::size_t i = 0; i < shared.size(); ++i) field[shared[i]] += converted<T>(nodal(at_owners[i]));
}

void keep_moving(const Halo& halo) {
  if (!halo.forest) return;
  int arrived = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, PetscObjectComm(reinterpret_cast<PetscObject>(PetscSF{halo.forest->graph})),
             &arrived, MPI_STATUS_IGNORE);
}

template <class T>
void update_ghosts(const Halo& halo, Field<T>& field) {
  begin_update(halo, field);
  end_update(halo, field);
}

template <class T>
void add_ghosts(const Halo& halo, Field<T>& field) {
  begin_adding(halo, field);
  end_adding(halo, field);
}

#define CURVET_INSTANTIATE(T)                               \
  template void begin_update(const Halo&, const Field<T>&); \
  template void end_update(const Halo&, Field<T>&);         \
  template void begin_adding(const Halo&, const Field<T>&); \
  template void end_adding(const Halo&, Field<T>&);         \
  template void update_ghosts(const Halo&, Field<T>&);      \
  template void add_ghosts(const Halo&, Field<T>&);
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet::fem
