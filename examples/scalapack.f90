! PDGEHRD, PDHSEQR (its safe form), PDHSEIN and PDORMHR: right eigenvectors of a random matrix.
program scalapack
  use mpi
  use phsein
  implicit none
  integer, parameter :: n = 300, nb = 32, mm = n, lwork = 1000000
  integer, external :: numroc
  double precision, external :: pdlange
  integer :: level, rank, ranks, context, nprow, npcol, myrow, mycol, rows, cols, desc(9), info
  integer :: m, ifail(n), no_ifail(1), k, column
  logical :: select(n)
  double precision :: wr(n), wi(n), tau(n), no_vl(1), error
  double precision, allocatable :: a(:, :), h(:, :), vr(:, :), lambda(:, :), r(:, :), work(:)

  ! BLACS would start MPI without support for threads, and phsein would then use only one.
  call mpi_init_thread(mpi_thread_funneled, level, info)
  call blacs_pinfo(rank, ranks)
  nprow = merge(2, 1, mod(ranks, 4) == 0)
  call blacs_get(-1, 0, context)
  call blacs_gridinit(context, 'Row', nprow, ranks / nprow)
  call blacs_gridinfo(context, nprow, npcol, myrow, mycol)
  rows = max(numroc(n, nb, myrow, 0, nprow), 1)
  cols = numroc(n, nb, mycol, 0, npcol)
  call descinit(desc, n, n, nb, nb, 0, 0, context, rows, info)
  allocate (a(rows, cols), vr(rows, cols), lambda(rows, cols), r(rows, cols), work(lwork))
  call random_number(a)
  a = a - 0.5d0
  h = a

  call pdgehrd(n, 1, n, h, 1, 1, desc, tau, work, lwork, info)
  call phsein_pdhseqr(n, h, 1, 1, desc, wr, wi, info)  ! or your own PDHSEQR, on a copy of h
  select = wr > 3
  call pdhsein('R', 'Q', 'N', select, n, h, 1, 1, desc, wr, wi, no_vl, 1, 1, desc, &
               vr, 1, 1, desc, mm, m, no_ifail, ifail, info)
  if (info /= 0) error stop 'pdhsein failed'
  call pdormhr('L', 'N', n, m, 1, n, h, 1, 1, desc, tau, vr, 1, 1, desc, work, lwork, info)

  ! A VR = VR Lambda, with a 2 x 2 block in Lambda for each pair.
  lambda = 0
  column = 1
  do k = 1, n
    if (.not. select(k)) cycle
    call pdelset(lambda, column, column, desc, wr(k))
    column = column + 1
    if (.not. wi(k) > 0) cycle
    call pdelset(lambda, column, column, desc, wr(k))
    call pdelset(lambda, column - 1, column, desc, wi(k))
    call pdelset(lambda, column, column - 1, desc, -wi(k))
    column = column + 1
  end do
  ! This goes column by column, since MKL's PDGEMM crashes with Open MPI.
  do k = 1, m
    call pdgemv('N', n, n, 1d0, a, 1, 1, desc, vr, 1, k, desc, 1, 0d0, r, 1, k, desc, 1)
    call pdgemv('N', n, m, -1d0, vr, 1, 1, desc, lambda, 1, k, desc, 1, 1d0, r, 1, k, desc, 1)
  end do
  error = pdlange('1', n, m, r, 1, 1, desc, work) / pdlange('1', n, m, vr, 1, 1, desc, work) &
          / pdlange('1', n, n, a, 1, 1, desc, work)

  if (rank == 0) print '(i0, a, es8.1)', m, ' columns, relative residual ', error
  call blacs_exit(0)
  if (m < 10 .or. .not. error < 10 * n * epsilon(error)) error stop 1
end program scalapack
