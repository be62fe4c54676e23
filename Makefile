# The build itself is CMake's. Each target first installs what it lacks.
PYTHON := build/venv/bin/python
CONFIGURE_ALL := cmake --preset release -DCURVET_TESTS=ON -DCURVET_PYTHON=ON -DPython_EXECUTABLE="$(CURDIR)/$(PYTHON)"
JOBS ?= $(shell nproc)
# Where the libraries come from: apt or conda.
ROUTE := $(shell scripts/route)
BASE_PYTHON = $(if $(filter conda,$(ROUTE)),$(CONDA)/bin/python,/usr/bin/python3)
SOLVERS := solvers build/nektar/installed build/su2/installed

.PHONY: all demo test test-solvers sanitize solvers lint debug package corpus flow bench studies clean build-packages test-packages

ifeq ($(ROUTE),conda)
ON_DEBIAN := $(filter test-solvers sanitize lint debug package bench,$(MAKECMDGOALS))
ifneq ($(ON_DEBIAN),)
$(error make $(ON_DEBIAN) needs the packages of Debian 12. If they are installed, add ROUTE=apt)
endif
all: conda
	ln -sf "$(PREFIX_OF_CONDA)/bin/curvet" build/curvet
else
all: build-packages build/build.ninja
	cmake --build --preset release -j $(JOBS) --target curvet
endif

include conda/targets.mk

demo: all
	build/curvet curve tests/data/shell/mesh.msh tests/data/shell/model.step -o build/demo.msh -p 4
	build/curvet check build/demo.msh tests/data/shell/model.step

ifeq ($(ROUTE),conda)
test: test-conda
else
test: test-packages build/venv/installed $(SOLVERS)
	$(CONFIGURE_ALL)
	cmake --build --preset release -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure
	$(PYTHON) -m pytest  # one at a time: ranks that share their cores with other work crawl
endif

# The presets in the real programs. `make test` runs all but DOLFINx, which takes 4 GB.
test-solvers: all build/venv/installed $(SOLVERS) build/dolfinx/installed
	$(PYTHON) -m pytest tests/formats/test_solvers.py tests/formats/dolfinx_checks.py

# Only the tests of the readers and writers, which run under the sanitizers. `make test` runs them too.
sanitize: test-packages
	$(CONFIGURE_ALL)
	cmake --build --preset release -j $(JOBS) --target test_io
	build/tests/test_io

solvers: build/solvers/installed

lint: test-packages build/venv/installed
	$(CONFIGURE_ALL)
	$(PYTHON) scripts/lint.py

# File by file, with assertions. Joining the objects at link time then finds any type that has two definitions.
debug: build-packages
	cmake --preset debug -DCURVET_TESTS=OFF
	cmake --build --preset debug -j $(JOBS) --target curvet
	ninja -C build-debug -t cleandead
	find build-debug/CMakeFiles -name '*.cpp.o' | xargs $(CXX) -r -flto -Werror=odr -o build-debug/joined.o
	build-debug/curvet curve tests/data/two_faces/mesh.msh tests/data/two_faces/model.step -o build-debug/two_faces.msh

# A .deb and a wheel, in build/dist. With the flags of build/, ccache already has most of the wheel.
package: all
	@scripts/install-packages package
	cd build && cpack -B deb && mkdir -p dist && mv deb/*.deb dist
	/usr/bin/python3 -m venv build/wheel-venv
	build/wheel-venv/bin/pip wheel --no-deps --wheel-dir build/dist . \
	  --config-settings cmake.define.CMAKE_CXX_COMPILER_LAUNCHER=ccache \
	  --config-settings cmake.define.CURVET_WERROR=ON

# Mesh and curve every CAD model in DATA, beside Gmsh. ARGS go to bench/corpus.py.
corpus: all test-packages
	$(BASE_PYTHON) bench/corpus.py $(or $(DATA),$(error give a folder of CAD models: make corpus DATA=FOLDER)) $(ARGS)

# Curve the wings and blades with boundary layers in DATA. ARGS go to bench/flow.py.
flow: all test-packages
	$(BASE_PYTHON) bench/flow.py $(or $(DATA),$(error give the folder of meshes and models: make flow DATA=FOLDER)) $(ARGS)

bench: all test-packages build/venv/installed build/peers/installed
	$(CONFIGURE_ALL)
	cmake --build --preset release -j $(JOBS) --target bench_kernels
	$(PYTHON) bench/speed.py
	$(PYTHON) bench/layers.py
	$(PYTHON) bench/scale.py
	$(PYTHON) bench/rebuilt.py
	$(if $(DATA),$(PYTHON) bench/industrial.py $(DATA),@echo "For the aircraft and the rotor too: make bench DATA=FOLDER")

# At the paper's size: make studies LAUNCHER="srun -n {ranks}" RANKS=768
studies: all test-packages build/venv/installed
	$(PYTHON) bench/studies.py --launcher "$(LAUNCHER)" $(if $(RANKS),--ranks $(RANKS))

clean:
	rm -rf build build-*

build-packages:
	@scripts/install-packages build

ifeq ($(ROUTE),conda)
test-packages: $(CONDA)/made-for-tests
else
test-packages:
	@scripts/install-packages build package test
endif

build/build.ninja: | build-packages
	cmake --preset release -DCURVET_TESTS=OFF

build/venv/installed: scripts/requirements.txt | test-packages
	$(BASE_PYTHON) -m venv --system-site-packages build/venv
	$(PYTHON) -m pip install --quiet -r $<
	touch $@

build/solvers/installed: scripts/requirements-solvers.txt | test-packages
	$(BASE_PYTHON) -m venv build/solvers
	build/solvers/bin/pip install --quiet --no-deps --no-compile -r $<
	touch $@

build/peers/installed: scripts/requirements-peers.txt | test-packages
	/usr/bin/python3 -m venv build/peers
	build/peers/bin/pip install --quiet -r $<
	touch $@
