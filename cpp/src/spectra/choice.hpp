// Which routes a matrix tries, and in what order: a pure function of its shape and of the needs.
#pragma once

#include "spectra/crossovers.hpp"
#include "spectra/spectrum.hpp"

namespace globalbalance::detail {

/// All that the choice knows of a matrix. It never sees an entry.
struct Shape {
  size_t n;
  size_t depth = 0;           ///< of its factor, or zero if it has none
  bool absolute = false;      ///< whether it is |A| that is wanted
  bool tiles_wanted = false;  ///< whether something else will form the tiles anyway
  double rate = 1;            ///< beta times the unit of the entries
};

/// The steps in order. The leading route may fail, by the entries, and then the next is taken.
struct Choice {
  bool negative_part = false;  ///< lead on |Z'Z| in this form, if its market is strong enough
  bool lead_whole = false;     ///< lead on the n x n matrix
  bool gram = false;           ///< from here on, the Gram matrix stands for it
  bool gram_diagonal = false;  ///< the diagonal comes from the Gram matrix
  bool lead_gram = false;      ///< lead on the Gram matrix
  std::uint16_t last = 0;      ///< route::lane or route::dense; zero if only a diagonal is needed
  Proofs proofs;
  double rounding = 0;  ///< what single precision may take of Needs::slack, to either side
  double slack = 0;     ///< the Needs::slack to work to
};

/// `forced` is the route that a test prefers, or zero.
constexpr bool takes_lanes(size_t n, std::uint16_t forced) {
  return forced == 0 ? n <= crossover::kLargestInLanes : forced == route::lane;
}

/// Whether random matrices in lanes are first reduced in single precision. `mean_square` is that of
/// their entries off the diagonal.
inline bool takes_single_lanes(size_t n, double rate, double mean_square, const Needs& needs) {
  return needs.eigenvalues == 0 &&
         crossover::single_lanes_pay(n, rate * real(n) * std::sqrt(mean_square * (1 - 1 / real(n))),
                                     needs.slack);
}

/// The inverse trace is the bulk of the spectrum, but the diagonal may still come from its top.
inline bool suits_leading(const Needs& needs) {
  return !needs.inverse_trace && needs.eigenvalues <= crossover::kMostLeading;
}

inline Choice choose_route(Shape shape, const Needs& needs, std::uint16_t forced = 0) {
  const auto [n, depth, absolute, tiles_wanted, rate] = shape;
  const bool only_trace =
      needs.trace && !needs.inverse_trace && !needs.diagonal && needs.eigenvalues == 0;
  const bool loose = only_trace && needs.slack > 0;
  const auto may_lead = [=](size_t size) {
    if (loose && forced == 0) return size >= crossover::kSmallestLed;
    return !takes_lanes(size, forced) && forced != route::dense;
  };
  const bool suits = suits_leading(needs);
  Choice choice;
  choice.negative_part =
      absolute && depth > 0 && suits && may_lead(n) && crossover::negative_part_pays(depth, n);
  choice.gram = !absolute && depth > 0 && (forced == 0 || forced == route::lane) &&
                crossover::gram_pays(depth, n);
  const bool whole_first =
      !choice.gram || (tiles_wanted && !crossover::gram_beats_leading(depth, n));
  choice.lead_whole = whole_first && may_lead(n) && (suits || needs.diagonal);
  choice.gram_diagonal =
      choice.gram && needs.diagonal && crossover::gram_beats_polynomial(depth, n);
  choice.lead_gram = needs.values() && !whole_first && suits && may_lead(depth);
  choice.proofs.dominant = loose || (only_trace && n <= crossover::kLargestDominated);
  choice.proofs.bracket = !takes_lanes(choice.lead_gram ? depth : n, forced);

  // Rounding may make the trace of |A| too high, so that of A must leave room for it.
  constexpr double kRoundingShare = 0.8;
  const double rounding = kRoundingShare * needs.slack;
  const bool single = depth > 0 && crossover::negative_part_pays(depth, n) &&
                      crossover::single_pays(depth, n, rounding / rate);
  choice.rounding = single && loose && choice.negative_part ? rounding : 0;
  choice.slack = single && !absolute ? needs.slack - rounding : needs.slack;
  if (!needs.values()) return choice;
  choice.last = takes_lanes(choice.gram ? depth : n, forced) ? route::lane : route::dense;
  return choice;
}

}  // namespace globalbalance::detail
