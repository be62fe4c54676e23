#pragma once

#include <mpi.h>

/// Working inside another's program, which may or may not have started MPI and PETSc.
#include "curvet/base/runtime.hpp"

namespace curvet::api {

/// A communicator of our own, so that our messages never meet the host's. It starts what the host has not, and ends
/// that when the process exits. Collective.
class EmbeddedComm {
 public:
  explicit EmbeddedComm(MPI_Comm host);
  EmbeddedComm(const EmbeddedComm&) = delete;
  ~EmbeddedComm();

  [[nodiscard]] MPI_Comm get() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

/// While it lives OpenBLAS and OpenMP have one thread: our products are small, and each core may have a rank.
class OneBlasThread {
 public:
  OneBlasThread();
  OneBlasThread(const OneBlasThread&) = delete;
  ~OneBlasThread();

 private:
  Threads before_;
};

}  // namespace curvet::api
