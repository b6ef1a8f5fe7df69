// Windows without each of their rows in turn, where those can share their work.
#pragma once

#include "globalbalance/rolling.hpp"

namespace globalbalance::detail {

/// Writes `days` rows of the request's values for each span: one without each of its rows, and NaN
/// after those. It knows log_global_balance, alone or followed by group_effect, of uncleaned
/// Pearson and weighted windows, and ignores the tolerance: each log k is within the contract plus
/// `relative` times its size. A span that it does not know or cannot prove is NaN throughout, for
/// the caller to evaluate in the ordinary way.
void without_each_row(TableView returns, const std::vector<Span>& spans, const Windows& windows,
                      const Request& request, size_t days, double relative, double* out,
                      Execution execution);

}  // namespace globalbalance::detail
