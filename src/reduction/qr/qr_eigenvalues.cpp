#include "reduction/qr/qr_eigenvalues.hpp"

#include "base/tuning.hpp"
#include "matrix/norms.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/hessenberg.hpp"
#include "reduction/qr/multishift.hpp"
#include "reduction/qr/small_qr.hpp"

namespace phsein::detail {
namespace {

/// The double-shift algorithm on a copy of a block.
template <class S>
class SmallBlocks {
 public:
  SmallBlocks(Index most_order, bool has_vectors, int threads)
      : entries_(PaddedSquare<S>::entries_for(most_order)),
        storage_(entries_, has_vectors ? 2 : 1),
        band_(has_vectors ? most_order : 0),
        threads_(threads) {
    if (has_vectors) transforms_.emplace(most_order, 1, threads);
  }

  void run(MatrixView<S> block, std::span<Complex> values, const SchurVectors<S>& vectors) {
    ChaseWindow<S> window{PaddedSquare<S>::zero(storage_.data(), block.rows)};
    copy_hessenberg(block, window.h);
    if (transforms_)
      band_.start_dense(window, PaddedSquare<S>::zero(storage_.data() + entries_, block.rows));
    check_info(small_qr(window, values) ? 0 : 1, "QR");
    if (transforms_ && block.rows > 1) vectors.multiply(window.u, *transforms_, threads_);
  }

 private:
  Index entries_;
  Buffer<S> storage_;
  BandOfU band_;
  int threads_;
  std::optional<Transforms<S>> transforms_;
};

/// Finds the eigenvalues of a matrix in this process's memory, and destroys it. After each step it
/// calls report(order of the leading part that is left). One rank among several gets only short
/// jobs, and does not ask whether to stop.
template <class S>
void local_eigenvalues(const StageContext& outer, MatrixView<S> h, std::span<Complex> values,
                       const SchurVectors<S>& vectors, const std::function<void(Index)>& report) {
  const Communicator alone;
  const StageContext context{alone, outer.threads, nullptr,
                             outer.comm.size() == 1 ? outer.should_stop : nullptr};
  const Index small = std::min(h.rows, tuning.qr.largest_double_shift_order);
  SmallBlocks<S> small_blocks(small, vectors.are_wanted(), context.threads);
  std::optional<MultishiftQr<S>> multishift;
  for (Index end = h.rows; end > 0;) {
    const Index begin = start_of_block(h, end);
    const Index order = end - begin;
    const MatrixView<S> block = block_of(h, begin, begin, order, order);
    if (begin > 0) h(begin, begin - 1) = 0;
    if (order <= small) {
      small_blocks.run(block, values.subspan(begin, order), vectors.from_column(begin));
      end = begin;
      continue;
    }
    if (!multishift) multishift.emplace(context, h.rows);
    multishift->work_in(resolve(alone, as_replicated(block), "H"));
    end = begin + multishift->run(small, values.subspan(begin, order), vectors.from_column(begin),
                                  [&](Index left) { report(begin + left); });
  }
}

/// A diagonal block of H that has split off.
template <class S>
struct SplitPart {
  Index first = 0;
  OwnedMatrix<S> h;
};

/// Collective. Each of these parts lies on one rank, which finishes it alone. The ranks then tell
/// each other the Schur vectors of their parts.
template <class S>
void finish_apart(const StageContext& context, std::span<const SplitPart<S>> parts,
                  std::span<Complex> values, const SchurVectors<S>& vectors,
                  const std::function<void(Index)>& report) {
  const Communicator& comm = context.comm;
  std::vector<Buffer<S>> own_vectors;
  std::optional<Transforms<S>> room;
  Buffer<S> received;
  comm.agree([&] {
    own_vectors.resize(parts.size());
    Index largest = 0;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const Index order = parts[k].h.rows();
      largest = std::max(largest, order);
      if (parts[k].h.held().rows == 0) continue;
      SchurVectors<S> of_part;
      if (vectors.are_wanted()) {
        own_vectors[k] = Buffer<S>::zeroed(order, order);
        for (Index j = 0; j < order; ++j) own_vectors[k].data()[j * (order + 1)] = 1;
        of_part = SchurVectors<S>({own_vectors[k].data(), order, order});
      }
      local_eigenvalues(context, parts[k].h.held(), values.subspan(parts[k].first, order), of_part,
                        report);
    }
    if (!vectors.are_wanted()) return;
    room.emplace(largest, 1, context.threads);
    received = Buffer<S>(largest, largest);
  });
  for (std::size_t k = 0; room && k < parts.size(); ++k) {
    const Index order = parts[k].h.rows();
    const int owner = std::get<OnRank>(parts[k].h.layout()).rank;
    S* const u = (owner == comm.rank() ? own_vectors[k] : received).data();
    comm.broadcast(std::span(u, order * order), owner);
    vectors.from_column(parts[k].first).multiply({u, order, order}, *room, context.threads);
  }
}

/// Shares the large unreduced blocks of a matrix among all ranks, one after another. The small ones
/// are dealt out to single ranks, which finish them at the end.
template <class S>
class SharedBlocks {
 public:
  /// Collective. `values` must be zero. Each of them is found on one rank, and stays zero on the
  /// others.
  SharedBlocks(const StageContext& context, Index order, std::span<Complex> values,
               const SchurVectors<S>& vectors)
      : context_(context), comm_(context.comm), order_(order), values_(values), vectors_(vectors) {
    comm_.agree([&] {
      multishift_.emplace(context, order);
      diagonals_.emplace(order);
      // Of two neighbouring parts at least one is large, or they would have been one part.
      const Index most_parts = 2 * order / tuning.qr.largest_unshared_order + 2;
      borders_.resize(most_parts + 1);
      large_.reserve(most_parts);
    });
  }

