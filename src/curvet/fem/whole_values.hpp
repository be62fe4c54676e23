#pragma once

#include <span>
#include <utility>
#include <vector>

#include "curvet/base/message.hpp"
#include "curvet/fem/band.hpp"
#include "curvet/fem/mesh_part.hpp"

/// Values between the parts of a mesh and the whole on rank 0. Every function here is collective.
namespace curvet::fem {

/// value(number) for each of these numbers in the whole mesh. It is called on rank 0 alone.
template <class Value>
auto fetch_from_whole(MPI_Comm comm, std::span<const std::int32_t> numbers, const Value& value) {
  return ask_root(comm, std::vector(numbers.begin(), numbers.end()), [&](const std::vector<std::int32_t>& asked) {
    std::vector<std::decay_t<decltype(value(0))>> values;
    values.reserve(asked.size());
    for (const std::int32_t number : asked) values.push_back(value(number));
    return values;
  });
}

/// The same for each of the part's cells.
template <class Value>
auto fetch_for_cells(const MeshPart& part, const Value& value) {
  std::vector<std::int32_t> numbers(part.places.size());
  for (Index cell = 0; cell < std::ssize(numbers); ++cell)
    numbers[cell] = static_cast<std::int32_t>(part.whole_cell(cell));
  return fetch_from_whole(part.comm, numbers, value);
}

/// Rank 0 gets `count` values, of which each rank gives some with their numbers. The others get none.
template <class T>
std::vector<T> gather_numbered(MPI_Comm comm, Index count, std::vector<std::int32_t> numbers, std::vector<T> values) {
  std::vector<T> all(is_root(comm) ? count : 0);
  gather(comm, std::pair(std::move(numbers), std::move(values)), [&](int, const auto& some) {
    for (std::size_t i = 0; i < some.first.size(); ++i) all[some.first[i]] = some.second[i];
  });
  return all;
}

/// From a value for each of the part's cells, on rank 0 the owner's for each cell of the whole.
template <class T>
std::vector<T> gather_cells(const MeshPart& part, std::vector<T> values) {
  std::vector<std::int32_t> numbers;
  for (Index cell = 0; cell < std::ssize(values); ++cell) {
    if (!part.owns_cell(cell)) continue;
    values[numbers.size()] = values[cell];
    numbers.push_back(static_cast<std::int32_t>(part.whole_cell(cell)));
  }
  return gather_numbered(part.comm, part.size.cells, std::move(numbers), std::move(values));
}

/// The same for faces.
template <class T>
std::vector<T> gather_faces(const MeshPart& part, std::vector<T> values) {
  std::vector<std::int32_t> numbers;
  for (Index face = 0; face < std::ssize(values); ++face) {
    if (!part.owns_face(face)) continue;
    values[numbers.size()] = values[face];
    numbers.push_back(part.faces[face]);
  }
  return gather_numbered(part.comm, part.size.faces, std::move(numbers), std::move(values));
}

/// A band of the whole mesh, with the marks of the part's vertices, and the other way round.
inline Band band_of_part(const MeshPart& part, const Band& whole) {
  Band band;
  if (from_root(part.comm, [&] { return whole.is_whole(); })) return band;
  for (const int mark : fetch_from_whole(part.comm, part.vertices(), [&](Index vertex) { return whole.mark(vertex); }))
    band.add(mark);
  return band;
}

inline Band gather_band(const MeshPart& part, const Band& band) {
  std::vector<std::uint8_t> marks(part.vertices().size());
  for (Index vertex = 0; vertex < std::ssize(marks); ++vertex) marks[vertex] = band.mark(vertex);
  Band whole;
  for (const int mark : gather_numbered(part.comm, part.size.vertices, {part.vertices().begin(), part.vertices().end()},
                                        std::move(marks)))
    whole.add(mark);
  return whole;
}

}  // namespace curvet::fem
