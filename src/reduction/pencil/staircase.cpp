#include "reduction/pencil/staircase.hpp"

#include "base/tolerances.hpp"
#include "base/tuning.hpp"
#include "matrix/norms.hpp"
#include "reduction/pencil/lu_factors.hpp"
#include "reduction/pencil/rook_search.hpp"

namespace phsein::detail {
namespace {

/// Each step finds the combinations of B's rows that vanish. The same combinations of A's rows are
/// constraints, and each of those eliminates an unknown. All functions are collective.
template <class S>
class Staircase {
 public:
  Staircase(const StageContext& context, TrackedMatrix<S>& a, TrackedMatrix<S>& b)
      : context_(context),
        comm_(context.comm),
        a_(a),
        b_(b),
        n_(a.entries.rows()),
        own_(a.own_columns()),
        steps_{identity_permutation(comm_, n_), identity_permutation(comm_, n_)},
        global_(comm_.zeros<Index>(own_)),
        is_active_(comm_.zeros<char>(n_)),
        is_free_(comm_.zeros<char>(own_)),
        counts_(comm_.zeros(2 * n_)),
        last_rows_(comm_.zeros<Index>(own_)),
        pivots_(comm_.zeros<Pivot>(n_)),
        search_(comm_, n_, own_),
        row_(comm_, own_),
        column_(comm_, n_) {
    for_each_index(a.entries.distribution.my_cols(),
                   [&](Index j, Index local) { global_[local] = j; });
  }

  StaircaseSteps<S> run(std::span<const CoupledRange> blocks) {
    steps_.blocks = comm_.zeros<SplitBlock>(std::ssize(blocks));
    for (Index k = 0; k < std::ssize(blocks); ++k) {
      split_block(blocks[k]);
      steps_.blocks[k] = {core_, blocks[k].end - core_.end};
    }
    if (work_) steps_.spare = std::move(work_->entries);
    return std::move(steps_);
  }

 private:
  static constexpr Tolerances::Staircase limits = tolerances.staircase;
  struct Errors {
    /// The largest size / bound of what was taken for zero. It is empty if nothing has cancelled.
    std::optional<double> rest;
    double growth = 1;  ///< As from RookSearch::run.
  };

  void split_block(CoupledRange block) {
    core_ = block;
    noise_ = limits.noise;
    dropped_ = 0;
    for (Index i = 0; i < n_; ++i) is_active_[i] = block.contains(i) ? 1 : 0;
    for (Index j = 0; j < own_; ++j) is_free_[j] = is_active_[global_[j]];
    double amplification = 1;
    const auto amplify = [&](double factor) {
      const double most = 1 / Range::epsilon;
      amplification = std::min(amplification * std::min(factor, most), most);
    };
    const std::array before{cancellation_in(a_), cancellation_in(b_)};
    for (step_ = 0; core_.size() > 0; ++step_) {
      stop_if(context_.should_stop);
      const Errors of_b = find_constraints();
      note(of_b.growth > limits.doubtful_growth);
      if (std::ranges::count(search_.open_rows, 1) == 0) break;
      const double growth = eliminate_unknowns();
      amplify(2 * of_b.growth * growth);
      note(of_b.rest > 0 || growth > limits.doubtful_growth);
      raise_noise(of_b, growth);
    }
    finish_order(block);
    amplify(std::max({1.0, cancellation_in(a_) / before[0], cancellation_in(b_) / before[1]}));
    steps_.amplification = std::max(steps_.amplification, amplification);
  }
  void note(bool is_doubtful) { steps_.is_in_doubt = comm_.any(is_doubtful) || steps_.is_in_doubt; }

  /// What was taken for zero comes back magnified. But B keeps pivots as small as those it had.
  void raise_noise(const Errors& of_b, double growth_of_k) {
    if (of_b.rest) dropped_ = std::max({dropped_, *of_b.rest, Range::epsilon});
    const double growth = of_b.growth * growth_of_k;
    const double expected =
        limits.margin *
        std::max(dropped_ * growth, Range::epsilon * std::min(growth, limits.exact_growth));
    const double most = std::min(limits.most_noise, limits.least_drop / of_b.growth);
    noise_ = std::max(limits.noise, std::min(most, std::max(noise_, expected)));
    comm_.broadcast(std::span(&noise_, 1), 0);
  }

