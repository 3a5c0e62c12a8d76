#include "reduction/secular/precise_sweep.hpp"

#include "base/memory_budget.hpp"
#include "distributed/cost_model.hpp"
#include "distributed/streamed_panels.hpp"

namespace phsein::detail {

template <class S>
void find_precise_determinants(const SecularContext& context, const DistributedMatrix<const S>& h,
                               int exponent, std::span<Determinant> determinants) {
  const Communicator& comm = context.comm;
  const Kernels<S>& kernels = selected_kernels<S>();
  const Index n = h.rows();
  const Share share = share_of_count(std::ssize(determinants), comm);
  const std::span<Determinant> own = determinants.subspan(share.first, share.count);
  const Index strips = divided_up(share.count, kernels.lanes);
  const Index strip_words = PreciseStrip::words_for(n, kernels.lanes);
  const Index group = std::clamp<Index>(
      buffer_budget(n, parts_of<S>, comm.size()) / 4 / strip_words, 1, std::max<Index>(strips, 1));
  const Tiling tiling = streamed_tiling(n, parts_of<S>, comm.size(), {});
  std::unique_ptr<PanelSource<S>> panels;
  Buffer<double> words;
  comm.agree([&] {
    if (comm.size() == 1 || h.distribution.is_replicated()) {
      panels = std::make_unique<LocalPanels<S>>(h.held(), tiling);
    } else {
      panels = std::make_unique<StreamedPanels<S>>(comm, h, tiling, nullptr);
    }
    if (exponent != 0) panels = std::make_unique<ScaledPanels<S>>(std::move(panels), exponent);
    words = Buffer<double>(strip_words, group);
  });
  for (Index first = 0; comm.any(first < strips); first += group) {
    for (Index tile = tiling.count() - 1; tile >= 0; --tile) {
      stop_if(context.should_stop);
      const Panel<S> panel = panels->acquire(Op::plain, tile);
      parallel_for(std::min(group, strips - first), context.threads, [&](Index strip) {
        const Index start = (first + strip) * kernels.lanes;
        kernels.sweep_precisely(
            panel, {own.subspan(start, std::min(kernels.lanes, share.count - start)), n,
                    words.data() + strip * strip_words});
      });
    }
  }
}

template decltype(find_precise_determinants<double>) find_precise_determinants<double>;
template decltype(find_precise_determinants<Complex>) find_precise_determinants<Complex>;

}  // namespace phsein::detail
