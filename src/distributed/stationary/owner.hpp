// A rank's work on its own systems in a stationary sweep.
#pragma once

#include "base/threads.hpp"
#include "sweep/schedule.hpp"

namespace phsein::detail {

/// Solves the diagonal tiles of this rank's batches, and converts between those and the rows of a
/// message. Such a row has no padding: it holds V or W for each column, and then X or -Z.
template <class S>
class OwnBatches {
 public:
  /// Local. Allocates for up to this many columns.
  explicit OwnBatches(Index most_columns) { columns_.reserve(most_columns); }

  /// Starts a sweep, and returns how many systems this rank has in it.
  SystemCounts begin(const Sweep& sweep) {
    sweep_ = &sweep;
    columns_.clear();
    SystemCounts counts;
    for (BatchJob& job : sweep.jobs) {
      job.tiles = sweep.tiles;
      counts.real += std::ssize(job.real);
      counts.complex += std::ssize(job.complex);
      for (Index l = 0; l < std::ssize(job.complex); ++l) {
        const Index re = sweep.workspace->complex_column(job.batch, l, 0);
        const Index im = sweep.workspace->complex_column(job.batch, l, 1);
        columns_.push_back({&job.batch, re, re, im, -1});
        columns_.push_back({&job.batch, im, re, im, 1});
      }
    }
    for (const BatchJob& job : sweep.jobs) {
      for (Index l = 0; l < std::ssize(job.real); ++l) columns_.push_back({&job.batch, l, l, l, 0});
    }
    for (Index k = std::ssize(columns_) - 1; k > 0; --k) {
      Column& before = columns_[k - 1];
      if (before.batch == columns_[k].batch && before.at + 1 == columns_[k].at)
        before.run += columns_[k].run;
    }
    return counts;
  }

  int workers() const { return std::min(sweep_->threads, static_cast<int>(sweep_->jobs.size())); }
  Index row_words() const { return 2 * std::ssize(columns_); }

  /// Fills the rows of a tile with the right-hand sides, rescaled as the tiles below demand.
  void load(Index lo, Index hi) const {
    for (const BatchJob& job : sweep_->jobs) kernels_.load_right_hand_sides(job.batch, lo, hi);
    for (const Column& column : columns_) {
      if (column.shrink == 1) continue;
      for (Index i = lo; i < hi; ++i) {
        double& x = column.batch->rows(i, column.batch->width + column.at);
        x = std::abs(x * column.shrink) < Range::least_normal ? 0 : x * column.shrink;
      }
    }
  }

  /// Adds the sums over all columns of H to row i.
  void add_sums(Index i, const double* message) const {
    for_each_run(i, [&](double* v, double* x, Index first, Index count) {
      for (Index k = 0; k < count; ++k) v[k] = message[first + k];
      for (Index k = 0; k < count; ++k) x[k] += message[std::ssize(columns_) + first + k];
    });
  }

  /// Adds the shift's terms to a tile that has its sums, and solves it.
  void solve(const Panel<S>& panel, Index tile) {
    const Index jobs = std::ssize(sweep_->jobs);
    parallel_for(workers(), sweep_->threads, [&](Index worker) {
      for (Index b = worker; b < jobs; b += workers()) {
        const Batch& batch = sweep_->jobs[b].batch;
        if (tile + 1 < sweep_->tiles) {
          kernels_.add_shift_terms(batch, panel.hi);
        } else {
          for (Index half = 0; half < cross_over_halves(sweep_->pass); ++half) {
            for (Index j = 0; j < batch.width; ++j)
              batch.rows(panel.hi - 1, half * batch.width + j) -= batch.lanes(lane_shift + half, j);
          }
        }
        kernels_.reduce_diag_and_solve({batch, panel, tile, sweep_->pass, sweep_->row_min_pivot},
                                       sweep_->workspace->scratch(static_cast<int>(worker)));
      }
    });
    for (Column& column : columns_)
      column.shrink *= column.batch->record(tile)(tile_shrink, column.re);
  }

  /// Writes the rows that a Segment starts with.
  void write_header(Index tile, double* message) const {
    const Index count = std::ssize(columns_);
    for (Index k = 0; k < count; ++k) {
      const Column& column = columns_[k];
      const Strided<double> record = column.batch->record(tile);
      message[k] = record(tile_p, column.re);
      message[count + k] = is_complex<S> ? column.sign * record(tile_p, column.im) : 0;
      message[2 * count + k] = record(tile_tau, column.re);
      message[3 * count + k] = column.sign * record(tile_tau, column.im);
      message[4 * count + k] = record(tile_shrink, column.re);
      message[5 * count + k] = 0;
    }
  }

  /// Writes the coefficients that a solved tile has left in row i.
  void write_coefficients(Index i, double* message) const {
    for_each_run(i, [&](const double* w, const double* z, Index first, Index count) {
      for (Index k = 0; k < count; ++k) message[first + k] = w[k];
      for (Index k = 0; k < count; ++k) message[std::ssize(columns_) + first + k] = z[k];
    });
  }

 private:
  struct Column {
    const Batch* batch;
    Index at;  ///< Its column in the batch.
    Index re;  ///< The columns of both parts of its system.
    Index im;
    double sign;        ///< With which the other part enters a complex product, or 0 if it is real.
    double shrink = 1;  ///< The product of its rescalings so far.
    Index run = 1;      ///< How many columns from this one on are neighbours in the batch.
  };

  /// Calls visit(entries of V, entries of X, first column of the message, count) for the runs of
  /// columns that are neighbours in row i of their batch too.
  template <class Visit>
  void for_each_run(Index i, Visit visit) const {
    for (Index k = 0; k < std::ssize(columns_); k += columns_[k].run) {
      const Column& column = columns_[k];
      double* const v = column.batch->rows.row(i) + column.at;
      visit(v, v + column.batch->width, k, column.run);
    }
  }

  const Kernels<S>& kernels_ = selected_kernels<S>();
  const Sweep* sweep_ = nullptr;
  std::vector<Column> columns_;
};

}  // namespace phsein::detail
