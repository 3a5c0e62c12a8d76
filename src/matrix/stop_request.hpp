// Lets the wish of one rank to stop end a collective call on all of them.
#pragma once

#include "base/stop.hpp"
#include "matrix/communicator.hpp"

namespace phsein::detail {

class StopRequest {
 public:
  /// Collective. `own` is this rank's callback, which may be empty. It must outlive this object.
  StopRequest(const Communicator& comm, const ShouldStop& own);
  StopRequest(const StopRequest&) = delete;
  StopRequest& operator=(const StopRequest&) = delete;

  /// Tells whether any rank wants to stop. Calling it is collective, except within `run_apart`.
  /// It is empty if no rank has a callback, so that such a call pays nothing.
  const ShouldStop& should_stop() const { return should_stop_; }
  /// Collective. Puts that function in the place of a copy of this rank's callback.
  void replace(ShouldStop& callback) const {
    if (should_stop_) comm_.agree([&] { callback = should_stop_; });
  }

  /// Collective. Runs work that does not communicate, and that may ask `should_stop` any number of
  /// times without waiting for other ranks. If any rank wants to stop, all throw in the end.
  template <class Work>
  void run_apart(Work work) {
    is_apart_ = true;
    try {
      work();
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::stopped) throw;
      is_wanted_ = true;
    }
    rejoin();
  }

  /// Collective. As `run_apart`, unless the ranks work in step and so all ask equally often.
  template <class Work>
  void run(bool in_step, Work work) {
    in_step ? work() : run_apart(work);
  }

 private:
  bool ask();
  void ask_own_callback() { is_wanted_ = is_wanted_ || wants_to_stop(own_); }
  void start_round(bool is_working);
  bool finish_round();
  void rejoin();

  const Communicator& comm_;
  const ShouldStop& own_;
  ShouldStop should_stop_;
  std::unique_ptr<Transfers> transfers_;
  /// While the ranks are apart, one reduction after another finds whether any of them wants to stop
  /// and whether any is still working.
  std::array<double, 2> round_{};
  bool is_in_round_ = false;
  bool is_apart_ = false;
  bool is_wanted_ = false;
};

}  // namespace phsein::detail
