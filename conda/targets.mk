# The targets that work in a conda environment. The Makefile includes them.
MPI ?= openmpi
CONDA ?= build/conda
PREFIX_OF_CONDA := $(abspath $(CONDA))
OBJECTS := $(PREFIX_OF_CONDA)-objects
# The environment is never activated: its programs find their libraries by themselves.
IN_CONDA := env -u PYTHONPATH -u LD_LIBRARY_PATH PATH="$(PREFIX_OF_CONDA)/bin:$(PREFIX_OF_CONDA)-checkers/bin:$$PATH" \
  PYTHONNOUSERSITE=1 CC=gcc CXX=g++ JOBS=$(JOBS)
BUILD_IN_CONDA := $(IN_CONDA) conda/build "$(PREFIX_OF_CONDA)" "$(OBJECTS)" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache
CONDA_MADE := $(CONDA)/made-with-$(MPI)

.PHONY: conda test-conda conda-package

conda: $(CONDA_MADE)
	$(BUILD_IN_CONDA)

test-conda: $(CONDA)/made-for-tests $(CONDA)-checkers/made $(SOLVERS)
	$(BUILD_IN_CONDA) -DCURVET_TESTS=ON
	$(IN_CONDA) ctest --test-dir "$(OBJECTS)" -j $(JOBS) --output-on-failure
	$(IN_CONDA) CURVET_BUILD="$(OBJECTS)" python -m pytest

# A package for each MPI, or with MPI=... for that one, in build/dist/linux-64.
conda-package: build/rattler/made
	build/rattler/bin/rattler-build build --recipe conda/recipe.yaml --channel conda-forge --output-dir build/dist \
	  --no-build-id $(if $(filter file,$(origin MPI)),,--variant mpi=$(MPI))

# A package's headers keep their old dates, so objects from before a change of environment would seem up to date.
$(CONDA_MADE): environment.yml
	@conda/tool > /dev/null
	$(if $(wildcard $(CONDA)/made-with-*),rm -rf "$(PREFIX_OF_CONDA)")
	rm -rf "$(OBJECTS)"
	conda/install "$(PREFIX_OF_CONDA)" $< $(MPI)
	touch $@

$(CONDA)/made-for-tests: conda/test.yml $(CONDA_MADE)
	rm -rf "$(OBJECTS)"
	conda/install "$(PREFIX_OF_CONDA)" environment.yml $< $(MPI)
	command -v chromium-headless-shell || $(IN_CONDA) playwright install --only-shell chromium
	touch $@

# cgnscheck and CalculiX, whose packages need other versions of our libraries.
$(CONDA)-checkers/made:
	conda/install "$(abspath $(@D))" cgns calculix
	touch $@

build/rattler/made:
	conda/install "$(abspath $(@D))" rattler-build patchelf
	touch $@
