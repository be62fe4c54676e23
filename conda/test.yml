# What `make test-conda` adds to the environment of environment.yml.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gmock
  - gtest
  - matplotlib-base
  - meshio
  - mpi4py
  - playwright-python
  - pytest
  - python-gmsh
  - scipy
  - xorg-libxft  # this and the next are for the Gmsh wheel in build/solvers
  - xorg-libxinerama
