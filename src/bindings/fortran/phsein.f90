! Explicit interfaces for the calls of phsein/scalapack.h, which describes the arguments.
module phsein
  implicit none
  private
  public :: pdhsein, pzhsein, phsein_pdhseqr, phsein_pzhseqr, phsein_pdgeev, phsein_pzgeev
  public :: phsein_pdgeevx, phsein_pzgeevx, phsein_pdreduce, phsein_pzreduce
  public :: phsein_pdreig, phsein_pzreig, phsein_pzrsolve, phsein_free_reduction
  public :: phsein_pdggev, phsein_pzggev, phsein_pdgreduce, phsein_pzgreduce

  integer, parameter, public :: phsein_info_out_of_memory = -9001
  integer, parameter, public :: phsein_info_no_convergence = -9002
  integer, parameter, public :: phsein_info_failure = -9003
  integer, parameter, public :: phsein_info_singular_pencil = -9004

  integer, parameter, public :: phsein_polish = 1
  integer, parameter, public :: phsein_dual = 2

  integer, parameter, public :: phsein_in_cluster = 1
  integer, parameter, public :: phsein_defective = 2
  integer, parameter, public :: phsein_close_neighbour = 4
  integer, parameter, public :: phsein_ill_conditioned = 8
  integer, parameter, public :: phsein_not_dual = 16
  integer, parameter, public :: phsein_singular = 32
  integer, parameter, public :: phsein_inaccurate = 64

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

    subroutine phsein_pzrsolve(handle, trans, nshifts, shifts, nrhs, b, ib, jb, descb, &
                               x, ix, jx, descx, exponents, flags, info)
      character, intent(in) :: trans
      integer, intent(in) :: handle(2), nshifts, nrhs, ib, jb, descb(9), ix, jx, descx(9)
      complex(kind(0d0)), intent(in) :: shifts(*), b(*)
      complex(kind(0d0)) :: x(*)
      integer, intent(out) :: exponents(*), flags(*), info
    end subroutine phsein_pzrsolve

    subroutine phsein_free_reduction(handle)
      integer, intent(inout) :: handle(2)
    end subroutine phsein_free_reduction
  end interface
end module phsein
