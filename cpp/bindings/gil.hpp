// Running the core without the GIL.
#pragma once

#include <pybind11/pybind11.h>

#include <functional>

#include "globalbalance/execution.hpp"

namespace globalbalance::bindings {

/// Runs `call` without the GIL, taking it back now and then for Ctrl-C and for `progress`, which
/// may be None.
void released(std::size_t threads, const pybind11::object& progress,
              const std::function<void(const Execution&)>& call);

/// From now on every call runs `check` where it looks for Ctrl-C, and ends if that raises.
void set_stop_check(pybind11::object check);

/// For an exiting interpreter: stops the calls of every other thread, and waits until they have
/// left the core. Those threads, and any that call later, never return to Python.
void stop_other_threads();

}  // namespace globalbalance::bindings
