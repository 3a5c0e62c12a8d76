#include "matrix/communicator.hpp"

#include <cstring>

namespace phsein::detail {

using Combine = Transport::Combine;

Communicator::Communicator(const Transport& transport, Transport::Group group)
    : transport_(&transport),
      group_(group),
      rank_(transport.rank(group)),
      size_(transport.size(group)) {}

Communicator::~Communicator() {
  if (uses_mpi()) transport_->release(group_);
}

Communicator Communicator::duplicate() const {
  if (!uses_mpi()) return {};
  return {*transport_, transport_->duplicate(group_)};
}

Communicator Communicator::node() const {
  if (size_ == 1) return {};
  return {*transport_, transport_->node(group_)};
}

Communicator Communicator::split(int colour, int key) const {
  if (size_ == 1) return {};
  return {*transport_, transport_->split(group_, colour, key)};
}

Options Communicator::with_allowed_threads(Options options) const {
  if (options.threads == 0 && uses_mpi() && !transport_->allows_threads()) options.threads = 1;
  return options;
}

void Communicator::throw_if_any_failed(Failure failure) const {
  const auto first = static_cast<int>(min(failure.message != nullptr ? rank_ : size_));
  if (first == size_) return;
  // This has a fixed size, since memory may be what ran out.
  struct {
    ErrorKind kind;
    std::array<char, 8192> text;
  } message{};
  if (failure.message != nullptr) {
    message.kind = failure.kind;
    std::strncpy(message.text.data(), failure.message, message.text.size() - 1);
  }
  broadcast(std::span(&message, 1), first);
  throw Error(message.kind, message.text.data());
}

std::uint64_t Communicator::differences(std::span<const Fingerprint> fingerprints) const {
  // The ranks agree on a value if its largest and its smallest are equal.
  std::array<Index, 2 * most_compared> extremes{};
  for (std::size_t k = 0; k < fingerprints.size(); ++k) {
    extremes[2 * k] = fingerprints[k].value();
    extremes[2 * k + 1] = -fingerprints[k].value();
  }
  all_reduce(std::as_writable_bytes(std::span(extremes).first(2 * fingerprints.size())),
             Combine::largest_index);
  std::uint64_t bits = 0;
  for (std::size_t k = 0; k < fingerprints.size(); ++k) {
    if (extremes[2 * k] != -extremes[2 * k + 1]) bits |= std::uint64_t{1} << k;
  }
  return bits;
}

void Communicator::require_same(const Fingerprint& fingerprint, const char* what) const {
  if (!is_same(fingerprint)) reject(std::string(what) + " must be the same on every rank");
}

Index Communicator::max(Index value) const {
  all_reduce(std::as_writable_bytes(std::span(&value, 1)), Combine::largest_index);
  return value;
}

void Communicator::max(std::span<double> values) const {
  all_reduce(std::as_writable_bytes(values), Combine::largest_double);
}

void Communicator::sum(std::span<double> values) const {
  all_reduce(std::as_writable_bytes(values), Combine::sum_of_doubles);
}

void Communicator::merge(std::span<std::byte> bytes) const {
  all_reduce(bytes, Combine::or_of_bytes);
}

void Communicator::all_reduce(std::span<std::byte> bytes, Combine how) const {
  if (size_ > 1) transport_->all_reduce(group_, bytes, how);
}

}  // namespace phsein::detail
