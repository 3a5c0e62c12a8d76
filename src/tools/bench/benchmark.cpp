#include "tools/bench/benchmark.hpp"

#include <unistd.h>

#include <deque>

#include "base/stopwatch.hpp"
#include "tools/bench/machine.hpp"
#include "tools/bench/methods.hpp"
#include "tools/bench/simulated.hpp"

namespace phsein::bench {
namespace {

using detail::Communicator;
using detail::wall_seconds;

/// A shorter job is repeated until it has taken this long.
constexpr double least_seconds = 0.01;

constexpr bool watches_memory = !detail::is_simulated;  // Simulated ranks share one process.

/// The other ranks sleep rather than spin until rank 0 calls this, so as not to slow it down.
void wait_for_rank_zero(const Communicator& comm) {
  if (comm.size() == 1) return;
  const std::unique_ptr<detail::Transfers> transfers = comm.transfers(1);
  double nothing = 0;
  transfers->broadcast(std::span(&nothing, 1), 0);
  // A simulated rank costs nothing while it waits, and polling is slow to simulate.
  while (!detail::is_simulated && !transfers->poll()) usleep(1000);
  transfers->wait();
}

double time_on_all_ranks(const Communicator& comm, const Method& method,
                         Profile* profile = nullptr) {
  comm.barrier();
  const double start = wall_seconds();
  method.run(profile);
  double seconds = wall_seconds() - start;
  comm.max(std::span(&seconds, 1));
  return seconds;
}

double time_on_rank_zero(const Communicator& comm, const Method& method) {
  double each = 0;
  std::exception_ptr failure;
  try {
    for (Index calls = 1; comm.rank() == 0; calls *= 4) {
      const double start = wall_seconds();
      for (Index call = 0; call < calls; ++call) method.run(nullptr);
      const double seconds = wall_seconds() - start;
      each = seconds / static_cast<double>(calls);
      if (seconds >= least_seconds) break;
    }
  } catch (...) {
    failure = std::current_exception();
  }
  wait_for_rank_zero(comm);
  comm.agree([&] {
    if (failure) std::rethrow_exception(failure);
  });
  return each;
}

/// Keeping a profile takes time, so it gets a turn of its own.
Breakdown break_down(const Communicator& comm, const Method& method) {
  const int threads = method.row.threads;
  Profile profile;
  const double seconds = time_on_all_ranks(comm, method, &profile);
  Breakdown result;
  Profile& mean = result.parts;
  double longest = 0;
  double computing = 0;
  for (const Profile& rank : comm.all_gather(profile)) {
    const double weight = 1.0 / (comm.size() * threads);
    const double busy = (rank.diagonal + rank.update + rank.backtransform + rank.vectors) / threads;
    mean.scan += rank.scan / comm.size();  // Timed as a whole, not by thread.
    for (const auto part : {&Profile::diagonal, &Profile::update, &Profile::backtransform,
                            &Profile::vectors, &Profile::communication}) {
      mean.*part += weight * rank.*part;
    }
    mean.sweeps = std::max(mean.sweeps, rank.sweeps);
    mean.workspace_bytes = std::max(mean.workspace_bytes, rank.workspace_bytes);
    longest = std::max(longest, busy);
    computing += busy / comm.size();
  }
  result.idle = std::max(seconds - computing - mean.scan - mean.communication, 0.0);
  result.balance = computing / longest;
  return result;
}

void add_ratios(std::vector<Row>& rows) {
  for (Row& row : rows) {
    for (const Row& other : rows) {
      if (other.problem != row.problem) continue;
      if (other.method.ends_with("gemm")) row.times_dgemm = row.seconds / other.seconds;
      const bool is_whole_call = row.method == "phsein" || row.method == "eig";
      if (other.method == (is_whole_call ? "serial" : "serial-" + row.method) &&
          other.side == row.side) {
        row.speedup = other.seconds / row.seconds;
      }
    }
  }
}

}  // namespace

std::vector<Row> run(const Communicator& comm, const Settings& settings) {
  std::deque<Problem<double>> real_problems;
  std::deque<Problem<Complex>> complex_problems;
  std::vector<Method> methods;
  for (const std::string& name : settings.problems) {
    for (const std::string& spectrum : settings.spectra) {
      const auto methods_of = [&](auto& problems) {
        return methods_for(comm, problems.emplace_back(comm, name, spectrum, settings), settings);
      };
      for (Method& method :
           is_complex_problem(name) ? methods_of(complex_problems) : methods_of(real_problems)) {
        methods.push_back(std::move(method));
      }
      if (!has_spectrum(name)) break;
    }
  }

  // The methods take turns, so that a change in the machine's speed meets all methods alike.
  std::vector<std::vector<double>> samples(methods.size());
  for (int repeat = 0; repeat < settings.repeats; ++repeat) {
    for (std::size_t m = 0; m < methods.size(); ++m) {
      Method& method = methods[m];
      const std::optional<MemoryWatch> memory = watches_memory && repeat == 0 && method.on_all_ranks
                                                    ? std::optional(MemoryWatch())
                                                    : std::nullopt;
      samples[m].push_back(method.on_all_ranks ? time_on_all_ranks(comm, method)
                                               : time_on_rank_zero(comm, method));
      if (!memory) continue;
      method.row.peak_growth_bytes = memory->peak_growth();
      comm.max(std::span(&method.row.peak_growth_bytes, 1));
    }
  }

  std::vector<Row> rows;
  for (std::size_t m = 0; m < methods.size(); ++m) {
    Row& row = rows.emplace_back(methods[m].row);
    std::sort(samples[m].begin(), samples[m].end());
    const double median = samples[m][samples[m].size() / 2];
    row.seconds =
        median * static_cast<double>(row.columns) / static_cast<double>(row.timed_columns);
    if (row.method == "phsein") row.breakdown = break_down(comm, methods[m]);
    if (methods[m].check) methods[m].check(row);
  }
  add_ratios(rows);
  return rows;
}

}  // namespace phsein::bench
