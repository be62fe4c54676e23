#pragma once

#include <memory>

#include "curvet/energy/energy.hpp"

namespace curvet::solve {

/// The Cholesky factors of the Hessian among a few nodes, all of whose cells are on this rank. Nothing here is
/// collective. The energy must outlive it.
class LocalFactor {
 public:
  LocalFactor(const energy::Energy& energy, std::vector<std::int32_t> nodes);
  LocalFactor(const LocalFactor&) = delete;
  LocalFactor& operator=(const LocalFactor&) = delete;
  ~LocalFactor();

  [[nodiscard]] const std::vector<std::int32_t>& nodes() const;

  /// At the displacement `u`. A Hessian that is not positive definite has its diagonal raised until it is.
  void factor(const Field<double>& u);

  /// In place, with a value for each of nodes().
  void solve(Field<double>& values) const;

  /// Take the forces that moving the patch's nodes puts on its rim from `forces`, and the other way round.
  template <class T>
  void pull_on_rim(const Field<double>& moves, Field<T>& forces) const;
  template <class T>
  void pull_on_patch(const Field<T>& moves, Field<double>& forces) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace curvet::solve
