#include "driver/original.hpp"

#include "base/sum_of_squares.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

/// A sum in twice the working precision. The steps are Knuth's and Dekker's exact ones.
struct LongSum {
  double sum = 0;
  double rest = 0;

  LongSum& add_product(double a, double b) {
    const double term = std::fma(a, b, 0.0);  // No compiler fuses this with the sum below.
    const double total = sum + term;
    const double taken = total - sum;
    rest += ((sum - (total - taken)) + (term - taken)) + std::fma(a, b, -term);
    sum = total;
    return *this;
  }
  double value() const { return sum + rest; }
};

/// The sums over the entries that an estimate is made of. They refer to the scaled matrix.
struct EstimateTerms {
  double backward_error = 0;  ///< |y^H (A x - lambda B x)|, and the rounding errors of finding it.
  double cosine = 0;          ///< |y^H B x|.
  double overlap = 0;         ///< |y|^H |B| |x|.

  double first_order() const { return backward_error / std::max(cosine, Range::least_normal); }
  /// `scatter` is the distance by which rounding has been seen to move the eigenvalue.
  double error(double scatter, double most_hidden) const {
    // That is how far a double eigenvalue can move, which rounding may not show.
    const double hidden =
        std::min(backward_error / overlap / std::sqrt(Range::epsilon), most_hidden);
    return std::min(first_order(),
                    std::max(hidden, tolerances.estimates.most_per_scatter * scatter));
  }
};

/// One vector with its products, on the scales of Operands.
template <class S>
struct Original<S>::Terms : Multiplied {
  Complex value;                  ///< On the left side this is the conjugate.
  VectorRef<const double> image;  ///< The same kind of product with B.
  VectorRef<const double> image_rest;

  Complex residual(Index i) const { return product[i] - times(value, image[i]); }
};

template <class S>
Original<S>::Original(Call& call, const Operands<S>& operands)
    : call_(call),
      operands_(operands),
      a_norm_(operands.a_size.norm(operands.a_exponent())),
      b_norm_(operands.is_pencil ? operands.b_size.norm(operands.b_exponent()) : 1),
      of_a_(call.comm, call.stop, operands.a, operands.a_exponent(),
            call.threads_for_matrix(operands.a.rows()).count()) {
  if (!operands.is_pencil) return;
  of_b_.emplace(call.comm, call.stop, operands.b, operands.b_exponent(),
                call.threads_for_matrix(operands.a.rows()).count());
}

/// Calls visit(terms) for each of this rank's vectors.
template <class S>
template <class Visit>
void Original<S>::multiply(Product kind, const Eigenpairs<S>& pairs,
                           std::span<const Complex> shifts, Side one_side, Visit visit) const {
  if (pairs.count() == 0) return;
  const ThreadLease threads = call_.threads_for_vectors(pairs.n, columns_of<S>(pairs.values));
  const auto for_each = [&](const MatrixProducts<S>& products, auto body) {
    products.for_each(kind, one_side, pairs.values, pairs.vectors[one_side].as_const(),
                      threads.count(), body);
  };
  const auto beside = [&](const OwnedMatrix<S>& room, VectorRef<const double> x) {
    if (room.rows() == 0) return VectorRef<double>();
    return PackedVectors<S>{room, pairs.values, pairs.share}.beside(pairs.of(one_side), x);
  };
  OwnedMatrix<S> images;
  OwnedMatrix<S> rests;
  if (of_b_) {
    images = pairs.room_for_vectors(call_.comm);
    if (kind == Product::accurate) rests = pairs.room_for_vectors(call_.comm);
    for_each(*of_b_, [&](const Multiplied& vector) {
      assign(beside(images, vector.x), pairs.n, [&](Index i) { return vector.product[i]; });
      assign(beside(rests, vector.x), rests.rows(), [&](Index i) { return vector.rest[i]; });
    });
  }
  for_each(of_a_, [&](const Multiplied& vector) {
    const Complex value = scaled(shifts[vector.index]);
    visit(Terms{vector, one_side == Side::right ? value : std::conj(value),
                of_b_ ? beside(images, vector.x) : vector.x, beside(rests, vector.x)});
  });
}

