#include "driver/resolvent/lanczos.hpp"

#include "driver/resolvent/tridiagonal.hpp"
#include "iteration/sides.hpp"

namespace phsein::detail {
namespace {

/// The iteration at one point. It keeps only the last two Lanczos vectors, so the Ritz vector takes
/// a second pass. One more product then gives the response, and checks that vector.
class LanczosIteration {
 public:
  static constexpr Index vectors = 3;

  void attach(std::span<const Complex> start, Complex* storage) {
    start_ = start;
    previous_ = storage;
    current_ = storage + start.size();
    image_ = storage + 2 * start.size();
  }

  void begin(NormAtPoint& point) {
    point_ = &point;
    error_ = 0;
    is_singular_ = false;
    restart(Stage::ritz_value);
  }

  bool is_idle() const { return point_ == nullptr; }
  bool needs(Op op) const { return !is_idle() && (t_.steps() % 2 == 0) == (op == Op::plain); }
  ResolventProduct next_product() const { return {point_->point, current_, image_}; }

  /// Takes that product.
  void advance(const ResolventProduct& product, const ResolventOperator& resolvent) {
    ++point_->solves;
    recur(product.exponent);
    note_error(product, resolvent);
    switch (stage_) {
      case Stage::ritz_value:
        return test_ritz_value(resolvent);
      case Stage::ritz_vector:
        return add_to_ritz_vector();
      case Stage::response:
        return take_response();
    }
  }

 private:
  enum class Stage { ritz_value, ritz_vector, response };

  Index order() const { return std::ssize(start_); }
  /// All coefficients are real, so a vector can count as 2 n real numbers.
  VectorRef<double> parts_in(Complex* x) const { return {as_parts(x)}; }
  double norm_of(Complex* x) const { return two_norm(parts_in(x), 2 * order()); }
  /// x = a x + b y.
  void combine(double a, Complex* x, double b, const Complex* y) const {
    for (Index i = 0; i < 2 * order(); ++i)
      as_parts(x)[i] = a * as_parts(x)[i] + b * as_parts(y)[i];
  }

  void restart(Stage stage) {
    stage_ = stage;
    t_.clear();
    std::fill_n(previous_, order(), 0);
    std::copy_n(stage == Stage::response ? point_->forcing : start_.data(), order(), current_);
  }

  void recur(Index exponent) {
    const double size = norm_of(image_);
    if (size > 0) t_.make_room_for(exponent_of(size) - exponent);
    combine(-t_.last_beta(), previous_,
            size > 0 ? times_power_of_two(1.0, -exponent - t_.exponent()) : 0, image_);
    const double beta = norm_of(previous_);
    combine(beta > 0 ? 1 / beta : 0, previous_, 0, image_);
    std::swap(previous_, current_);
    t_.append(beta);
  }

  void note_error(const ResolventProduct& product, const ResolventOperator& resolvent) {
    const double log2_norm = log2_of(t_.ritz_value(), t_.exponent());
    is_singular_ = is_singular_ || product.is_singular;
    const double log2_error =
        is_singular_ ? HUGE_VAL
                     : std::max(product.log2_error, resolvent.log2_error(point_->point, log2_norm));
    if (log2_error > -HUGE_VAL)
      error_ = std::max(error_, std::exp2(std::min(log2_error - log2_norm, 64.0)));
  }

  void test_ritz_value(const ResolventOperator& resolvent) {
    constexpr Tolerances::Resolvent limits = tolerances.resolvent;
    // No iteration can get below the rounding errors.
    const bool has_converged = t_.bounds_norm(
        std::clamp(error_, limits.accuracy, limits.widest_margin), limits.failure_chance, order());
    const bool gives_up = !has_converged && t_.steps() == limits.most_solves;
    if (gives_up) error_ = std::max(error_, 1.0);
    if (error_ > limits.accuracy && is_finite(point_->error)) return finish();
    if (has_converged || gives_up) take_ritz_value(resolvent);
  }

