// The hot loops, as a table of functions for each instruction set.
//
// With W = Kernels::width, the kernels know these layouts, all aligned to 64 bytes:
//   panels  a table cut into groups of W columns; in a group, row after row of W values
//   words   panels of small whole numbers: each 64 bits hold four rows of a column, 16 bits each
//   singles panels in single precision: each 64 bits hold a column each of two neighbouring groups
//   tiles   the lower triangle of a symmetric matrix in W x W column-major tiles, one column of
//           tiles after another; diagonal tiles are whole, and the padding is zero
//   signs   tiles of -1, 0 and 1, with a byte for each four entries of a column of a tile
//   lanes   W matrices interleaved entry by entry; lower triangles, row after row
#pragma once

#include <cstddef>
#include <cstdint>

namespace globalbalance::detail {

using std::size_t;

constexpr size_t kMaxWidth = 8;
constexpr size_t kLargestInSeries = 16, kLargestUnreduced = 6;
constexpr size_t kLeastLaneDepth = 5;
constexpr size_t kRowsInWord = 4;
constexpr double kWordUnit = 32000;  ///< takes a column of unit length to words
/// Takes such a column to singles, whose sums of products then stay below one.
constexpr double kSingleScale = 1 - 0x1p-10;
/// The square of that, times the least normal double over the least normal float.
constexpr double kSingleUnit = kSingleScale * kSingleScale * 0x1p-896;

/// Writable arrays with an entry for each column. Only finite values count.
struct ColumnMoments {
  double* count;
  double* mean;    ///< unweighted
  double* pivot;   ///< the last value
  double* offset;  ///< weighted mean minus pivot: the pair holds the centre without rounding it
  double* norm;    ///< weighted length after centring; zero for a constant column
  double* weight;  ///< sum of the weights
};

/// A table of `depth` rows, of which `common` from `first` on have known moments.
struct CommonRows {
  size_t first, common;
  double ageing;  ///< what their root weights have since been multiplied by
  ColumnMoments moments;
};

/// A node z and weight c of a rule e^x = sum of Re(c / (z - x)), for x <= 0.
struct Pole {
  double z_real, z_imag, c_real, c_imag;
};

/// Rules with the same nodes for e^x and for e^-x, where |x| is at most kNarrowRadius. They are
/// centred this far above the mean eigenvalue, as correlation matrices have a long upper tail.
constexpr size_t kNarrowPoles = 12;
constexpr double kNarrowRadius = 4, kNarrowOffset = 2;
struct NarrowRule {
  size_t count;
  Pole rising[kNarrowPoles], falling[kNarrowPoles];  // NOLINT(modernize-avoid-c-arrays)
};

/// Where a tile lies, counted in tiles.
struct TilePlace {
  std::uint32_t row, column;
};

/// A list of tiles, each cut into the upper and the lower halves of its doubles. In single
/// precision `lower` is null, and `upper` has the entries times -kSingleUnit.
struct SplitTiles {
  double *upper, *lower;
  TilePlace* places;
};

/// Some entries below the diagonal of a matrix, one column after another.
struct EntryList {
  double* values;
  std::uint32_t* places;  ///< the row of each, times W
  size_t* ends;           ///< of each column
};

/// Names a sequence of random numbers.
struct RandomKey {
  std::uint64_t seed, draw;
};

struct Kernels {
  const char* name;
  size_t width;

  // Panels. `stride` counts the rows between groups of the input; outputs have `depth` rows.

  /// Centres columns and scales them to unit length; other than finite values become zero.
  /// `root_weights` is null or has the square root of each row's weight.
  void (*standardise)(const double* x, size_t stride, size_t depth, size_t panels,
                      const double* root_weights, double* z, const ColumnMoments& moments);
  /// Writes the table's Z'Z as D C D + Y'Y, where C is that of its common rows and Y has one row
  /// more than the other rows. `norms` is as in ColumnMoments, or not finite if a value is not.
  void (*standardise_others)(const double* x, size_t stride, size_t depth, size_t panels,
                             const double* root_weights, const CommonRows& rows, double* y,
                             double* d, double* norms);
  /// The listed columns of x. The padding becomes zero.
  void (*select)(const double* x, size_t stride, size_t depth, const size_t* columns, size_t count,
                 double* out);
  /// The sum of all entries of Z'Z.
  double (*cross_sum)(const double* z, size_t depth, size_t panels);
  /// y = Z'Z x. `work` holds `depth` values, padded.
  void (*multiply_factor)(const double* z, size_t depth, size_t panels, const double* x,
                          double* work, double* y);
  /// Adds the diagonal of Y'Z to `out`.
  void (*add_column_dots)(const double* y, const double* z, size_t stride, size_t depth,
                          size_t panels, double* out);
  /// Z', as panels whose groups lie `stride` rows apart.
  void (*transpose)(const double* z, size_t depth, size_t panels, size_t stride, double* out);
  /// out[i] = z_i' M z_i for a row-major M of `depth` x `depth`, which is zero above the diagonal.
  void (*quadratic_forms)(const double* z, size_t depth, size_t panels, const double* m,
                          double* out);
  /// out[i] = |M z_i|^2 for a row-major M of `rank` x `depth`, where 4 divides `rank`.
  void (*projected_squares)(const double* z, size_t depth, size_t panels, const double* m,
                            size_t rank, double* out);

