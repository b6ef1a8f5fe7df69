// Runs the C++ tests on the widest kernels alone, and notes which of AVX-512's they call.
// The reference takes too long under emulation, so a first run on the host saves its answers.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>
#include <termios.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <fstream>
#include <map>
#include <string_view>

#include "reference.hpp"
#include "runtime/cpu.hpp"

using globalbalance::detail::Kernels;
using reference::Values;

extern const Kernels real_table asm("__real__ZN13globalbalance6detail14kAvx512KernelsE");
Kernels watched_table asm("__wrap__ZN13globalbalance6detail14kAvx512KernelsE");

namespace {

constexpr size_t kFirstKernel = offsetof(Kernels, width) + sizeof(size_t);
constexpr size_t kKernels = (sizeof(Kernels) - kFirstKernel) / sizeof(void*);
bool called[kKernels];

// Has no frame, so it serves for any arguments.
template <size_t Number>
__attribute__((naked)) void note_and_jump() {
  asm("movb $1, %0\n jmp *%1"
      : "=m"(called[Number])
      : "m"(reinterpret_cast<const char*>(&real_table)[kFirstKernel + Number * sizeof(void*)]));
}

template <size_t... Numbers>
void watch_kernels(std::index_sequence<Numbers...>) {
  void (*const entries[])() = {note_and_jump<Numbers>...};
  watched_table = real_table;
  std::memcpy(reinterpret_cast<char*>(&watched_table) + kFirstKernel, entries, sizeof entries);
}

std::map<size_t, Values> answers;

void load_answers() {
  std::ifstream file("answers", std::ios::binary);
  for (size_t head[2]; file.read(reinterpret_cast<char*>(head), sizeof head);) {
    Values& row = answers[head[0]] = Values(head[1]);
    file.read(reinterpret_cast<char*>(row.data()), row.size() * sizeof(double));
  }
}

void save_answers() {
  std::ofstream file("answers", std::ios::binary);
  for (const auto& [key, row] : answers) {
    const size_t head[] = {key, row.size()};
    file.write(reinterpret_cast<const char*>(head), sizeof head);
    file.write(reinterpret_cast<const char*>(row.data()), row.size() * sizeof(double));
  }
}

}  // namespace

namespace globalbalance::detail {

const std::vector<const Kernels*>& widest_kernels() {
  static const std::vector<const Kernels*> widest{supported_kernels().back()};
  return widest;
}

}  // namespace globalbalance::detail

namespace reference {

Values computed_indicators(const Values& matrix, size_t n, const globalbalance::Request& request);

Values indicators(const Values& matrix, size_t n, const globalbalance::Request& request) {
  Values question = matrix;
  question.insert(question.end(), {request.beta, request.binarize.value_or(-1)});
  for (const auto& [indicator, count, power] : request.measures) {
    question.insert(question.end(), {double(indicator), double(count), power});
  }
  const size_t key = std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(question.data()), question.size() * sizeof(double)});
  if (answers.count(key) == 0) answers[key] = computed_indicators(matrix, n, request);
  return answers[key];
}

}  // namespace reference

int main(int count, char** arguments) {
  watch_kernels(std::make_index_sequence<kKernels>());
  load_answers();
  doctest::Context tests(count, arguments);
  // Each would take many minutes.
  tests.addFilter("test-case-exclude", "large circulants*,identical components*,*can be cancelled");
  const int status = tests.run();
  save_answers();

  std::printf("chosen: %s; entries of the AVX-512 table not called, of %zu:",
              globalbalance::instruction_set(), kKernels);
  for (size_t i = 0; i < kKernels; ++i) {
    if (!called[i]) std::printf(" %zu", i + 1);
  }
  std::printf(".\n");
  std::fflush(stdout);
  tcdrain(STDOUT_FILENO);  // the emulated machine stops with this program
  return status;
}
