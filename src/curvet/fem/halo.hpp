#pragma once

#include <mpi.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "curvet/base/field.hpp"

namespace curvet::fem {

/// Where a ghost's node is owned.
struct Remote {
  std::int32_t rank;
  std::int32_t node;
};

/// The link between ghosts and their owners. Only a value's first three entries travel. Every function here is
/// collective.
struct Halo {
  struct Forest;
  std::int32_t owned = 0;
  std::vector<Remote> ghosts;
  std::shared_ptr<Forest> forest;  ///< Null on a single rank.
};

Halo make_halo(MPI_Comm comm, std::int32_t owned, std::vector<Remote> ghosts);

/// Copy each owner's value to its ghosts.
template <class T>
void update_ghosts(const Halo& halo, Field<T>& field);

/// Add each ghost's value to its owner's.
template <class T>
void add_ghosts(const Halo& halo, Field<T>& field);

/// The same two in halves, for work between them that needs no ghost. A halo carries one exchange at a time.
template <class T>
void begin_update(const Halo& halo, const Field<T>& field);
template <class T>
void end_update(const Halo& halo, Field<T>& field);
template <class T>
void begin_adding(const Halo& halo, const Field<T>& field);
template <class T>
void end_adding(const Halo& halo, Field<T>& field);

/// MPI moves a long message only while it is called, so call this now and then between the halves. Not collective.
void keep_moving(const Halo& halo);

}  // namespace curvet::fem
