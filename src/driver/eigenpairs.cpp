#include "driver/eigenpairs.hpp"

#include "distributed/share.hpp"

namespace phsein::detail {
template <class S>
Eigenpairs<S> Eigenpairs<S>::at(const Communicator& comm, Index n, Side side,
                                std::span<const Complex> spectrum,
                                std::span<const Index> positions) {
  const Index count = std::ssize(positions);
  Eigenpairs pairs{n, side, tabulate(comm, count, [&](Index l) { return spectrum[positions[l]]; }),
                   tabulate(comm, count, [&](Index l) { return Finding{positions[l]}; })};
  pairs.share = share_of_eigenvalues<S>(pairs.values, comm.rank(), comm.size());
  return pairs;
}

template <class S>
void Eigenpairs<S>::allocate(const Communicator& comm) {
  for (const Side one_side : each_of(side)) {
    if (vectors[one_side].offsets.empty()) vectors[one_side] = {comm, n, values, share};
  }
}

template <class S>
void Eigenpairs<S>::publish(const Communicator& comm) {
  publish_share(comm, std::span(values), share);
  publish_share(comm, std::span(findings), share);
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
      if (l < share.first + share.count) ++(l < share.first ? copy.share.first : copy.share.count);
    }
  });
  copy.allocate(comm);
  for (const Side one_side : each_of(sides)) {
    if (vectors[one_side].count() == 0) continue;
    copy.vectors[one_side].for_each_own(1, [&](Index l, VectorRef<double> x) {
      copy_vector(vectors[one_side][copy.origins[l]], x, n);
    });
  }
  return copy;
}

template <class S>
void Eigenpairs<S>::take(const Communicator& comm, Eigenpairs&& part) {
  if (part.count() == 0) return;
  for (const Side one_side : each_of(part.side)) {
    if (part.count() == count()) {
      vectors[one_side] = std::move(part.vectors[one_side]);
      continue;
    }
    allocate(comm);
    part.vectors[one_side].for_each_own(1, [&](Index l, VectorRef<double> x) {
      copy_vector(x, vectors[one_side][part.origins[l]], n);
    });
  }
  for (Index l = 0; l < part.count(); ++l) {
    values[part.origins[l]] = part.values[l];
    findings[part.origins[l]] = part.findings[l];
  }
}

template struct Eigenpairs<double>;
template struct Eigenpairs<Complex>;

}  // namespace phsein::detail
