! Explicit interfaces for the calls of phsein/scalapack.h, which describes the arguments.
module phsein
  implicit none
  private
  public :: pdhsein, pzhsein, phsein_pdhseqr, phsein_pzhseqr, phsein_pdgeev, phsein_pzgeev

  integer, parameter, public :: phsein_info_out_of_memory = -9001
  integer, parameter, public :: phsein_info_no_convergence = -9002
  integer, parameter, public :: phsein_info_failure = -9003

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
  end interface
end module phsein
