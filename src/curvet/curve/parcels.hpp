#pragma once

#include <vector>

#include "curvet/curve/problem.hpp"

/// Moving the state of some cells between a problem and a small one made of them, which may be on another rank.
namespace curvet {

/// Cells are read from it in the order in which they were put in.
struct Parcel {
  /// For each cell its stiffness, then each node's displacement; the fourth entry marks a tie.
  std::vector<Nodal<double>> values;
  std::vector<Tie> ties;
  std::size_t values_read = 0;
  std::size_t ties_read = 0;
};

/// Send outgoing[r] to rank r. Returns what each rank sent to this one. Collective.
std::vector<Parcel> exchange_parcels(MPI_Comm comm, std::vector<Parcel> outgoing);

/// This rank's cells of a problem, by their numbers in its mesh.
class CellStates {
 public:
  CellStates(Body& body, Iterate& iterate);

  [[nodiscard]] std::span<const std::int32_t> nodes(std::int32_t cell) const;
  [[nodiscard]] std::int32_t lane(std::int32_t cell) const;
  void pack(std::int32_t cell, Parcel& parcel) const;

  /// A node that has no tie yet gets the one in the parcel. The caller must weigh the cells afterwards.
  void unpack(std::int32_t cell, Parcel& parcel);

 private:
  struct Place {
    std::int32_t block;
    std::int32_t cell;
  };
  Body& body_;
  Iterate& iterate_;
  std::vector<Place> places_;
};

}  // namespace curvet
