// ScaLAPACK's conventions for one call: its grid, descriptors, and argument errors.
#pragma once

#include "distributed/distribution.hpp"

namespace phsein::detail {

/// A matrix argument: the array at `position`, followed by its row, its column and its descriptor.
template <class T>
struct MatrixArgument {
  T* data;
  int row;
  int col;
  const int* descriptor;
  int position;
};

class ScalapackCall {
 public:
  /// Runs body(call), which returns INFO, and turns what goes wrong into INFO too.
  template <class Body>
  static int run(const char* routine, const MatrixArgument<const double>& matrix,
                 Body body) noexcept {
    const int context = matrix.descriptor[context_entry];
    int info = -(100 * (matrix.position + 3) + context_entry + 1);
    try {
      if (is_on_grid(context)) {
        ScalapackCall call(context);
        return body(call);
      }
      if (context == outside_every_grid) return info;
    } catch (...) {
      info = info_of_exception(matrix.position);
    }
    report(context, routine, info);
    return info;
  }

  MPI_Comm comm() const { return comm_.get(); }
  const Communicator& communicator() const { return comm_; }

  /// Notes argument `position`, or entry `entry` of it, as illegal unless `legal`.
  void check(bool legal, int position, int entry = 0);
  /// Notes the argument as illegal if the ranks' fingerprints differ.
  void check_same(const Fingerprint& fingerprint, int position, int entry = 0);
  template <class T>
  void check_same_value(const T& value, int position, int entry = 0) {
    check_same(Fingerprint().add(value), position, entry);
  }
  /// Checks that a rows x cols submatrix is there, and describes it.
  template <class T>
  DistributedView<T> view(const MatrixArgument<T>& matrix, int rows, int cols) {
    const auto [layout, ld] = check_matrix(
        {matrix.data, matrix.row, matrix.col, matrix.descriptor, matrix.position}, rows, cols);
    return {matrix.data, rows, cols, ld, layout};
  }
  /// Collective. Ends the call on every rank if any has noted an illegal argument.
  void agree();

 private:
  static constexpr int context_entry = 1;
  static constexpr int outside_every_grid = -1;

  explicit ScalapackCall(int context);
  static bool is_on_grid(int context);
  static int info_of_exception(int matrix_position);
  static void report(int context, const char* routine, int info);
  std::pair<BlockCyclic, Index> check_matrix(const MatrixArgument<const double>& matrix, int rows,
                                             int cols);

  int context_;
  Communicator comm_;
  BlockCyclic grid_;
  int first_illegal_;  ///< 100 position + entry.
  /// For each check_same: its code, and its fingerprint.
  std::vector<std::pair<int, Index>> fingerprints_;
};

}  // namespace phsein::detail