  /// Leaves the rows open that have become constraints. Zero rows need no elimination.
  Errors find_constraints() {
    std::vector<char>& rows = search_.open_rows;
    const double largest_bound = count_entries_of_b();
    std::ranges::copy(is_free_, search_.open_columns.begin());
    for (Index i = 0; i < n_; ++i) rows[i] = is_active_[i] != 0 && counts_[i] == 0 ? 1 : 0;
    if (std::ranges::count(rows, 1) > 0) return {rest_of(b_)};
    if (open_coupled_entries_of_b() && open_block_has_full_rank(largest_bound)) {
      std::ranges::fill(rows, 0);
      return {};
    }
    return eliminate_in_b();
  }

  /// Counts the significant ones in each row, and in each of this rank's columns. Returns their
  /// largest bound.
  double count_entries_of_b() {
    std::ranges::fill(counts_, 0);
    double largest = 0;
    const MatrixView<const S> entries = b_.entries.held();
    const MatrixView<const double> bounds = b_.bounds.held();
    for (Index j = 0; j < own_; ++j) {
      for (Index i = 0; i < n_ && is_free_[j] != 0; ++i) {
        if (entries(i, j) == S{} || is_active_[i] == 0 ||
            !is_significant(entries(i, j), bounds(i, j), noise_))
          continue;
        ++counts_[i];
        ++counts_[n_ + j];
        last_rows_[j] = i;
        largest = std::max(largest, bounds(i, j));
      }
    }
    comm_.sum(std::span(counts_).first(n_));
    comm_.max(std::span(&largest, 1));
    return largest;
  }

  /// An entry that is alone in its row and column is a pivot that changes nothing. So a B that is
  /// nearly diagonal, as in a long chain, is cheap. Returns false if B has a zero column.
  bool open_coupled_entries_of_b() {
    std::vector<char>& rows = search_.open_rows;
    bool has_zero_column = false;
    for (Index j = 0; j < own_; ++j) {
      const bool is_alone = counts_[n_ + j] == 1 && counts_[last_rows_[j]] == 1;
      if (is_alone) rows[last_rows_[j]] = 1;
      if (is_alone) search_.open_columns[j] = 0;
      has_zero_column = has_zero_column || (is_free_[j] != 0 && counts_[n_ + j] == 0);
    }
    comm_.merge(std::as_writable_bytes(std::span(rows)));
    for (Index i = 0; i < n_; ++i) rows[i] = is_active_[i] != 0 && rows[i] == 0 ? 1 : 0;
    return !comm_.any(has_zero_column);
  }

  bool open_block_has_full_rank(double largest_bound) const {
    std::vector<char> columns = comm_.zeros<char>(n_);
    for (Index j = 0; j < own_; ++j) columns[global_[j]] = search_.open_columns[j];
    comm_.merge(std::as_writable_bytes(std::span(columns)));
    const auto open_first = [&](std::span<const char> is_open) {
      CoupledRange rest{0, n_};
      return tabulate(comm_, n_,
                      [&](Index k) { return is_open[k] != 0 ? rest.begin++ : --rest.end; });
    };
    const PencilOrder order{
        open_first(search_.open_rows), open_first(columns), {0, std::ranges::count(columns, 1)}};
    return order.coupled.size() == 0 ||
           has_full_rank<S>(context_, {order.view_of(comm_, b_.entries.as_const(), order.coupled)},
                            noise_ * largest_bound);
  }

  /// Gauss-Jordan elimination on the columns of a copy. The pivot's column then holds the weights
  /// of its row in those that vanish. The other rows of the pencil stay as they are.
  Errors eliminate_in_b() {
    if (!work_) work_.emplace(context_, n_);
    TrackedMatrix<S>& work = *work_;
    const std::vector<char> is_copied =
        tabulate(comm_, own_, [&](Index j) { return search_.open_columns[j]; });
    for (Index j = 0; j < own_; ++j) {
      if (is_copied[j] == 0) continue;
      std::copy_n(b_.entries.held().column(j), n_, work.entries.held().column(j));
      std::copy_n(b_.bounds.held().column(j), n_, work.bounds.held().column(j));
    }
    std::vector<S> divisors = comm_.zeros<S>(n_);
    Index rank = 0;
    const SerialBlas serial_blas(context_.threads);
    const double growth = search_.run(context_, work, noise_, [&](const Pivot& pivot) {
      const S divisor = divisors[rank] = search_.column.entries[pivot.row];
      pivots_[rank++] = pivot;
      search_.column.make_multipliers(divisor, pivot, noise_,
                                      [&](Index i) { return search_.open_rows[i]; });
      search_.row.make_operands(pivot, [&](Index j) {
        return is_copied[j] != 0 && (pivot.owner != comm_.rank() || j != pivot.column);
      });
      work.subtract_product(search_.column, search_.row, pivot.size);
    });
    work.flush();
    if (std::ranges::count(search_.open_rows, 1) > 0) combine_rows(std::span(divisors).first(rank));
    return {rest_of(work), growth};
  }

