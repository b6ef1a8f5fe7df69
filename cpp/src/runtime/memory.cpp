#include "runtime/memory.hpp"

#include <algorithm>
#include <cstdio>
#include <new>
#include <string>

#include "globalbalance/execution.hpp"
#include "runtime/limits.hpp"

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace globalbalance::detail {
namespace {

constexpr std::align_val_t kAlignment{64};
constexpr double kWorthChecking = 64e6;  // asking the system costs more than small work does

#ifdef _WIN32

double available_memory() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? static_cast<double>(status.ullAvailPageFile) : kUnbounded;
}

#else

// Linux grants what it does not have and kills the process later, so ask first.
double available_memory() {
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const auto used = [](const char* key) { return 1024 * read_number("/proc/self/status", key, 0); };
  const double container = read_container_limits().memory;
  return std::min({1024 * read_number("/proc/meminfo", "MemAvailable:", installed / 1024),
                   container - used("RssAnon:"), resource_limit(RLIMIT_AS) - used("VmSize:"),
                   resource_limit(RLIMIT_DATA) - used("VmData:")});
}

#endif

std::string amount(double bytes) {
  char text[64];
  const bool large = bytes >= 1e9;
  static_cast<void>(std::snprintf(text, sizeof text, large ? "%.1f GB" : "%.1f MB",
                                  std::max(bytes, 0.0) / (large ? 1e9 : 1e6)));
  return text;
}

// A product with a large matrix otherwise loses time to misses in the page tables' cache.
void ask_for_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = 2 << 20;
  if (bytes < 2 * kHugePage || std::align(kHugePage, kHugePage, data, bytes) == nullptr) return;
  madvise(data, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

constexpr const char* kWorkspace = "use fewer assets, or free some memory: the workspace";

}  // namespace

void refuse(double bytes, const char* what) {
  throw OutOfMemory(std::string(what) + " would need " + amount(bytes) + " of memory, and " +
                    amount(available_memory()) + " is available");
}

void require_memory(double bytes, const char* what) {
  if (bytes >= kWorthChecking && bytes > available_memory()) refuse(bytes, what);
}

size_t threads_that_fit(size_t threads, double bytes_each) {
  if (real(threads) * bytes_each < kWorthChecking) return threads;
  const double fit = available_memory() / bytes_each;
  if (fit < 1) refuse(bytes_each, kWorkspace);
  return fit < real(threads) ? static_cast<size_t>(fit) : threads;
}

bool memory_is_capped() {
#ifdef _WIN32
  return false;
#else
  return std::min(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)) < kUnbounded;
#endif
}

bool caps_allow([[maybe_unused]] size_t bytes) {
#ifndef _WIN32
  if (!memory_is_capped()) return true;
  void* probe = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) return false;
  munmap(probe, bytes);
#endif
  return true;
}

void Buffer::Release::operator()(double* data) const { ::operator delete(data, kAlignment); }

double* Buffer::zeros(size_t size) {
  std::fill_n(hold(size), size, 0.0);
  return data();
}

double* Buffer::allocate(size_t size, bool keep) {
  if (!keep) {
    data_.reset();
    capacity_ = 0;
  }
  const double bytes = real(size) * sizeof(double);
  require_memory(bytes, kWorkspace);
  auto* fresh =
      static_cast<double*>(::operator new(size * sizeof(double), kAlignment, std::nothrow));
  if (fresh == nullptr) refuse(bytes, kWorkspace);
  ask_for_huge_pages(fresh, size * sizeof(double));
  std::copy_n(data(), capacity_, fresh);
  data_.reset(fresh);
  capacity_ = size;
  return fresh;
}

}  // namespace globalbalance::detail
