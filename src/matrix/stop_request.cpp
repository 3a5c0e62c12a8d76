#include "matrix/stop_request.hpp"

namespace phsein::detail {

StopRequest::StopRequest(const Communicator& comm, const ShouldStop& own) : comm_(comm), own_(own) {
  if (!comm.any(own != nullptr)) return;
  comm.agree([&] {
    should_stop_ = [this] { return ask(); };
    if (comm.size() > 1) transfers_ = comm.transfers(1);
  });
}

bool StopRequest::ask() {
  ask_own_callback();
  if (!is_apart_) return comm_.any(is_wanted_);
  if (is_in_round_ && transfers_->poll()) finish_round();
  if (transfers_ && !is_in_round_ && !is_wanted_) start_round(true);
  return is_wanted_;
}

void StopRequest::start_round(bool is_working) {
  round_ = {is_wanted_ ? 1.0 : 0.0, is_working ? 1.0 : 0.0};
  transfers_->max(round_);
  is_in_round_ = true;
}

/// Returns whether any rank was still working.
bool StopRequest::finish_round() {
  transfers_->wait();
  is_in_round_ = false;
  is_wanted_ = is_wanted_ || round_[0] != 0;
  return round_[1] != 0;
}

void StopRequest::rejoin() {
  is_apart_ = false;
  for (bool goes_on = transfers_ != nullptr; goes_on; goes_on = finish_round()) {
    if (is_in_round_) continue;
    ask_own_callback();
    start_round(false);
  }
  if (is_wanted_) throw_stopped();
}

}  // namespace phsein::detail
