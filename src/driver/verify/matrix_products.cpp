#include "driver/verify/matrix_products.hpp"

#include "base/memory_budget.hpp"
#include "driver/verify/envelope.hpp"
#include "driver/verify/tiled_products.hpp"

namespace phsein::detail {
namespace {

/// The most columns that are multiplied together on a grid of so many ranks.
Index band_width(Index n, Index parts, int ranks) {
  const BlockCyclic grid = full_grid_layout(0, ranks, 1);
  const Index words = parts * (n / grid.rows.processes + n / grid.cols.processes + 1);
  return std::clamp<Index>(buffer_budget(n, parts, ranks) / words, 2, tuning.residuals.columns + 1);
}

/// Calls visit(band) for runs of up to `width` columns. A band is one short of that, unless that
/// would split a vector.
template <class S, class Visit>
void for_each_band(const VectorBlock<S>& vectors, const Share& all, Index width, StopRequest& stop,
                   Visit visit) {
  for (Index first = all.first, end = first; first < all.first + all.count; first = end) {
    stop_if(&stop.should_stop());
    ++end;
    while (end < all.first + all.count && vectors.range(first, end).columns < width - 1) ++end;
    visit(vectors.range(first, end));
  }
}

}  // namespace

Index product_words(Index n, Index parts, int ranks, Index columns) {
  const BlockCyclic grid = full_grid_layout(0, ranks, 1);
  const Index width = std::min(band_width(n, parts, ranks), columns);
  const Index returned = ranks == 1 ? 0 : std::min(width, divided_up(columns, ranks));
  return parts * (width * (n / grid.rows.processes + n / grid.cols.processes) + returned * n);
}

/// One rank's part of a band and of its products.
template <class S>
class MatrixProducts<S>::Workspace {
 public:
  /// Local. `a` is this rank's part of the matrix.
  Workspace(const Job& job, MatrixView<const S> a, Index width)
      : job_(job),
        form_(job.side == Side::right ? Form::plain : Form::adjoint),
        inputs_(job.side == Side::right ? a.cols : a.rows),
        outputs_(job.side == Side::right ? a.rows : a.cols),
        team_(job.threads),
        x_(inputs_, width),
        products_(ld(), width) {
    fortran_int(a.ld);
    if (job.kind == Product::plain) envelope_.emplace(a);
    if (job.kind != Product::plain) tiled_.emplace(form_, a, width, job.threads);
    if (job.kind == Product::accurate) rests_ = Buffer<S>(ld(), width);
  }

  Index ld() const { return rounded_up(outputs_, AccurateProduct::row_unit); }
  MatrixView<S> x(Index cols) const { return {x_.data(), inputs_, cols}; }
  MatrixView<S> products(Index cols) const { return {products_.data(), outputs_, cols, ld()}; }
  MatrixView<S> rests(Index cols) const { return {rests_.data(), outputs_, cols, ld()}; }

  /// Collective among the ranks that share rows of the products. It multiplies x by `factor` first.
  void multiply(const Communicator& same_outputs, Index cols, double factor) const {
    const std::span<S> all_products(products_.data(), ld() * cols);
    parallel_for(cols, factor == 1 ? 1 : job_.threads, [&](Index j) {
      for (S& entry : std::span(x(cols).column(j), factor == 1 ? 0 : inputs_)) entry *= factor;
    });
    std::fill(all_products.begin(), all_products.end(), 0);
    if (envelope_) envelope_->add_product(form_, x(cols), products(cols), team_);
    if (tiled_) tiled_->add_magnitudes(x(cols), products(cols));
    same_outputs.sum(all_products);
    if (!tiled_ || job_.kind != Product::accurate) return;
    const std::span<S> all_rests(rests_.data(), ld() * cols);
    std::fill(all_rests.begin(), all_rests.end(), 0);
    tiled_->multiply_accurately(x(cols), products(cols), rests(cols));
    same_outputs.sum(all_products);
    same_outputs.sum(all_rests);
  }

