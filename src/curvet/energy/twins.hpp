#pragma once

#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/base/field.hpp"
#include "curvet/base/shared_keys.hpp"

namespace curvet::energy {

/// The nodes that periodic maps take onto one another. The nodes of one class move alike.
struct Twins {
  struct Member {
    std::int32_t node;  ///< Owned by this rank.
    std::int32_t periodic_class;
    std::int32_t map;  ///< From the class's first node to this one.
  };

  const SharedKeys* shared = nullptr;  ///< Of the classes. Null on every rank if there are none.
  std::int32_t classes = 0;            ///< That this rank knows.
  std::vector<Affine> maps;
  std::vector<Member> members;
};

/// vᵢ ← Rᵢ mean(Rⱼᵀ vⱼ) in each class, where R is a map's rotation. This is the orthogonal projection onto periodic
/// fields. Ghosts are left as they were. Collective.
template <class T>
void make_periodic(const Twins& twins, Field<T>& field);

}  // namespace curvet::energy