  // Ranks and words.

  /// Twice the centred average rank within each column; NaN where the value is not finite. Unless
  /// `shift` is the whole depth, `ranks` comes in with those of `before`, which is x that many rows
  /// earlier.
  void (*rank)(const double* before, size_t shift, const double* x, size_t stride, size_t depth,
               size_t panels, double* ranks);
  /// `unit` times x, rounded to whole numbers below 2^15 in size, as words. NaN becomes zero.
  void (*pack_numbers)(const double* x, size_t depth, size_t panels, double unit, double* words);
  /// The signs of `row` minus each row of x, as words; zero where either is NaN.
  void (*pack_signs)(const double* row, const double* x, size_t stride, size_t depth, size_t panels,
                     double* words, size_t words_stride);
  /// tiles += factor Z'Z, for a Z of `depth` words whose product is below 2^31 in size.
  void (*add_word_cross)(const double* words, size_t stride, size_t depth, size_t panels,
                         double factor, double* tiles);

  // Tiles.

  /// tiles = D base D + Y'Z, where Y'Z is symmetric. A null `base` is zero, a null `d` the
  /// identity; base may be `tiles`. Unless `cut` is negative, the entries become their signs, or
  /// zero where their magnitude is at most that.
  void (*cross)(const double* y, const double* z, size_t stride, size_t depth, size_t panels,
                const double* base, const double* d, double cut, double* tiles);
  /// The whole matrix as panels, padded to a square.
  void (*unfold)(const double* tiles, size_t panels, double* out);
  /// Whether any s_i A_ij s_j is negative.
  bool (*has_negative)(const double* tiles, size_t panels, const double* s);
  /// The first `count` rows of Cholesky's factor Z of minus the matrix, as panels. Stops after a
  /// pivot that is not positive, and returns the number that were.
  size_t (*factor_rows)(const double* tiles, size_t panels, size_t count, double* z,
                        double* pivots);
  /// y = A x or |A| x. Also gives the squared Frobenius norm, unless `squares` is null.
  /// `backward` takes the columns of tiles last to first.
  void (*multiply)(const double* tiles, size_t panels, bool absolute, bool backward,
                   const double* x, double* y, double* squares);
  /// The diagonal of A B.
  void (*row_dots)(const double* a, const double* b, size_t panels, double* out);
  /// Householder reduction, destroying `tiles`. e2[i] is the square of entry (i + 1, i).
  /// `work` holds four padded vectors. Unless null, `reflections` gets n - 1 of them: the k-th has
  /// u of I - tau u u' from the panel of entry k + 1 on, and tau is 2 / u'u, or zero if u is.
  void (*tridiagonalise)(double* tiles, size_t n, double* d, double* e2, double* work,
                         double* reflections);

  // Compact forms of tiles.

  /// From `size` values in tiles.
  void (*pack_sign_tiles)(const double* tiles, size_t size, std::uint8_t* signs);
  /// The signs of the entries of Z'Z whose magnitude is above `cut`, just as cross() gives them.
  /// `words` is Z times kWordUnit, and its product must be within `doubt` of that of Z.
  void (*cross_signs)(const double* z, const double* words, size_t depth, size_t panels, double cut,
                      double doubt, std::uint8_t* signs);
  /// The entries that are not zero, in `size` bytes.
  size_t (*count_signs)(const std::uint8_t* signs, size_t size);
  /// y = A x or |A| x.
  void (*multiply_signs)(const std::uint8_t* signs, size_t panels, bool absolute, const double* x,
                         double* y);
  /// kSingleScale times z, as singles.
  void (*pack_singles)(const double* z, size_t depth, size_t panels, double* singles);
  /// Lists the tiles of min(Z'Z, 0) that are not zero, and returns their number. In each column of
  /// tiles it starts at first_rows[column], which is not above the diagonal. For a list in single
  /// precision Z is singles, and a tile is listed if it has an entry below `doubt`.
  size_t (*negative_cross)(const double* z, size_t depth, size_t panels,
                           const std::uint32_t* first_rows, double doubt, const SplitTiles& out);
  /// y += A x, for the first `count` tiles of such a list; if `rough`, to six digits.
  void (*multiply_split)(const SplitTiles& a, size_t count, bool rough, const double* x, double* y);
  /// The sum of the squared errors in one tile of a list in single precision. Z is panels.
  double (*single_errors)(const double* z, size_t depth, const SplitTiles& a, size_t tile);

  // Any layout. W divides `size`.

  /// Copies, taking absolute values on request.
  void (*copy)(const double* from, size_t size, bool absolute, double* to);
  /// The weighted sum of `count` terms. `out` may be the first.
  void (*combine)(const double* const* terms, const double* weights, size_t count, size_t size,
                  double* out);
  /// Scales x to unit length, unless it is zero. Returns the length that it had.
  double (*normalise)(double* x, size_t size);
  /// One Lanczos step on w = A q, where q is the last of `count` orthonormal vectors and w follows
  /// it in `basis`. Makes w the next vector; gives q'w, and replaces beta by the length of the
  /// rest.
  double (*extend_basis)(double* basis, size_t size, size_t count, double* beta);