  /// Collective. Finds the eigenvalues of 2^exponent H, and returns the exponent.
  Index run(const DistributedMatrix<const S>& h) {
    multishift_->load(h);
    const Index exponent = scale_to_unit_size(comm_, multishift_->matrix(), context_.threads);
    find_borders(multishift_->matrix());
    part_count() == 1 ? iterate(0) : divide(multishift_->matrix(), 0);
    while (!large_.empty()) {
      const Index first = large_.back().first;
      multishift_->load(large_.back().h.as_const());
      large_.pop_back();
      iterate(first);
    }
    multishift_.reset();  // The small parts need memory of their own.
    finish_apart<S>(context_, small_, values_, vectors_, [](Index) {});
    return exponent;
  }

 private:
  /// Iterates on the block that has been loaded, which starts at row `first`, and divides the rest.
  void iterate(Index first) {
    const Index order = multishift_->run(
        tuning.qr.largest_unshared_order, values_.subspan(first, multishift_->matrix().rows()),
        vectors_.from_column(first), [&](Index left) {
          context_.report(
              1 - std::pow(static_cast<double>(first + left) / static_cast<double>(order_), 3));
        });
    const DistributedMatrix<S> left = multishift_->matrix().block(comm_, 0, 0, order, order);
    find_borders(left);
    divide(left, first);
  }

  Index part_count() const {
    return std::find(borders_.begin(), borders_.end(), 0) - borders_.begin();
  }

  /// Makes a part of each large block of this matrix, and parts of several of its small blocks.
  void find_borders(const DistributedMatrix<S>& h) {
    diagonals_->read(comm_, h);
    std::fill(borders_.begin(), borders_.end(), 0);
    for (Index end = h.rows(), count = 0; end > 0; ++count) {
      borders_[count] = end;
      end = start_of_block(*diagonals_, end);
      while (end > 0 && borders_[count] - start_of_block(*diagonals_, end) <=
                            tuning.qr.largest_unshared_order) {
        end = start_of_block(*diagonals_, end);
      }
    }
    comm_.broadcast(std::span(borders_), 0);  // Ranks of different kinds might judge differently.
  }

