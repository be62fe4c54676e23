# For rattler-build: `make conda-package`. The package has the command, the C++ library and the Python package.
package:
  name: curvet
  version: 0.1.0

source:
  path: ..

build:
  number: 0
  string: ${{ mpi }}_h${{ hash }}_0
  script: JOBS=$CPU_COUNT conda/build "$PREFIX" "$SRC_DIR/build-package" -DCMAKE_INSTALL_RPATH_USE_LINK_PATH=OFF

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.25
    - ninja
    - pkg-config
  host:
    - ${{ mpi }}
    - cli11
    - eigen
    - fmt
    - hdf5
    - libblas * *openblas
    - libhwy
    - liblzma-devel
    - libnetcdf
    - lz4-c
    - nanobind
    - nlohmann_json
    - occt >=7.6
    - petsc >=3.18 real_*
    - pugixml
    - python >=3.11
    - three.js 122.*
    - tomlplusplus
    - vtk-base
    - zlib
  run:
    - libopenblas  # linked by its own name, so it is needed beside any other BLAS
    - numpy >=1.24
    - python

tests:
  - python:
      imports: [curvet]
      pip_check: false
  - script:
      - curvet curve tests/data/shell/mesh.msh tests/data/shell/model.step -o curved.msh -p 3 -j 2
      - curvet check curved.msh tests/data/shell/model.step
    files:
      source: [tests/data/shell/]

about:
  summary: Bend a linear mesh onto its CAD model, with every cell proven valid