  // Lanes. No lane's result depends on another lane.

  /// Copies tiles, or their absolute values, one row of tiles after another. In that order a
  /// smaller matrix is the start of a larger one, so zeros at its end pad it.
  void (*stage)(const double* tiles, size_t panels, bool absolute, double* staged);
  /// From W staged matrices to lanes.
  void (*interleave)(const double* const* staged, size_t n, double* a);
  /// From lanes to W matrices in tiles, one after another.
  void (*separate)(const double* a, size_t n, double* tiles);
  /// Has the sign of the least product around a triangle at the first node. If that is positive, so
  /// is every cycle.
  void (*lane_least_triangle)(const double* a, size_t n, double* out);
  /// As tridiagonalise. `work` holds 4 n W values.
  void (*lane_tridiagonalise)(double* a, size_t n, double* d, double* e2, double* work);
  /// The same in single precision for a unit diagonal: the forms of A, and after them those of |A|.
  /// Each is exact for a change whose singular values add up to at most its entry in `errors`, even
  /// with the size of the change's trace added. `work` holds (n + 13) n W / 2 values.
  void (*lane_reduce_singles)(const double* a, size_t n, double* work, double* d, double* e2,
                              double* errors);
  /// Replaces d by the eigenvalues, or by NaN if they do not converge; destroys e2. Entries that
  /// zeros in e2 cut off keep their place.
  void (*lane_eigenvalues)(double* d, double* e2, size_t n);
  /// At most 1/2 above the largest eigenvalue of scale T, with a scale for each lane, or NaN.
  /// `work` holds 2 n W values.
  void (*lane_top_bound)(const double* d, const double* e2, size_t n, const double* scale,
                         double* work, double* out);
  /// log tr exp(scale T), likewise, or NaN where the rule does not apply.
  void (*lane_log_trace)(const double* d, const double* e2, size_t n, const double* scale,
                         const Pole* poles, size_t pole_count, double* work, double* out);
  /// The same for scale and then for -scale, by a rule for small norms and n <= kLargestInSeries.
  void (*lane_series_traces)(const double* d, const double* e2, size_t n, const double* scale,
                             double* out);
  /// The same from the matrices themselves, for n <= kLargestUnreduced.
  void (*lane_unreduced_traces)(const double* a, size_t n, const double* scale, double* out);
  /// The same by a rule for narrow spectra. `work` holds 2 n W values.
  void (*lane_narrow_traces)(const double* d, const double* e2, size_t n, const double* scale,
                             const NarrowRule& rule, double* work, double* out);

  // Vectors in lanes, padded to whole panels, and a matrix that all lanes share.

  /// x'y in each lane.
  void (*lane_dot)(const double* x, const double* y, size_t n, double* out);
  /// x times y, entry by entry.
  void (*lane_scale)(const double* x, const double* y, size_t n, double* out);
  /// base + factor x, with a factor for each lane. `out` may be `base`.
  void (*lane_add)(const double* base, const double* factor, const double* x, size_t n,
                   double* out);
  /// y = Z'Z x, for a depth of kLeastLaneDepth or more. `work` holds depth W values.
  void (*lane_multiply_factor)(const double* z, size_t depth, size_t panels, const double* x,
                               double* work, double* y);
  /// Z diag(weights) Z' in lanes, for such a depth.
  void (*lane_gram)(const double* z, size_t depth, size_t panels, const double* weights,
                    double* out);
  /// y = A x.
  void (*lane_multiply_tiles)(const double* tiles, size_t panels, const double* x, double* y);
  /// A in single precision, a little too low, for the next kernel. It takes n (n + 160) / 2 values.
  void (*round_down)(const double* tiles, size_t n, float* out);
  /// Lists the entries of A where A - a a' may be negative in some lane. No entry of A or a is much
  /// above 1 in size. `work` holds (n + 80) W values.
  void (*lane_list_negative)(const double* tiles, const float* rounded, size_t n, const double* a,
                             float* work, EntryList list);
  /// y -= 2 min(A - a a', 0) x, given that list.
  void (*lane_reflect_negative)(EntryList list, size_t n, const double* a, const double* x,
                                double* y);

  // Random numbers. Outputs are padded to a multiple of 4 W values.

  /// Philox4x32-10 of one counter, for the known-answer test.
  void (*philox)(std::uint64_t seed, std::uint32_t* counter);
  void (*normals)(RandomKey key, size_t count, double* out);
  void (*chi_squares)(RandomKey key, const double* degrees, size_t count, double* out);
  /// Correlation matrices of Wishart draws key.draw, key.draw + 1, ... in lanes.
  /// `work` holds (n (n + 5) + 4) W values.
  void (*lane_wishart)(RandomKey key, size_t n, double degrees, double* work, double* a);
};

extern const Kernels kBaselineKernels;
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;

}  // namespace globalbalance::detail
