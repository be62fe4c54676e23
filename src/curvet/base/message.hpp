#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "curvet/base/index.hpp"
#include "curvet/base/parallel.hpp"

/// Whole values between rank 0 and the others: plain bytes, strings, vectors, tuples, and structs with CURVET_MEMBERS.
/// Every function here is collective.
namespace curvet::inline base {

using Bytes = std::vector<std::byte>;

namespace detail {

/// Writing and reading go through the same function, so the value is never const.
template <bool writing>
struct Archive {
  Bytes& bytes;
  std::size_t at = 0;

  void raw(void* data, std::size_t count) {
    if (count == 0) return;
    if constexpr (writing) {
      bytes.resize(at + count);
      std::memcpy(&bytes[at], data, count);
    } else {
      std::memcpy(data, &bytes[at], count);
    }
    at += count;
  }

  template <class T>
  void operator()(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      raw(&value, sizeof value);
    } else if constexpr (requires { value.resize(0); }) {
      std::size_t count = value.size();
      (*this)(count);
      if constexpr (!writing) value.resize(count);
      items(value);
    } else if constexpr (requires { std::tuple_size<T>::value; }) {
      std::apply([this](auto&... each) { ((*this)(each), ...); }, value);
    } else {
      auto tied = members(value);
      (*this)(tied);
    }
  }

  template <class List>
  void items(List& list) {
    if constexpr (std::is_same_v<List, std::vector<bool>>) {
      for (auto bit : list) {
        bool value = bit;
        (*this)(value);
        if constexpr (!writing) bit = value;
      }
    } else if constexpr (std::is_trivially_copyable_v<typename List::value_type>) {
      raw(list.data(), list.size() * sizeof(list[0]));
    } else {
      for (auto& each : list) (*this)(each);
    }
  }
};

template <class T>
Bytes packed(T& value) {
  Bytes bytes;
  Archive<true>{bytes}(value);
  return bytes;
}

template <class T>
T unpacked(Bytes bytes) {
  T value{};
  Archive<false>{bytes}(value);
  return value;
}

void broadcast_bytes(MPI_Comm comm, Bytes& bytes);
void send_bytes(MPI_Comm comm, int rank, const Bytes& bytes);
Bytes receive_bytes(MPI_Comm comm, int rank);

}  // namespace detail

/// Give every rank the value that rank 0 has.
template <class T>
void broadcast(MPI_Comm comm, T& value) {
  if (size_of(comm) == 1) return;
  Bytes bytes = is_root(comm) ? detail::packed(value) : Bytes{};
  detail::broadcast_bytes(comm, bytes);
  if (!is_root(comm)) value = detail::unpacked<T>(std::move(bytes));
}

/// Run `work` as on_root() does, and give every rank its result.
template <class Work>
auto from_root(MPI_Comm comm, const Work& work) {
  decltype(work()) value{};
  on_root(comm, [&] { value = work(); });
  broadcast(comm, value);
  return value;
}

/// Rank 0 calls make(rank) for one rank at a time. Each gets its own value.
template <class Make>
auto scatter(MPI_Comm comm, const Make& make) {
  using T = decltype(make(0));
  if (!is_root(comm)) return detail::unpacked<T>(detail::receive_bytes(comm, 0));
  for (int rank = 1; rank < size_of(comm); ++rank) {
    T value = make(rank);
    detail::send_bytes(comm, rank, detail::packed(value));
  }
  return make(0);
}

/// Rank 0 calls take(rank, its value) for one rank at a time.
template <class T, class Take>
void gather(MPI_Comm comm, T mine, const Take& take) {
  if (!is_root(comm)) return detail::send_bytes(comm, 0, detail::packed(mine));
  take(0, std::move(mine));
  for (int rank = 1; rank < size_of(comm); ++rank) take(rank, detail::unpacked<T>(detail::receive_bytes(comm, rank)));
}

/// Each rank gets what `answer`, which runs on rank 0, makes of its question.
template <class Question, class Answer>
auto ask_root(MPI_Comm comm, Question question, const Answer& answer) {
  if (!is_root(comm)) detail::send_bytes(comm, 0, detail::packed(question));
  return scatter(comm, [&](int rank) {
    return answer(rank == 0 ? std::move(question) : detail::unpacked<Question>(detail::receive_bytes(comm, rank)));
  });
}

/// Share out work on items that only rank 0 can make. It gets work(make(i)) for each i below its `count`; the others
/// get nothing. An error in `work` is thrown on every rank.
template <class Make, class Work>
auto map_from_root(MPI_Comm comm, Index count, const Make& make, const Work& work) {
  using Item = decltype(make(0));
  using Results = std::vector<decltype(work(make(0)))>;
  constexpr Index items_a_round = 4096;  // for each rank: enough to even out their costs
  const Index ranks = size_of(comm);
  Results all(is_root(comm) ? count : 0);
  broadcast(comm, count);
  for (Index first = 0; first < count; first += ranks * items_a_round) {
    const Index end = std::min(count, first + ranks * items_a_round);
    const std::vector<Item> items = scatter(comm, [&](int rank) {
      std::vector<Item> some;
      for (Index i = first + rank; i < end; i += ranks) some.push_back(make(i));
      return some;
    });
    Results mine;
    together(comm, [&] {
      for (const Item& item : items) mine.push_back(work(item));
    });
    gather(comm, std::move(mine), [&](int rank, Results some) {
      for (Index k = 0; k < std::ssize(some); ++k) all[first + rank + k * ranks] = std::move(some[k]);
    });
  }
  return all;
}

}  // namespace curvet::inline base
