# All that curvet needs but a compiler, an MPI, PETSc and a BLAS: for a build against a cluster's own of those.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cgns
  - cli11
  - eigen
  - fmt
  - hdf5=*=nompi*
  - libhwy
  - liblzma-devel
  - libnetcdf=*=nompi*
  - lz4-c
  - nlohmann_json
  - occt=*=novtk*
  - pugixml
  - three.js=122
  - tomlplusplus
  - zlib
