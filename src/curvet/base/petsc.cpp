#include "curvet/base/petsc.hpp"

#include <dlfcn.h>

namespace curvet::inline base {

const char* graph_partitioner() {
#ifdef PETSC_HAVE_PTSCOTCH
  // Debian's 64-bit PETSc hands its indices to a 32-bit PT-Scotch, which then hangs or crashes.
  void* index_size = dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof");
  if (index_size == nullptr || reinterpret_cast<int (*)()>(index_size)() == sizeof(PetscInt)) return "ptscotch";
#endif
#ifdef PETSC_HAVE_PARMETIS
  return "parmetis";
#else
  return nullptr;
#endif
}

}  // namespace curvet::inline base
