#include "driver/subspaces/matching.hpp"

#include "iteration/clusters.hpp"

namespace phsein::detail {
namespace {

class Matcher {
 public:
  Matcher(const SelectedValues& selected, std::span<const Complex> values, bool is_real_matrix)
      : selected_(selected),
        is_real_matrix_(is_real_matrix),
        spectrum_(folded(selected.spectrum)),
        places_(folded(values)),
        sorted_places_(places_),
        nearest_(values.size()),
        result_{{}, std::vector<char>(values.size()), {}} {
    const PointSet sorted_spectrum(spectrum_);
    for (Index j = 0; j < std::ssize(values); ++j) {
      nearest_[j] = sorted_spectrum.nearest(places_[j], [](Index /*k*/) { return true; });
      result_.rows.push_back({values[j], SchurRow::unselected, j});
    }
  }

  Matching run() {
    const Index count = std::ssize(selected_.positions);
    // A cluster that is cut has no share of the rows that belongs to its selected members.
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
        result_.rows[partners[l]].key = l;
        result_.is_cut[partners[l]] = is_cut || !is_whole[position] ? 1 : 0;
      }
    };
    take_among([&](Index own, Index nearest) { return spectrum_[own] == spectrum_[nearest]; },
               false);
    take_among([&](Index own, Index nearest) { return is_whole[own] && is_whole[nearest]; }, false);
    take_among([](Index /*own*/, Index /*nearest*/) { return true; }, true);
    keep_pairs_whole(partners);
    find_doubtful_borders();
    return std::move(result_);
  }

 private:
  /// The two members of a pair then have one place.
  std::vector<Complex> folded(std::span<const Complex> values) const {
    std::vector<Complex> places(values.begin(), values.end());
    for (Complex& place : places)
      place.imag(is_real_matrix_ ? std::abs(place.imag()) : place.imag());
    return places;
  }

  bool is_selected(Index j) const { return result_.rows[j].key != SchurRow::unselected; }

  /// A pair of which only one row was taken comes along whole, or stays behind if there is no room.
  /// Either way the selection has cut it.
  void keep_pairs_whole(std::span<const Index> partners) {
    std::vector<SchurRow>& rows = result_.rows;
    Index columns = std::ssize(partners);
    std::vector<Index> left_behind;
    for (const Index j : partners) {
      const double im = rows[j].value.imag();
      if (im == 0 || !is_real_matrix_) continue;
      const Index twin = im > 0 ? j + 1 : j - 1;
      const bool is_split = !is_selected(twin);
      if (is_split && columns == selected_.most_columns) {
        rows[j].key = SchurRow::unselected;
        left_behind.push_back(j);
        --columns;
        continue;
      }
      columns += is_split ? 1 : 0;
      rows[j].key = rows[twin].key = std::min(rows[j].key, rows[twin].key);
      if (is_split || result_.is_cut[j] != 0) result_.is_cut[j] = result_.is_cut[twin] = 1;
    }
    for (const Index j : left_behind) result_.is_cut[across(j)] = 1;
  }

  /// The nearest row that is selected if this one is not, and the other way round, or -1.
  Index across(Index j) const {
    return sorted_places_.nearest(places_[j],
                                  [&](Index k) { return is_selected(k) != is_selected(j); });
  }

  /// Only rows that are nearest to each other count, since no third one can lie between them.
  void find_doubtful_borders() {
    const auto drift = [&](Index j) { return std::abs(places_[j] - spectrum_[nearest_[j]]); };
    for (Index j = 0; j < std::ssize(places_); ++j) {
      if (!is_selected(j)) continue;
      const Index other = across(j);
      if (other < 0) return;
      if (is_close(std::abs(places_[j] - places_[other]), std::max(drift(j), drift(other))) &&
          places_[across(other)] == places_[j])
        result_.doubtful.push_back({j, (places_[j] + places_[other]) / 2.0});
    }
  }

  const SelectedValues& selected_;
  bool is_real_matrix_;
  std::vector<Complex> spectrum_;
  std::vector<Complex> places_;
  PointSet sorted_places_;
  std::vector<Index> nearest_;  ///< For each row, the nearest eigenvalue of the spectrum.
  Matching result_;
};

}  // namespace

Matching match_eigenvalues(const SelectedValues& selected, std::span<const Complex> of_schur_form,
                           bool is_real_matrix) {
  return Matcher(selected, of_schur_form, is_real_matrix).run();
}

}  // namespace phsein::detail
