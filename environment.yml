# What `make conda` builds curvet with. It adds the MPI itself: openmpi, or mpich with `make conda MPI=mpich`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - binutils
  - ccache
  - cmake>=3.25
  - gcc
  - gxx
  - ninja
  - pkg-config

  - cli11
  - eigen
  - fmt
  - hdf5
  - libblas=*=*openblas
  - libhwy
  - liblzma-devel
  - libnetcdf
  - lz4-c
  - nlohmann_json
  - occt>=7.6
  - petsc[version=">=3.18",build="real_*"]
  - pugixml
  - three.js=122
  - tomlplusplus
  - vtk-base  # for its CGNS library: the package cgns needs an older HDF5 than PETSc does
  - zlib

  - nanobind
  - numpy
  - python>=3.11
