// How the columns of all ranks are packed side by side for one sweep.
#pragma once

#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"
#include "matrix/communicator.hpp"
#include "sweep/plan.hpp"

namespace phsein::detail {

/// A rank that has systems in this sweep is an owner. A few consecutive owners form a team, whose
/// columns fill whole strips: first those of complex systems, in pairs, and then the real ones.
///
/// Messages between an owner and the grid go through one relay for each team in each row or column
/// of the grid. So a rank talks to a few others, and never to all.
class Teams {
 public:
  struct Owner {
    int rank = 0;
    SystemCounts counts;
    Index first_complex = 0;  ///< Where its two kinds of columns start within its team.
    Index first_real = 0;

    Index columns() const { return counts.columns(); }
  };

  struct Team {
    std::span<const Owner> owners;
    Index first_strip = 0;
    Index strips = 0;
  };

  /// Local. Allocates for any sweep on such a grid.
  Teams(int ranks, int grid_rows, int grid_cols, Index lanes)
      : lanes_(lanes), most_teams_(most_teams(grid_rows, grid_cols)), counts_(ranks) {
    owners_.reserve(ranks);
    teams_.reserve(most_teams_);
  }

  /// With this many teams every rank relays equally many, unless that would take too many teams.
  static Index most_teams(int grid_rows, int grid_cols) {
    const int longer = std::max(grid_rows, grid_cols);
    return std::lcm(grid_rows, grid_cols) <= 3 * longer ? std::lcm(grid_rows, grid_cols) : longer;
  }

  /// With too few columns for all teams, the number of teams goes by the columns, while the owners
  /// are still shared out by their number. This bounds the columns of a team in that case.
  static Index most_columns_of_few(Index columns_per_owner, Index lanes) {
    return 2 * least_strips * lanes * columns_per_owner;
  }

  /// A bound on the strips of a sweep with up to this many columns.
  Index most_strips(Index columns) const { return columns / lanes_ + teams_for(columns); }

  /// Collective. Forms the teams from each rank's systems.
  void form(const Communicator& comm, SystemCounts mine) {
    comm.all_gather(mine, std::span(counts_));
    owners_.clear();
    teams_.clear();
    Index columns = 0;
    for (int rank = 0; rank < comm.size(); ++rank) {
      if (counts_[rank].columns() > 0) owners_.push_back({rank, counts_[rank]});
      columns += counts_[rank].columns();
    }
    const Index owners = std::ssize(owners_);
    const Index count = std::min(teams_for(columns), owners);
    strips_ = 0;
    my_team_ = -1;
    for (Index team = 0; team < count; ++team) {
      const Index first = owners * team / count;
      const std::span<Owner> members =
          std::span(owners_).subspan(first, owners * (team + 1) / count - first);
      Index next = 0;
      for (Owner& owner : members)
        owner.first_complex = std::exchange(next, next + 2 * owner.counts.complex);
      for (Owner& owner : members) owner.first_real = std::exchange(next, next + owner.counts.real);
      teams_.push_back({members, strips_, divided_up(next, lanes_)});
      strips_ += teams_.back().strips;
      if (mine.columns() > 0 && members.front().rank <= comm.rank())
        my_team_ = static_cast<int>(team);
    }
  }

  int count() const { return static_cast<int>(teams_.size()); }
  const Team& operator[](int team) const { return teams_[team]; }
  std::span<const Owner> owners() const { return owners_; }
  /// It is -1 if this rank is no owner.
  int my_team() const { return my_team_; }
  Index strips() const { return strips_; }
  Index lanes() const { return lanes_; }

  // The ranks of a row or a column of the grid relay for consecutive teams, one after another.
  int relay_of(int team, int relays) const { return team * relays / count(); }
  std::span<const Team> relayed_by(int relay, int relays) const {
    return {teams_.begin() + divided_up(Index{relay} * count(), relays),
            teams_.begin() + divided_up(Index{relay + 1} * count(), relays)};
  }
  /// For strips of so many rows.
  Index words_relayed_by(int relay, int relays, Index rows) const {
    Index strips = 0;
    for (const Team& team : relayed_by(relay, relays)) strips += team.strips;
    return strips * rows * 2 * lanes_;
  }

  /// Calls visit(column in the owner's messages, strip within the team, lane, count) for each
  /// range of an owner's columns that lies within one strip.
  template <class Visit>
  void for_each_column_range(const Owner& owner, Visit visit) const {
    const Index complex = 2 * owner.counts.complex;
    for (Index own = 0; own < owner.columns();) {
      const Index column =
          own < complex ? owner.first_complex + own : owner.first_real + own - complex;
      const Index left = (own < complex ? complex : owner.columns()) - own;
      const Index count = std::min(left, lanes_ - column % lanes_);
      visit(own, column / lanes_, column % lanes_, count);
      own += count;
    }
  }

 private:
  /// Each team pads its last strip, so there is no team for fewer strips than this.
  static constexpr Index least_strips = 4;

  Index teams_for(Index columns) const {
    return std::clamp<Index>(columns / (least_strips * lanes_), 1, most_teams_);
  }

  Index lanes_;
  Index most_teams_;
  std::vector<SystemCounts> counts_;
  std::vector<Owner> owners_;
  std::vector<Team> teams_;
  Index strips_ = 0;
  int my_team_ = -1;
};

}  // namespace phsein::detail
