! The whole job from Fortran: the leftmost eigenvalue of a block-cyclic matrix, with its vectors.
program driver
  use mpi
  use phsein
  implicit none
  integer, parameter :: n = 60, nb = 4
  integer :: level, rank, ranks, context, desc(9), j, m, ifaill(2), ifailr(2), info
  double precision :: a(n, n), vl(n, 2), vr(n, 2), wr(2), wi(2)

  ! BLACS would start MPI without support for threads, and phsein would then use only one.
  call mpi_init_thread(mpi_thread_funneled, level, info)
  call blacs_pinfo(rank, ranks)
  call blacs_get(-1, 0, context)
  call blacs_gridinit(context, 'Row', 1, ranks)
  call descinit(desc, n, n, nb, nb, 0, 0, context, n, info)
  a = 0
  do j = 1, n  ! A cycle: its eigenvalues are the roots of unity.
    call pdelset(a, mod(j, n) + 1, j, desc, 1d0)
  end do

  call phsein_pdgeev('B', 'B', 'SR', 1, [0d0, 0d0], n, a, 1, 1, desc, wr, wi, &
                     vl, 1, 1, desc, vr, 1, 1, desc, 2, m, ifaill, ifailr, info)

  if (rank == 0) print '(a, f8.5)', 'leftmost eigenvalue ', wr(1)
  call blacs_exit(0)
  if (info /= 0 .or. m /= 1 .or. abs(wr(1) + 1) > 1d-12) error stop 1
  if (rank == 0 .and. maxval(abs(abs(vr(:, 1)) - sqrt(1d0 / n))) > 1d-12) error stop 1
end program driver
