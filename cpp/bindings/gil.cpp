#include "gil.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#include "runtime/parallel.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif

namespace globalbalance::bindings {
namespace {

/// The thread's Python error is set.
struct Raised : std::exception {};

/// The interpreter is exiting.
struct Stopped : std::exception {};

std::atomic<int> calls_in_progress{0};
std::atomic<bool> exiting{false};
thread_local bool is_the_exiting_thread = false;
PyObject* stop_check = nullptr;  // guarded by the GIL, and never freed

#ifndef _WIN32
// A forked child has none of the threads that were in a call.
// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
[[maybe_unused]] const int fork_handler =
    pthread_atfork(nullptr, nullptr, [] { calls_in_progress = 0; });
#endif

bool must_stop() { return exiting && !is_the_exiting_thread; }

[[noreturn]] void wait_for_the_process_to_end() {
  for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
}

// A thread may already be waiting for the GIL when Python exits, which then ends it. With glibc
// that unwinds its stack, and would abort the process at the first noexcept frame. `call` uses the
// C API alone, so nothing else unwinds it.
template <class Call>
void into_python(const Call& call) {
  try {
    call();
  } catch (...) {
    detail::abandon_run();
    wait_for_the_process_to_end();
  }
}

bool returned(PyObject* result) {
  const bool succeeded = result != nullptr;
  Py_XDECREF(result);
  return succeeded;
}

bool report(PyObject* progress, std::size_t done) {
  if (PyErr_CheckSignals() != 0) return false;
  if (stop_check != nullptr && !returned(PyObject_CallNoArgs(stop_check))) return false;
  if (progress == Py_None) return true;
  return returned(PyObject_CallFunction(progress, "K", static_cast<unsigned long long>(done)));
}

}  // namespace

void released(std::size_t threads, const pybind11::object& progress,
              const std::function<void(const Execution&)>& call) {
  PyThreadState* state = nullptr;
  const Execution execution{threads, [&](std::size_t done) {
                              if (must_stop()) throw Stopped();
                              bool succeeded = false;
                              into_python([&] {
                                PyEval_RestoreThread(state);
                                succeeded = report(progress.ptr(), done);
                                state = PyEval_SaveThread();
                              });
                              if (!succeeded) throw Raised();
                            }};
  std::exception_ptr error;
  ++calls_in_progress;
  state = PyEval_SaveThread();
  try {
    if (!must_stop()) call(execution);
  } catch (...) {
    error = std::current_exception();
  }
  --calls_in_progress;
  if (must_stop()) wait_for_the_process_to_end();
  into_python([&] { PyEval_RestoreThread(state); });
  // Ctrl-C comes before any failure that a worker met at the same time.
  if (PyErr_Occurred() != nullptr) throw pybind11::error_already_set();
  if (error) std::rethrow_exception(error);
}

void set_stop_check(pybind11::object check) { stop_check = check.release().ptr(); }

// Every LAPACK call is inside released(), and OpenBLAS unmaps its buffers when the process exits.
void stop_other_threads() {
  is_the_exiting_thread = true;
  exiting = true;
  const pybind11::gil_scoped_release others_may_need_it;
  while (calls_in_progress > 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

}  // namespace globalbalance::bindings
