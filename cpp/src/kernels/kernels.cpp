// Compiled once for each instruction set, with its own width and table name.
#include "kernels/kernels.hpp"

#include "kernels/compact.hpp"
#include "kernels/downdates.hpp"
#include "kernels/interleave.hpp"
#include "kernels/lanes.hpp"
#include "kernels/panels.hpp"
#include "kernels/random.hpp"
#include "kernels/ranks.hpp"
#include "kernels/single_lanes.hpp"
#include "kernels/tiles.hpp"
#include "kernels/traces.hpp"
#include "kernels/vectors.hpp"

namespace globalbalance::detail {

const Kernels GLOBALBALANCE_TABLE = {
    W == 8 ? "avx512" : (W == 4 ? "avx2" : "baseline"),
    W,
    standardise,
    standardise_others,
    select,
    cross_sum,
    multiply_factor,
    add_column_dots,
    transpose,
    quadratic_forms,
    projected_squares,
    rank,
    pack_numbers,
    pack_signs,
    add_word_cross,
    cross,
    unfold,
    has_negative,
    factor_rows,
    multiply,
    row_dots,
    tridiagonalise,
    pack_sign_tiles,
    cross_signs,
    count_signs,
    multiply_signs,
    pack_singles,
    negative_cross,
    multiply_split,
    single_errors,
    copy,
    combine,
    normalise,
    extend_basis,
    stage,
    interleave,
    separate,
    lane_least_triangle,
    lane_tridiagonalise,
    lane_reduce_singles,
    lane_eigenvalues,
    lane_top_bound,
    lane_log_trace,
    lane_series_traces<>,
    lane_unreduced_traces<>,
    lane_narrow_traces,
    lane_dot,
    lane_scale,
    lane_add,
    lane_multiply_factor,
    lane_gram,
    lane_multiply_tiles,
    round_down,
    lane_list_negative,
    lane_reflect_negative,
    philox,
    normals,
    chi_squares,
    lane_wishart,
};

}  // namespace globalbalance::detail