  void combine_rows(std::span<const S> divisors) {
    if (steps_.y.rows() == 0) {
      steps_.y = {comm_, n_, n_, a_.entries.layout(), "a copy"};
      touch_entries(steps_.y, Shape::full, context_.threads);
    }
    for (Index k = 0; k < std::ssize(divisors); ++k) {
      const Pivot& pivot = pivots_[k];
      if (pivot.owner == comm_.rank()) work_.value().read_column(pivot.column, column_);
      column_.broadcast(comm_, pivot.owner);
      column_.make_multipliers(divisors[k], pivot, noise_,
                               [&](Index i) { return search_.open_rows[i]; });
      if (const auto own = local_index(steps_.y.distribution.my_cols(), pivot.row)) {
        for (Index i = 0; i < n_; ++i) steps_.y.data[i + *own * n_] += column_.entries[i];
      }
      for (TrackedMatrix<S>* matrix : {&a_, &b_}) {
        matrix->read_row(pivot.row, row_);
        // In the free columns of B the result is known to be zero.
        row_.make_operands(pivot, [&](Index j) { return matrix == &a_ || is_free_[j] == 0; });
        matrix->subtract_product(column_, row_, pivot.size);
        // The weights fall off along a chain, and a shared bound would drown the small ones.
        if (step_ >= tuning.pencils.long_chain) matrix->flush();
      }
    }
    a_.flush();
    b_.flush();
  }

  std::optional<double> rest_of(const TrackedMatrix<S>& matrix) const {
    const std::vector<Index> rows = places_of(comm_, search_.open_rows, 1);
    double rest = -1;
    for (Index j = 0; j < own_; ++j) {
      if (search_.open_columns[j] == 0) continue;
      for (const Index i : rows) {
        const double size = sum_of_parts(matrix.entries.data[i + j * n_]);
        const double bound = matrix.bounds.data[i + j * n_];
        if (size > rest * bound && bound >= Range::least_normal) rest = size / bound;
      }
    }
    comm_.max(std::span(&rest, 1));
    return rest >= 0 ? std::optional(rest) : std::nullopt;
  }

  /// Clears each open row of A, but for its pivot, by operations on the columns of both matrices.
  /// The multipliers take the place of the zeros. Returns the growth.
  double eliminate_unknowns() {
    const std::vector<Index> rows = places_of(comm_, search_.open_rows, 1);
    for (Index j = 0; j < own_; ++j) {
      if (is_free_[j] == 0) continue;
      for (const Index i : rows) b_.entries.data[i + j * n_] = 0;
    }
    const SerialBlas serial_blas(context_.threads);
    std::ranges::copy(is_free_, search_.open_columns.begin());
    const double growth = search_.run(context_, a_, noise_, [&](const Pivot& pivot) {
      const bool is_mine = pivot.owner == comm_.rank();
      const Index place = --core_.end;
      steps_.rows[pivot.row] = place;
      is_active_[pivot.row] = 0;
      if (is_mine) steps_.columns[global_[pivot.column]] = place;
      if (is_mine) is_free_[pivot.column] = 0;
      subtract_pivot_column(pivot);
    });
    if (std::ranges::count(search_.open_rows, 1) > 0) refuse_singular_pencil();
    a_.flush();
    b_.flush();
    return growth;
  }

