// Taking the GIL and calling Python, in ways that survive the end of the interpreter.
//
// Before 3.14, CPython ends a daemon thread that asks for the GIL during shutdown by unwinding its
// stack. That would abort the process, or run our destructors without the GIL. So the thread sleeps
// for ever at the innermost frame, as it does from 3.14 on.
#pragma once

#include <pybind11/pybind11.h>

#include <array>
#include <chrono>
#include <span>
#include <thread>

namespace intfill::bindings {

namespace py = pybind11;

// `step` calls the C API, and throws nothing. Inlined in a destructor, the guard could be dropped.
template <class Step>
[[gnu::noinline]] auto or_sleep(Step step) {
  struct Guard {
    bool returned = false;
    ~Guard() {
      if (returned) return;
      for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } guard;
  const auto result = step();
  guard.returned = true;
  return result;
}

class WithGil {
 public:
  WithGil() : state_(or_sleep(PyGILState_Ensure)) {}
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

class WithoutGil {
 public:
  WithoutGil() : thread_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    or_sleep([this] { return PyEval_RestoreThread(thread_), true; });
  }

 private:
  PyThreadState* thread_;
};

// Null if the function raises, with the error left set.
inline py::object try_python(py::handle function, std::span<PyObject* const> arguments) {
  return py::reinterpret_steal<py::object>(or_sleep([&] {
    return PyObject_Vectorcall(function.ptr(), arguments.data(), arguments.size(), nullptr);
  }));
}

py::object call_python(py::handle function, const auto&... arguments) {
  py::object result =
      try_python(function, std::array<PyObject*, sizeof...(arguments)>{arguments.ptr()...});
  if (!result) throw py::error_already_set();
  return result;
}

}  // namespace intfill::bindings
