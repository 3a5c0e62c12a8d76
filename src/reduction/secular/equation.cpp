#include "reduction/secular/equation.hpp"

#include <numeric>

#include "base/powers_of_two.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {
namespace {

constexpr Index together = SecularContext::most_together;

/// One Newton step from the node, but no further than a third of its gap. It is turned a little,
/// since otherwise two real nodes could never become a conjugate pair, or the reverse.
Complex first_offset(const Weight& weight, Index k) {
  const double reach = 3 * sum_of_parts(weight.value) / weight.gap;
  const double turn = 0.3 * std::min(reach, 1.0) * scattered(k);
  return -times(weight.value, Complex(1, turn)) / std::max(reach, 1.0);
}

/// g(z) = (z - b_k) f(z) has no pole at the root's own node. Aberth's step for p is then
/// g / (g' + g repulsion). The root has converged once g is rounding, or the step is too small to
/// leave an error. In place of an absurd step it turns back towards its node.
SecularRoot aberth_step(Complex node, const Weight& weight, Complex offset,
                        const SecularSums& sums) {
  const Complex others = 1.0 + sums.terms;
  const Complex value = times(offset, others) + weight.value;
  const Complex slope = others - times(offset, sums.slopes);
  const Complex step = bounded_ratio({value}, {slope + times(value, sums.repulsion)}, 12);
  const double coupling = std::sqrt(sums.squares);
  const double size = sum_of_parts(offset);
  const double terms = size * (1 + coupling) + sum_of_parts(weight.value);
  const double sensitivity = terms / std::max(sum_of_parts(slope), least_node_distance);
  const bool is_rounding = sum_of_parts(value) <= tolerances.secular.rounding * terms;
  if (!is_finite(step))
    return {is_rounding ? offset : times(offset, Complex(0.4, 0.3)), coupling, sensitivity,
            is_rounding};
  const double least_step = tolerances.secular.last_step * std::min(size, weight.gap) +
                            Range::epsilon / 8 * sum_of_parts(node);
  return {offset - step, coupling, sensitivity, is_rounding || sum_of_parts(step) <= least_step};
}

}  // namespace

Complex bounded_ratio(const ScaledComplex& a, const ScaledComplex& b, Index most_exponent) {
  if (largest_part(b.mantissa) < Range::least_normal) return HUGE_VAL;
  if (largest_part(a.mantissa) < Range::least_normal) return 0;
  const Index size = exponent_of(largest_part(b.mantissa));
  const Index exponent = a.exponent - b.exponent - size;
  if (exponent_of(largest_part(a.mantissa)) + exponent >= most_exponent) return HUGE_VAL;
  const Complex divisor = times_power_of_two(b.mantissa, -size);
  return times(times_power_of_two(a.mantissa, exponent),
               std::conj(divisor) / squared_modulus(divisor));
}

std::vector<Weight> weights_at(const SecularContext& context, std::span<const Complex> nodes,
                               std::span<const ScaledComplex> values) {
  constexpr Index largest_exponent = 99;
  const Index n = std::ssize(nodes);
  std::vector<Weight> weights = context.comm.zeros<Weight>(n);
  context.share_out(std::span(weights), n, [&](Index first, Index count) {
    std::array<Index, together> which{};
    std::iota(which.begin(), which.end(), first);
    std::array<NodeDistances, together> distances;
    selected_instruction_set().secular.node_distances(nodes, std::span(which).first(count),
                                                      distances.data());
    for (Index l = 0; l < count; ++l) {
      const auto& [product, gap] = distances.at(l);
      weights[first + l] = {gap < least_node_distance
                                ? HUGE_VAL
                                : bounded_ratio(values[first + l], product, largest_exponent),
                            gap};
    }
  });
  return weights;
}

std::vector<SecularRoot> secular_roots(const SecularContext& context,
                                       std::span<const Complex> nodes,
                                       std::span<const Weight> weights) {
  const Index n = std::ssize(nodes);
  std::vector<Complex> values;
  std::vector<Complex> offsets;
  std::vector<Index> moving;
  std::vector<SecularRoot> roots;
  std::vector<SecularRoot> steps;
  context.comm.agree([&] {
    for (Index k = 0; k < n; ++k) {
      values.push_back(weights[k].value);
      offsets.push_back(0);
      moving.push_back(k);
    }
    roots.resize(n);
    steps.resize(n);
  });
  context.share_out(std::span(offsets), 1, [&](Index first, Index count) {
    for (Index k = first; k < first + count; ++k) offsets[k] = first_offset(weights[k], k);
  });
  for (int step = 0; step < tolerances.secular.most_steps && !moving.empty(); ++step) {
    stop_if(context.should_stop);
    context.share_out(std::span(steps).first(moving.size()), n, [&](Index first, Index count) {
      std::array<SecularSums, together> sums;
      selected_instruction_set().secular.secular_sums(
          {nodes, values, offsets}, std::span(moving).subspan(first, count), sums.data());
      for (Index l = 0; l < count; ++l) {
        const Index k = moving[first + l];
        steps[first + l] = aberth_step(nodes[k], weights[k], offsets[k], sums.at(l));
      }
    });
    for (std::size_t l = 0; l < moving.size(); ++l) {
      roots[moving[l]] = steps[l];
      offsets[moving[l]] = steps[l].offset;
    }
    std::erase_if(moving, [&](Index k) { return roots[k].has_converged; });
  }
  return roots;
}

}  // namespace phsein::detail
