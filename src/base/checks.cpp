#include "base/checks.hpp"

namespace phsein::detail {
namespace {

std::string size_of(const char* name, Index rows, Index cols) {
  return std::string(name) + " is " + std::to_string(rows) + " x " + std::to_string(cols);
}

}  // namespace

void check_options(const Options& options) {
  require(options.tile >= 0, "options.tile is negative");
  require(options.batch >= 0, "options.batch is negative");
  require(options.threads >= 0, "options.threads is negative");
  require(options.sweep >= SweepMode::automatic && options.sweep <= SweepMode::stationary,
          "options.sweep is unknown");
  require(options.eigenvalue_method >= EigenvalueMethod::automatic &&
              options.eigenvalue_method <= EigenvalueMethod::secular,
          "options.eigenvalue_method is unknown");
}

void check_shape(Index rows, Index cols, Index wanted_rows, Index least_cols, const char* name) {
  if (rows == wanted_rows && cols >= least_cols) return;
  reject(size_of(name, rows, cols) + ", but needs " + std::to_string(wanted_rows) +
         " rows and at least " + std::to_string(least_cols) + " columns");
}

void check_square(Index rows, Index cols, const char* name) {
  if (rows != cols || rows < 0) reject(size_of(name, rows, cols) + ", but must be square");
}

void check_storage(const void* data, Index ld, Index rows, Index cols, const char* name) {
  if (rows == 0 || cols == 0) return;
  if (data == nullptr) reject(std::string(name) + ": its data pointer is null");
  if (ld < rows) reject(std::string(name) + ": its leading dimension is less than its local rows");
}

}  // namespace phsein::detail
