// The rows of some vectors that belong to a core of a Split.
#pragma once

#include "driver/vector_block.hpp"

namespace phsein::detail {

/// Some of the vectors of a block. Each stays on its rank.
template <class S>
class CoreVectors {
 public:
  /// Collective. Takes those for which test(index) holds on the rank that holds them.
  template <class Test>
  CoreVectors(const Communicator& comm, const VectorBlock<S>& all, CoupledRange core, Test test)
      : comm_(comm), core_(core) {
    std::vector<char> is_taken = comm.zeros<char>(all.count());
    all.for_each_own(1, [&](Index l, VectorRef<double> /*x*/) { is_taken[l] = test(l) ? 1 : 0; });
    comm.merge(std::as_writable_bytes(std::span(is_taken)));
    comm.agree([&] {
      for (Index l = 0; l < all.count(); ++l) {
        if (is_taken[l] == 0) continue;
        origins_.push_back(l);
        if (l < all.share.first + all.share.count)
          ++(l < all.share.first ? share_.first : share_.count);
      }
    });
  }

  Index count() const { return std::ssize(origins_); }
  Index origin(Index k) const { return origins_[k]; }

  /// Collective. Their entries of a list that has one for each of all vectors.
  template <class List>
  auto entries_of(const List& list) const {
    return tabulate(comm_, count(), [&](Index k) { return list[origins_[k]]; });
  }
  /// Collective. Their exponents start from 0.
  VectorBlock<S> copy_from(const VectorBlock<S>& all) const {
    VectorBlock<S> copy(comm_, core_.size(), count(), share_,
                        [&](Index k) { return all.range(origins_[k], origins_[k] + 1).columns; });
    copy.for_each_own(1, [&](Index k, VectorRef<double> x) {
      copy_vector(all[origins_[k]].from(core_.begin), x, core_.size());
    });
    return copy;
  }

  /// Puts a copy back, whose entries are below 2 again. It and the other rows are brought to one
  /// scale, on which vector l is below 2^(1 - rooms[l]).
  void put_back(const VectorBlock<S>& copy, VectorBlock<S>& all,
                std::span<const Index> rooms) const {
    copy.for_each_own(1, [&](Index k, VectorRef<double> part) {
      const Index l = origins_[k];
      const VectorRef<double> x = all[l];
      assign(x.from(core_.begin), core_.size(), [](Index /*i*/) { return Complex(); });
      const double rest = largest_part(x, all.rows());
      const Index own = copy.exponents[k];
      const Index common = (rest > 0 ? std::min<Index>(own, -exponent_of(rest)) : own) - rooms[l];
      assign(x, all.rows(), [&](Index i) {
        return core_.contains(i) ? times_power_of_two(part[i - core_.begin], common - own)
                                 : times_power_of_two(x[i], common);
      });
      all.exponents[l] += common;
    });
  }

 private:
  const Communicator& comm_;
  CoupledRange core_;
  std::vector<Index> origins_;
  Share share_;
};

}  // namespace phsein::detail
