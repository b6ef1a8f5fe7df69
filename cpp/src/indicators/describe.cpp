// Diagnostics in words.
#include <initializer_list>
#include <utility>

#include "globalbalance/indicators.hpp"

namespace globalbalance {
namespace {

std::string join(std::uint16_t bits, const char* separator,
                 std::initializer_list<std::pair<std::uint16_t, const char*>> words) {
  std::string text;
  for (const auto& [bit, word] : words) {
    if ((bits & bit) != 0) text.append(text.empty() ? "" : separator).append(word);
  }
  return text;
}

}  // namespace

std::string describe_routes(std::uint16_t routes) {
  return join(routes, "+",
              {{route::balanced, "balanced"},
               {route::gram, "gram"},
               {route::leading, "leading"},
               {route::lane, "lane"},
               {route::dense, "dense"},
               {route::squaring, "squaring"},
               {route::sparse, "sparse"},
               {route::probabilistic, "probabilistic"},
               {route::polynomial, "polynomial"},
               {route::moments, "moments"}});
}

std::string describe_reasons(std::uint16_t reasons) {
  return join(
      reasons, "; ",
      {{reason::too_few_assets,
        "fewer than two assets take part: an asset needs min_periods finite values that vary"},
       {reason::zero_eigenvalues,
        "market rank would divide by zero eigenvalues: use more rows than assets, or a larger h"},
       {reason::negative_eigenvalues,
        "market rank and effective rank need a positive semidefinite matrix, and this has negative "
        "eigenvalues"},
       {reason::too_few_eigenvalues,
        "there are fewer assets than the eigenvalues asked for: lower h or m"},
       {reason::too_few_rows,
        "turbulence needs more rows before the last than assets: lengthen the window"},
       {reason::singular_covariance,
        "turbulence needs an invertible covariance of complete assets, and this is singular: drop "
        "duplicate or constant assets"},
       {reason::zero_trace,
        "the absorption ratio and effective rank divide by the trace, which is not positive: give "
        "a correlation or covariance matrix"},
       {reason::far_nodes,
        "the closed walks of some nodes are out of reach of double precision: lower beta"},
       {reason::overflow, "a value overflows a double: use its log form, or lower beta"},
       {reason::underflow, "a value underflows a double: use its log form"},
       {reason::imprecise,
        "rounding may leave fewer than ten digits: lower beta, or with detone leave out assets "
        "that "
        "are almost all market"},
       {reason::not_cleaned,
        "the matrix cannot be cleaned: detone needs a top eigenvalue that stands apart and leaves "
        "part of each asset unexplained, and ledoit_wolf finite variances: use more rows or "
        "assets"},
       {reason::no_move,
        "correlation surprise is undefined, as the last row equals the mean of those before it"}});
}

}  // namespace globalbalance