  void subtract_pivot_column(const Pivot& pivot) {
    Line<S>& multipliers = search_.row;
    Line<S>& of_a = search_.column;
    std::ranges::copy(multipliers.entries, row_.entries.begin());
    multipliers.make_multipliers(of_a.entries[pivot.row], pivot, noise_,
                                 [&](Index j) { return is_free_[j]; });
    for (Index j = 0; j < own_; ++j) {
      if (is_free_[j] != 0) row_.entries[j] = multipliers.entries[j];
    }
    a_.write_row(pivot.row, row_.entries);
    if (pivot.owner == comm_.rank()) b_.read_column(pivot.column, column_);
    column_.broadcast(comm_, pivot.owner);
    for (Line<S>* column : {&of_a, &column_}) {
      column->make_operands(pivot, [&](Index i) { return i < core_.begin || is_active_[i] != 0; });
    }
    a_.subtract_product(of_a, multipliers, pivot.size);
    b_.subtract_product(column_, multipliers, pivot.size);
  }

  /// The largest ratio of the bounds in a column of the core to its entries.
  double cancellation_in(const TrackedMatrix<S>& matrix) const {
    double most = 1;
    for (Index j = 0; j < own_; ++j) {
      double size = 0;
      double bound = 0;
      for (Index i = 0; i < n_ && is_free_[j] != 0; ++i) {
        if (is_active_[i] == 0) continue;
        size = std::max(size, sum_of_parts(matrix.entries.data[i + j * n_]));
        bound = std::max(bound, matrix.bounds.data[i + j * n_]);
      }
      most = std::max(most, bound / std::max({size, Range::epsilon * bound, Range::least_normal}));
    }
    comm_.max(std::span(&most, 1));
    return most;
  }

  /// What is left keeps its order.
  void finish_order(CoupledRange block) {
    std::vector<Index> columns = comm_.zeros<Index>(n_);
    for (Index j = 0; j < own_; ++j)
      columns[global_[j]] = is_free_[j] != 0 ? -1 : steps_.columns[global_[j]];
    comm_.merge(std::as_writable_bytes(std::span(columns)));
    for (Index k = block.begin, row = k, column = k; k < block.end; ++k) {
      if (is_active_[k] != 0) steps_.rows[k] = row++;
      steps_.columns[k] = columns[k] < 0 ? column++ : columns[k];
    }
  }

  const StageContext& context_;
  const Communicator& comm_;
  TrackedMatrix<S>& a_;
  TrackedMatrix<S>& b_;
  Index n_;
  Index own_;  ///< The number of this rank's columns.
  StaircaseSteps<S> steps_;
  CoupledRange core_;  ///< Of the present block, in the new order.
  Index step_ = 0;
  double noise_ = 0;
  double dropped_ = 0;           ///< The largest rest so far.
  std::vector<Index> global_;    ///< The index of each of this rank's columns.
  std::vector<char> is_active_;  ///< The rows of the core so far.
  std::vector<char> is_free_;    ///< Its columns on this rank.
  std::vector<double> counts_;
  std::vector<Index> last_rows_;  ///< Of the last significant entry in each column of B.
  std::vector<Pivot> pivots_;
  RookSearch<S> search_;
  Line<S> row_;
  Line<S> column_;
  std::optional<TrackedMatrix<S>> work_;
};

}  // namespace

template <class S>
bool has_full_rank(const StageContext& context, const ScaledMatrix<S>& square, double error) {
  const Communicator& comm = context.comm;
  const Index n = square.matrix.rows();
  if (Pattern<S>(comm, square).has_empty_line()) return false;
  const double inverse_norm =
      LuFactors<S>(context, copy_for_lu(context, square.matrix, square.exponent))
          .inverse_norm(comm);
  return !comm.any(
      !(1 / inverse_norm > tolerances.staircase.margin * static_cast<double>(n) * error));
}

template <class S>
StaircaseSteps<S> run_staircase(const StageContext& context, TrackedMatrix<S>& a,
                                TrackedMatrix<S>& b, std::span<const CoupledRange> blocks) {
  context.comm.agree(require_room_for_lapack);
  return Staircase<S>(context, a, b).run(blocks);
}

template decltype(has_full_rank<double>) has_full_rank<double>;
template decltype(has_full_rank<Complex>) has_full_rank<Complex>;
template decltype(run_staircase<double>) run_staircase<double>;
template decltype(run_staircase<Complex>) run_staircase<Complex>;

}  // namespace phsein::detail
