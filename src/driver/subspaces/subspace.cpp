#include "driver/subspaces/subspace.hpp"

#include "base/sum_of_squares.hpp"
#include "distributed/share.hpp"
#include "driver/verify/verifier.hpp"
#include "iteration/cluster_basis.hpp"
#include "reduction/schur/standard_pair.hpp"

namespace phsein::detail {
namespace {

/// This rank's columns, which have all rows even if there are none.
template <class S>
MatrixView<S> own_columns(const OwnedMatrix<S>& matrix) {
  return {matrix.data, matrix.rows(), matrix.distribution.local_cols(), matrix.rows()};
}

template <class S>
std::vector<ClusterPanel> panels_of(const Communicator& comm, const OwnedMatrix<S>& matrix) {
  std::vector<ClusterPanel> panels;
  comm.agree([&] {
    for (int rank = 0; rank < comm.size(); ++rank) {
      for (Index left = count_below(matrix.distribution.cols_of(rank), matrix.cols()); left > 0;
           left -= ClusterPanel::widest)
        panels.push_back({rank, std::min(left, ClusterPanel::widest)});
    }
  });
  return panels;
}

/// Collective. Estimates ||Z^H Z - I||_F from its product with a few random vectors. It is exact
/// for as few columns, and otherwise typically right to a tenth.
template <class S>
double loss_of_orthogonality(const Communicator& comm, const VectorBlock<S>& z,
                             const ProductTeam& team) {
  const MatrixView<S> x = own_columns(z.matrix);
  const Index probes = std::min(z.matrix.cols(), tolerances.subspaces.probes);
  std::vector<S> storage = comm.zeros<S>((x.rows + x.cols) * probes);
  const MatrixView<S> y{storage.data(), x.rows, probes};
  const MatrixView<S> g{y.column(probes), x.cols, probes};
  const double weight = std::sqrt(3 / static_cast<double>(probes));
  for (Index p = 0; p < probes; ++p) {
    for (Index i = 0; i < x.cols; ++i) {
      const Index j = z.share.first_column + i;
      g(i, p) = probes < z.matrix.cols() ? weight * uniform(pseudo_random_bits(p, 0, j)) : j == p;
    }
  }
  if (x.cols > 0) gemm<S>(Form::plain, Form::plain, 1, x, g, 0, y, team);
  comm.sum(std::span(y.data, g.data));
  if (x.cols > 0) gemm<S>(Form::adjoint, Form::plain, 1, x, y, -1, g, team);
  double squares = 0;
  for (const S entry : std::span(g.data, g.rows * probes)) squares += squared_modulus(entry);
  comm.sum(std::span(&squares, 1));
  return std::sqrt(squares);
}

/// Repeats Gram-Schmidt until ||Z^H Z - I||_F <= 4 n eps. Each pass gains up to 16 decades on
/// vectors that are nearly dependent only because their rows differ in size.
template <class S>
bool orthonormalize_in_order(Call& call, Subspace<S>& subspace) {
  const VectorBlock<S>& z = subspace.z;
  const Communicator& comm = call.comm;
  const MatrixView<S> x = own_columns(z.matrix);
  const std::vector<ClusterPanel> panels = panels_of(comm, z.matrix);
  const ThreadLease threads = call.threads_for(z);
  Buffer<S> scratch;
  ProductTeam team;
  comm.agree([&] {
    scratch = Buffer<S>(ClusterBasis<S>::scratch_entries(x.rows, x.cols));
    team = ProductTeam(threads.count());
  });
  const SerialBlas serial_blas(threads.count());
  parallel_for(x.cols, threads.count(), [&](Index j) {
    if (const double length = two_norm(vector_in(x.column(j)), x.rows); length > 0)
      scale(vector_in(x.column(j)), x.rows, 1 / length);
  });
  const ClusterBasis<S> basis(comm, x.rows, panels, scratch.data(), &call.stop.should_stop(), team);
  const double enough = residual_unit(x.rows, tolerances.subspaces.orthogonal);
  for (int passes = 0; comm.any(loss_of_orthogonality(comm, z, team) > enough); ++passes) {
    if (passes == tolerances.subspaces.most_passes) return false;
    const double least = basis.orthonormalize(x, 1 / Range::safe_to_square, 0);
    if (comm.any(least == 0)) return false;
    if (comm.any(least < tolerances.clusters.dependent)) subspace.was_nearly_dependent = true;
  }
  return true;
}

/// The part of a column of T that lies in its diagonal block.
template <class S>
struct BlockColumn {
  Index top = 0;
  std::array<S, 2> entries = {};

