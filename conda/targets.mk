# The targets that work in a conda environment. The Makefile includes them.
# CONDA and MPI are taken from make's command line alone: modules and CI services set variables of those names.
CONDA := build/conda
MPI_OF_CONDA := $(patsubst $(CONDA)/made-with-%,%,$(wildcard $(CONDA)/made-with-*))
MPI := $(or $(MPI_OF_CONDA),openmpi)
ifneq ($(words $(filter openmpi mpich,$(MPI))),1)
$(error MPI=$(MPI) is neither openmpi nor mpich. For an MPI of your own, see docs/install.md)
endif

PREFIX_OF_CONDA := $(abspath $(CONDA))
OBJECTS := $(PREFIX_OF_CONDA)-objects
# The environment is never activated: its programs find their libraries by themselves.
IN_CONDA := env -u PYTHONPATH -u LD_LIBRARY_PATH PATH="$(PREFIX_OF_CONDA)/bin:$(CURDIR)/build/checkers/bin:$$PATH" \
  PYTHONNOUSERSITE=1 CC=gcc CXX=g++ JOBS=$(JOBS)
BUILD_IN_CONDA := $(IN_CONDA) conda/build "$(PREFIX_OF_CONDA)" "$(OBJECTS)" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache
CONDA_MADE := $(CONDA)/made-with-$(MPI)

.PHONY: conda test-conda conda-package

conda: $(CONDA_MADE)
	$(BUILD_IN_CONDA) -DCURVET_TESTS=OFF

# It installs first: conda's compilers make even the build tree's programs load the environment's libcurvet.
test-conda: $(CONDA)/made-for-tests build/checkers/installed build/firefox/installed $(SOLVERS)
	$(BUILD_IN_CONDA) -DCURVET_TESTS=ON
	$(IN_CONDA) ctest --test-dir "$(OBJECTS)" -j $(JOBS) --output-on-failure
	$(IN_CONDA) CURVET_BUILD="$(OBJECTS)" CURVET_FIREFOX="$(CURDIR)/build/firefox" python -m pytest

# A package for each MPI, or with MPI=... for that one, in build/dist/linux-64.
conda-package: build/rattler/installed
	build/rattler/bin/rattler-build build --recipe conda/recipe.yaml --channel conda-forge --output-dir build/dist \
	  --no-build-id $(if $(filter file,$(origin MPI)),,--variant mpi=$(MPI))

# An environment holds one MPI, so another one starts it afresh. A folder that the user has named is not ours to remove.
ifneq ($(filter-out $(MPI),$(MPI_OF_CONDA)),)
CHANGE_MPI = $(if $(filter file,$(origin CONDA)),rm -rf "$(PREFIX_OF_CONDA)",\
  $(error $(CONDA) has $(MPI_OF_CONDA). For $(MPI), remove it or name another folder))
endif

# A package's headers keep their old dates, so objects from before a change of environment would seem up to date.
$(CONDA_MADE): environment.yml
	@conda/tool > /dev/null
	$(CHANGE_MPI)
	rm -rf "$(OBJECTS)"
	conda/install "$(PREFIX_OF_CONDA)" $< $(MPI)
	touch $@

$(CONDA)/made-for-tests: conda/test.yml $(CONDA_MADE)
	rm -rf "$(OBJECTS)"
	conda/install "$(PREFIX_OF_CONDA)" environment.yml $< $(MPI)
	touch $@

PROGRAMS := $(shell sed -n 's|^\([a-z0-9]*\):.*|build/\1/installed|p' conda/programs.txt)
$(PROGRAMS): build/%/installed: conda/programs.txt | $(if $(filter apt,$(ROUTE)),build/venv/installed)
	rm -rf build/$*
	$(if $(filter apt,$(ROUTE)),$(PYTHON) conda/install_by_rattler.py,conda/install) "$(CURDIR)/build/$*" \
	  $(shell sed -n 's/^$*: //p' $<)
	touch $@
