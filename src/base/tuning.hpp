// The sizes and thresholds that affect only speed and memory. Those that decide about a result are
// in tolerances.hpp, and the shapes of register blocks are with the kernels.
//
// The values were chosen by timing two Zen 5 cores, or by simulation where they concern many ranks.
// To retune a struct for other hardware, vary its fields and run the command that it names.
#pragma once

#include <array>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Each of these is where the work starts to outweigh starting a team.
/// `phsein bench --problem general --n 300 --compare serial`
struct ThreadTuning {
  double least_flops = 4e6;       ///< A call gets one thread for so many flops.
  Index least_products = 400000;  ///< A matrix product gets one for so many multiplications.
  Index least_entries = 40000;    ///< A pass over a smaller matrix is not shared.
};

/// `phsein bench --problem general` shows the peak.
struct MemoryTuning {
  /// The buffers of a stage may take this many times a rank's share of the matrix, so that memory
  /// shrinks as ranks are added. Less makes for narrow panels and for more sweeps.
  Index shares_for_buffers = 2;
  /// They may always take about what MPI itself takes. On few ranks they may take more, since small
  /// problems are a tenth slower if their vectors need a second sweep.
  Index least_buffer_bytes = Index{16} << 20;
  Index least_bytes_of_all_ranks = Index{256} << 20;
  /// A change of layout sends messages of this size, which stay in the second-level cache.
  Index message_bytes = Index{1} << 18;
};

/// Our own general matrix product. `phsein bench --problem general --compare dgemm`
struct ProductTuning {
  /// A block of so many rows, a multiple of 24, fills under half of a second-level cache of 1 MiB.
  Index block_rows = 192;
  Index least_products = 1000000;  ///< Up to so many multiplications the BLAS does not pack.
};

/// The task graph. `phsein bench --tile T --batch B`
struct SweepTuning {
  Index tile = 256;  ///< Larger tiles make better products, but are slower to solve.
  /// For each further batch the BLAS copies every panel again, but a wider one takes more memory.
  Index widest_batch = 640;
  Index narrowest_batch = 96;     ///< Below this, threads do better to share a batch by rows.
  Index rows_per_product = 2048;  ///< So many are scaled, and multiplied while still in the cache.
  Index tasks_per_thread = 2;     ///< For each panel. A spare one evens out the threads.
};

/// The packed sweep. `phsein bench` on a CPU with AVX-512.
struct PackedTuning {
  Index tile = 48;  ///< Short tiles are cheap to solve, and cost this product nothing.
  /// A block of a real H with these sizes fills under half of a second-level cache of 1 MiB. The
  /// rows must be a multiple of packed_row_unit.
  Index block_rows = 192;
  Index block_depth = 240;
  Index least_columns = 48;  ///< With fewer, copying H does not pay.
  Index least_order = 80;    ///< A smaller H stays in the cache, and is best solved as one tile.
  /// H is copied again for each group of batches, but a larger group takes more memory.
  Index most_batches_per_thread = 40;
  /// A thread with fewer batches would spend too much on copying, so threads then share the rows.
  Index least_batches_per_thread = 12;
};

/// A short start saves nearly half of a solve, but a miss costs a whole one more. So a few
/// eigenvalues try it first, and decide for the others. `phsein bench --problem gaussian,clement`
struct ShortStartTuning {
  Index divisor = 8;  ///< It fills this part of its block. A shorter one misses more often.
  Index trials = 16;
  Index most_misses = 5;  ///< Among the trials. With more the saving is gone.
  /// With fewer rows, or fewer eigenvalues on a rank, the trials cost more than the others save.
  Index least_rows = 768;
  Index least_count = 96;
};