template <class S>
void Original<S>::note_residual(Eigenpairs<S>& pairs, Side one_side, const Terms& terms) const {
  SumOfSquares squares;
  for (Index i = 0; i < pairs.n; ++i) squares.add(terms.residual(i));
  const bool is_found = largest_part(terms.x, pairs.n) > 0 && is_finite(squares.root());
  const double residual = is_found ? squares.root() : HUGE_VAL;
  const double unit = unit_for_shift(pairs.n, of_b_ ? pairs.values[terms.index] : 0);
  Finding& finding = pairs.findings[terms.index];
  finding.residual_units[one_side] = residual / std::max(unit, Range::least_normal);
  finding.reports[one_side].converged =
      finding.residual_units[one_side] <= tolerances.acceptable_units;
  finding.reports[one_side].residual = times_power_of_two(residual, -exponent());
}

template <class S>
void Original<S>::check(Eigenpairs<S>& pairs, Side sides) const {
  for (const Side one_side : each_of(sides)) {
    multiply(Product::plain, pairs, pairs.values, one_side,
             [&](const Terms& terms) { note_residual(pairs, one_side, terms); });
  }
  pairs.publish(call_.comm);
}

template <class S>
void Original<S>::estimate_errors(Eigenpairs<S>& pairs) const {
  std::vector<EstimateTerms> all_sums = call_.comm.template zeros<EstimateTerms>(pairs.share.count);
  const auto left_of = [&](const Terms& terms) {
    return pairs.of(Side::left).beside(pairs.of(Side::right), terms.x);
  };
  multiply(Product::plain, pairs, pairs.values, Side::right, [&](const Terms& terms) {
    note_residual(pairs, Side::right, terms);
    const VectorRef<const double> y = left_of(terms);
    Complex sum = 0;
    for (Index i = 0; i < pairs.n; ++i) sum += times(std::conj(y[i]), terms.residual(i));
    all_sums[terms.index - pairs.share.first] = {std::abs(sum),
                                                 std::abs(inner_product(y, terms.image, pairs.n))};
  });
  multiply(Product::magnitudes, pairs, pairs.values, Side::right, [&](const Terms& terms) {
    const VectorRef<const double> y = left_of(terms);
    EstimateTerms& sums = all_sums[terms.index - pairs.share.first];
    double magnitude = 0;
    for (Index i = 0; i < pairs.n; ++i) {
      magnitude += largest_part(y[i]) * sum_of_parts(terms.product[i]);
      sums.overlap += largest_part(y[i]) * sum_of_parts(terms.image[i]);
    }
    sums.backward_error += Range::epsilon * (magnitude + std::abs(terms.value) * sums.overlap);
    // Otherwise a vector is missing, or the terms have underflowed. The rough figure then stays.
    if (sums.overlap < Range::least_normal) return;
    Finding& finding = pairs.findings[terms.index];
    const Index scale = operands_.value_exponent();
    const double scatter = times_power_of_two(std::max(finding.gap, finding.drift), scale);
    const double most = of_b_ ? a_norm_ / b_norm_ + std::abs(terms.value) : a_norm_;
    finding.error = times_power_of_two(
        std::min(sums.error(scatter, most * std::sqrt(residual_unit(pairs.n, 1))), most), -scale);
    // Far from normality y^H x can be smaller than the errors of the vectors, and then seems too
    // large. The drift does not depend on it.
    finding.error = std::max(finding.error, finding.drift);
    finding.first_order_error = times_power_of_two(sums.first_order(), -scale);
    finding.backward_error =
        times_power_of_two(sums.backward_error / (of_b_ ? sums.overlap : 1), -scale);
  });
  pairs.publish(call_.comm);
}

template <class S>
void Original<S>::find_residuals(Product kind, const Eigenpairs<S>& pairs,
                                 std::span<const Complex> shifts, Side one_side,
                                 const PackedVectors<S>& residuals) const {
  multiply(kind, pairs, shifts, one_side, [&](const Terms& terms) {
    assign(residuals.beside(pairs.of(one_side), terms.x), pairs.n, [&](Index i) {
      if (kind == Product::plain) return terms.residual(i);
      const Complex value = terms.value;
      LongSum re{terms.product[i].real(), terms.rest[i].real()};
      LongSum im{terms.product[i].imag(), terms.rest[i].imag()};
      const auto subtract = [&](Complex x) {
        re.add_product(-value.real(), x.real()).add_product(value.imag(), x.imag());
        im.add_product(-value.real(), x.imag()).add_product(-value.imag(), x.real());
      };
      subtract(terms.image[i]);
      if (of_b_) subtract(terms.image_rest[i]);
      return Complex(re.value(), im.value());
    });
  });
}

template class Original<double>;
template class Original<Complex>;

}  // namespace phsein::detail
