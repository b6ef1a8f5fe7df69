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
};

/// The steps in order. The leading route may fail, by the entries, and then the next is taken.
struct Choice {
  bool negative_part = false;  ///< lead on |Z'Z| in this form, if its market is strong enough
  bool lead_whole = false;     ///< lead on the n x n matrix
  bool gram = false;           ///< from here on, the Gram matrix stands for it
  bool gram_diagonal = false;  ///< the diagonal comes from the Gram matrix
  bool lead_gram = false;      ///< lead on the Gram matrix
  std::uint16_t last = 0;      ///< route::lane or route::dense; zero if only a diagonal is needed
};

/// `forced` is the route that a test prefers, or zero.
constexpr bool takes_lanes(size_t n, std::uint16_t forced) {
  return forced == 0 ? n <= crossover::kLargestInLanes : forced == route::lane;
}

/// The inverse trace is the bulk of the spectrum, but the diagonal may still come from its top.
inline bool suits_leading(const Needs& needs) {
  return !needs.inverse_trace && needs.eigenvalues <= crossover::kMostLeading;
}

inline Choice choose_route(Shape shape, const Needs& needs, std::uint16_t forced = 0) {
  const auto [n, depth, absolute, tiles_wanted] = shape;
  const auto may_lead = [=](size_t size) {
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
  if (!needs.values()) return choice;
  choice.lead_gram = !whole_first && suits && may_lead(depth);
  choice.last = takes_lanes(choice.gram ? depth : n, forced) ? route::lane : route::dense;
  return choice;
}

}  // namespace globalbalance::detail
