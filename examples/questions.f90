! Reduce a block-cyclic matrix once, look at its spectrum, and then ask for modes, their
! subspace, responses and the norm of the resolvent.
program questions
  use mpi
  use phsein
  implicit none
  integer, parameter :: n = 60, nb = 4
  integer :: level, rank, ranks, context, desc(9), handle(2), j, m, infinite, info
  integer :: ifail(n), no_ifail(1), flags(n), exponents(1)
  double precision :: a(n, n), t(n, n), no_vl(1), vr(n, n), wr(n), wi(n), no_errors(1)
  double precision :: no_weights(1), norms(1)
  complex(kind(0d0)) :: b(n, n), x(n, n), g(1)
  logical :: select(n)

  call mpi_init_thread(mpi_thread_funneled, level, info)
  call blacs_pinfo(rank, ranks)
  call blacs_get(-1, 0, context)
  call blacs_gridinit(context, 'Row', 1, ranks)
  call descinit(desc, n, n, nb, nb, 0, 0, context, n, info)
  a = 0
  do j = 1, n  ! A cycle: its eigenvalues are the roots of unity.
    call pdelset(a, mod(j, n) + 1, j, desc, 1d0)
  end do

  call phsein_pdreduce('B', n, a, 1, 1, desc, wr, wi, handle, info)
  select = wr > 0.99d0
  call phsein_pdreig(handle, 'R', 'SE', 0, [0d0], select, wr, wi, no_vl, 1, 1, desc, &
                     vr, 1, 1, desc, n, m, no_ifail, ifail, phsein_polish, no_errors, flags, info)
  if (info /= 0 .or. m /= 3) error stop 1

  call phsein_pdrschur(handle, 'R', 'SE', 0, [0d0], select, wr, wi, t, 1, 1, desc, &
                       vr, 1, 1, desc, n, m, 0, flags, info)
  if (info /= 0 .or. m /= 3) error stop 1
  if (rank == 0 .and. abs(t(1, 1) + t(2, 2) + t(3, 3) - 1 - 2 * cos(8 * atan(1d0) / n)) > 1d-13) &
    error stop 1

  call phsein_pzrnorm(handle, 'N', 'N', 1, [(0d0, 1.25d0)], no_weights, norms, &
                      b, 1, 1, desc, x, 1, 1, desc, flags, info)
  if (info /= 0 .or. abs(norms(1) - 4) > 4d-3) error stop 1

  t = 1  ! One input and one output, which are equal at every node.
  call phsein_pdrfreq(handle, 1, [(3d0, 0d0)], 1, t, 1, 1, desc, 1, t, 1, 1, desc, g, flags, info)
  if (info /= 0 .or. abs(g(1) - n / 2d0) > 1d-12) error stop 1

  b = 1
  call phsein_pzrsolve(handle, 'N', 1, [(0d0, 2d0)], 1, b, 1, 1, desc, x, 1, 1, desc, &
                       exponents, flags, info)
  call phsein_free_reduction(handle)

  if (info /= 0) error stop 1

  ! The cycle against twice itself has the one eigenvalue 1/2.
  call phsein_pdggev('R', 'B', 'LR', 1, [0d0], n, a, 1, 1, desc, 2 * a, 1, 1, desc, wr, wi, &
                     no_vl, 1, 1, desc, vr, 1, 1, desc, n, j, no_ifail, ifail, &
                     0, no_errors, flags, infinite, info)
  if (infinite /= 0 .or. abs(wr(1) - 0.5d0) > 1d-12) error stop 1

  if (rank == 0) print '(i0, a)', m, ' eigenvalues lie near 1'
  call blacs_exit(0)
  if (info /= 0) error stop 1
  if (rank == 0 .and. maxval(abs(x(:, 1) - (0.2d0, 0.4d0))) > 1d-13) error stop 1
end program questions
