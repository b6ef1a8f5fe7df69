#include "spectra/negative_part.hpp"

#include <cmath>
#include <numeric>

#include "spectra/bracket.hpp"
#include "spectra/crossovers.hpp"

namespace globalbalance::detail {
namespace {

// Guesses, which affect only the speed.
constexpr double kLeastSignal = 0.6;    // the mean correlation over its sampling noise
constexpr double kLeastExponent = 55;   // rate times the top eigenvalue, for the gap of the proof
constexpr double kLeastSingleTop = 10;  // in single precision even a weak market pays
constexpr size_t kAlwaysPays = 900;     // assets whose tiles outgrow the caches
constexpr size_t kMostSteps = 12;

}  // namespace

bool NegativePart::load(PanelView z, double rate, double squares, double slack, double rounding) {
  const Width width(kernels_);
  const size_t n = z.columns, padded = width.padded(n), panels = width.panels(n);
  double* sums = sums_.hold(padded);
  sum_rows(kernels_, z, work_.hold(2 * padded), sums);
  const double total = std::reduce(sums, sums + n), top = total / real(n);
  const double signal = top / real(n) * std::sqrt(real(z.depth));
  const bool strong = rate * top >= kLeastExponent && (signal >= kLeastSignal || n >= kAlwaysPays);
  const bool single = rounding > 0;
  if (!strong && !(single && std::min(rate, 1.0) * top >= kLeastSingleTop)) return false;
  searching_ = false;
  rate_ = rate;
  squares_ = squares;
  slack_ = slack;
  // The market is the sum of the columns. These are squared cosines, with their signs.
  double* cosines = cosines_.zeros(padded);
  kernels_.add_column_dots(z.data, z.data, z.stride, z.depth, panels, cosines);
  trace_ = single ? std::reduce(cosines, cosines + n) : kMissing;
  for (size_t i = 0; i < n; ++i) {
    cosines[i] = sums[i] * std::abs(sums[i]) / (total * cosines[i] + 1e-300);
  }
  sort_by_angle(cosines, n, order_);
  z_.select(z, order_);
  skip_positive_tiles(single);
  form(single);
  error_ = {};
  if (!single) return true;
  const double allowed = rounding / rate;
  error_ = bound_single_error(kernels_, z_.view(), tiles_, count_, allowed / 2);
  error_.norm *= 2;  // |C| has the negative part twice
  if (error_.norm <= allowed) return true;
  form(false);
  error_ = {};
  return true;
}

void NegativePart::form(bool single) {
  const size_t w = kernels_.width, panels = Width(kernels_).panels(n()), depth = z_.depth();
  const size_t pairs = divide_up(panels, 2);
  const size_t most = 1 + (single ? pairs * (pairs + 1) : panels * (panels + 1) / 2);  // 1 is spare
  const size_t size = most * w * w / (single ? 1 : 2);
  places_.resize(most);
  tiles_ = {upper_.hold(size), single ? nullptr : lower_.hold(size), places_.data()};
  double* z = z_.data();
  if (single) {
    z = singles_.hold(pairs * depth * w);
    kernels_.pack_singles(z_.data(), depth, panels, z);
  }
  count_ =
      kernels_.negative_cross(z, depth, panels, first_rows_.data(), single_error(depth), tiles_);
}

// Two acute angles add up to less than a right angle if their squared cosines add up to over one.
void NegativePart::skip_positive_tiles(bool single) {
  constexpr double kRounding = 1e-9;
  const Width width(kernels_);
  const size_t panels = width.panels(n());
  least_.resize(panels);
  double least = 1;
  for (size_t panel = 0, i = 0; panel < panels; ++panel) {
    double own = 1;  // so that no panel waits for the one before
    for (const size_t end = std::min(i + width.size(), n()); i < end; ++i) {
      own = std::min(own, cosines_.data()[order_[i]]);
    }
    least_[panel] = least = std::min(least, own);
  }
  first_rows_.resize(panels);
  for (size_t column = 0, row = panels; column < panels; ++column) {
    while (row > 0 && least_[row - 1] + least_[column] <= 1 + kRounding) --row;
    first_rows_[column] = static_cast<std::uint32_t>(std::max(row, column));
    // Rounding must leave the matrix symmetric, so a square on the diagonal is formed whole.
    if (single && column % 2 == 1 && row <= column)
      first_rows_[column - 1] = first_rows_[column] - 1;
  }
}

void NegativePart::restore_order(std::vector<double>& values) {
  sorted_ = values;
  for (size_t i = 0; i < sorted_.size(); ++i) values[order_[i]] = sorted_[i];
}

// The search is an iteration of its own, which comes back here for its start.
void NegativePart::guess_top(double* x, double* /*work*/) {
  if (searching_ || is_single()) {  // singles have no cheaper product to search with
    for (size_t i = 0; i < n(); ++i) x[i] = sums_.data()[order_[i]];
    return guess_absolute_sums(x, n(), z_.depth());
  }
  searching_ = true;
  search_.start(*this, kMostSteps);
  do {
    search_.step();
    top_.update(search_);
  } while (!search_is_done());
  searching_ = false;
  top_.look_ahead(search_);
  search_.combine(top_.weights(), search_.steps() + 1, x);
}

// Whether one more step seems to be all that the proof needs.
bool NegativePart::search_is_done() const {
  constexpr double kCaution = 1.3;
  if (search_.is_exhausted()) return true;
  if (search_.steps() < 2) return false;
  const double top = top_.value(), room = top - std::sqrt(std::max(squares_ - square(top), 0.0));
  const double least_room = wanted_gap(n(), slack_) / rate_;
  // Without that room the proof must explore the rest too, and may as well find the top meanwhile.
  if (room < least_room && is_cheap_to_factor()) return true;
  const double next =
      kCaution * top_.residual() * search_.beta().back() / (top - search_.alpha().back());
  return rate_ * square(next) <= trace_tolerance(n(), slack_) * std::max(room, least_room);
}

void NegativePart::multiply(const double* x, double* y, double* squares) {
  const size_t panels = Width(kernels_).panels(n()), padded = panels * kernels_.width;
  if (squares != nullptr) *squares = squares_ + error() * (2 * std::sqrt(squares_) + error());
  const size_t wider = padded + kernels_.width;  // a tile of singles may reach one panel further
  const double factor = is_single() ? -2 / kSingleUnit : -2;
  double *doubled = doubled_.zeros(2 * wider), *sum = is_single() ? doubled + wider : y;
  kernels_.combine(&x, &factor, 1, padded, doubled);
  kernels_.multiply_factor(z_.data(), z_.depth(), panels, x, work_.data(), sum);
  if (!is_single()) return kernels_.multiply_split(tiles_, count_, searching_, doubled, y);
  kernels_.multiply_singles(tiles_, count_, doubled, sum);
  std::copy_n(sum, padded, y);
}

void NegativePart::copy_to(Tiles& out) const {
  out.set_cross(z_.view());
  out.assign(out, true);
}

bool NegativePart::is_cheap_to_factor() const { return n() <= crossover::kLargestFactored; }

}  // namespace globalbalance::detail
