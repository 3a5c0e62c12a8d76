#include "driver/eigenpairs.hpp"

#include "distributed/share.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {
namespace {

template <class T>
void publish_own(const Communicator& comm, std::span<T> items, const Share& share) {
  for (const std::span<T> others :
       {items.first(share.first), items.subspan(share.first + share.count)}) {
    std::ranges::fill(std::as_writable_bytes(others), std::byte{});
  }
  comm.merge(std::as_writable_bytes(items));
}

}  // namespace

template <class S>
void Eigenpairs<S>::allocate(const Communicator& comm) {
  share = share_of_eigenvalues<S>(values, comm.rank(), comm.size());
  for (const Side one_side : each_of(side)) vectors[one_side] = room_for_vectors(comm);
}

template <class S>
void Eigenpairs<S>::publish(const Communicator& comm) {
  publish_own(comm, std::span(values), share);
  publish_own(comm, std::span(findings), share);
}

/// Calls visit(index in the part, its entries there, its entries here, their number) for this
/// rank's vectors of the sides that both have.
template <class S>
template <class Visit>
void Eigenpairs<S>::for_each_shared_vector(const Eigenpairs& part, Visit visit) const {
  Index whole = share.first;
  Index whole_column = 0;
  for_each_packed<S>(part.of(Side::right).own_values(), [&](Index own, Index column) {
    const Index l = part.share.first + own;
    while (whole < part.origin_of(l)) whole_column += columns_of<S>(values[whole++]);
    for (const Side one_side : each_of(side)) {
      if (!includes(part.side, one_side)) continue;
      visit(l, part.vectors[one_side].local().column(column),
            vectors[one_side].local().column(whole_column), n * columns_of<S>(values[whole]));
    }
  });
}

template <class S>
Eigenpairs<S> Eigenpairs<S>::copy_of(const Communicator& comm, Side sides,
                                     std::span<const char> flags) const {
  Eigenpairs copy{n, sides};
  if (std::ranges::count(flags, 1) == 0) return copy;
  comm.agree([&] {
    for (Index l = 0; l < count(); ++l) {
      if (flags[l] == 0) continue;
      copy.values.push_back(values[l]);
      copy.findings.push_back(findings[l]);
      copy.origins.push_back(l);
      if (l >= share.first + share.count) continue;
      ++(l < share.first ? copy.share.first : copy.share.count);
      (l < share.first ? copy.share.first_column : copy.share.columns) += columns_of<S>(values[l]);
    }
  });
  for (const Side one_side : each_of(sides)) copy.vectors[one_side] = copy.room_for_vectors(comm);
  for_each_shared_vector(copy, [](Index /*l*/, S* there, const S* here, Index entries) {
    std::copy_n(here, entries, there);
  });
  return copy;
}

template <class S>
void Eigenpairs<S>::copy_back(const Eigenpairs& part, std::span<const char> flags) {
  for_each_shared_vector(part, [&](Index l, const S* there, S* here, Index entries) {
    if (flags[l] != 0) std::copy_n(there, entries, here);
  });
  for (Index l = 0; l < part.count(); ++l) {
    if (flags[l] == 0) continue;
    values[part.origin_of(l)] = part.values[l];
    findings[part.origin_of(l)] = part.findings[l];
  }
}

template struct Eigenpairs<double>;
template struct Eigenpairs<Complex>;

}  // namespace phsein::detail
