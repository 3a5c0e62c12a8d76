! PZGEHRD, the eigenvalues, PZHSEIN and PZUNMHR: right eigenvectors of a random complex matrix.
program scalapack_complex
  use mpi
  use phsein
  implicit none
  integer, parameter :: n = 200, nb = 32, mm = n, lwork = 1000000, dp = kind(0d0)
  complex(dp), parameter :: one = 1, zero = 0
  integer, external :: numroc
  real(dp), external :: pzlange
  integer :: level, rank, ranks, context, nprow, npcol, myrow, mycol, rows, cols, desc(9), info
  integer :: m, ifail(n), no_ifail(1), k, column
  logical :: select(n)
  real(dp) :: error, rwork(n)
  real(dp), allocatable :: re(:, :), im(:, :)
  complex(dp) :: w(n), tau(n), no_vl(1)
  complex(dp), allocatable :: a(:, :), h(:, :), vr(:, :), r(:, :), work(:)

  call mpi_init_thread(mpi_thread_funneled, level, info)
  call blacs_pinfo(rank, ranks)
  nprow = merge(2, 1, mod(ranks, 4) == 0)
  call blacs_get(-1, 0, context)
  call blacs_gridinit(context, 'Row', nprow, ranks / nprow)
  call blacs_gridinfo(context, nprow, npcol, myrow, mycol)
  rows = max(numroc(n, nb, myrow, 0, nprow), 1)
  cols = numroc(n, nb, mycol, 0, npcol)
  call descinit(desc, n, n, nb, nb, 0, 0, context, rows, info)
  allocate (re(rows, cols), im(rows, cols), a(rows, cols), vr(rows, cols), work(lwork))
  call random_number(re)
  call random_number(im)
  a = cmplx(re - 0.5d0, im - 0.5d0, dp)
  h = a

  call pzgehrd(n, 1, n, h, 1, 1, desc, tau, work, lwork, info)
  call phsein_pzhseqr(n, h, 1, 1, desc, w, info)
  select = real(w) > 3
  call pzhsein('R', 'Q', 'N', select, n, h, 1, 1, desc, w, no_vl, 1, 1, desc, &
               vr, 1, 1, desc, mm, m, no_ifail, ifail, info)
  if (info /= 0) error stop 'pzhsein failed'
  call pzunmhr('L', 'N', n, m, 1, n, h, 1, 1, desc, tau, vr, 1, 1, desc, work, lwork, info)

  ! R = A VR - VR diag(w), one selected eigenvalue to a column.
  allocate (r(rows, cols))
  call pzgemm('N', 'N', n, m, n, one, a, 1, 1, desc, vr, 1, 1, desc, zero, r, 1, 1, desc)
  column = 0
  do k = 1, n
    if (.not. select(k)) cycle
    column = column + 1
    call pzaxpy(n, -w(k), vr, 1, column, desc, 1, r, 1, column, desc, 1)
  end do
  error = pzlange('1', n, m, r, 1, 1, desc, rwork) / pzlange('1', n, m, vr, 1, 1, desc, rwork) &
          / pzlange('1', n, n, a, 1, 1, desc, rwork)

  if (rank == 0) print '(i0, a, es8.1)', m, ' vectors, relative residual ', error
  call blacs_exit(0)
  if (m < 10 .or. .not. error < 10 * n * epsilon(error)) error stop 1
end program scalapack_complex
