#include "reduction/secular/divide_and_conquer.hpp"

#include "base/lapack.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/qr/small_matrix.hpp"
#include "reduction/qr/small_qr.hpp"
#include "reduction/secular/conjugates.hpp"
#include "reduction/secular/noise.hpp"
#include "reduction/secular/rounds.hpp"

namespace phsein::detail {
namespace {

/// They differ in order, since equal halves of a Toeplitz matrix would have the same eigenvalues.
std::array<CoupledRange, 2> halves_of(CoupledRange block) {
  const Index middle =
      block.begin + std::max<Index>(block.size() * tuning.secular.upper_percent / 100, 1);
  return {{{block.begin, middle}, {middle, block.end}}};
}

/// A matrix, halved until its diagonal blocks are small enough for one thread or one rank.
template <class S>
class BlockTree {
 public:
  /// Collective. `values` will get the eigenvalues of 2^exponent H.
  BlockTree(const SecularContext& context, const DistributedMatrix<const S>& h, Index exponent,
            std::span<Complex> values)
      : context_(context), comm_(context.comm), h_(h), exponent_(exponent), values_(values) {
    const Index most = comm_.size() > 1 ? tuning.secular.largest_unshared_order
                                        : tuning.qr.largest_double_shift_order;
    comm_.agree([&] { divide({0, h.rows()}, std::clamp<Index>(h.rows() / 4, 1, most)); });
  }

  /// Collective. Only with a trace are the eigenvalues confirmed. Returns false if it gives up.
  bool solve(std::optional<Complex> trace) {
    if (!(comm_.size() > 1 ? solve_leaves_on_ranks() : solve_leaves_on_threads())) return false;
    if (trace && is_too_noisy()) return false;
    const auto work_for = [&](CoupledRange block) {
      return std::pow(static_cast<double>(block.size()), 3) * (block.size() == h_.rows() ? 2 : 1);
    };
    double total = 0;
    for (const CoupledRange block : parents_) total += work_for(block);
    ProgressSpan span{0, 0};
    for (const CoupledRange block : parents_) {
      span = {span.to, std::min(span.to + work_for(block) / total, 1.0)};
      if (!join(block, block.size() == h_.rows() ? trace : std::nullopt, span)) return false;
      context_.report(span.to);
    }
    return true;
  }

 private:
  void divide(CoupledRange block, Index largest_leaf) {
    if (block.size() <= largest_leaf) return leaves_.push_back(block);
    for (const CoupledRange half : halves_of(block)) divide(half, largest_leaf);
    parents_.push_back(block);
  }

  DistributedMatrix<const S> matrix_of(CoupledRange block) const {
    return h_.block(comm_, block.begin, block.begin, block.size(), block.size());
  }
  std::span<Complex> values_of(CoupledRange block) const {
    return values_.subspan(block.begin, block.size());
  }

  bool solve_leaves_on_threads() const {
    const Index entries = PaddedSquare<S>::entries_for(tuning.qr.largest_double_shift_order);
    const Buffer<S> storage(entries, context_.threads);
    std::atomic<bool> succeeds = true;
    lead_and_share(
        context_.threads, [] {}, std::ssize(leaves_),
        [&](Index l, int thread) {
          const Index first = leaves_[l].begin;
          const Index order = leaves_[l].size();
          const MatrixView<S> leaf =
              PaddedSquare<S>::zero(storage.data() + thread * entries, order);
          copy_hessenberg(block_of(h_.held(), first, first, order, order), leaf);
          for (S& entry : std::span(leaf.data, leaf.ld * order))
            entry = PowerOfTwo(exponent_)(entry);
          if (!small_qr<S>({leaf}, values_of(leaves_[l]))) succeeds = false;
        });
    return succeeds;
  }

  /// Each rank gets a leaf at a time. That is a short job, within which it does not ask to stop.
  bool solve_leaves_on_ranks() const {
    const Communicator alone;
    const SecularContext own{{alone, context_.threads}, nullptr, context_.sweep};
    std::ranges::fill(values_, 0);
    for (Index first = 0; first < std::ssize(leaves_); first += comm_.size()) {
      stop_if(context_.should_stop);
      OwnedMatrix<S> mine;
      for (int rank = 0; rank < comm_.size() && first + rank < std::ssize(leaves_); ++rank) {
        OwnedMatrix<S> copy(comm_, matrix_of(leaves_[first + rank]), OnRank{rank},
                            Shape::hessenberg);
        if (rank == comm_.rank()) mine = std::move(copy);
      }
      bool succeeds = true;
      comm_.agree([&] {
        if (mine.rows() == 0) return;
        const auto leaf = resolve<const S>(alone, as_replicated<const S>(mine.held()), "H");
        succeeds =
            BlockTree(own, leaf, exponent_, values_of(leaves_[first + comm_.rank()])).solve({});
      });
      if (comm_.any(!succeeds)) return false;
    }
    comm_.merge(std::as_writable_bytes(values_));
    return true;
  }

  /// Collective. Giving up now wastes little. All roots take two sweeps, and a noisy one takes a
  /// third and two precise ones.
  bool is_too_noisy() const {
    const double most = (context_.affordable_sweeps - 2) / (1 + 2 * tuning.secular.precise_cost);
    if (most >= 1) return false;
    CharacteristicPolynomial polynomial(context_, h_, 4 * tuning.secular.samples);
    const std::vector<Complex> guesses = tabulate(comm_, h_.rows(), [&](Index k) {
      return times_power_of_two(values_[k], polynomial.exponent() - exponent_);
    });
    return noisy_share(context_, polynomial, guesses) > most;
  }

  /// Collective. Replaces the eigenvalues of the block's halves by its own.
  bool join(CoupledRange block, std::optional<Complex> trace, ProgressSpan span) const {
    CharacteristicPolynomial polynomial(context_, matrix_of(block), block.size());
    const std::span<Complex> nodes = values_of(block);
    const Index to_unit_norm = polynomial.exponent() - exponent_;
    for (Complex& node : nodes) node = times_power_of_two(node, to_unit_norm);
    const bool succeeds = trace ? confirm_roots(context_, polynomial, nodes,
                                                times_power_of_two(*trace, to_unit_norm), span)
                                : estimate_roots(context_, polynomial, nodes, span);
    for (Complex& node : nodes) node = times_power_of_two(node, -to_unit_norm);
    return succeeds;
  }

  const SecularContext& context_;
  const Communicator& comm_;
  const DistributedMatrix<const S>& h_;
  Index exponent_;
  std::span<Complex> values_;
  std::vector<CoupledRange> leaves_;
  std::vector<CoupledRange> parents_;  ///< Each comes after its halves.
};

}  // namespace

template <class S>
bool secular_eigenvalues(const SecularContext& context, const DistributedMatrix<const S>& h,
                         Index exponent, Complex trace, std::span<Complex> values) {
  if (!BlockTree<S>(context, h, exponent, values).solve(trace)) return false;
  if (!is_complex<S>) context.comm.agree([&] { list_in_pairs(values); });
  return true;
}

template <class S>
double secular_words(Index n, int ranks, int threads) {
  constexpr Index words_per_node = 48;
  return CharacteristicPolynomial::words<S>(n, ranks, threads) +
         static_cast<double>(words_per_node * n);
}

template decltype(secular_eigenvalues<double>) secular_eigenvalues<double>;
template decltype(secular_eigenvalues<Complex>) secular_eigenvalues<Complex>;
template double secular_words<double>(Index, int, int);
template double secular_words<Complex>(Index, int, int);

}  // namespace phsein::detail
