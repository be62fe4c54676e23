# PETSc, as PkgConfig::PETSC, and whether it was built in a way that curvet can use.
if(DEFINED ENV{PETSC_DIR})
  set(ENV{PKG_CONFIG_PATH} "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_search_module(PETSC IMPORTED_TARGET PETSc petsc)
if(NOT PETSC_FOUND)
  curvet_stop("PETSc was not found. Load its module, or set PETSC_DIR (and PETSC_ARCH, if it was built in place).")
endif()
curvet_need_version(PETSc "${PETSC_VERSION}" 3.18)

block()
  find_file(petscconf petscconf.h HINTS ${PETSC_INCLUDE_DIRS} NO_CACHE REQUIRED)
  file(STRINGS ${petscconf} defined REGEX "^#define PETSC_(HAVE|USE)_")
  list(TRANSFORM defined REPLACE "^#define PETSC_([A-Za-z0-9_]+).*" "\\1")
  set(this "The PETSc of ${petscconf}")
  if(USE_COMPLEX IN_LIST defined OR NOT USE_REAL_DOUBLE IN_LIST defined)
    curvet_stop("${this} does not use real doubles. Take one configured --with-scalar-type=real --with-precision=double.")
  elseif(HAVE_MPIUNI IN_LIST defined)
    curvet_stop("${this} has no MPI. Take one configured --with-mpi=1.")
  endif()

  # The same order of choice is in src/curvet/base/petsc.cpp.
  if(HAVE_PTSCOTCH IN_LIST defined)
    set(partitioner PT-Scotch)
  elseif(HAVE_PARMETIS IN_LIST defined)
    set(partitioner ParMETIS)
  else()
    set(partitioner "coordinate bisection, as it has no partitioner (--download-ptscotch gives better parts)")
  endif()
  set(multigrid "its own GAMG, as it has no hypre")
  set(direct "its own Cholesky, as it has no MUMPS")
  set(bits 32)
  if(HAVE_HYPRE IN_LIST defined)
    set(multigrid hypre)
  endif()
  if(HAVE_MUMPS IN_LIST defined)
    set(direct MUMPS)
  endif()
  if(USE_64BIT_INDICES IN_LIST defined)
    set(bits 64)
  endif()
  message(STATUS "PETSc ${PETSC_VERSION}, with ${bits}-bit indices; using ${partitioner}; ${multigrid}; ${direct}")

  # A PETSc that was configured --with-cxx=0 leaves out what its headers need in C++.
  if(NOT HAVE_CXX IN_LIST defined)
    target_compile_definitions(PkgConfig::PETSC INTERFACE PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict)
  endif()

  # PETSc's header refuses an mpi.h other than the one that it was built with.
  try_compile(builds
    SOURCE_FROM_CONTENT petsc.cpp "#include <petscsys.h>\nint main() { return PetscInitializeNoArguments(); }\n"
    COMPILE_DEFINITIONS -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX LINK_LIBRARIES PkgConfig::PETSC MPI::MPI_C
    NO_CACHE OUTPUT_VARIABLE said)
  if(NOT builds)
    string(REGEX MATCH "[^\n]*(error:|undefined reference|not found)[^\n]*" fault "${said}")
    pkg_get_variable(its_compiler ${PETSC_MODULE_NAME} ccompiler)
    curvet_stop("${this} does not build with the MPI of ${MPI_C_COMPILER}:\n  ${fault}\nPETSc was compiled by "
      "${its_compiler}: load that MPI, or name its mpicc in -DMPI_C_COMPILER, and configure again with --fresh.")
  endif()
endblock()
