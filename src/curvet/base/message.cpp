#include "curvet/base/message.hpp"

namespace curvet::inline base {
namespace {

constexpr Index most_bytes = 1 << 30;  // in one call, as MPI counts in ints
constexpr int tag = 0;

int length_from(Index at, Index size) { return static_cast<int>(std::min(most_bytes, size - at)); }

}  // namespace

void detail::broadcast_bytes(MPI_Comm comm, Bytes& bytes) {
  Index size = std::ssize(bytes);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(&size, 1, MPI_INT64_T, 0, comm, &request);
  wait_asleep(request);
  bytes.resize(size);
  for (Index at = 0; at < size; at += most_bytes) MPI_Bcast(&bytes[at], length_from(at, size), MPI_BYTE, 0, comm);
}

void detail::send_bytes(MPI_Comm comm, int rank, const Bytes& bytes) {
  const Index size = std::ssize(bytes);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Issend(&size, 1, MPI_INT64_T, rank, tag, comm, &request);
  wait_asleep(request);
  for (Index at = 0; at < size; at += most_bytes)
    MPI_Send(&bytes[at], length_from(at, size), MPI_BYTE, rank, tag, comm);
}

Bytes detail::receive_bytes(MPI_Comm comm, int rank) {
  Index size = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&size, 1, MPI_INT64_T, rank, tag, comm, &request);
  wait_asleep(request);
  Bytes bytes(size);
  for (Index at = 0; at < size; at += most_bytes)
    MPI_Recv(&bytes[at], length_from(at, size), MPI_BYTE, rank, tag, comm, MPI_STATUS_IGNORE);
  return bytes;
}

}  // namespace curvet::inline base
