// What the binding files share. src/intfill/_core.pyi documents each name.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "bindings/interpreter.hpp"
#include "driver/native.hpp"
#include "driver/solve.hpp"

namespace intfill::bindings {

using py::literals::operator""_a;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
Array<T> to_array(std::span<const T> values) {
  Array<T> array(static_cast<py::ssize_t>(values.size()));
  std::ranges::copy(values, array.mutable_data());
  return array;
}

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

inline Point to_point(const Array<Index>& index) {
  return {index.data(), index.data() + index.size()};
}

// Shape (k, n), from k * n values.
template <class T>
Array<T> to_rows(const std::vector<T>& values, std::size_t n) {
  return Array<T>({values.size() / n, n}, values.data());
}

// The Python layer gets these right; a mistake there must not become a wild read.
inline void require_size(const py::array& array, std::size_t size, const char* name) {
  if (static_cast<std::size_t>(array.size()) == size) return;
  throw py::value_error(std::string(name) + " has " + std::to_string(array.size()) +
                        " entries; it must have " + std::to_string(size));
}

// An objective as Python describes it. Each solve makes its own evaluator from that.
struct Objective {
  std::function<std::unique_ptr<Evaluator>(const Space& space, std::size_t m)> evaluator;
  NativeFunction native = {};  // if it is one
  std::size_t threads = 1;
};

struct GivenDelta {
  Delta delta;
  py::object change = {};  // the Python functions that it calls, if any
  py::object on_move = {};
};

// Throws what a function of numba's has raised on this thread, if anything.
void throw_raised();

inline void check_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

// Of a _core.Run.
const Run& run_of(py::handle handle);

// From a dict of the limits that are set, by name.
inline Limits read_limits(py::handle given) {
  Limits limits;
  for (const auto entry : given.cast<py::dict>()) {
    const auto key = entry.first.cast<std::string_view>();
    Limits::each(limits, [&]<class T>(std::string_view name, std::optional<T>& field) {
      if (name == key) field = entry.second.cast<T>();
    });
  }
  return limits;
}

// Reads a Python int, of exactly that type, that fits.
inline bool read_integer(py::handle object, std::int64_t& value) {
  if (!PyLong_CheckExact(object.ptr())) return false;
  int overflow = 0;
  value = PyLong_AsLongLongAndOverflow(object.ptr(), &overflow);
  return overflow == 0;
}

// A copy of a list or a tuple, of exactly those types and at most `most` items; else empty.
inline py::tuple plain_items(py::handle object, std::size_t most) {
  const bool plain = PyList_CheckExact(object.ptr()) || PyTuple_CheckExact(object.ptr());
  const bool fits = plain && py::len(object) <= most;
  return fits ? py::tuple(py::reinterpret_borrow<py::object>(object)) : py::tuple();
}

// Null unless `bounds` has only valid pairs of ints.
std::shared_ptr<Space> from_pairs(py::handle bounds);

// A solve that heeds Ctrl-C, and holds no GIL if the objective is native. The hooks may be None.
void solve_from_python(Run& run, Evaluator& evaluator, std::size_t threads, py::handle improved,
                       py::handle tick);

void bind_space(py::module_& module);
void bind_evaluators(py::module_& module);
void bind_summary(py::module_& module);
void bind_run(py::module_& module);
void bind_model(py::module_& module);
void bind_plain(py::module_& module);
void bind_delta(py::module_& module);
void bind_many(py::module_& module);

}  // namespace intfill::bindings
