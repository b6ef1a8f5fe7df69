// Counts of a table's cells, row by row, for the checks on data. Python sets every threshold.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "common.hpp"

namespace globalbalance::bindings {
namespace {

using Count = std::int64_t;

/// A table of floats or doubles, in any layout and at any alignment.
template <class Value>
struct Cells {
  explicit Cells(const py::array& table)
      : data(static_cast<const char*>(table.data())),
        rows(table.shape(0)),
        columns(table.shape(1)),
        down(table.strides(0)),
        across(table.strides(1)) {}

  [[nodiscard]] double at(py::ssize_t offset) const {
    Value value = 0;
    std::memcpy(&value, data + offset, sizeof value);
    return value;
  }

  const char* data;
  py::ssize_t rows, columns, down, across;
};

template <class Call>
auto with_cells(const py::array& table, const Call& call) {
  detail::require(table.ndim() == 2, "the table must have two dimensions");
  if (py::isinstance<py::array_t<float>>(table)) return call(Cells<float>(table));
  detail::require(py::isinstance<Strided>(table), "the table must be of float32 or float64");
  return call(Cells<double>(table));
}

std::uint64_t size_bits(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits & (~std::uint64_t{0} >> 1);
}

// Adds to each row's count, for each of `lows`, the values with low < |value| <= high. Sizes are in
// the order of their bits, with NaN last, and comparing those by subtraction always vectorises.
template <class Value, size_t Size>
void count_within(Cells<Value> cells, std::array<double, Size> lows, double high, Count* counts) {
  std::array<std::uint64_t, Size> below{};
  std::transform(lows.begin(), lows.end(), below.begin(), size_bits);
  const std::uint64_t most = size_bits(high);
  const auto add = [&](py::ssize_t offset, Count* first, py::ssize_t apart) {
    const std::uint64_t size = size_bits(cells.at(offset));
    for (const std::uint64_t low : below) {
      *first += static_cast<Count>(((low - size) & ~(most - size)) >> 63);
      first += apart;
    }
  };
  constexpr auto kSize = static_cast<py::ssize_t>(sizeof(Value));
  const py::ssize_t rows = cells.rows, columns = cells.columns;
  if (cells.down == kSize) {
    for (py::ssize_t j = 0; j < columns; ++j) {
      for (py::ssize_t i = 0; i < rows; ++i) add(i * kSize + j * cells.across, counts + i, rows);
    }
    return;
  }
  for (py::ssize_t i = 0; i < rows; ++i) {
    std::array<Count, Size> own{};
    for (py::ssize_t j = 0; j < columns; ++j) add(i * cells.down + j * cells.across, own.data(), 1);
    Count* target = counts + i;
    for (const Count count : own) {
      *target += count;
      target += rows;
    }
  }
}

// In every `stride`-th column: the values that move, that exceed `positive`, that differ from the
// one above by over `constant` of their size, and that of those differ by under `steady` of it.
template <class Value>
void count_levels(Cells<Value> cells, py::ssize_t stride, std::array<double, 3> limits,
                  Count* counts) {
  const auto [positive, constant, steady] = limits;
  const py::ssize_t rows = cells.rows;
  for (py::ssize_t i = 1; i < rows; ++i) {
    std::array<Count, 4> own{};
    for (py::ssize_t j = 0; j < cells.columns; j += stride) {
      const py::ssize_t offset = i * cells.down + j * cells.across;
      const double value = cells.at(offset), size = std::abs(value);
      const double step = std::abs(value - cells.at(offset - cells.down));
      const auto moves = static_cast<Count>(size > 0) & static_cast<Count>(std::isfinite(size));
      const Count changes = moves & static_cast<Count>(step > constant * size);
      own[0] += moves;
      own[1] += moves & static_cast<Count>(value > positive);
      own[2] += changes;
      own[3] += changes & static_cast<Count>(step < steady * size);
    }
    for (size_t kind = 0; kind < own.size(); ++kind) {
      counts[static_cast<py::ssize_t>(kind) * rows + i] = own[kind];
    }
  }
}

std::vector<Count> count_sizes(const py::array& table, double low, double high) {
  return with_cells(table, [&](auto cells) {
    std::vector<Count> counts(extent(table, 0));
    count_within(cells, std::array{low}, high, counts.data());
    return counts;
  });
}

/// Six counts for each row, and the least, the most and the total of each. The first two are of
/// the values that move and that exceed `large` in size; then come those of `count_levels`.
py::tuple survey(const py::array& table, double large, py::ssize_t stride,
                 std::array<double, 3> limits) {
  constexpr size_t kKinds = 6;
  detail::require(stride > 0, "the stride must be positive");
  return with_cells(table, [&](auto cells) {
    const size_t rows = extent(table, 0);
    py::array_t<Count> counts({kKinds, rows});
    Count* first = counts.mutable_data();
    std::fill_n(first, kKinds * rows, 0);
    count_within(cells, std::array{0.0, large}, std::numeric_limits<double>::max(), first);
    count_levels(cells, stride, limits, first + 2 * rows);
    std::array<Count, kKinds> least{}, most{}, total{};
    for (size_t kind = 0; kind < kKinds && rows > 1; ++kind, first += rows) {
      const Count* begin = kind < 2 ? first : first + 1;  // the first row has none above it
      const Count* end = first + rows;
      least[kind] = *std::min_element(begin, end);
      most[kind] = *std::max_element(begin, end);
      total[kind] = std::accumulate(begin, end, Count{0});
    }
    return py::tuple(py::make_tuple(counts, least, most, total));
  });
}

}  // namespace

void bind_counts(py::module_& m) {
  m.def("count_sizes", &count_sizes);
  m.def("survey", &survey);
}

}  // namespace globalbalance::bindings