  void take_ritz_value(const ResolventOperator& resolvent) {
    t_.sharpen();
    point_->size = t_.ritz_value();
    point_->exponent = t_.exponent();
    point_->error = error_;
    point_->is_singular = is_singular_;
    point_->is_refined = resolvent.refines();
    if (point_->forcing == nullptr) return finish();
    t_.find_ritz_vector(coefficients_);
    last_step_ = t_.steps() / 2 * 2;
    std::fill_n(point_->forcing, order(), 0);
    restart(Stage::ritz_vector);
    add_to_ritz_vector();
  }

  void add_to_ritz_vector() {
    if (t_.steps() % 2 == 0) combine(1, point_->forcing, coefficients_[t_.steps()], current_);
    if (t_.steps() < last_step_) return;
    normalize(vector_in(point_->forcing), order());
    restart(Stage::response);
  }

  /// The norm becomes ||R forcing||, which is at least the Ritz value unless something went wrong.
  void take_response() {
    point_->error = error_;
    if (t_.last_beta() > 0 && point_->size > 0) {
      const double gain =
          times_power_of_two(t_.last_beta() / point_->size, t_.exponent() - point_->exponent);
      point_->error = std::max(error_, 1 - gain);
      point_->size = t_.last_beta();
      point_->exponent = t_.exponent();
    }
    // The operator is -R. If that is zero, any response will do.
    const Complex* const response = t_.last_beta() > 0 ? current_ : point_->forcing;
    std::transform(response, response + order(), point_->response, std::negate());
    finish();
  }

  void finish() { point_ = nullptr; }

  std::span<const Complex> start_;
  Complex* previous_ = nullptr;
  Complex* current_ = nullptr;
  Complex* image_ = nullptr;
  NormAtPoint* point_ = nullptr;
  Stage stage_ = Stage::ritz_value;
  double error_ = 0;
  bool is_singular_ = false;
  int last_step_ = 0;
  LanczosTridiagonal t_;
  LanczosTridiagonal::Vector coefficients_{};
};

}  // namespace

Index lanczos_bytes(Index n) {
  return LanczosIteration::vectors * n * Index{sizeof(Complex)} +
         Index{sizeof(LanczosIteration) + sizeof(ResolventProduct)};
}

void find_norms(const Communicator& comm, ResolventOperator& resolvent, Index n,
                std::span<NormAtPoint* const> points, Index at_once, Progress& progress) {
  at_once = std::min(at_once, std::ssize(points));
  // One start serves all points, so that no result depends on the others or on the ranks.
  std::vector<Complex> start = comm.zeros<Complex>(n);
  fill_pseudo_random(vector_in(start.data()), 0, n, 0, 0);
  normalize(vector_in(start.data()), n);
  Buffer<Complex> storage;
  comm.agree([&] { storage = Buffer<Complex>(LanczosIteration::vectors * n, at_once); });
  auto iterations = comm.zeros<LanczosIteration>(at_once);
  for (Index k = 0; k < at_once; ++k)
    iterations[k].attach(start, storage.data() + k * LanczosIteration::vectors * n);
  auto active = comm.zeros<LanczosIteration*>(at_once);
  auto products = comm.zeros<ResolventProduct>(at_once);

  Index begun = 0;
  for (Op op = Op::plain;; op = adjoint_of(op)) {
    Index count = 0;
    Index busy = 0;
    for (LanczosIteration& iteration : iterations) {
      if (iteration.is_idle() && begun < std::ssize(points)) iteration.begin(*points[begun++]);
      busy += iteration.is_idle() ? 0 : 1;
      if (!iteration.needs(op)) continue;
      products[count] = iteration.next_product();
      active[count++] = &iteration;
    }
    if (!comm.any(busy > 0)) return;
    if (busy > 0)
      progress.report(static_cast<double>(begun - busy) / static_cast<double>(points.size()));
    resolvent.apply(op, std::span(products).first(count));
    parallel_for(count, resolvent.threads(),
                 [&](Index k) { active[k]->advance(products[k], resolvent); });
  }
}

}  // namespace phsein::detail
