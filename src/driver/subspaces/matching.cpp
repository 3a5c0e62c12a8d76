#include "driver/subspaces/matching.hpp"

#include "iteration/point_set.hpp"

namespace phsein::detail {
namespace {

/// The two members of a pair then have one place.
std::vector<Complex> folded(std::span<const Complex> values, bool is_real_matrix) {
  std::vector<Complex> places(values.begin(), values.end());
  for (Complex& place : places) place.imag(is_real_matrix ? std::abs(place.imag()) : place.imag());
  return places;
}

Index nearest_in(const PointSet& points, Complex place) {
  return points.nearest(place, [](Index /*k*/) { return true; });
}

class Matcher {
 public:
  Matcher(const SelectedValues& selected, std::span<const Complex> values, bool is_real_matrix)
      : selected_(selected),
        is_real_matrix_(is_real_matrix),
        spectrum_(folded(selected.spectrum, is_real_matrix)),
        places_(folded(values, is_real_matrix)),
        sorted_places_(places_),
        nearest_(values.size()) {
    const PointSet sorted_spectrum(spectrum_);
    for (Index j = 0; j < std::ssize(values); ++j) {
      nearest_[j] = nearest_in(sorted_spectrum, places_[j]);
      rows_.push_back({values[j]});
    }
  }

  std::vector<SchurRow> run() {
    const Index count = std::ssize(selected_.positions);
    // In a cluster that is cut, only rounding decides which member a row is nearest to.
    std::vector<bool> is_whole(spectrum_.size());
    for (Index l = 0; l < count; ++l) is_whole[selected_.positions[l]] = selected_.is_cut[l] == 0;
    std::vector<Index> partners(count, -1);
    const auto take_among = [&](auto test, bool is_cut) {
      for (Index l = 0; l < count; ++l) {
        if (partners[l] >= 0) continue;
        const Index position = selected_.positions[l];
        partners[l] = sorted_places_.nearest(spectrum_[position], [&](Index j) {
          return !is_selected(j) && test(position, nearest_[j]);
        });
        if (partners[l] < 0) continue;
        rows_[partners[l]].key = l;
        rows_[partners[l]].is_cut = is_cut || !is_whole[position];
      }
    };
    take_among([&](Index own, Index nearest) { return spectrum_[own] == spectrum_[nearest]; },
               false);
    take_among([&](Index own, Index nearest) { return is_whole[own] && is_whole[nearest]; }, false);
    take_among([](Index /*own*/, Index /*nearest*/) { return true; }, true);
    keep_pairs_whole(partners);
    return std::move(rows_);
  }

 private:
  bool is_selected(Index j) const { return rows_[j].key != SchurRow::unselected; }

  /// A pair of which only one row was taken comes along whole, or stays behind if there is no room.
  /// Either way the selection has cut it.
  void keep_pairs_whole(std::span<const Index> partners) {
    Index columns = std::ssize(partners);
    std::vector<Index> left_behind;
    for (const Index j : partners) {
      const double im = rows_[j].value.imag();
      if (im == 0 || !is_real_matrix_) continue;
      const Index twin = im > 0 ? j + 1 : j - 1;
      const bool is_split = !is_selected(twin);
      if (is_split && columns == selected_.most_columns) {
        rows_[j].key = SchurRow::unselected;
        left_behind.push_back(j);
        --columns;
        continue;
      }
      columns += is_split ? 1 : 0;
      rows_[j].key = rows_[twin].key = std::min(rows_[j].key, rows_[twin].key);
      if (is_split || rows_[j].is_cut) rows_[j].is_cut = rows_[twin].is_cut = true;
    }
    for (const Index j : left_behind) {
      const Index nearest =
          sorted_places_.nearest(places_[j], [&](Index k) { return is_selected(k); });
      rows_[nearest].is_cut = true;
    }
  }

  const SelectedValues& selected_;
  bool is_real_matrix_;
  std::vector<Complex> spectrum_;
  std::vector<Complex> places_;
  PointSet sorted_places_;
  std::vector<Index> nearest_;  ///< For each row, the nearest eigenvalue of the spectrum.
  std::vector<SchurRow> rows_;
};

}  // namespace

std::vector<SchurRow> match_eigenvalues(const SelectedValues& selected,
                                        std::span<const Complex> of_schur_form,
                                        bool is_real_matrix) {
  return Matcher(selected, of_schur_form, is_real_matrix).run();
}

std::vector<Border> borders_between(std::span<const Complex> selected,
                                    std::span<const Complex> others, bool is_real_matrix) {
  const std::vector<Complex> inside = folded(selected, is_real_matrix);
  const std::vector<Complex> outside = folded(others, is_real_matrix);
  const PointSet sorted_inside(inside);
  const PointSet sorted_outside(outside);
  std::vector<Border> borders;
  for (Index j = 0; j < std::ssize(inside) && !outside.empty(); ++j) {
    const Complex other = outside[nearest_in(sorted_outside, inside[j])];
    if (inside[nearest_in(sorted_inside, other)] == inside[j])
      borders.push_back({j, (inside[j] + other) / 2.0});
  }
  return borders;
}

}  // namespace phsein::detail