  /// Copies out the parts.
  void divide(const DistributedMatrix<S>& h, Index offset) {
    for (Index k = part_count(); k > 0; --k) {
      const Index first = borders_[k];
      const Index order = borders_[k - 1] - first;
      const bool is_large = order > tuning.qr.largest_unshared_order;
      const int rank = is_large ? 0 : next_rank_++ % comm_.size();
      SplitPart<S> part{
          offset + first,
          {comm_, h.block(comm_, first, first, order, order),
           is_large ? reduction_layout(comm_, order) : OnRank{rank}, Shape::hessenberg}};
      comm_.agree([&] { (is_large ? large_ : small_).push_back(std::move(part)); });
    }
  }

  const StageContext& context_;
  const Communicator& comm_;
  Index order_;
  std::span<Complex> values_;
  SchurVectors<S> vectors_;
  std::optional<MultishiftQr<S>> multishift_;
  std::optional<Tridiagonal<S>> diagonals_;
  std::vector<Index> borders_;  ///< The ends of the parts, from the bottom up, and then zeros.
  std::vector<SplitPart<S>> large_;
  std::vector<SplitPart<S>> small_;
  int next_rank_ = 0;
};

/// Collective. As SharedBlocks::run, for a matrix that is not shared.
template <class S>
Index solve_on_first_rank(const StageContext& context, const DistributedMatrix<const S>& h,
                          std::span<Complex> values, const SchurVectors<S>& vectors) {
  const Communicator& comm = context.comm;
  const SplitPart<S> whole{0,
                           {comm, h, OnRank{0}, Shape::hessenberg, Fill::zeros, context.threads}};
  const Index exponent = scale_to_unit_size(comm, whole.h, context.threads);
  const auto report = [&](Index left) {
    context.report(1 - std::pow(static_cast<double>(left) / static_cast<double>(h.rows()), 2.5));
  };
  if (comm.size() > 1) {
    finish_apart<S>(context, {&whole, 1}, values, vectors, std::cref(report));
  } else {
    comm.agree([&] { local_eigenvalues(context, whole.h.held(), values, vectors, report); });
  }
  return exponent;
}

}  // namespace

template <class S>
void qr_eigenvalues(const StageContext& context, const DistributedMatrix<const S>& h,
                    std::span<Complex> values, const SchurVectors<S>& vectors) {
  const Communicator& comm = context.comm;
  const Index n = h.rows();
  std::ranges::fill(values, 0);
  // The deflation windows call LAPACK.
  if (n > tuning.qr.largest_double_shift_order) comm.agree(require_room_for_lapack);
  std::optional<SerialBlas> serial_blas;
  if (n > tuning.qr.largest_double_shift_order) serial_blas.emplace();
  Index exponent = 0;
  if (comm.size() > 1 && n > tuning.qr.largest_unshared_order) {
    exponent = SharedBlocks<S>(context, n, values, vectors).run(h);
  } else {
    exponent = solve_on_first_rank(context, h, values, vectors);
  }
  comm.merge(std::as_writable_bytes(values));
  for (Complex& value : values) value = times_power_of_two(value, -exponent);
}

template <class S>
double qr_words(Index n, int ranks) {
  const int sharing = n > tuning.qr.largest_unshared_order ? ranks : 1;
  const QrSizes sizes(n, sharing);
  const TransformStorage<S> storage(n, sharing);
  const Index own_columns = std::min(n, rounded_up(divided_up(n, sharing), sizes.advance));
  const double by_columns =
      static_cast<double>(n * own_columns) * touched_share_of_triangle(n * Index{sizeof(S)});
  const Index by_rows = sharing > 1 ? n * n / (sharing - 1) / 2 : 0;
  const Index transforms = storage.room + storage.kept_entries;
  constexpr Index squares_of_a_deflation = 5;
  const Index deflation = squares_of_a_deflation * sizes.window * sizes.window;
  return parts_of<S> * (by_columns + static_cast<double>(by_rows + transforms + deflation));
}

template double qr_words<double>(Index, int);
template double qr_words<Complex>(Index, int);
template decltype(qr_eigenvalues<double>) qr_eigenvalues<double>;
template decltype(qr_eigenvalues<Complex>) qr_eigenvalues<Complex>;

}  // namespace phsein::detail
