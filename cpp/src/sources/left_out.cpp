#include "sources/left_out.hpp"

#include <atomic>
#include <cmath>

#include "runtime/cpu.hpp"
#include "runtime/parallel.hpp"
#include "sources/packing.hpp"
#include "sources/window.hpp"
#include "spectra/downdates.hpp"

namespace globalbalance::detail {
namespace {

/// The window that starts at a given row.
class OneWindow final : public WindowSource {
 public:
  OneWindow(const Kernels& kernels, TableView table, const Windows& windows, const Plan& plan)
      : WindowSource(kernels, windows, plan),
        table_(table),
        width_(kernels.width),
        rows_(kernels),
        shares_(row_weights(windows)) {}

  void load(size_t start, Facts& facts) override {
    rows_.reset(shares_.size(), table_.columns);
    pack_rows(table_, start, rows_.depth(), width_, rows_, 0);
    load_rows(rows_.view(), 0, facts);
  }

  [[nodiscard]] const std::vector<double>& shares() const { return shares_; }

  /// How many times smaller a variance may get, and still be far above what counts as constant.
  [[nodiscard]] double room() {
    constexpr double kClearOfRounding = 1e-10;
    const double* each = deviations();
    return square(*std::min_element(each, each + n()) / kClearOfRounding / real(shares_.size()));
  }

 private:
  TableView table_;
  size_t width_;
  Panels rows_;
  std::vector<double> shares_;
};

/// One thread's workspace.
class LeftOut {
 public:
  LeftOut(TableView table, const Windows& windows, const Plan& plan, double relative)
      : table_(table),
        windows_(windows),
        plan_(plan),
        downdates_(kernels_, plan.request.beta, relative) {}

  /// log k without each row, and without a group too unless that is negative. NaN if the group has
  /// no asset in the window. Returns whether it could.
  bool solve(Span span, int group, double* out) {
    if (span.start != span_.start || span.stop != span_.stop) is_loaded_ = load(span);
    span_ = span;
    if (!is_loaded_) return false;
    kept_.assign(facts_.n, true);
    for (size_t i = 0; group >= 0 && i < facts_.n; ++i) {
      kept_[i] = plan_.request.groups[facts_.column(i)] != group;
    }
    if (group >= 0 && std::count(kept_.begin(), kept_.end(), false) == 0) return true;
    return downdates_.solve(kept_, out);
  }

 private:
  // An asset with a gap is centred over rows of its own, so the change would not have rank one.
  [[nodiscard]] bool has_gaps(Span span) const {
    if (windows_.min_periods == 0 || windows_.min_periods == windows_.length) return false;
    for (size_t t = span.start; t < span.stop; ++t) {
      for (size_t i = 0; i < facts_.n; ++i) {
        if (!std::isfinite(table_(t, facts_.column(i)))) return true;
      }
    }
    return false;
  }

  bool load(Span span) {
    const size_t length = span.stop - span.start;
    if (!Downdates::may_pay(length, plan_.n, plan_.request.beta)) return false;
    if (!window_ || length != windows_.length) {
      windows_.length = length;
      window_.emplace(kernels_, table_, windows_, plan_);
    }
    window_->load(span.start, facts_);
    if (!Downdates::may_pay(length, facts_.n, plan_.request.beta)) return false;
    if (has_gaps(span)) return false;
    const double room = window_->room();
    if (room < real(facts_.n)) return false;
    downdates_.load(window_->factor().value_or(PanelView{}), window_->shares(), room);
    return true;
  }

  const Kernels& kernels_ = active_kernels();
  TableView table_;
  Windows windows_;
  const Plan& plan_;
  Span span_{0, 0};
  bool is_loaded_ = false;
  std::optional<OneWindow> window_;
  Facts facts_;
  std::vector<bool> kept_;
  Downdates downdates_;
};

bool is_known(const Windows& windows, const Plan& plan) {
  const std::vector<Measure>& measures = plan.request.measures;
  return (windows.method == Method::pearson || windows.method == Method::ewm) &&
         windows.clean == Cleaning::none && !plan.request.binarize &&
         measures[0].indicator == Indicator::log_global_balance && plan.row_size == 1 + plan.groups;
}

}  // namespace

void without_each_row(TableView returns, const std::vector<Span>& spans, const Windows& windows,
                      const Request& request, size_t days, double relative, double* out,
                      Execution execution) {
  const Plan plan(request, returns.columns, true, true);
  check(windows);
  for (const Span span : spans) {
    require(span.start <= span.stop && span.stop <= returns.rows && span.stop - span.start <= days,
            "each span must lie within the table, and have at most `days` rows");
  }
  const size_t parts = plan.row_size, tasks = spans.size() * parts;
  std::fill_n(out, tasks * days, kMissing);
  if (tasks == 0 || !is_known(windows, plan) || !Downdates::may_pay(days, plan.n, request.beta)) {
    return;
  }
  execution.threads = threads_that_fit(std::min(thread_count(execution), tasks),
                                       Downdates::workspace_bytes(days, plan.n));
  std::vector<double> logs(tasks * days, kMissing);
  std::vector<std::atomic<bool>> failed(spans.size());
  parallel_for(tasks, 1, execution, [&]() -> Worker {
    const auto left_out = std::make_shared<LeftOut>(returns, windows, plan, relative);
    return [&, left_out](size_t begin, size_t end) {
      for (size_t task = begin; task < end; ++task) {
        const size_t i = task / parts;
        const int group = static_cast<int>(task % parts) - 1;
        if (!failed[i] && !left_out->solve(spans[i], group, &logs[task * days])) failed[i] = true;
      }
    };
  });
  for (size_t i = 0; i < spans.size(); ++i) {
    for (size_t day = 0; day < days && !failed[i]; ++day) {
      const double* found = &logs[i * parts * days + day];
      double* row = out + (i * days + day) * parts;
      row[0] = found[0];
      for (size_t part = 1; part < parts; ++part) row[part] = found[part * days] - found[0];
    }
  }
}

}  // namespace globalbalance::detail