/// The stationary sweep. `mpirun phsein bench --problem clement --layout block-cyclic`
struct StationaryTuning {
  /// Larger tiles need fewer messages, but leave more of the work to their slower solve. Within
  /// these bounds a sweep aims at so many tiles, unless the layout's period needs larger ones.
  Index tiles = 32;
  std::array<Index, 2> tile_range{192, 384};
  Index longest_period = 2048;
  /// More columns in flight need fewer messages, and give each more work to hide behind. There are
  /// as many as fit in these words, but at least so many in all and for each thread. The memory
  /// budget overrules all three.
  Index words_in_flight = Index{8} << 20;
  Index least_columns = 768;
  Index least_columns_per_thread = 16;
  /// An owner needs no longer for so many columns than for one, since they fill one register.
  Index least_columns_per_owner = 8;
  /// A real block of H of this height and depth stays in the second-level cache, and is deep enough
  /// to repay loading its sums.
  Index block_rows = 192;
  Index block_depth = 192;
  Index most_strips_in_place = 4;  ///< With so few, copying a block takes longer than it saves.
  /// A thread multiplies so many real entries of H with a strip between two looks at the messages.
  /// With fewer it would spend too much on looking, and with more it would keep them waiting.
  Index work_between_polls = 250000;
};

/// The choice among the sweeps of a distributed H, fitted to the times of
/// `mpirun phsein bench --layout block-cyclic --sweep streamed,stationary`.
struct CostTuning {
  /// Receiving a word and putting it in its place takes as long as this many flops for each lane of
  /// the vector registers: about 3 GB/s on a core that does 45 Gflop/s with eight lanes.
  double flops_per_word_and_lane = 15;
  double words_per_message = 1500;  ///< A message takes as long as so many words.
  double local_copy_share = 0.3;    ///< Of the time to receive an entry, that to copy it.
  /// The time of our product over that of an update through the BLAS, for 2, 4 and 8 lanes.
  std::array<double, 3> own_product{2, 1.05, 0.85};
  double clear_gain = 0.8;  ///< A copy of H takes memory, so it must cut the time to this share.
  /// Up to this order `eig` gives each rank all of H, since the messages of a sweep would dominate.
  Index largest_replicated_order = 1000;
};

/// The Hessenberg form. `phsein bench --problem general --compare stages`
struct ReductionTuning {
  Index least_order = 200;             ///< Below this, LAPACK's reduction is faster.
  Index least_columns_per_rank = 120;  ///< With fewer, messages cost more than a rank saves.
  /// Wider panels make faster products, but each reflector then has more to do within the panel.
  /// The second and third width start at these orders.
  std::array<Index, 3> panel_widths{24, 40, 64};
  std::array<Index, 2> orders_for_wider_panels{600, 2500};
  /// Looking ahead cuts A into blocks. More of them leave less on the diagonal, which every step
  /// must read, but each costs a sum. So each thread must have about so many entries of a block.
  Index most_blocks = 32;
  Index block_entries = 6000;
  Index most_per_derived = 4;  ///< It pays if it serves one of so many products.
  /// Where it does not look ahead, so many ranks do better to meet half as often, at the price of a
  /// further matrix product.
  int least_ranks_for_late_scaling = 8;
  /// From so many ranks on, moving the rows above the panels costs less than adding up their
  /// products. It takes one more share of memory.
  int least_ranks_to_move_rows = 32;
  /// On up to so many ranks a sum goes straight to all others, and so can run beside other work.
  int most_ranks_for_direct_sums = 16;
  /// One thread alone would take ever longer to add up the sums of more. This figure is an
  /// estimate.
  int least_threads_to_share_sums = 8;
  /// The reflectors that are applied to vectors together. More make faster products, but forming
  /// and applying their triangle then costs more.
  std::array<Index, 2> applied_width_range{16, 224};
};

/// The products with A itself. `phsein eig --side both --polish` shows their times.
struct ResidualTuning {
  Index columns = 256;  ///< More make faster products, and take more memory.
  /// A tile of this order stays in the second-level cache. It must be a multiple of 8.
  Index tile = 168;
};

