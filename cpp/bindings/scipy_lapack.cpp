#include "scipy_lapack.hpp"

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "runtime/fortran.hpp"

namespace py = pybind11;

namespace globalbalance {
namespace {

std::atomic<const detail::Lapack*> connected{nullptr};
// This and the routines are never destroyed: a daemon thread may be using them at exit.
// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
auto& thread_controls = *new std::vector<detail::ThreadControl>;

/// The size in bytes of the integers in a capsule's signature, or zero if that is unclear.
std::size_t integer_size(const py::capsule& capsule) {
  const std::string signature = capsule.name();
  const auto has = [&](const char* text) { return signature.find(text) != std::string::npos; };
  if (has("int64") || has("long long *")) return 8;
  if (has("long *")) return sizeof(long);
  return has("(int *") || has(", int *") || has("int32") ? 4 : 0;
}

template <class Int>
const detail::Lapack* routines(const py::dict& capsules) {
  static auto& table = *new detail::Fortran<Int>;
  const auto take = [&](auto& slot, const char* name) {
    const auto capsule = capsules[name].cast<py::capsule>();
    if (integer_size(capsule) != sizeof(Int)) {
      throw py::import_error(std::string("SciPy's ") + name + " has the unknown signature '" +
                             capsule.name() + "'; install SciPy from a wheel");
    }
    slot = reinterpret_cast<std::remove_reference_t<decltype(slot)>>(capsule.get_pointer());
  };
  take(table.dsterf, "dsterf");
  take(table.dstev, "dstev");
  take(table.dstevx, "dstevx");
  take(table.dsyevd, "dsyevd");
  take(table.dlatrd, "dlatrd");
  take(table.dsyr2k, "dsyr2k");
  take(table.dgemm, "dgemm");
  return &table;
}

}  // namespace

void bindings::connect_lapack(const py::dict& capsules, const py::list& controls) {
  if (connected != nullptr) return;
  for (const py::handle item : controls) {
    const auto [get, set] = item.cast<std::pair<std::uintptr_t, std::uintptr_t>>();
    thread_controls.push_back(
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        {reinterpret_cast<int (*)()>(get), reinterpret_cast<void (*)(int)>(set), 0});
  }
  const bool wide = integer_size(capsules["dsterf"].cast<py::capsule>()) == 8;
  connected = wide ? routines<std::int64_t>(capsules) : routines<std::int32_t>(capsules);
}

const detail::Lapack& detail::lapack() {
  const Lapack* table = connected;
  if (table == nullptr) throw std::logic_error("import globalbalance._runtime before using _core");
  return *table;
}

std::vector<detail::ThreadControl>& detail::blas_thread_controls() { return thread_controls; }

}  // namespace globalbalance
