// Counts of a table's cells, row by row, for the checks on data. Python sets every threshold.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <functional>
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

  /// Calls `visit` with the offset of each cell of a row. A constant stride lets that vectorise.
  template <class Visit>
  void along(py::ssize_t row, const Visit& visit) const {
    if (across == kSize) {
      for (py::ssize_t j = 0; j < columns; ++j) visit(row * down + j * kSize);
    } else {
      for (py::ssize_t j = 0; j < columns; ++j) visit(row * down + j * across);
    }
  }

  static constexpr auto kSize = static_cast<py::ssize_t>(sizeof(Value));
  const char* data;
  py::ssize_t rows, columns, down, across;
};

template <class Call>
auto with_cells(const py::array& table, const Call& call) {
  detail::require(table.ndim() == 2, "the table must have two dimensions");
  if (py::isinstance<Strided>(table)) return call(Cells<double>(table));
  detail::require(py::isinstance<py::array_t<float>>(table),
                  "the table must be of float32 or float64");
  return call(Cells<float>(table));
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
  constexpr py::ssize_t kSize = Cells<Value>::kSize;
  const py::ssize_t rows = cells.rows, columns = cells.columns;
  if (cells.down == kSize) {
    for (py::ssize_t j = 0; j < columns; ++j) {
      for (py::ssize_t i = 0; i < rows; ++i) add(i * kSize + j * cells.across, counts + i, rows);
    }
    return;
  }
  for (py::ssize_t i = 0; i < rows; ++i) {
    std::array<Count, Size> own{};
    cells.along(i, [&](py::ssize_t offset) { add(offset, own.data(), 1); });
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

/// Six counts for each row: of the values that move and that exceed `large` in size, and then those
/// of `count_levels`. After them comes a summary of each, as Python's `Survey` names them.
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
    const auto summary = [&](size_t kind, const auto& join) {
      const size_t skipped = kind < 2 ? 0 : 1;  // the first row has none above it
      if (rows <= skipped) return Count{0};
      const Count* end = first + (kind + 1) * rows;
      const Count* begin = end - rows + skipped;
      return std::accumulate(begin + 1, end, *begin, join);
    };
    const auto least = [](Count a, Count b) { return std::min(a, b); };
    const auto most = [](Count a, Count b) { return std::max(a, b); };
    const std::plus<> total;
    return py::tuple(py::make_tuple(counts, summary(0, least), summary(1, most), summary(2, least),
                                    summary(3, total), summary(4, least), summary(5, total)));
  });
}

bool has_infinite(const py::array& table) {
  return with_cells(table, [](auto cells) {
    if (std::abs(cells.down) < std::abs(cells.across) && cells.rows > 1) {
      std::swap(cells.rows, cells.columns);  // to go through memory in its order
      std::swap(cells.down, cells.across);
    }
    const std::uint64_t infinite = size_bits(std::numeric_limits<double>::infinity());
    std::uint64_t found = 0;  // only a zero, less one, has the top bit
    for (py::ssize_t i = 0; i < cells.rows; ++i) {
      cells.along(
          i, [&](py::ssize_t offset) { found |= (size_bits(cells.at(offset)) ^ infinite) - 1; });
    }
    return (found >> 63) != 0;
  });
}

/// The fewest distinct values in a row, once `added` has rounded them. No two NaN are alike.
py::ssize_t fewest_distinct(const py::array& table, double added) {
  return with_cells(table, [&](auto cells) {
    py::ssize_t fewest = cells.columns;
    std::vector<double> row;
    row.reserve(extent(table, 1));
    for (py::ssize_t i = 0; i < cells.rows; ++i, row.clear()) {
      cells.along(i, [&](py::ssize_t offset) {
        if (const double value = cells.at(offset); !std::isnan(value)) row.push_back(value + added);
      });
      std::sort(row.begin(), row.end());
      const py::ssize_t repeats = row.end() - std::unique(row.begin(), row.end());
      fewest = std::min(fewest, cells.columns - repeats);
    }
    return fewest;
  });
}

template <class Tick>
double longest_step_of(const py::array& ticks, double unit) {
  const auto* data = static_cast<const char*>(ticks.data());
  const py::ssize_t count = ticks.shape(0), apart = ticks.strides(0);
  double longest = 0, before = std::numeric_limits<double>::quiet_NaN();
  for (py::ssize_t i = 0; i < count; ++i) {
    Tick tick = 0;
    std::memcpy(&tick, data + i * apart, sizeof tick);
    const double time = static_cast<double>(tick) / unit;
    if (time - before > longest) longest = time - before;
    before = time;
  }
  return longest;
}

/// The largest rise from one of `ticks / unit` to the next, or zero. A step with NaN is none.
double longest_step(const py::array& ticks, double unit) {
  detail::require(ticks.ndim() == 1, "the ticks must have one dimension");
  if (py::isinstance<py::array_t<std::int64_t>>(ticks)) {
    return longest_step_of<std::int64_t>(ticks, unit);
  }
  detail::require(py::isinstance<Strided>(ticks), "the ticks must be of int64 or float64");
  return longest_step_of<double>(ticks, unit);
}

}  // namespace

void bind_counts(py::module_& m) {
  m.def("count_sizes", &count_sizes);
  m.def("survey", &survey);
  m.def("has_infinite", &has_infinite);
  m.def("fewest_distinct", &fewest_distinct);
  m.def("longest_step", &longest_step);
}

}  // namespace globalbalance::bindings