  S operator[](Index i) const { return i - top < 2 ? entries[i - top] : S{}; }
};

/// Rotates the two columns of each pair in Z and W = A Z, and returns this rank's diagonal blocks.
template <class S>
std::vector<BlockColumn<S>> diagonal_blocks(const Communicator& comm, const Subspace<S>& subspace,
                                            const VectorBlock<S>& w, int threads) {
  const VectorBlock<S>& z = subspace.z;
  std::vector<BlockColumn<S>> blocks = comm.zeros<BlockColumn<S>>(z.share.columns);
  z.for_each_own(threads, [&](Index l, VectorRef<double> x) {
    const Index j = z.offsets[l];
    const Complex value = subspace.diagonal[j].value;
    BlockColumn<S>* const block = &blocks[j - z.share.first_column];
    block[0] = {j, {narrowed<S>(value)}};
    if constexpr (!is_complex<S>) {
      if (!is_pair<S>(value)) return;
      const Index n = z.rows();
      std::array<double, 4> b{};
      gemm<S>(Form::adjoint, Form::plain, 1, {x.re, n, 2}, {w[l].re, n, 2}, 0, {b.data(), 2, 2});
      const StandardPair pair({b.data(), 2, 2}, value.imag());
      for (const VectorRef<double> columns : {x, w[l]}) pair.rotate(columns.re, columns.im, n);
      block[0].entries[1] = pair.below;
      block[1] = {j, {pair.above, value.real()}};
    }
  });
  return blocks;
}

/// Fills T, and overwrites W = A Z with A Z - Z T. The panels of Z go to all ranks in turn.
template <class S>
void project(Call& call, const Subspace<S>& subspace, const VectorBlock<S>& w) {
  const Communicator& comm = call.comm;
  const VectorBlock<S>& z = subspace.z;
  const Index n = z.rows();
  const Index first = z.share.first_column;
  const std::vector<ClusterPanel> panels = panels_of(comm, z.matrix);
  const ThreadLease threads = call.threads_for(z);
  Buffer<S> received;
  ProductTeam team;
  comm.agree([&] {
    received = Buffer<S>(n, comm.size() > 1 ? ClusterPanel::widest : 0);
    team = ProductTeam(threads.count());
  });
  const SerialBlas serial_blas(threads.count());
  const std::vector<BlockColumn<S>> blocks = diagonal_blocks(comm, subspace, w, threads.count());
  Index top = 0;
  for (const auto [rank, rows] : panels) {
    stop_if(&call.stop.should_stop());
    const MatrixView<S> panel{
        rank == comm.rank() ? own_columns(z.matrix).column(top - first) : received.data(), n, rows};
    comm.broadcast(std::span(panel.data, n * rows), rank);
    // The column before the panel may have its subdiagonal entry here.
    const Index skipped = std::clamp<Index>(top - 1 - first, 0, z.share.columns);
    const Index cols = z.share.columns - skipped;
    if (cols > 0) {
      const MatrixView<S> images = block_of(own_columns(w.matrix), 0, skipped, n, cols);
      const MatrixView<S> t = block_of(own_columns(subspace.t), top, skipped, rows, cols);
      gemm<S>(Form::adjoint, Form::plain, 1, panel, images, 0, t, team);
      for (Index j = 0; j < cols; ++j) {
        const BlockColumn<S>& block = blocks[skipped + j];
        for (Index i = std::max(block.top, top); i < top + rows; ++i) t(i - top, j) = block[i];
      }
      gemm<S>(Form::plain, Form::plain, -1, panel, t, 1, images, team);
    }
    top += rows;
  }
}

}  // namespace

template <class S>
VectorBlock<S> image_of(Call& call, const Operands<S>& operands, Side side,
                        const VectorBlock<S>& z) {
  return Verifier<S>(call, operands)
      .residuals(Product::plain, z, call.comm.zeros<Complex>(z.count()), side);
}

template <class S>
void complete_schur_form(Call& call, const Operands<S>& operands, Side side,
                         Subspace<S>& subspace) {
  const Communicator& comm = call.comm;
  const VectorBlock<S>& z = subspace.z;
  const Index k = z.matrix.cols();
  if (!orthonormalize_in_order(call, subspace)) return;
  const VectorBlock<S> w = image_of(call, operands, side, z);
  subspace.t = {comm, k, k, BlockColumns{z.share.columns}, "T"};
  project(call, subspace, w);
  subspace.residuals = comm.zeros(k);
  w.matrix.for_each_column(Shape::full, call.threads_for(z).count(),
                           [&](Index j, std::span<S> residual) {
                             SumOfSquares squares;
                             for (const S entry : residual) squares.add(entry);
                             subspace.residuals[j] = squares.root();
                           });
  comm.merge(std::as_writable_bytes(std::span(subspace.residuals)));
  subspace.residual_units =
      largest_magnitude(subspace.residuals.data(), k) /
      std::max(residual_unit(z.rows(), operands.a_norm()), Range::least_normal);
}

template decltype(image_of<double>) image_of<double>;
template decltype(image_of<Complex>) image_of<Complex>;
template decltype(complete_schur_form<double>) complete_schur_form<double>;
template decltype(complete_schur_form<Complex>) complete_schur_form<Complex>;

}  // namespace phsein::detail
