#include "sweep/workspace.hpp"

#include <array>

#include "base/powers_of_two.hpp"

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
  const int shift_size = exponent_of(largest_part(system.shift)) + summary.exponent;
  // A huge shift is scaled down by `excess` more than H is. That changes the system, but beside
  // such a shift all of H lies far below the rounding errors anyway.
  const int excess = std::max(shift_size - norm_size - Range::shift_exponent, 0);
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

void prepare_determinants(const Batch& batch, const System& system,
                          std::span<const Index> columns) {
  for (Index half = 0; half < 2; ++half) {
    for (Index part = 0; part < std::ssize(columns); ++part)
      batch.lanes(lane_shift + half, columns[part]) =
          as_parts(&system.determinants[half]->point)[part];
    batch.lanes(lane_mantissa + half, columns[0]) = 1;
  }
}

/// The two columns hold the real and the imaginary part, and are the same if there is none.
void conclude_determinants(const Batch& batch, const System& system, Index re, Index im) {
  for (Index half = 0; half < 2; ++half) {
    const double* const mantissas = batch.lanes.row(lane_mantissa + half);
    system.determinants[half]->value = {{mantissas[re], im != re ? mantissas[im] : 0},
                                        static_cast<Index>(batch.lanes(lane_exponent + half, re))};
  }
}

}  // namespace

Workspace::Workspace(const Plan& plan, bool interleaved)
    : plan_(plan),
      interleaved_(interleaved),
      words_(plan.batches * plan.batch_words() + plan.threads * plan.scratch_words()),
      links_(plan.batches, plan.batch_width) {
  jobs_.reserve(plan.batches);
}

double* Workspace::scratch(int thread) const {
  return words_.data() + plan_.batches * plan_.batch_words() + thread * plan_.scratch_words();
}

BatchJob Workspace::place(Op op, Index slot, Backlog& backlog, Index room) const {
  const Index lanes = plan_.lanes;
  const Index n = plan_.tiling(op).n;
  BatchJob job;
  Batch& batch = job.batch;
  job.real = take_front(backlog.real, std::min(plan_.batch_width, room));
  batch.real_width = rounded_up(std::ssize(job.real), plan_.is_packed ? 2 * lanes : lanes);
  job.complex = take_front(backlog.complex,
                           std::min((plan_.batch_width - batch.real_width) / (2 * lanes) * lanes,
                                    (room - std::ssize(job.real)) / 2));
  batch.width = batch.real_width + 2 * rounded_up(std::ssize(job.complex), lanes);
  job.first_column = backlog.placed_columns;
  backlog.placed_columns += batch.width;

  double* const words = words_.data() + slot * plan_.batch_words();
  const Index step = Plan::row_step(batch.width);
  // For the BLAS the rows lie in H's order, so that it finds both factors running the same way.
  batch.rows = op == Op::plain && !plan_.is_packed ? Strided<double>{words, step}
                                                   : Strided<double>{words + (n - 1) * step, -step};
  batch.lanes = {words + n * step, batch.width};
  batch.records = batch.lanes.from(lane_row_count, 0);
  batch.links = links_.data() + slot * plan_.batch_width;

  Index rows = 1;
  batch.end_of_b = op == Op::plain ? 0 : n;
  for (const auto& kind : {job.real, job.complex}) {
    for (const System* system : kind) {
      rows = std::max(rows, op == Op::plain ? system->end : n - system->begin);
      batch.end_of_b = std::max(batch.end_of_b, system->end - system->zero_rows);
    }
  }
  job.tiles = plan_.tiling(op).tile_of(rows - 1) + 1;
  return job;
}

std::span<BatchJob> Workspace::take_group(Op op, Backlog& backlog) {
  jobs_.clear();
  const Index at_first = backlog.columns();
  while (std::ssize(jobs_) < plan_.batches) {
    const Index room = plan_.most_columns - (at_first - backlog.columns());
    const BatchJob job = place(op, std::ssize(jobs_), backlog, room);
    if (job.batch.width == 0) break;
    jobs_.push_back(job);
  }
  return jobs_;
}