 private:
  const Job& job_;
  Form form_;
  Index inputs_;
  Index outputs_;
  ProductTeam team_;
  Buffer<S> x_;
  Buffer<S> products_;
  Buffer<S> rests_;
  std::optional<Envelope<S>> envelope_;
  std::optional<TiledProducts<S>> tiled_;
};

template <class S>
MatrixProducts<S>::MatrixProducts(const Communicator& comm, StopRequest& stop,
                                  const DistributedMatrix<const S>& a, Index exponent, int threads)
    : comm_(comm), stop_(stop), scale_(exponent), a_(a) {
  if (comm.size() == 1 || a.distribution.is_replicated()) return;
  copy_ = OwnedMatrix<S>(comm, a, full_grid_layout(comm), Shape::full, Fill::none, threads);
  a_ = copy_.as_const();
}

/// The band must be this rank's own, and the products have whole columns.
template <class S>
void MatrixProducts<S>::visit_own(const Job& job, const Share& band, MatrixView<S> products,
                                  MatrixView<S> rests) const {
  parallel_for(band.count, job.threads, [&](Index k) {
    const auto scaled = [&](MatrixView<S> matrix) {
      const VectorRef<double> vector = job.vectors.within(matrix, band, band.first + k);
      if (scale_.second != 1)
        assign(vector, a_.rows(), [&](Index i) { return vector[i] * scale_.second; });
      return vector;
    };
    job.visit({band.first + k, scaled(products),
               job.kind == Product::accurate ? scaled(rests) : VectorRef<double>()});
  });
}

template <class S>
void MatrixProducts<S>::multiply_own_vectors(const Job& job) const {
  const Index n = a_.rows();
  const Share& own = job.vectors.share;
  const Index width = std::min(band_width(n, parts_of<S>, 1), own.columns);
  std::optional<Workspace> work;
  comm_.agree([&] { work.emplace(job, a_.held(), width); });
  const SerialBlas serial_blas(job.threads);
  stop_.run_apart([&] {
    for_each_band(job.vectors, own, width, stop_, [&](const Share& band) {
      copy_matrix(block_of(job.vectors.matrix.local(), 0, band.first_column - own.first_column, n,
                           band.columns),
                  work->x(band.columns));
      work->multiply({}, band.columns, scale_.first);
      visit_own(job, band, work->products(band.columns), work->rests(band.columns));
    });
  });
}

/// This describes the right side; on the left side rows and columns change roles. The rows of a
/// band go to the first row of the grid, and from there down its columns. The products are added up
/// along the rows of the grid, and its first column sends them to the holders of the vectors.
template <class S>
void MatrixProducts<S>::multiply_on_grid(const Job& job) const {
  const CyclicAxis rows = std::get<BlockCyclic>(copy_.layout()).rows;
  const CyclicAxis cols = std::get<BlockCyclic>(copy_.layout()).cols;
  const CyclicAxis inputs = job.side == Side::right ? cols : rows;
  const CyclicAxis outputs = job.side == Side::right ? rows : cols;
  const Communicator same_inputs = comm_.split(inputs.coordinate);
  const Communicator same_outputs = comm_.split(outputs.coordinate);
  const Index n = a_.rows();
  const Share& held = job.vectors.share;
  const Share all = job.vectors.range(0, job.vectors.count());
  const Index width = std::min(band_width(n, parts_of<S>, comm_.size()), all.columns);
  const Index own_width = std::min(width, held.columns);
  std::optional<Workspace> work;
  std::optional<Redistributor> mover;
  Buffer<S> storage;
  comm_.agree([&] {
    const MatrixView<const S> part{a_.data,
                                   count_below(a_.distribution.rows_at(rows.coordinate), n),
                                   count_below(a_.distribution.cols_at(cols.coordinate), n), a_.ld};
    work.emplace(job, part, width);
    mover.emplace(comm_, n, width, sizeof(S));
    storage = Buffer<S>(n, (job.kind == Product::accurate ? 2 : 1) * own_width);
  });
  const auto on_edge = [&](CyclicAxis along, CyclicAxis across) {
    return Distribution(comm_, n, width,
                        BlockCyclic{along, {1, 1, across.coordinate == 0 ? 0 : -1}}, "a band");
  };
  const DistributedMatrix<S> entry{nullptr, work->x(0).ld, on_edge(inputs, outputs)};
  DistributedMatrix<S> sums{nullptr, work->ld(), on_edge(outputs, inputs)};
  const SerialBlas serial_blas(job.threads);
  for_each_band(job.vectors, all, width, stop_, [&](const Share& band) {
    const MatrixView<S> x = work->x(band.columns);
    mover->copy(job.vectors.matrix.block(comm_, 0, band.first_column, n, band.columns), entry,
                x.data);
    same_inputs.broadcast(std::span(x.data, x.rows * x.cols), 0);
    work->multiply(same_outputs, band.columns, scale_.first);
    const auto clamped = [&](Index l) {
      return std::clamp(l, held.first, held.first + held.count);
    };
    const Share own = job.vectors.range(clamped(band.first), clamped(band.first + band.count));
    const DistributedMatrix<S> at_holders{
        nullptr, n, {comm_, n, band.columns, BlockColumns{own.columns}, "a band"}};
    const auto send_back = [&](MatrixView<S> part, Index slot) {
      sums.data = part.data;
      const MatrixView<S> whole{storage.data() + slot * n * own_width, n, own.columns};
      mover->copy(sums, at_holders, whole.data);
      return whole;
    };
    const MatrixView<S> products = send_back(work->products(band.columns), 0);
    visit_own(job, own, products,
              job.kind == Product::accurate ? send_back(work->rests(band.columns), 1) : products);
  });
}

template class MatrixProducts<double>;
template class MatrixProducts<Complex>;

}  // namespace phsein::detail
