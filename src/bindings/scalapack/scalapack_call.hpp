// ScaLAPACK's conventions for one call: its grid, descriptors, and argument errors.
#pragma once

#include "bindings/lapack/conventions.hpp"
#include "iteration/sides.hpp"
#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

/// The three arguments that follow a matrix's array: its first row, its first column and its
/// descriptor. `position` is that of the array among the routine's arguments.
struct MatrixPlace {
  int row = 0;
  int col = 0;
  const int* descriptor = nullptr;
  int position = 0;
};

template <class T>
struct MatrixArgument {
  T* data = nullptr;
  MatrixPlace place;
};

/// VL, which stands at `position`, and VR, which follows it. The arguments of a side that was not
/// asked for are not read.
template <class S>
BySide<MatrixArgument<S>> vector_arguments(const char* side, S* vl, const int* ivl, const int* jvl,
                                           const int* descvl, S* vr, const int* ivr, const int* jvr,
                                           const int* descvr, int position) {
  BySide<MatrixArgument<S>> result;
  const std::optional<Side> sides = side_of(side);
  if (sides && sides != Side::right) result.left = {vl, {*ivl, *jvl, descvl, position}};
  if (sides && sides != Side::left) result.right = {vr, {*ivr, *jvr, descvr, position + 4}};
  return result;
}

class ScalapackCall {
 public:
  /// Runs body(call) on the grid of `matrix`, and returns the INFO that it returns. Whatever goes
  /// wrong becomes an INFO too.
  template <class Body>
  static int run(const char* routine, const MatrixPlace& matrix, Body body) noexcept {
    const int context = matrix.descriptor[context_entry];
    int info = -(100 * (matrix.position + 3) + context_entry + 1);
    try {
      if (const std::optional<BlockCyclic> grid = grid_of(context)) {
        ScalapackCall call(context, *grid);
        return body(call);
      }
      if (context == outside_every_grid) return info;
    } catch (...) {
      info = info_of_exception(matrix.position);
    }
    report(context, routine, info);
    return info;
  }

  /// The processes of the grid.
  const Communicator& comm() const { return comm_; }

  /// Notes argument `position`, or entry `entry` of it, as illegal unless `legal`.
  void check(bool legal, int position, int entry = 0);
  /// Notes the argument as illegal if the ranks' fingerprints differ.
  void check_same(const Fingerprint& fingerprint, int position, int entry = 0);
  template <class T>
  void check_same_value(const T& value, int position, int entry = 0) {
    check_same(Fingerprint().add(value), position, entry);
  }
  /// It must not be negative, and be the same on all ranks. An illegal one comes back as 0.
  int checked_count(int count, int position) {
    check(count >= 0, position);
    check_same_value(count, position);
    return std::max(count, 0);
  }
  /// Whether the letter is `yes`. It must be that or 'N', and the same on all ranks.
  bool checked_letter(const char* letter, char yes, int position) {
    const std::optional<bool> is_yes = yes_or_no(letter, yes);
    check(is_yes.has_value(), position);
    check_same_value(is_yes.value_or(false), position);
    return is_yes.value_or(false);
  }
  /// Checks that a rows x cols submatrix is there, and describes it.
  template <class T>
  DistributedView<T> view(const MatrixArgument<T>& matrix, int rows, int cols) {
    const auto [layout, ld] = check_matrix(matrix.place, rows, cols);
    return {matrix.data, rows, cols, ld, layout};
  }
  /// Collective. Ends the call on every rank if any has noted an illegal argument.
  void agree();
  /// Collective. Does so too if a view that was agreed on has an entry that is not finite.
  template <class T>
  void agree_is_finite(const DistributedView<T>& matrix, int position) {
    resolve(comm_, matrix, "a matrix").for_each_entry([&](Index /*i*/, Index /*j*/, T entry) {
      if (!is_finite(entry)) check(false, position);
    });
    agree();
  }

 private:
  static constexpr int context_entry = 1;
  static constexpr int outside_every_grid = -1;

  ScalapackCall(int context, const BlockCyclic& grid);
  /// The result is empty if this process is not on the grid.
  static std::optional<BlockCyclic> grid_of(int context);
  static int info_of_exception(int matrix_position);
  static void report(int context, const char* routine, int info);
  std::pair<BlockCyclic, Index> check_matrix(const MatrixPlace& matrix, int rows, int cols);

  int context_;
  Communicator comm_;
  BlockCyclic grid_;
  int first_illegal_;  ///< An argument's code is 100 times its position, plus its entry.
  // What check_same has noted since the last agreement. All ranks note the same arguments.
  std::size_t compared_ = 0;
  std::array<int, Communicator::most_compared> codes_{};
  std::array<Fingerprint, Communicator::most_compared> fingerprints_;
};

}  // namespace phsein::detail
