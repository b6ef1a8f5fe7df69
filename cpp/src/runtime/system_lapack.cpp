// LAPACK for the C++ package: the library that CMake found. The Python extension has its own file.
#include "runtime/fortran.hpp"

#ifndef _WIN32
#include <dlfcn.h>
#endif

namespace {
using System = globalbalance::detail::Fortran<int, std::size_t>;
}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
std::remove_pointer_t<decltype(System::dsterf)> dsterf_;
std::remove_pointer_t<decltype(System::dstev)> dstev_;
std::remove_pointer_t<decltype(System::dstevx)> dstevx_;
std::remove_pointer_t<decltype(System::dsyevd)> dsyevd_;
std::remove_pointer_t<decltype(System::dlatrd)> dlatrd_;
std::remove_pointer_t<decltype(System::dsyr2k)> dsyr2k_;
std::remove_pointer_t<decltype(System::dgemm)> dgemm_;
}
// NOLINTEND(readability-identifier-naming)

namespace globalbalance::detail {

const Lapack& lapack() {
  static const Lapack& linked = []() -> const Lapack& {
    System& routines = *new System;  // never destroyed: another thread may be using it at exit
    routines.dsterf = dsterf_;
    routines.dstev = dstev_;
    routines.dstevx = dstevx_;
    routines.dsyevd = dsyevd_;
    routines.dlatrd = dlatrd_;
    routines.dsyr2k = dsyr2k_;
    routines.dgemm = dgemm_;
    return routines;
  }();
  return linked;
}

namespace {

std::vector<ThreadControl> find_thread_controls() {
#ifndef _WIN32
  const char* const names[][2] = {{"openblas_get_num_threads", "openblas_set_num_threads"},
                                  {"MKL_Get_Max_Threads", "MKL_Set_Num_Threads"},
                                  {"flexiblas_get_num_threads", "flexiblas_set_num_threads"}};
  for (const auto& pair : names) {
    void *get = dlsym(RTLD_DEFAULT, pair[0]), *set = dlsym(RTLD_DEFAULT, pair[1]);
    if (get != nullptr && set != nullptr) {
      return {{reinterpret_cast<int (*)()>(get), reinterpret_cast<void (*)(int)>(set)}};
    }
  }
#endif
  return {};
}

}  // namespace

std::vector<ThreadControl>& blas_thread_controls() {
  // Never destroyed, like the routines.
  static auto& controls = *new std::vector<ThreadControl>(find_thread_controls());
  return controls;
}

}  // namespace globalbalance::detail
