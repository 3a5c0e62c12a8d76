#include "driver/reduction.hpp"

#include "driver/blacs_grid.hpp"
#include "driver/entries.hpp"
#include "driver/fortran_routines.hpp"
#include "driver/workspace_query.hpp"

namespace phsein::detail {
namespace {

void expect_success(Index info, const char* routine) {
  if (info != 0) throw Error(ErrorKind::other, std::string(routine) + " rejected an argument");
}

class LapackReduction : public Reduction {
 public:
  LapackReduction(const Communicator& comm, OwnedMatrix<double> matrix)
      : Reduction(comm, std::move(matrix)) {}

  void reduce() override {
    const auto call = [&](double* work, const int* lwork, int* info) {
      dgehrd_(&n_, &fortran_one, &n_, matrix_.spread().data, &n_, tau_.data(), work, lwork, info);
    };
    expect_success(call_with_workspace(comm_, comm_.rank() == 0, call), "DGEHRD");
    comm_.broadcast(std::span(tau_), 0);
  }

  DistributedView<const double> spread_hessenberg() override {
    swept_copy_.emplace(comm_, n_, n_, Replicated{}, "H");  // Rank 0 leaves its own untouched.
    comm_.broadcast(std::span(reduced(), static_cast<std::size_t>(n_) * n_), 0);
    return {reduced(), n_, n_};
  }

  void backtransform(const Spread<double>& vectors) override {
    const int columns = static_cast<int>(vectors.distribution.local_cols());
    const auto call = [&](double* work, const int* lwork, int* info) {
      dormhr_("L", "N", &n_, &columns, &fortran_one, &n_, reduced(), &n_, tau_.data(), vectors.data,
              &n_, work, lwork, info, 1, 1);
    };
    expect_success(call_with_workspace(comm_, columns > 0, call), "DORMHR");
  }

 private:
  double* reduced() const { return (comm_.rank() == 0 ? matrix_ : *swept_copy_).spread().data; }
};

class ScalapackReduction : public Reduction {
 public:
  ScalapackReduction(const Communicator& comm, OwnedMatrix<double> matrix, BlacsGrid grid,
                     bool block_rows)
      : Reduction(comm, std::move(matrix)), grid_(std::move(grid)), block_rows_(block_rows) {}

  void reduce() override {
    const Descriptor a = grid_.descriptor(matrix_.spread());
    const auto call = [&](double* work, const int* lwork, int* info) {
      pdgehrd_(&n_, &fortran_one, &n_, matrix_.spread().data, &fortran_one, &fortran_one, a.data(),
               tau_.data(), work, lwork, info);
    };
    expect_success(call_with_workspace(comm_, grid_.includes_me(), call), "PDGEHRD");
  }

  DistributedView<const double> spread_hessenberg() override {
    if (!block_rows_) return matrix_.view();
    return swept_copy_
        .emplace(comm_, matrix_.spread(), even_block_rows(comm_, n_), Shape::hessenberg)
        .view();
  }

  void backtransform(const Spread<double>& vectors) override {
    // PDORMHR needs its operands aligned.
    const OwnedMatrix<double> aligned(comm_, vectors, grid_.layout());
    const int columns = static_cast<int>(vectors.distribution.cols());
    const Descriptor a = grid_.descriptor(matrix_.spread());
    const Descriptor c = grid_.descriptor(aligned.spread());
    const auto call = [&](double* work, const int* lwork, int* info) {
      pdormhr_("L", "N", &n_, &columns, &fortran_one, &n_, matrix_.spread().data, &fortran_one,
               &fortran_one, a.data(), tau_.data(), aligned.spread().data, &fortran_one,
               &fortran_one, c.data(), work, lwork, info, 1, 1);
    };
    const bool has_work = grid_.includes_me() && columns > 0 && n_ > 1;
    expect_success(call_with_workspace(comm_, has_work, call), "PDORMHR");
    redistribute(comm_, aligned.spread(), vectors);
  }

 private:
  BlacsGrid grid_;
  bool block_rows_;
};

}  // namespace

Reduction::Reduction(const Communicator& comm, OwnedMatrix<double> matrix)
    : comm_(comm), n_(fortran_int(matrix.view().rows)), matrix_(std::move(matrix)), tau_(n_) {}

std::unique_ptr<Reduction> Reduction::create(const Communicator& comm, Path path,
                                             const Spread<const double>& a) {
  const int n = fortran_int(a.distribution.rows());
  const bool on_one_rank = path == Path::replicated;
  std::optional<BlacsGrid> grid;
  if (!on_one_rank) check_fits_scalapack(grid.emplace(comm).layout(), n);
  OwnedMatrix<double> matrix(comm, a, on_one_rank ? Layout(OnRank{0}) : grid->layout());
  std::unique_ptr<Reduction> reduction;
  comm.agree([&] {
    if (on_one_rank) {
      reduction = std::make_unique<LapackReduction>(comm, std::move(matrix));
    } else {
      reduction = std::make_unique<ScalapackReduction>(comm, std::move(matrix), std::move(*grid),
                                                       path == Path::block_rows);
    }
  });
  return reduction;
}

}  // namespace phsein::detail
