#include "spectra/dense.hpp"

#include <cmath>

#include "runtime/lapack.hpp"
#include "runtime/parallel.hpp"
#include "spectra/crossovers.hpp"

namespace globalbalance::detail {

void Reduction::run(Operand a, Tiles& scratch) {
  const size_t n = a.tiles.n();
  d_.hold(n);
  e2_.hold(n);
  size_t done = 0;
  if (n > crossover::kLargestFused) {
    done = reduce_in_blocks(a, scratch);
  } else {
    scratch.assign(a.tiles, a.absolute);
  }
  scratch.kernels().tridiagonalise(scratch.data(), n - done, d_.data() + done, e2_.data() + done,
                                   work_.hold(4 * scratch.padded()), nullptr);
}

// This is dsytrd's loop, opened up so that Ctrl-C gets in and the fused kernel can finish the job.
size_t Reduction::reduce_in_blocks(Operand a, Tiles& rest) {
  constexpr size_t kBlock = 32;
  const size_t n = a.tiles.n(), stride = round_up(n, 16) + 8;  // spreads columns over the cache
  double* full = full_.hold(n * stride);
  a.tiles.for_each(
      [&](size_t i, size_t j, double x) { full[j * stride + i] = a.absolute ? std::abs(x) : x; });
  work_.hold((n + 1) * kBlock);
  size_t done = 0;
  for (; n - done > crossover::kLargestFused; done += kBlock) {
    checkpoint();
    lapack().reduce_columns(n - done, kBlock, full + done * (stride + 1), stride, e2_.data() + done,
                            work_.data());
  }
  for (size_t i = 0; i < done; ++i) {
    d_.data()[i] = full[i * (stride + 1)];
    e2_.data()[i] = square(e2_.data()[i]);
  }
  rest.fill(n - done, [&](size_t i, size_t j) { return full[(done + j) * stride + done + i]; });
  return done;
}

}  // namespace globalbalance::detail
