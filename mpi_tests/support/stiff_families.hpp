// General matrices on which a small residual does not mean a right answer.
#pragma once

#include "support/families.hpp"

namespace phsein::test {

/// u'''' = lambda u on [-1, 1] with clamped ends, by Chebyshev collocation.
Matrix clamped_beam(Index n);
/// The lowest eigenvalue of that equation, which is k^4 for the first root of tan k + tanh k.
constexpr double lowest_beam_mode = 31.285243858777037;

/// A reversible chain with rates from 2^octaves down to 1, all exact. Its eigenvalue 0 has the
/// steady state as its vector.
Matrix reaction_chain(Index n, double octaves, unsigned seed);

/// Hatano and Nelson's chain. Its eigenvalues are 2 sqrt(below above) cos(k pi / (n + 1)).
Matrix skin_chain(Index n, double below, double above);

/// The matrix in a dense basis that is well-conditioned, but not orthogonal.
Matrix in_random_basis(Matrix a, unsigned seed);
/// One Jordan block of this size at 0.5, among simple eigenvalues from 2 up.
Matrix hidden_jordan(Index n, Index size, unsigned seed);
/// Well-conditioned eigenvalues that come in twos: 1, 1 + gap, 2, 2 + gap and so on.
Matrix near_repeats(Index n, double gap, unsigned seed);

/// One matrix of order n from each family whose eigenvalues are all simple.
template <class T>
std::vector<Family<T>> stiff_matrices(Index n, unsigned seed);

}  // namespace phsein::test
