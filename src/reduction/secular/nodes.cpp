#include "reduction/secular/nodes.hpp"

#include "reduction/secular/conjugates.hpp"

namespace phsein::detail {
namespace {

Complex rounded_alike(Complex z) {
  const Index exponent = Range::Limits::digits - 1 - exponent_of(largest_part(z));
  const Complex scaled = times_power_of_two(z, exponent);
  return times_power_of_two(Complex(std::round(scaled.real()), std::round(scaled.imag())),
                            -exponent);
}

}  // namespace

Nodes::Nodes(const SecularContext& context, CharacteristicPolynomial& polynomial,
             std::span<Complex> places)
    : context_(context), comm_(context.comm), polynomial_(polynomial), places_(places) {
  comm_.agree([&] {
    traits_.resize(count());
    swept_at_.assign(count(), {HUGE_VAL, Precision::working});
    values_.resize(count());
  });
}

bool Nodes::move(Index k, Complex offset) {
  places_[k] += offset;
  return largest_part(places_[k]) <= 2 * polynomial_.norm();
}

void Nodes::pair_up() {
  if (!polynomial_.is_real()) return;
  for (Index k = 0; const Index partner : pair_conjugates(places_)) {
    traits_[k] = {partner, std::max(precision(k), precision(partner))};
    ++k;
  }
}

/// Nodes that are closer than their last digit would have needlessly large weights. So both parts
/// are rounded to the larger one's last digit, and equal nodes then move apart along the real axis.
void Nodes::make_distinct() {
  pair_up();
  std::vector<Index> order;
  for (Index k = 0; k < count(); ++k) {
    places_[k] = rounded_alike(places_[k]);
    if (places_[k].imag() == 0) traits_[k].partner = k;
    if (is_swept(k)) order.push_back(k);
  }
  std::ranges::sort(order, {},
                    [&](Index k) { return std::pair(places_[k].imag(), places_[k].real()); });
  for (std::size_t l = 1; l < order.size(); ++l) {
    const Complex before = places_[order[l - 1]];
    Complex& place = places_[order[l]];
    if (place.imag() != before.imag() || place.real() > before.real()) continue;
    place.real(before.real() + 4 * Range::epsilon * largest_part(before));
    if (polynomial_.is_real()) places_[traits_[order[l]].partner].real(place.real());
  }
}

void Nodes::sweep_new_nodes(Precision wanted, ProgressSpan span) {
  std::vector<Index> fresh;
  std::vector<Complex> points;
  comm_.agree([&] {
    for (Index k = 0; k < count(); ++k) {
      if (!is_swept(k) || precision(k) != wanted || swept_at_[k] == std::pair(places_[k], wanted))
        continue;
      fresh.push_back(k);
      points.push_back(places_[k]);
    }
  });
  if (fresh.empty()) return;
  const std::vector<ScaledComplex> values = polynomial_.at(points, wanted, span);
  for (std::size_t l = 0; l < fresh.size(); ++l) values_[fresh[l]] = values[l];
}

bool Nodes::weigh(ProgressSpan span) {
  Verdict verdict = decide([&] {
    make_distinct();
    return Verdict::go_on;
  });
  for (int turn = 0; turn <= tolerances.secular.most_spreadings && verdict == Verdict::go_on;
       ++turn) {
    for (const Precision each : {Precision::working, Precision::doubled})
      sweep_new_nodes(each, span);
    for (Index k = 0; k < count(); ++k) {
      swept_at_[k] = {places_[k], precision(k)};
      const ScaledComplex& of_partner = values_[traits_[k].partner];
      if (!is_swept(k)) values_[k] = {std::conj(of_partner.mantissa), of_partner.exponent};
    }
    weights_ = weights_at(context_, places_, values_);
    verdict = decide([&] { return spread_wild_nodes(); });
  }
  return verdict == Verdict::done;
}

bool Nodes::is_wild(const Weight& weight) const {
  return largest_part(weight.value) > std::max(tolerances.secular.wild * weight.gap, unit());
}

/// Where both halves of H have one eigenvalue and H has not, two nodes have huge weights. The roots
/// then lie about sqrt(|w| gap) away.
Verdict Nodes::spread_wild_nodes() {
  const auto wild =
      std::ranges::count_if(weights_, [&](const Weight& each) { return is_wild(each); });
  if (wild == 0) return Verdict::done;
  if (wild > 16 + count() / 3) return Verdict::give_up;  // So many are no coincidence.
  for (Index k = 0; k < count(); ++k) {
    if (!is_swept(k) || !is_wild(weights_[k])) continue;
    const auto& [weight, gap] = weights_[k];
    const double distance = is_finite(weight) ? std::sqrt(largest_part(weight) * gap) : HUGE_VAL;
    if (!move(k, std::min(distance, polynomial_.norm() / 2) * scattered(k)))
      return Verdict::give_up;
    if (polynomial_.is_real()) places_[traits_[k].partner].real(places_[k].real());
  }
  make_distinct();
  return Verdict::go_on;
}

}  // namespace phsein::detail