void Workspace::prepare_strip(Op op, const BatchJob& job, Index column,
                              const MatrixSummary& summary) const {
  const Batch& batch = job.batch;
  const Index past_real = column - batch.real_width;
  if (past_real >= 0 && past_real % (2 * plan_.lanes) != 0) return;  // This is a second plane.
  const Index width = past_real < 0 ? plan_.lanes : 2 * plan_.lanes;
  for (Index row = 0; row < lane_row_count; ++row) {
    // Padding columns solve a harmless system with a zero right-hand side.
    const double padding = row == lane_min_pivot ? Range::least_pivot : 0;
    std::fill_n(&batch.lanes(row, column), width, row <= lane_shift_of_x ? summary.norm : padding);
  }
  std::uninitialized_fill_n(links_.data() + (batch.links - links_.data()) + column, width,
                            ColumnLink{});

  const std::span<System* const> systems = past_real < 0 ? job.real : job.complex;
  const Index first = past_real < 0 ? column : past_real / 2;
  for (Index l = first; l < std::min(first + plan_.lanes, std::ssize(systems)); ++l) {
    if (past_real < 0) {
      prepare_system(op, batch, *systems[l], {&l, 1}, summary);
    } else {
      const std::array columns{complex_column(batch, l, 0), complex_column(batch, l, 1)};
      prepare_system(op, batch, *systems[l], columns, summary);
    }
  }
}

void Workspace::prepare_system(Op op, const Batch& batch, System& system,
                               std::span<const Index> columns, const MatrixSummary& summary) const {
  const Index n = summary.n;
  PHSEIN_ASSERT(system.begin >= 0 && system.begin < system.end && system.end <= n);
  if (system.determinants[0] != nullptr) return prepare_determinants(batch, system, columns);
  const SystemScale scale = scale_for(system, summary);
  const PowerOfTwo b_factors(scale.b_exponent);
  const Index first_row = op == Op::plain ? system.begin : n - system.end;
  system.exponent = scale.b_exponent - scale.matrix_exponent;
  ColumnLink* const links = links_.data() + (batch.links - links_.data());
  for (Index part = 0; part < std::ssize(columns); ++part) {
    const Index j = columns[part];
    batch.lanes(lane_shift, j) = batch.lanes(lane_shift_of_x, j) = as_parts(&scale.shift)[part];
    batch.lanes(lane_min_pivot, j) = std::max(system.min_pivot, Range::least_pivot);
    batch.lanes(lane_first_row, j) = system.confined ? static_cast<double>(first_row) : 0;
    batch.lanes(lane_b_factor_1, j) = b_factors.first;
    batch.lanes(lane_b_factor_2, j) = b_factors.second;
    // (H - shift I)^H x = b is the same as (H^T - shift I) i conj(x) = i conj(b). Taking i conj of
    // a number only swaps its parts, so an adjoint sweep swaps them and conjugates nothing.
    const bool real_part = (part == 0) != (op == Op::adjoint && system.is_complex);
    links[j] = link_to(real_part ? system.b.re : system.b.im, real_part ? system.x.re : system.x.im,
                       system.x.step, op, n);
  }
}

void Workspace::conclude(Op op, const BatchJob& job) const {
  const Tiling& tiling = plan_.tiling(op);
  const Index swept = tiling.hi(job.tiles - 1);
  const Index first_skipped = op == Op::plain ? swept : 0;
  const auto conclude_system = [&](System& system, Index j, Index im) {
    if (system.determinants[0] != nullptr) return conclude_determinants(job.batch, system, j, im);
    const auto rescalings = static_cast<Index>(job.batch.lanes(lane_rescalings, j));
    system.exponent -= rescalings * Range::growth_exponent;
    system.singular = job.batch.lanes(lane_singular, j) != 0;
    for (double* part : {system.x.re, system.x.im}) {
      if (part == nullptr) continue;
      for (Index i = 0; i < tiling.n - swept; ++i) part[(first_skipped + i) * system.x.step] = 0;
    }
  };
  for (Index l = 0; l < std::ssize(job.real); ++l) conclude_system(*job.real[l], l, l);
  for (Index l = 0; l < std::ssize(job.complex); ++l) {
    conclude_system(*job.complex[l], complex_column(job.batch, l, 0),
                    complex_column(job.batch, l, 1));
  }
}

}  // namespace phsein::detail
