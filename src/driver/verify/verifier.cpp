#include "driver/verify/verifier.hpp"

#include "base/long_sum.hpp"
#include "base/sum_of_squares.hpp"

namespace phsein::detail {

/// One vector with its products, on the scales of Operands.
template <class S>
struct Verifier<S>::Terms : Multiplied {
  Complex value;                  ///< On the left side this is the conjugate.
  VectorRef<const double> image;  ///< The same kind of product with B.
  VectorRef<const double> image_rest;

  Complex residual(Index i) const { return product[i] - times(value, image[i]); }
};

template <class S>
std::optional<VectorBlock<S>> Verifier<S>::times_b(Product kind, const VectorBlock<S>& vectors,
                                                   Side one_side, VectorBlock<S>* rests) {
  if (!operands_.is_pencil || vectors.count() == 0) return std::nullopt;
  const ThreadLease threads = call_.threads_for(vectors);
  if (!of_b_)
    of_b_.emplace(call_.comm, call_.stop, operands_.b, operands_.b_exponent(), threads.count());
  VectorBlock<S> images = vectors.zeros_like(call_.comm);
  if (kind == Product::accurate) *rests = vectors.zeros_like(call_.comm);
  of_b_->for_each(kind, one_side, vectors, threads.count(), [&](const Multiplied& vector) {
    copy_vector(vector.product, images[vector.index], vectors.rows());
    images.exponents[vector.index] = operands_.b_exponent();
    if (kind == Product::accurate) copy_vector(vector.rest, (*rests)[vector.index], vectors.rows());
  });
  return images;
}

/// Calls visit(terms) for each of this rank's vectors.
template <class S>
template <class Visit>
void Verifier<S>::multiply(Product kind, const VectorBlock<S>& vectors,
                           std::span<const Complex> shifts, Side one_side, Visit visit) {
  VectorBlock<S> rests;
  const std::optional<VectorBlock<S>> images = times_b(kind, vectors, one_side, &rests);
  const ThreadLease threads = call_.threads_for(vectors);
  if (!of_a_)
    of_a_.emplace(call_.comm, call_.stop, operands_.a, operands_.a_exponent(), threads.count());
  of_a_->for_each(kind, one_side, vectors, threads.count(), [&](const Multiplied& vector) {
    const Index l = vector.index;
    visit(Terms{vector, one_side == Side::right ? scaled(shifts[l]) : std::conj(scaled(shifts[l])),
                images ? (*images)[l] : vectors[l],
                rests.count() > 0 ? rests[l] : VectorRef<double>()});
  });
}

template <class S>
void Verifier<S>::check(Eigenpairs<S>& pairs, Side sides) {
  const Index n = pairs.n;
  for (const Side side : each_of(sides)) {
    multiply(Product::plain, pairs.vectors[side], pairs.values, side, [&](const Terms& terms) {
      const Index l = terms.index;
      SumOfSquares squares;
      for (Index i = 0; i < n; ++i) squares.add(terms.residual(i));
      const bool is_found =
          largest_part(pairs.vectors[side][l], n) > 0 && is_finite(squares.root());
      const double residual = is_found ? squares.root() : HUGE_VAL;
      const double unit = unit_for_shift(operands_.is_pencil ? pairs.values[l] : 0);
      Finding& finding = pairs.findings[l];
      finding.residual_units[side] = residual / std::max(unit, Range::least_normal);
      finding.reports[side].converged = finding.residual_units[side] <= tolerances.acceptable_units;
      finding.reports[side].residual = times_power_of_two(residual, -operands_.a_exponent());
      if (side != Side::right || pairs.side != Side::both) return;
      const VectorRef<const double> y = pairs.vectors.left[l];
      Complex sum = 0;
      for (Index i = 0; i < n; ++i) sum += times(std::conj(y[i]), terms.residual(i));
      finding.projected_residual = std::abs(sum);
      finding.cosine = std::abs(inner_product(y, terms.image, n));
    });
  }
  pairs.publish(call_.comm);
}

/// First-order theory gives any size once an error reaches other eigenvalues. So it is cut to
///
///     max(4 gap, 4 drift, hidden),    hidden = min(backward / sqrt(eps), sqrt(n eps) ||A||),
///
/// where `hidden` is how far a double eigenvalue can move, which rounding may not have shown. Far
/// from normality |y^H x| is itself inexact and too large, so the drift is a lower bound.
template <class S>
void Verifier<S>::estimate_errors(Eigenpairs<S>& pairs) {
  if (std::ranges::all_of(pairs.findings, [](const Finding& finding) {
        return finding.errors.estimate.has_value();
      }))
    return;
  multiply(
      Product::magnitudes, pairs.vectors.right, pairs.values, Side::right, [&](const Terms& terms) {
        const VectorRef<const double> y = pairs.vectors.left[terms.index];
        double magnitude = 0;  // |y|^H |A| |x|.
        double overlap = 0;    // |y|^H |B| |x|.
        for (Index i = 0; i < pairs.n; ++i) {
          magnitude += largest_part(y[i]) * sum_of_parts(terms.product[i]);
          overlap += largest_part(y[i]) * sum_of_parts(terms.image[i]);
        }
        // A vector is missing, or the terms have underflowed. The rough figure stays.
        if (overlap < Range::least_normal) return;
        Finding& finding = pairs.findings[terms.index];
        ErrorFigures& errors = finding.errors;
        const auto unscaled = [&](double error) {
          return times_power_of_two(error, -operands_.value_exponent());
        };
        const double backward = finding.projected_residual +
                                Range::epsilon * (magnitude + std::abs(terms.value) * overlap);
        const double most = operands_.a_norm() / operands_.b_norm() +
                            (operands_.is_pencil ? std::abs(terms.value) : 0);
        const double hidden = std::min(backward / overlap / std::sqrt(Range::epsilon),
                                       most * std::sqrt(residual_unit(pairs.n, 1)));
        const double scatter =
            tolerances.estimates.most_per_scatter * std::max(finding.gap, errors.of_solves.drift);
        errors.backward = unscaled(backward / (operands_.is_pencil ? overlap : 1));
        errors.first_order = unscaled(backward / std::max(finding.cosine, Range::least_normal));
        errors.estimate = std::max(
            errors.of_solves.drift,
            std::min({errors.first_order, std::max(unscaled(hidden), scatter), unscaled(most)}));
      });
  pairs.publish(call_.comm);
  // The largest estimate of a basis holds for all its members.
  for (const bool gathers : {true, false}) {
    for (Finding& finding : pairs.findings) {
      if (finding.basis < 0) continue;
      const Index first =
          std::ranges::lower_bound(pairs.origins, finding.basis) - pairs.origins.begin();
      std::optional<double>& of_first = pairs.findings[first].errors.estimate;
      (gathers ? of_first : finding.errors.estimate) = std::max(finding.errors.estimate, of_first);
    }
  }
}

template <class S>
VectorBlock<S> Verifier<S>::residuals(Product kind, const VectorBlock<S>& vectors,
                                      std::span<const Complex> shifts, Side one_side) {
  VectorBlock<S> result = vectors.zeros_like(call_.comm);
  multiply(kind, vectors, shifts, one_side, [&](const Terms& terms) {
    result.exponents[terms.index] = operands_.a_exponent();
    assign(result[terms.index], result.rows(), [&](Index i) {
      if (kind == Product::plain) return terms.residual(i);
      if (kind == Product::magnitudes) {
        return Complex(sum_of_parts(terms.product[i]) +
                       sum_of_parts(terms.value) * sum_of_parts(terms.image[i]));
      }
      const Complex value = terms.value;
      LongSum re{terms.product[i].real(), terms.rest[i].real()};
      LongSum im{terms.product[i].imag(), terms.rest[i].imag()};
      const auto subtract = [&](Complex x) {
        re.add_product(-value.real(), x.real()).add_product(value.imag(), x.imag());
        im.add_product(-value.real(), x.imag()).add_product(-value.imag(), x.real());
      };
      subtract(terms.image[i]);
      if (terms.image_rest.re != nullptr) subtract(terms.image_rest[i]);
      return Complex(re.value(), im.value());
    });
  });
  return result;
}

template class Verifier<double>;
template class Verifier<Complex>;

}  // namespace phsein::detail