/// The QR algorithm. The same command times it. QrSizes has the formulas for shifts and windows.
struct QrTuning {
  Index largest_double_shift_order = 100;  ///< Up to here one bulge at a time is faster.
  Index largest_unshared_order = 500;      ///< Shorter sweeps do not repay sharing among ranks.
  Index most_bulges = 96;                  ///< More make better products, and more serial work.
  /// From so many ranks on, the chain is cut into groups of so many bulges. Smaller groups let more
  /// ranks chase at a time, but make slower products. With this advance their transforms have just
  /// under 96 and 72 columns, which fills the kernels' groups.
  std::array<int, 2> ranks_for_groups{5, 12};
  std::array<Index, 2> group_bulges{23, 11};
  Index advance_of_groups = 48;
  /// From so many ranks on a longer chain takes hardly longer, so it carries nearly all the shifts
  /// that a window has. That saves sweeps, and takes a few MiB.
  int least_ranks_for_long_chains = 32;
  /// A task updates so many rows or columns, which stay in the cache for all its transforms.
  Index rows_per_task = 192;
  Index columns_per_task = 96;
  /// If a window deflates more than this percentage of its order, another is tried before a sweep.
  /// The second figure is for several ranks, where each sweep costs two changes of layout.
  std::array<Index, 2> enough_deflation{20, 11};
  /// A window's converged eigenvalues are among its first. So the search ends after this many in a
  /// row have failed, which saves most of the Schur form and nearly all the reordering.
  Index most_failures_in_a_row = 16;
  /// Deflating takes as long as a sweep's products on so many entries for each entry of the window.
  Index entries_per_deflation = 36;
  /// QR is about twice as quick as usual if the quartiles of its diagonal entries differ by so
  /// much.
  double quick_grading = 30;
};

/// Reordering a Schur form. `phsein bench --problem general --compare stable`
struct ReorderingTuning {
  Index window = 72;  ///< A larger one makes better products and fewer messages, but slower swaps.
};

/// The eigenvalues from the sweep. `phsein bench --problem general --compare qr`
struct SecularTuning {
  Index least_order = 128;  ///< Below it QR is faster.
  /// The upper half of a block has this share of its order. More of that half's eigenvalues are
  /// then those of the block already, which pays for the uneven cut.
  Index upper_percent = 58;
  Index largest_unshared_order = 500;  ///< Among several ranks, one finishes such a block alone.
  /// QR is faster than sweeping H for all n nodes more than sweeps + sweeps_per_core * cores times.
  double sweeps = 3;
  double sweeps_per_core = 0.25;
  Index most_cores_for_qr = 4;  ///< On so many, a matrix goes to QR if that would be quick.
  double precise_cost = 7;      ///< Of a sweep in twice the precision, over that of a plain one.
  Index samples = 16;           ///< The points at which the noise is sampled.
};

/// Large groups of equal eigenvalues. `phsein bench --problem low-rank,fourier`
struct LargeClusterTuning {
  Index least_members = 16;  ///< With fewer, the samples would cost nearly as much as they save.
  Index most_samples = 8;
  /// With up to so many other eigenvalues, a basis is the complement of theirs. Finding that takes
  /// serial work for the square of their number.
  Index most_others = 128;
};

/// `phsein bench --problem pencil`
struct PencilTuning {
  /// So many columns are solved together with the LU factors, which the BLAS copies each time.
  Index least_band = 1024;
  Index widest_serial_panel = 64;  ///< Threads share the LU factorisation of a wider one.
  /// With more nonzeros in the mean column of A and B, a pattern is not searched for blocks.
  Index most_nonzeros = 128;
  /// From so many steps on a chain can cost digits. It is then worth a core on either side, or else
  /// a bound for each term of its constraints.
  Index long_chain = 8;
};

/// `examples/compare_pseudospectra.py`
struct ResolventTuning {
  /// So many points or systems share a sweep. More take more memory, and fewer make slow products.
  Index systems_per_thread = 320;
};

/// `PHSEIN_GEEV_FROM=0 examples/time_drop_in.py`
struct DropInTuning {
  /// Below it LAPACK's xGEEV gets the call. The times cross at order 24 on a Zen 5, but above 40 on
  /// a Zen 3.
  Index least_order = 64;
};

struct Tuning {
  ThreadTuning threads;
  MemoryTuning memory;
  ProductTuning products;
  SweepTuning sweep;
  PackedTuning packed;
  ShortStartTuning short_starts;
  StationaryTuning stationary;
  CostTuning cost;
  ReductionTuning reduction;
  ResidualTuning residuals;
  QrTuning qr;
  ReorderingTuning reordering;
  SecularTuning secular;
  LargeClusterTuning large_clusters;
  PencilTuning pencils;
  ResolventTuning resolvent;
  DropInTuning drop_in;
};

/// Only tests change it: on all ranks alike, and between calls.
inline constinit Tuning tuning;

}  // namespace phsein::detail
