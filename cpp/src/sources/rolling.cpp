#include "globalbalance/rolling.hpp"

#include <numeric>
#include <tuple>

#include "indicators/engine.hpp"
#include "runtime/cpu.hpp"
#include "runtime/parallel.hpp"
#include "sources/cleaning.hpp"
#include "sources/packing.hpp"
#include "sources/window.hpp"

namespace globalbalance {
namespace detail {
namespace {

/// Keeps a stretch of rows as panels, so that overlapping windows pack each row about once.
class RollingSource final : public WindowSource {
 public:
  RollingSource(const Kernels& kernels, TableView table, const Windows& windows, const Plan& plan)
      : WindowSource(kernels, windows, plan),
        table_(table),
        windows_(windows),
        width_(kernels.width),
        rows_(kernels) {}

  void load(size_t index, Facts& facts) override {
    const size_t first = index * windows_.step, length = windows_.length;
    if (first < first_ || first + length > first_ + rows_.depth()) {
      const size_t most = std::max<size_t>(length, 32);
      const size_t ahead = windows_.step < length ? most / windows_.step * windows_.step : 0;
      first_ = first;
      rows_.reset(std::min(length + ahead, table_.rows - first), table_.columns);
      pack_rows(table_, first, rows_.depth(), width_, rows_, 0);
    }
    load_rows(rows_.rows(first - first_, length), windows_.first + index, facts);
  }

 private:
  TableView table_;
  Windows windows_;
  size_t width_, first_ = 0;
  Panels rows_;
};

std::unique_ptr<Source> window_source(const Kernels& kernels, TableView table,
                                      const Windows& windows, const Plan& plan) {
  return cleaned(std::make_unique<RollingSource>(kernels, table, windows, plan), kernels, windows,
                 plan);
}

Workload workload(size_t count, const Windows& windows, size_t n) {
  return {count, windows.method == Method::kendall ? 0 : windows.length, group_size(windows, n),
          nullptr, cleaning_bytes(windows, n)};
}

size_t length(Span span) { return span.stop - span.start; }

/// Takes each span from the rolling windows of its length, so spans sorted by length share work as
/// those do.
class SpanSource final : public Source {
 public:
  SpanSource(const Kernels& kernels, TableView table, const std::vector<Span>& spans,
             const Windows& windows, const Plan& plan)
      : kernels_(kernels), table_(table), spans_(spans), windows_(windows), plan_(plan) {}

  void load(size_t index, Facts& facts) override {
    const Span span = spans_[index];
    if (length(span) < std::max<size_t>(2, windows_.min_periods)) {
      facts = {};
      facts.reasons = reason::too_few_assets;
      return;
    }
    if (!current_ || length(span) != windows_.length) {
      current_.reset();
      windows_.length = length(span);
      current_ = window_source(kernels_, table_, windows_, plan_);
    }
    current_->load(span.start, facts);
  }

  [[nodiscard]] size_t n() const override { return current_->n(); }
  std::optional<PanelView> factor() override { return current_->factor(); }
  size_t depth() override { return current_->depth(); }
  const Tiles& tiles() override { return current_->tiles(); }
  const double* deviations() override { return current_->deviations(); }

 private:
  const Kernels& kernels_;
  TableView table_;
  const std::vector<Span>& spans_;
  Windows windows_;
  const Plan& plan_;
  std::unique_ptr<Source> current_;
};

size_t checked_count(TableView returns, const Windows& windows) {
  const size_t count = window_count(returns.rows, windows);
  require(count > 0, "the window is longer than the table: shorten it, or give more rows");
  require(returns.data != nullptr, "the table of returns is null");
  return count;
}

}  // namespace
}  // namespace detail

std::size_t window_count(std::size_t rows, const Windows& windows) {
  detail::check(windows);
  detail::check_cleaning(windows);
  return rows < windows.length ? 0 : (rows - windows.length) / windows.step + 1;
}

void rolling(TableView returns, const Windows& windows, const Request& request, Output output,
             const Execution& execution) {
  const detail::Plan plan(request, returns.columns, true, true);
  const auto workload =
      detail::workload(detail::checked_count(returns, windows), windows, returns.columns);
  detail::evaluate_all(plan, workload, output, execution, [&](const detail::Kernels& kernels) {
    return detail::window_source(kernels, returns, windows, plan);
  });
}

void rolling_spans(TableView returns, const std::vector<Span>& spans, const Windows& windows,
                   const Request& request, Output output, const Execution& execution) {
  const detail::Plan plan(request, returns.columns, true, true);
  detail::require(returns.data != nullptr || returns.rows == 0, "the table of returns is null");
  Windows longest = windows;
  longest.step = 1;
  longest.length = 2;
  for (const Span span : spans) {
    detail::require(span.start <= span.stop && span.stop <= returns.rows,
                    "each span must lie within the table, and not stop before it starts");
    longest.length = std::max(longest.length, detail::length(span));
  }
  detail::Workload workload = detail::workload(spans.size(), longest, returns.columns);
  longest.length = std::max(longest.length, windows.min_periods);  // which no span need reach
  detail::check(longest);
  detail::check_cleaning(longest);

  std::vector<std::size_t> order(spans.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  const auto key = [&](std::size_t i) {
    return std::tuple(detail::length(spans[i]), spans[i].start, i);
  };
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return key(a) < key(b); });
  std::vector<Span> sorted(spans.size());
  for (std::size_t i = 0; i < order.size(); ++i) sorted[i] = spans[order[i]];
  workload.rows = order.data();
  detail::evaluate_all(plan, workload, output, execution, [&](const detail::Kernels& kernels) {
    return std::make_unique<detail::SpanSource>(kernels, returns, sorted, longest, plan);
  });
}

void correlation(TableView returns, const Windows& windows, double* matrix,
                 const Execution& execution) {
  const std::size_t n = returns.columns;
  const detail::Plan plan({}, n, true, true);
  detail::checked_count(returns, windows);
  detail::require(matrix != nullptr, "the output matrix is null");
  const detail::Worker write = [&](std::size_t /*begin*/, std::size_t /*end*/) {
    const auto source = detail::window_source(detail::active_kernels(), returns, windows, plan);
    detail::Facts facts;
    source->load(0, facts);
    std::fill_n(matrix, n * n, detail::kMissing);
    if (!facts.has_matrix()) return;
    source->tiles().for_each([&](std::size_t i, std::size_t j, double c) {
      matrix[facts.column(i) * n + facts.column(j)] = std::clamp(c, -1.0, 1.0);
      matrix[facts.column(j) * n + facts.column(i)] = std::clamp(c, -1.0, 1.0);
    });
  };
  detail::parallel_for(1, 1, execution, [&] { return detail::Worker(write); });
}

}  // namespace globalbalance
