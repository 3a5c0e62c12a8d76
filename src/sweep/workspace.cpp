#include "sweep/workspace.hpp"

#include "sweep/powers_of_two.hpp"

namespace phsein::detail {
namespace {

std::span<System* const> take_front(std::span<System* const>& systems, Index most) {
  const auto front = systems.first(std::min<std::size_t>(most, systems.size()));
  systems = systems.subspan(front.size());
  return front;
}

/// The powers of two that bring one system into the kernels' range.
struct SystemScale {
  Complex shift;
  Index matrix_exponent;
  Index b_exponent;
};

SystemScale scale_for(const System& system, const MatrixSummary& summary) {
  const int norm_size = exponent_of(summary.norm);
  const double largest_part =
      std::max(std::abs(system.shift.real()), std::abs(system.shift.imag()));
  const int shift_size = exponent_of(largest_part) + summary.exponent;
  // Beside a shift this much larger H is far below rounding, so it may stay too large by `excess`.
  const int excess = std::max(shift_size - norm_size - shift_range, 0);
  const int matrix_exponent = summary.exponent - excess;
  SystemScale scale{times_power_of_two(system.shift, matrix_exponent), matrix_exponent, 0};
  double largest = 0;
  for (const double* part : {system.b.re, system.b.im}) {
    if (part == nullptr) continue;
    largest = std::max(largest, largest_magnitude(part + system.begin * system.b.step,
                                                  system.end - system.begin, system.b.step));
  }
  scale.b_exponent = std::max(norm_size, shift_size - excess) - exponent_of(largest);
  return scale;
}

/// An adjoint sweep sees each vector from its last entry.
ColumnLink link_to(const double* b, double* x, Index step, Op op, Index n) {
  if (op == Op::plain) return {b, x, step};
  const Index last = (n - 1) * step;
  return {b != nullptr ? b + last : nullptr, x != nullptr ? x + last : nullptr, -step};
}

}  // namespace

Workspace::Workspace(const Plan& plan)
    : plan_(plan),
      words_(plan.batches * plan.batch_words() + plan.threads * plan.scratch_words()),
      links_(plan.batches, plan.batch_width) {
  jobs_.reserve(plan.batches);
}

double* Workspace::scratch(int thread) const {
  return words_.data() + plan_.batches * plan_.batch_words() + thread * plan_.scratch_words();
}

BatchJob Workspace::place(Op op, Index slot, Backlog& backlog) const {
  const Index lanes = plan_.lanes;
  const Index n = plan_.tiling.n;
  BatchJob job;
  Batch& batch = job.batch;
  job.real = take_front(backlog.real, plan_.batch_width);
  batch.real_width = SystemCounts{std::ssize(job.real), 0}.planes(lanes) * lanes;
  job.complex =
      take_front(backlog.complex, (plan_.batch_width - batch.real_width) / (2 * lanes) * lanes);
  batch.width = SystemCounts{std::ssize(job.real), std::ssize(job.complex)}.planes(lanes) * lanes;
  job.first_column = backlog.placed_columns;
  backlog.placed_columns += batch.width;

  double* const words = words_.data() + slot * plan_.batch_words();
  const Index step = Plan::row_step(batch.width);
  // Rows lie in H's order in memory, so that DGEMM finds both operands running the same way.
  batch.rows = op == Op::plain ? Strided<double>{words, step}
                               : Strided<double>{words + (n - 1) * step, -step};
  batch.lanes = {words + n * step, batch.width};
  batch.records = batch.lanes.from(lane_row_count, 0);
  batch.links = links_.data() + slot * plan_.batch_width;

  Index rows = 1;
  for (const auto& kind : {job.real, job.complex}) {
    for (const System* system : kind) {
      rows = std::max(rows, op == Op::plain ? system->end : n - system->begin);
    }
  }
  job.tiles = plan_.tiling.tile_of(rows - 1) + 1;
  return job;
}

std::span<const BatchJob> Workspace::take_group(Op op, Backlog& backlog) {
  jobs_.clear();
  while (std::ssize(jobs_) < plan_.batches && !(backlog.real.empty() && backlog.complex.empty())) {
    jobs_.push_back(place(op, std::ssize(jobs_), backlog));
  }
  return jobs_;
}

std::span<System* const> Workspace::strip_systems(const BatchJob& job, Index column) const {
  const Index past_real = column - job.batch.real_width;
  if (past_real >= 0 && past_real % (2 * plan_.lanes) != 0) return {};  // An imaginary plane.
  auto rest = past_real < 0 ? job.real.subspan(column) : job.complex.subspan(past_real / 2);
  return take_front(rest, plan_.lanes);
}

void Workspace::prepare_strip(Op op, const BatchJob& job, Index column,
                              const MatrixSummary& summary) const {
  const std::span<System* const> systems = strip_systems(job, column);
  if (systems.empty()) return;
  const Index n = plan_.tiling.n;
  const Index planes = column < job.batch.real_width ? 1 : 2;
  const Strided<double> lanes = job.batch.lanes.from(0, column);
  ColumnLink* const links = links_.data() + (job.batch.links - links_.data()) + column;
  for (Index row = 0; row < lane_row_count; ++row) {
    // Padding lanes solve a harmless system with a zero right-hand side.
    const double padding = row == lane_min_pivot ? least_pivot : 0;
    std::fill_n(lanes.row(row), planes * plan_.lanes, row == lane_shift ? summary.norm : padding);
  }
  std::uninitialized_fill_n(links, planes * plan_.lanes, ColumnLink{});

  for (Index lane = 0; lane < std::ssize(systems); ++lane) {
    System& system = *systems[lane];
    const SystemScale scale = scale_for(system, summary);
    const Complex shift = op == Op::plain ? scale.shift : std::conj(scale.shift);
    const PowerOfTwo b_factors(scale.b_exponent);
    system.exponent = scale.b_exponent - scale.matrix_exponent;
    lanes(lane_min_pivot, lane) = std::max(system.min_pivot, least_pivot);
    if (system.confined) {
      lanes(lane_first_row, lane) =
          static_cast<double>(op == Op::plain ? system.begin : n - system.end);
    }
    for (Index plane = 0; plane < planes; ++plane) {
      const Index j = lane + plane * plan_.lanes;
      lanes(lane_shift, j) = plane == 0 ? shift.real() : shift.imag();
      lanes(lane_b_factor_1, j) = b_factors.first;
      lanes(lane_b_factor_2, j) = b_factors.second;
      links[j] = link_to(plane == 0 ? system.b.re : system.b.im,
                         plane == 0 ? system.x.re : system.x.im, system.x.step, op, n);
    }
  }
}

void Workspace::conclude(Op op, const BatchJob& job) const {
  const Index n = plan_.tiling.n;
  const Index swept = plan_.tiling.hi(job.tiles - 1);
  const Index first_skipped = op == Op::plain ? swept : 0;
  for (Index column = 0; column < job.batch.width; column += plan_.lanes) {
    Index j = column;
    for (System* system : strip_systems(job, column)) {
      system->exponent -= static_cast<Index>(job.batch.lanes(lane_rescalings, j)) * growth_range;
      system->singular = job.batch.lanes(lane_singular, j++) != 0;
      for (double* part : {system->x.re, system->x.im}) {
        if (part == nullptr) continue;
        for (Index i = 0; i < n - swept; ++i) part[(first_skipped + i) * system->x.step] = 0;
      }
    }
  }
}

}  // namespace phsein::detail
