#include "bindings/scalapack/question.hpp"

#include <array>

#include "bindings/c/eig_call.hpp"
#include "driver/results.hpp"
#include "driver/selection.hpp"
#include "phsein/scalapack.h"

namespace phsein::detail {
namespace {

using Kind = Selection::Kind;

std::optional<Kind> kind_of(const char* which) {
  constexpr std::array<std::pair<const char*, Kind>, 11> codes{{{"AL", Kind::all},
                                                                {"LR", Kind::rightmost},
                                                                {"SR", Kind::leftmost},
                                                                {"LM", Kind::largest},
                                                                {"SM", Kind::smallest},
                                                                {"LI", Kind::highest},
                                                                {"SI", Kind::lowest},
                                                                {"NE", Kind::nearest},
                                                                {"DI", Kind::disc},
                                                                {"BO", Kind::box},
                                                                {"SE", Kind::indices}}};
  for (const auto& [code, kind] : codes) {
    if (is_letter(which, code[0]) && is_letter(which + 1, code[1])) return kind;
  }
  return std::nullopt;
}

bool has_known_count(const Selection& selection) {
  return !is_region(selection) && selection.kind != Kind::indices;
}

int flag_failures(std::span<const VectorReport> reports, int* ifail) {
  int failed = 0;
  for (std::size_t j = 0; j < reports.size(); ++j) {
    ifail[j] = reports[j].converged ? 0 : 1;
    failed += ifail[j];
  }
  return failed;
}

}  // namespace

void copy_values(std::span<const Complex> values, VectorRef<double> w) {
  for (Index k = 0; k < std::ssize(values); ++k) {
    w.re[k * w.step] = values[k].real();
    w.im[k * w.step] = values[k].imag();
  }
}

template <class S>
ScalapackSelection<S>::ScalapackSelection(ScalapackCall& call, const WhichArguments& arguments,
                                          Index eigenvalues, RoomArguments room)
    : call_(call), room_(room) {
  const std::optional<Kind> kind = kind_of(arguments.which);
  const double* const target = arguments.target;
  const int at = arguments.position;
  selection_.kind = kind.value_or(Kind::all);
  if (selection_.kind != Kind::all && has_known_count(selection_)) selection_.count = *arguments.k;
  if (kind == Kind::nearest || kind == Kind::disc) selection_.target = {target[0], target[1]};
  if (kind == Kind::disc) selection_.radius = target[2];
  if (kind == Kind::box) {
    selection_.lower_left = {target[0], target[1]};
    selection_.upper_right = {target[2], target[3]};
  }
  call_.check(kind && (kind != Kind::indices || arguments.select != nullptr), at);
  call_.check(selection_.count >= 0, at + 1);
  call_.check_same_value(selection_.kind, at);
  call_.check_same_value(selection_.count, at + 1);
  call_.check_same(fingerprint_of(selection_), at + 2);
  call_.comm().agree([&] {
    try {
      check_selection(selection_, 0);
    } catch (const Error&) {
      call_.check(false, at + 2);
    }
    for (Index k = 0; kind == Kind::indices && arguments.select != nullptr && k < eigenvalues;
         ++k) {
      if (arguments.select[k] != 0) indices_.push_back(k);
    }
  });
  selection_.indices = indices_;
  if (arguments.select != nullptr) call_.check_same(fingerprint_of(selection_), at + 3);
}

template <class S>
int ScalapackSelection<S>::check_room(int n) const {
  const auto columns = static_cast<int>(most_columns<S>(selection_, n));
  call_.check(room_.is_query() || room_.mm >= (has_known_count(selection_) ? columns : 0),
              room_.position);
  call_.check_same_value(has_known_count(selection_) ? std::min(room_.mm, 0) : room_.mm,
                         room_.position);
  return std::min(columns, room_.mm);
}

template <class S>
bool ScalapackSelection<S>::answers_query(int n) const {
  if (!room_.is_query() || !has_known_count(selection_)) return false;
  room_.m = static_cast<int>(most_columns<S>(selection_, n));
  return true;
}

template <class S>
bool ScalapackSelection<S>::check_count(const Eigenproblem<S>& problem) const {
  if (has_known_count(selection_)) return !answers_query(static_cast<int>(problem.order()));
  room_.m = static_cast<int>(problem.columns_for(call_.comm(), selection_));
  call_.check(room_.is_query() || room_.mm >= room_.m, room_.position);
  call_.agree();
  return !room_.is_query();
}

template <class S>
ScalapackQuestion<S>::ScalapackQuestion(ScalapackCall& call, const char* side, int side_position,
                                        const WhichArguments& which, int n, Index eigenvalues,
                                        const AnswerArguments<S>& outputs)
    : call_(call),
      outputs_(outputs),
      side_(side_of(side).value_or(Side::both)),
      selection_(call, which, eigenvalues, {outputs.mm, outputs.m, outputs.mm_position}) {
  call.check(side_of(side).has_value(), side_position);
  call.check_same_value(side_, side_position);
  call.agree();

  const int columns = selection_.check_room(n);
  const int allowed = PHSEIN_POLISH | (side_ == Side::both ? PHSEIN_DUAL : 0);
  call.check((outputs.options & ~allowed) == 0, outputs.mm_position + 4);
  call.check_same_value(outputs.options, outputs.mm_position + 4);
  if (selection_.has_outputs()) {
    for (const Side one_side : each_of(side_))
      views_[one_side] = call.view(outputs.vectors[one_side], n, columns);
  }
  call.agree();
}

template <class S>
int ScalapackQuestion<S>::answer(const Eigenproblem<S>& problem) const {
  const Communicator& comm = call_.comm();
  if (!selection_.check_count(problem)) return 0;
  const auto matrices = resolve_outputs(comm, each_of(side_), views_, problem.order(), 0);
  const EigOptions options{.polish = (outputs_.options & PHSEIN_POLISH) != 0,
                           .dual = (outputs_.options & PHSEIN_DUAL) != 0};
  Call call(comm, options);
  const Solution<S> solution = problem.ask(call, side_, selection_.get());
  const EigResult& result = solution.result;
  deliver(comm, solution.vectors, each_of(side_), matrices);
  copy_values(result.values, outputs_.w);
  outputs_.m = static_cast<int>(result.values.size());
  if (outputs_.errors != nullptr) std::ranges::copy(result.error_estimates, outputs_.errors);
  for (int j = 0; outputs_.flags != nullptr && j < outputs_.m; ++j) {
    outputs_.flags[j] = flag_bits(result, j);
  }
  return flag_failures(result.report.left, outputs_.ifaill) +
         flag_failures(result.report.right, outputs_.ifailr);
}

template class ScalapackSelection<double>;
template class ScalapackSelection<Complex>;
template class ScalapackQuestion<double>;
template class ScalapackQuestion<Complex>;

}  // namespace phsein::detail
