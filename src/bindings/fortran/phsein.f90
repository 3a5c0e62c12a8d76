! Explicit interfaces for the calls of phsein/scalapack.h, and for phsein_eig of phsein/phsein.h and
! phsein/phsein_mpi.h. Those headers describe the arguments.
module phsein
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_double_complex, c_int, c_int64_t, &
                                         c_null_ptr, c_ptr
  implicit none
  private
  public :: pdhsein, pzhsein, phsein_pdhseqr, phsein_pzhseqr, phsein_pdgeev, phsein_pzgeev
  public :: phsein_pdgeevx, phsein_pzgeevx, phsein_pdreduce, phsein_pzreduce
  public :: phsein_pdreig, phsein_pzreig, phsein_pzrsolve, phsein_free_reduction
  public :: phsein_pdggev, phsein_pzggev, phsein_pdgreduce, phsein_pzgreduce
  public :: phsein_pdgees, phsein_pzgees, phsein_pdrschur, phsein_pzrschur
  public :: phsein_pzrnorm, phsein_pdrfreq, phsein_pzrfreq
  public :: phsein_eig, phsein_eig_mpi, phsein_last_error

  integer, parameter, public :: phsein_info_out_of_memory = -9001
  integer, parameter, public :: phsein_info_no_convergence = -9002
  integer, parameter, public :: phsein_info_failure = -9003
  integer, parameter, public :: phsein_info_singular_pencil = -9004

  integer, parameter, public :: phsein_polish = 1
  integer, parameter, public :: phsein_dual = 2
  integer, parameter, public :: phsein_by_vectors = 4
  integer, parameter, public :: phsein_by_qr = 8

  integer, parameter, public :: phsein_in_cluster = 1
  integer, parameter, public :: phsein_defective = 2
  integer, parameter, public :: phsein_close_neighbour = 4
  integer, parameter, public :: phsein_ill_conditioned = 8
  integer, parameter, public :: phsein_not_dual = 16
  integer, parameter, public :: phsein_singular = 32
  integer, parameter, public :: phsein_inaccurate = 64
  integer, parameter, public :: phsein_cut_cluster = 128
  integer, parameter, public :: phsein_failed = 256

  ! For phsein_eig: its flags, its statuses, the routes and the layouts.
  integer(c_int), parameter, public :: phsein_complex_h = 4, phsein_right = 8, phsein_left = 16, &
    phsein_no_eigenspaces = 128, phsein_eig_polish = 512, phsein_eig_dual = 1024, &
    phsein_eig_no_balance = 2048, phsein_eig_qr = 4096
  integer(c_int), parameter, public :: phsein_success = 0, phsein_invalid_argument = 1, &
    phsein_non_finite_matrix = 2, phsein_out_of_memory = 3, phsein_failure = 4, &
    phsein_vector_failed = 5
  integer(c_int), parameter, public :: phsein_route_none = 0, phsein_route_inverse_iteration = 1, &
    phsein_route_complement = 2, phsein_route_diagonal_blocks = 3, &
    phsein_route_orthonormalization = 4, phsein_route_subspace_iteration = 5, &
    phsein_route_newton = 6, phsein_route_biorthogonalization = 7
  integer(c_int), parameter, public :: phsein_replicated = 0, phsein_on_rank = 1, &
    phsein_block_rows = 2, phsein_block_columns = 3, phsein_block_cyclic = 4

  type, bind(c), public :: phsein_eigenvalue
    complex(c_double_complex) :: value
    real(c_double) :: residual, condition_number, error_estimate
    integer(c_int64_t) :: cluster  ! It counts from 0.
    integer(c_int) :: flags, right_route, left_route
  end type phsein_eigenvalue

  type, bind(c), public :: phsein_eig_summary
    integer(c_int64_t) :: count, infinite
    integer(c_int) :: second_reduction, secular
  end type phsein_eig_summary

  type, bind(c), public :: phsein_cyclic_axis
    integer(c_int64_t) :: block = 1
    integer(c_int) :: processes = 1, coordinate = 0, first_owner = 0
    integer(c_int64_t) :: offset = 0
  end type phsein_cyclic_axis

  type, bind(c), public :: phsein_matrix
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: rows = 0, cols = 0, ld = 1
    integer(c_int) :: layout = phsein_replicated, rank = 0
    integer(c_int64_t) :: local_count = 0
    type(phsein_cyclic_axis) :: row_axis = phsein_cyclic_axis(), col_axis = phsein_cyclic_axis()
  end type phsein_matrix

  ! A selection ends with c_null_char. An absent argument is C's null pointer.
  interface
    integer(c_int) function phsein_eig(flags, selection, n, a, lda, b, ldb, capacity, values, &
                                       right, ld_right, left, ld_left, summary, options) bind(c)
      import
      integer(c_int), value :: flags
      character(kind=c_char), intent(in) :: selection(*)
      integer(c_int64_t), value :: n, lda, ldb, capacity, ld_right, ld_left
      type(*), intent(in) :: a(*)
      type(*), intent(in), optional :: b(*), options
      type(phsein_eigenvalue) :: values(*)
      type(*), optional :: right(*), left(*)
      type(phsein_eig_summary) :: summary
    end function phsein_eig

    integer(c_int) function phsein_eig_mpi(comm, flags, selection, a, b, capacity, values, right, &
                                           left, summary, options) bind(c, name='phsein_eig_mpi_f')
      import
      integer(c_int), value :: comm, flags
      character(kind=c_char), intent(in) :: selection(*)
      type(phsein_matrix), intent(in) :: a
      type(phsein_matrix), intent(in), optional :: b, right, left
      integer(c_int64_t), value :: capacity
      type(phsein_eigenvalue) :: values(*)
      type(phsein_eig_summary) :: summary
      type(*), intent(in), optional :: options
    end function phsein_eig_mpi

    type(c_ptr) function phsein_last_error() bind(c)
      import
    end function phsein_last_error
  end interface

  interface
    subroutine pdhsein(side, eigsrc, initv, select, n, h, ih, jh, desch, wr, wi, &
                       vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, info)
      character, intent(in) :: side, eigsrc, initv
      logical, intent(inout) :: select(*)
      integer, intent(in) :: n, ih, jh, desch(9), ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm
      double precision, intent(in) :: h(*), wr(*), wi(*)
      double precision :: vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      integer, intent(out) :: m, info
    end subroutine pdhsein

    subroutine pzhsein(side, eigsrc, initv, select, n, h, ih, jh, desch, w, &
                       vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, info)
      character, intent(in) :: side, eigsrc, initv
      logical, intent(in) :: select(*)
      integer, intent(in) :: n, ih, jh, desch(9), ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm
      complex(kind(0d0)), intent(in) :: h(*), w(*)
      complex(kind(0d0)) :: vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      integer, intent(out) :: m, info
    end subroutine pzhsein

    subroutine phsein_pdhseqr(n, h, ih, jh, desch, wr, wi, info)
      integer, intent(in) :: n, ih, jh, desch(9)
      double precision, intent(in) :: h(*)
      double precision, intent(out) :: wr(*), wi(*)
      integer, intent(out) :: info
    end subroutine phsein_pdhseqr

    subroutine phsein_pzhseqr(n, h, ih, jh, desch, w, info)
      integer, intent(in) :: n, ih, jh, desch(9)
      complex(kind(0d0)), intent(in) :: h(*)
      complex(kind(0d0)), intent(out) :: w(*)
      integer, intent(out) :: info
    end subroutine phsein_pzhseqr

    subroutine phsein_pdgeev(side, balanc, which, k, target, n, a, ia, ja, desca, wr, wi, &
                             vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm
      double precision, intent(in) :: target(2), a(*)
      double precision, intent(out) :: wr(*), wi(*)
      double precision :: vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      integer, intent(out) :: m, info
    end subroutine phsein_pdgeev

    subroutine phsein_pzgeev(side, balanc, which, k, target, n, a, ia, ja, desca, w, &
                             vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm
      complex(kind(0d0)), intent(in) :: target, a(*)
      complex(kind(0d0)), intent(out) :: w(*)
      complex(kind(0d0)) :: vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      integer, intent(out) :: m, info
    end subroutine phsein_pzgeev

    subroutine phsein_pdgeevx(side, balanc, which, k, target, n, a, ia, ja, desca, wr, wi, &
                              vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, &
                              options, errors, flags, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm
      double precision, intent(in) :: target(*), a(*)
      double precision, intent(out) :: wr(*), wi(*)
      double precision :: vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      integer, intent(in) :: options
      double precision :: errors(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pdgeevx

    subroutine phsein_pzgeevx(side, balanc, which, k, target, n, a, ia, ja, desca, w, &
                              vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, &
                              options, errors, flags, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm
      complex(kind(0d0)), intent(in) :: target(*), a(*)
      complex(kind(0d0)), intent(out) :: w(*)
      complex(kind(0d0)) :: vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      integer, intent(in) :: options
      double precision :: errors(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pzgeevx

    subroutine phsein_pdreduce(balanc, n, a, ia, ja, desca, wr, wi, handle, info)
      character, intent(in) :: balanc
      integer, intent(in) :: n, ia, ja, desca(9)
      double precision, intent(in) :: a(*)
      double precision, intent(out) :: wr(*), wi(*)
      integer, intent(out) :: handle(2), info
    end subroutine phsein_pdreduce

    subroutine phsein_pdreig(handle, side, which, k, target, select, wr, wi, &
                             vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, &
                             options, errors, flags, info)
      character, intent(in) :: side
      character(len=2), intent(in) :: which
      integer, intent(in) :: handle(2), k, ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm, options
      double precision, intent(in) :: target(*)
      logical, intent(in) :: select(*)
      double precision :: wr(*), wi(*), vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      double precision :: errors(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pdreig

    subroutine phsein_pzreduce(balanc, n, a, ia, ja, desca, w, handle, info)
      character, intent(in) :: balanc
      integer, intent(in) :: n, ia, ja, desca(9)
      complex(kind(0d0)), intent(in) :: a(*)
      complex(kind(0d0)), intent(out) :: w(*)
      integer, intent(out) :: handle(2), info
    end subroutine phsein_pzreduce

    subroutine phsein_pzreig(handle, side, which, k, target, select, w, &
                             vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, mm, m, ifaill, ifailr, &
                             options, errors, flags, info)
      character, intent(in) :: side
      character(len=2), intent(in) :: which
      integer, intent(in) :: handle(2), k, ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm, options
      complex(kind(0d0)), intent(in) :: target(*)
      logical, intent(in) :: select(*)
      complex(kind(0d0)) :: w(*), vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      double precision :: errors(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pzreig

    subroutine phsein_pdggev(side, balanc, which, k, target, n, a, ia, ja, desca, &
                             b, ib, jb, descb, wr, wi, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, &
                             mm, m, ifaill, ifailr, options, errors, flags, ninf, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), ib, jb, descb(9)
      integer, intent(in) :: ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm, options
      double precision, intent(in) :: target(*), a(*), b(*)
      double precision :: wr(*), wi(*), vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      double precision :: errors(*)
      integer, intent(out) :: m, flags(*), ninf, info
    end subroutine phsein_pdggev

    subroutine phsein_pdgreduce(balanc, n, a, ia, ja, desca, b, ib, jb, descb, wr, wi, &
                                ninf, handle, info)
      character, intent(in) :: balanc
      integer, intent(in) :: n, ia, ja, desca(9), ib, jb, descb(9)
      double precision, intent(in) :: a(*), b(*)
      double precision, intent(out) :: wr(*), wi(*)
      integer, intent(out) :: ninf, handle(2), info
    end subroutine phsein_pdgreduce

    subroutine phsein_pzggev(side, balanc, which, k, target, n, a, ia, ja, desca, &
                             b, ib, jb, descb, w, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, &
                             mm, m, ifaill, ifailr, options, errors, flags, ninf, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), ib, jb, descb(9)
      integer, intent(in) :: ivl, jvl, descvl(9), ivr, jvr, descvr(9), mm, options
      complex(kind(0d0)), intent(in) :: target(*), a(*), b(*)
      complex(kind(0d0)) :: w(*), vl(*), vr(*)
      integer :: ifaill(*), ifailr(*)
      double precision :: errors(*)
      integer, intent(out) :: m, flags(*), ninf, info
    end subroutine phsein_pzggev

    subroutine phsein_pzgreduce(balanc, n, a, ia, ja, desca, b, ib, jb, descb, w, &
                                ninf, handle, info)
      character, intent(in) :: balanc
      integer, intent(in) :: n, ia, ja, desca(9), ib, jb, descb(9)
      complex(kind(0d0)), intent(in) :: a(*), b(*)
      complex(kind(0d0)), intent(out) :: w(*)
      integer, intent(out) :: ninf, handle(2), info
    end subroutine phsein_pzgreduce

    subroutine phsein_pdgees(side, balanc, which, k, target, n, a, ia, ja, desca, wr, wi, &
                             t, it, jt, desct, z, iz, jz, descz, mm, m, options, flags, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), it, jt, desct(9), iz, jz, descz(9), mm, options
      double precision, intent(in) :: target(*), a(*)
      double precision :: wr(*), wi(*), t(*), z(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pdgees

    subroutine phsein_pzgees(side, balanc, which, k, target, n, a, ia, ja, desca, w, &
                             t, it, jt, desct, z, iz, jz, descz, mm, m, options, flags, info)
      character, intent(in) :: side, balanc
      character(len=2), intent(in) :: which
      integer, intent(in) :: k, n, ia, ja, desca(9), it, jt, desct(9), iz, jz, descz(9), mm, options
      complex(kind(0d0)), intent(in) :: target(*), a(*)
      complex(kind(0d0)) :: w(*), t(*), z(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pzgees

    subroutine phsein_pdrschur(handle, side, which, k, target, select, wr, wi, &
                               t, it, jt, desct, z, iz, jz, descz, mm, m, options, flags, info)
      character, intent(in) :: side
      character(len=2), intent(in) :: which
      integer, intent(in) :: handle(2), k, it, jt, desct(9), iz, jz, descz(9), mm, options
      double precision, intent(in) :: target(*)
      logical, intent(in) :: select(*)
      double precision :: wr(*), wi(*), t(*), z(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pdrschur

    subroutine phsein_pzrschur(handle, side, which, k, target, select, w, &
                               t, it, jt, desct, z, iz, jz, descz, mm, m, options, flags, info)
      character, intent(in) :: side
      character(len=2), intent(in) :: which
      integer, intent(in) :: handle(2), k, it, jt, desct(9), iz, jz, descz(9), mm, options
      complex(kind(0d0)), intent(in) :: target(*)
      logical, intent(in) :: select(*)
      complex(kind(0d0)) :: w(*), t(*), z(*)
      integer, intent(out) :: m, flags(*), info
    end subroutine phsein_pzrschur

    subroutine phsein_pzrsolve(handle, trans, nshifts, shifts, nrhs, b, ib, jb, descb, &
                               x, ix, jx, descx, exponents, flags, info)
      character, intent(in) :: trans
      integer, intent(in) :: handle(2), nshifts, nrhs, ib, jb, descb(9), ix, jx, descx(9)
      complex(kind(0d0)), intent(in) :: shifts(*), b(*)
      complex(kind(0d0)) :: x(*)
      integer, intent(out) :: exponents(*), flags(*), info
    end subroutine phsein_pzrsolve

    subroutine phsein_pzrnorm(handle, job, norm, npoints, points, weights, norms, &
                              f, ifo, jfo, descf, r, ir, jr, descr, flags, info)
      character, intent(in) :: job, norm
      integer, intent(in) :: handle(2), npoints, ifo, jfo, descf(9), ir, jr, descr(9)
      complex(kind(0d0)), intent(in) :: points(*)
      double precision, intent(in) :: weights(*)
      double precision, intent(out) :: norms(*)
      complex(kind(0d0)) :: f(*), r(*)
      integer, intent(out) :: flags(*), info
    end subroutine phsein_pzrnorm

    subroutine phsein_pdrfreq(handle, nshifts, shifts, m, b, ib, jb, descb, &
                              p, c, ic, jc, descc, g, flags, info)
      integer, intent(in) :: handle(2), nshifts, m, ib, jb, descb(9), p, ic, jc, descc(9)
      complex(kind(0d0)), intent(in) :: shifts(*)
      double precision, intent(in) :: b(*), c(*)
      complex(kind(0d0)), intent(out) :: g(*)
      integer, intent(out) :: flags(*), info
    end subroutine phsein_pdrfreq

    subroutine phsein_pzrfreq(handle, nshifts, shifts, m, b, ib, jb, descb, &
                              p, c, ic, jc, descc, g, flags, info)
      integer, intent(in) :: handle(2), nshifts, m, ib, jb, descb(9), p, ic, jc, descc(9)
      complex(kind(0d0)), intent(in) :: shifts(*)
      complex(kind(0d0)), intent(in) :: b(*), c(*)
      complex(kind(0d0)), intent(out) :: g(*)
      integer, intent(out) :: flags(*), info
    end subroutine phsein_pzrfreq

    subroutine phsein_free_reduction(handle)
      integer, intent(inout) :: handle(2)
    end subroutine phsein_free_reduction
  end interface
end module phsein
