#include "bindings.hpp"
#include "pipg/file_error.hpp"
#include "runner.hpp"

namespace pipg::python {
namespace {

// A file's bytes need not be UTF-8.
void raise_value_error(std::string_view message) {
  const nb::object text =
      nb::steal(PyUnicode_DecodeUTF8(message.data(), std::ssize(message), "replace"));
  if (text.is_valid()) PyErr_SetObject(PyExc_ValueError, text.ptr());
}

void translate_file_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const formats::FileError& error) {
    raise_value_error(error.what());
  }
}

void bind_module(nb::module_& module) {
  // An interpreter may end with objects alive, such as those of a daemon thread.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate_file_error);
  Runner::main_thread = nb::cast<unsigned long>(
      nb::module_::import_("threading").attr("main_thread")().attr("ident"));
  module.def("version", version);
  bind_problem(module);
  bind_picture(module);
  bind_solve(module);
  bind_conic_solver(module);
  bind_controller(module);
  bind_simulate(module);
  bind_generate(module);
}

}  // namespace
}  // namespace pipg::python

NB_MODULE(_native, module) { pipg::python::bind_module(module); }
