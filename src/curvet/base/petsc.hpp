#pragma once

#include <petscsys.h>

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace curvet::inline base {

// The packages that we choose among those that PETSc was built with. cmake/Petsc.cmake prints the choice.
#ifdef PETSC_HAVE_HYPRE
inline constexpr const char* algebraic_multigrid = "hypre";
#else
inline constexpr const char* algebraic_multigrid = "gamg";
#endif
#ifdef PETSC_HAVE_MUMPS
inline constexpr const char* direct_solver = "mumps";
#else
inline constexpr const char* direct_solver = "petsc";
#endif

/// Null if PETSc has none that works.
const char* graph_partitioner();

/// Old and new PETSc differ in whether the detail of a message is const.
template <class Detail>
std::string petsc_message(PetscErrorCode code, PetscErrorCode (*ask)(PetscErrorCode, const char**, Detail**)) {
  const char* kind = nullptr;
  Detail* detail = nullptr;
  static_cast<void>(ask(code, &kind, &detail));
  return std::string("PETSc: ") + (kind != nullptr ? kind : "error") + ": " + (detail != nullptr ? detail : "");
}

/// Throw if a PETSc call failed.
inline void check(PetscErrorCode code) {
  if (code != 0) throw std::runtime_error(petsc_message(code, PetscErrorMessage));
}

/// Owns one PETSc object.
template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() { reset(); }

  /// Where a PETSc constructor puts the new object. Any earlier one is destroyed.
  Handle* put() {
    reset();
    return &handle_;
  }
  void reset() {
    if (handle_ != nullptr) destroy(&handle_);
  }
  operator Handle() const { return handle_; }

 private:
  Handle handle_ = nullptr;
};

}  // namespace curvet::inline base
