// The public C++ header as curvet._core. The package's own files make it pleasant.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "curvet/curvet.hpp"

namespace nb = nanobind;

namespace curvet {
namespace {

using Path = std::filesystem::path;

/// Messages quote paths, which need not be UTF-8.
nb::object text_of(const char* bytes) {
  return nb::steal(PyUnicode_DecodeUTF8(bytes, static_cast<Py_ssize_t>(std::strlen(bytes)), "replace"));
}

/// A vector that is set from a copy of a NumPy array, and read as a flat view.
template <class Owner, class Number>
void bind_array(nb::class_<Owner>& owner, const char* name, std::vector<Number> Owner::*member) {
  owner.def_prop_rw(
      name,
      [member](Owner& self) { return nb::ndarray<nb::numpy, Number>((self.*member).data(), {(self.*member).size()}); },
      [member](Owner& self, const nb::ndarray<const Number, nb::c_contig, nb::device::cpu>& values) {
        (self.*member).assign(values.data(), values.data() + values.size());
      });
}

/// Other threads run meanwhile. Ctrl-C, or an error in `print`, stops every rank and is then raised.
template <class Source>
Result curve_source(const Source& mesh, const Path& model, Options options, const nb::object& print) {
  std::exception_ptr raised;
  const auto call_python = [&raised](const auto& call) {
    const nb::gil_scoped_acquire lock;
    try {
      if (!raised) call();
    } catch (const nb::python_error&) {
      raised = std::current_exception();
    }
  };
  if (!print.is_none()) {
    options.print = [&](const std::string& text) { call_python([&] { print(text_of(text.c_str())); }); };
  }
  options.should_stop = [&] {
    call_python([] {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
    });
    return raised != nullptr;
  };
  std::optional<Result> result;
  try {
    const nb::gil_scoped_release unlock;
    result = curve(mesh, model, options);
  } catch (const Stopped&) {
    if (!raised) throw;
  }
  if (!result || raised) std::rethrow_exception(raised);
  return *result;
}

void use_comm(Options& options, MPI_Fint handle) {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) throw InputError("the communicator is not of curvet's MPI; build mpi4py with the system's mpicc");
  options.comm = MPI_Comm_f2c(handle);
}

void translate(const std::exception_ptr& error, void* input_error) {
  try {
    std::rethrow_exception(error);
  } catch (const InputError& bad) {
    PyErr_SetObject(static_cast<PyObject*>(input_error), text_of(bad.what()).ptr());
  } catch (const Stopped&) {
    PyErr_SetNone(PyExc_KeyboardInterrupt);
  }
}

void bind_meshes(nb::module_& core) {
  nb::class_<Elements> elements(core, "Elements");
  elements.def(nb::init<>()).def_rw("shape", &Elements::shape);
  bind_array(elements, "nodes", &Elements::nodes);
  bind_array(elements, "groups", &Elements::groups);
  bind_array(elements, "quality", &Elements::quality);
  bind_array(elements, "jacobian", &Elements::jacobian);
  bind_array(elements, "gap", &Elements::gap);
  nb::class_<MeshArrays> arrays(core, "MeshArrays");
  arrays.def(nb::init<>())
      .def_rw("cells", &MeshArrays::cells)
      .def_rw("faces", &MeshArrays::faces)
      .def_rw("cell_names", &MeshArrays::cell_names)
      .def_rw("face_names", &MeshArrays::face_names);
  bind_array(arrays, "points", &MeshArrays::points);
}

void bind_run(nb::module_& core) {
  nb::class_<Options>(core, "Options")
      .def(nb::init<>())
      .def_rw("config", &Options::config)
      .def_rw("settings", &Options::settings)
      .def_rw("checkpoint", &Options::checkpoint)
      .def_rw("columns", &Options::columns)
      .def("use_comm", use_comm);
  nb::class_<Result>(core, "Result")
      .def("summary", &Result::summary)
      .def("report_json", &Result::report_json)
      .def("write", &Result::write)
      .def("write_linear", &Result::write_linear)
      .def("write_report", &Result::write_report)
      .def("gather", &Result::gather);
  core.def("curve", curve_source<MeshArrays>, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  core.def("curve", curve_source<Path>, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  core.def("version", version);
}

}  // namespace
}  // namespace curvet

NB_MODULE(_core, core) {         // NOLINT(performance-unnecessary-value-param): the macro's own signature
  nb::set_leak_warnings(false);  // a result may live until Python ends
  PyObject* input_error =
      PyErr_NewExceptionWithDoc("curvet.InputError", "A fault in a file, an array or an option. The message names it.",
                                PyExc_ValueError, nullptr);
  core.attr("InputError") = nb::handle(input_error);
  nb::register_exception_translator(curvet::translate, input_error);
  curvet::bind_meshes(core);
  curvet::bind_run(core);
}
