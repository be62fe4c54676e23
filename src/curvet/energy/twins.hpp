#pragma once

#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/fem/dof_map.hpp"

namespace curvet::energy {

/// The nodes that periodic maps take onto one another. The nodes of one class move alike.
struct Twins {
  struct Member {
    std::int32_t node;  ///< Owned by this rank.
    std::int32_t periodic_class;
    std::int32_t map;  ///< From the class's first node to this one.
  };

  std::int32_t classes = 0;  ///< The same on every rank.
  std::vector<Affine> maps;
  std::vector<Member> members;
};

/// vᵢ ← Rᵢ mean(Rⱼᵀ vⱼ) in each class, where R is a map's rotation. This is the orthogonal projection onto periodic
/// fields. Ghosts are left as they were. Collective.
template <class T>
void make_periodic(const Twins& twins, const fem::DofMap& dofs, Field<T>& field);

}  // namespace curvet::energy
