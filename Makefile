# The build itself is CMake's. Each target first installs what it lacks.
PYTHON := build/venv/bin/python
JOBS ?= $(shell nproc)

.PHONY: all demo test sanitize solvers lint clean build-packages test-packages

all: build-packages build/build.ninja
	cmake --build --preset release -j $(JOBS) --target curvet

demo: all
	build/curvet curve tests/data/shell/mesh.msh tests/data/shell/model.step -o build/demo.msh -p 4
	build/curvet check build/demo.msh tests/data/shell/model.step

test: test-packages build/venv/installed solvers
	cmake --preset release -DCURVET_TESTS=ON
	cmake --build --preset release -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure
	$(PYTHON) -m pytest -n $(JOBS)

# Only the tests of the readers and writers, which run under the sanitizers. `make test` runs them too.
sanitize: test-packages
	cmake --preset release -DCURVET_TESTS=ON
	cmake --build --preset release -j $(JOBS) --target test_io
	build/tests/test_io

solvers: build/solvers/installed

lint: test-packages build/venv/installed
	cmake --preset release -DCURVET_TESTS=ON
	$(PYTHON) scripts/lint.py

clean:
	rm -rf build build-*

build-packages:
	@scripts/install-packages build

test-packages:
	@scripts/install-packages build test

build/build.ninja: | build-packages
	cmake --preset release -DCURVET_TESTS=OFF

build/venv/installed: scripts/requirements.txt | test-packages
	/usr/bin/python3 -m venv --system-site-packages build/venv
	$(PYTHON) -m pip install --quiet -r $<
	touch $@

build/solvers/installed: scripts/requirements-solvers.txt | test-packages
	/usr/bin/python3 -m venv build/solvers
	build/solvers/bin/pip install --quiet --no-deps --no-compile -r $<
	touch $@
