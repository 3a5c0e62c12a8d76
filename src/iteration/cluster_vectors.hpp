// Working copies of the vectors of all clusters.
#pragma once

#include "base/buffer.hpp"
#include "base/threads.hpp"
#include "iteration/cluster_basis.hpp"
#include "iteration/clusters.hpp"
#include "iteration/sides.hpp"
#include "phsein/layout.hpp"

namespace phsein::detail {

/// A real cluster of a real matrix has real columns, and a pair within it has two. Any other
/// cluster has a complex column for each member.
class ClusterVectors {
 public:
  enum class Rows { vectors, with_residuals };

  /// An eigenvalue of a cluster whose vector this rank holds.
  struct Member {
    Index index = 0;   ///< Among all eigenvalues of the call.
    Index column = 0;  ///< In this rank's packed vectors.
    Index group = 0;
    Index offset = 0;  ///< In the storage, in units of 2 n doubles.
  };

  struct Group {
    std::vector<Index> indices;  ///< Those of its members on all ranks.
    std::vector<ClusterPanel> panels;
    bool is_complex = false;
    Index offset = 0;
    Index own_columns = 0;
    /// The collective functions skip a group that is not active. All ranks must agree on it.
    bool is_active = true;
    // What the last call of `orthonormalize` and of `pair_left_with_right` gave on this rank.
    double kept_here = 1;
    bool is_paired_here = true;
  };

  /// Collective. Takes the clusters that need a basis. `share` is this rank's, and
  /// `should_stop` is that of a StopRequest.
  ClusterVectors(const Communicator& comm, const ShouldStop& should_stop, Index n,
                 bool is_real_matrix, std::span<const Complex> eigenvalues,
                 std::span<const ClusterExtent> clusters, const Share& share, Side side,
                 int threads);

  std::span<Group> groups() { return groups_; }

  /// Calls visit(member) for this rank's members of active groups.
  template <class Visit>
  void for_each_member(Visit visit) const {
    for (const Member& member : members_) {
      if (groups_[member.group].is_active) visit(member);
    }
  }

  /// The same on all threads. The visit must not throw.
  template <class Visit>
  void for_each_member_on_threads(Visit visit) const {
    const Index count = std::ssize(members_);
    parallel_for(count, threads_for_pass(count * n_, threads_), [&](Index k) {
      if (groups_[members_[k].group].is_active) visit(members_[k]);
    });
  }

  /// Whether it is the first of its group on this rank.
  bool leads(const Member& member) const { return member.offset == groups_[member.group].offset; }
  VectorRef<double> vector(Side one_side, const Member& member) const;
  VectorRef<double> residual(Side one_side, const Member& member) const;
  /// The eigenvalue that the working copy belongs to. Of a pair that is the upper one.
  Complex eigenvalue(Index index) const;

  /// Copies the vectors of the active groups from this rank's packed ones.
  template <class S>
  void load(Side one_side, MatrixView<S> packed) const {
    for_each_member_on_threads([&](const Member& member) {
      copy(member, packed_vector(packed, member.column, eigenvalues_[member.index]),
           vector(one_side, member));
    });
  }

  /// Copies one vector back, and normalises it.
  template <class S>
  void store(Side one_side, const Member& member, MatrixView<S> packed, Normalization how) const {
    const VectorRef<double> x = packed_vector(packed, member.column, eigenvalues_[member.index]);
    copy(member, vector(one_side, member), x);
    normalize(x, n_, how);
  }

  // These are collective. ClusterBasis describes them.
  void orthonormalize(Side one_side, double least, int round, Rows rows = Rows::vectors);
  void reorthonormalize(Side one_side, Rows rows = Rows::vectors);  ///< It leaves `kept_here`.
  void cut_first_columns(Side one_side, std::span<const Index> borders);
  void pair_left_with_right(double least_cosine, Rows rows = Rows::vectors);

  /// Collective. For each eigenvalue the least r_jj of its group in the last `orthonormalize`.
  std::vector<double> least_diagonals() const;
  /// Collective. Changes the left vectors, of any phase, so that Y^H X = I in each group.
  void biorthogonalize();
  /// Collective. Then ||Y||_2 for each eigenvalue in a group, and 0 for the others. If X is
  /// orthonormal, that is the norm of the spectral projector X Y^H.
  std::vector<double> projector_norms();

 private:
  void add_group(std::vector<Index> indices, bool is_complex, std::span<const Share> shares);
  void copy(const Member& member, VectorRef<const double> from, VectorRef<double> to) const;
  template <class Work>
  void for_each_basis(Rows rows, Work work);

  const Communicator& comm_;
  const ShouldStop& should_stop_;
  int threads_;
  Index n_;
  bool is_real_matrix_;
  std::span<const Complex> eigenvalues_;
  std::vector<Group> groups_;
  std::vector<Member> members_;
  Index units_ = 0;
  BySide<Buffer<double>> storage_;
  ProductTeam team_;
  Buffer<Complex> scratch_;
};

}  // namespace phsein::detail
