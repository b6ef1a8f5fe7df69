#include "spectra/single.hpp"

#include <array>
#include <cmath>

#include "spectra/random_start.hpp"

namespace globalbalance::detail {

// Let x be a strip's squared error over its worst case, so from 0 to 1, and let S be the sum of x
// over all strips. Draw one strip from each run of `stride`, and let s be their sum. By convexity,
// e^(-4 s) has a mean below exp(-g S / stride), with g = 1 - e^-4. So by Markov's inequality, S is
// above stride (4 s - log p) / g with a probability below p.
SingleError bound_single_error(const Kernels& kernels, PanelView z, const SplitTiles& tiles,
                               size_t listed, double wanted) {
  constexpr std::uint64_t kSeed = 0x73696e676c65;
  constexpr double kGain = 0.98;  // g, rounded down by more than the bias of a remainder
  constexpr double kLongestStride = 1 << 20;
  const size_t depth = z.depth, panels = Width(kernels).panels(z.columns);
  const size_t count = 2 * kernels.width * listed;
  const double worst = real(kernels.width) * square(single_error(depth));
  const auto norm = [=](double sum) { return std::sqrt(2 * worst * sum); };  // of both triangles
  const double odds = -std::log(kFailureChance), room = square(wanted / norm(1));
  const double usual = real(count) * square(kUsualSingleError / single_error(depth));
  const double most = std::min(std::floor((kGain * room - 4 * usual) / odds), kLongestStride);
  if (norm(real(count)) <= wanted || most < 1) return {norm(real(count)), false};

  const auto stride = static_cast<size_t>(most);
  std::array<std::uint32_t, 4> random{};
  std::vector<size_t> strips;
  strips.reserve(divide_up(count, stride));
  for (size_t run = 0; run * stride < count; ++run) {
    if (run % random.size() == 0) {
      random = {static_cast<std::uint32_t>(run)};
      kernels.philox(kSeed, random.data());
    }
    const size_t strip = run * stride + random[run % random.size()] % stride;
    if (strip < count) strips.push_back(strip);
  }
  const double s =
      kernels.single_errors(z.data, depth, panels, tiles, strips.data(), strips.size()) / worst;
  return {norm(most * (4 * s + odds) / kGain), true};
}

}  // namespace globalbalance::detail
