! The general problem from Fortran, with no BLACS. Each rank holds some whole columns of A.
program general_problem
  use, intrinsic :: iso_c_binding
  use mpi
  use phsein
  implicit none
  integer(c_int64_t), parameter :: n = 60, capacity = 2
  integer(c_int64_t) :: first, last, j
  integer :: level, rank, ranks, status, info
  real(c_double), allocatable, target :: columns(:, :)
  real(c_double), target :: x(n, capacity)
  real(c_double) :: turn(2, 2) = reshape([0, 3, -3, 0], [2, 2])
  type(phsein_matrix) :: a, right
  type(phsein_eigenvalue) :: values(capacity)
  type(phsein_eig_summary) :: summary

  call mpi_init_thread(mpi_thread_funneled, level, info)
  call mpi_comm_rank(mpi_comm_world, rank, info)
  call mpi_comm_size(mpi_comm_world, ranks, info)
  first = rank * n / ranks + 1
  last = (rank + 1) * n / ranks
  allocate (columns(n, first:last), source=0d0)
  do j = first, last  ! A cycle: its eigenvalues are the roots of unity.
    columns(mod(j, n) + 1, j) = 1
  end do

  a = phsein_matrix(c_loc(columns), n, n, n, phsein_block_columns, local_count=last - first + 1)
  right = phsein_matrix(c_loc(x), n, capacity, n, phsein_replicated)
  status = phsein_eig_mpi(mpi_comm_world, phsein_right, 'leftmost:1'//c_null_char, a, &
                          capacity=capacity, values=values, right=right, summary=summary)

  if (rank == 0) print '(a, 2f9.5)', 'leftmost eigenvalue', values(1)%value
  call mpi_finalize(info)
  if (status /= phsein_success .or. summary%count /= 1 .or. values(1)%flags /= 0) error stop 1
  if (abs(values(1)%value + 1) > 1d-12) error stop 1
  if (maxval(abs(abs(x(:, 1)) - sqrt(1d0 / n))) > 1d-12) error stop 1

  ! One process needs no MPI, and takes plain arrays.
  status = phsein_eig(0, 'all'//c_null_char, 2_c_int64_t, turn, 2_c_int64_t, ldb=0_c_int64_t, &
                      capacity=capacity, values=values, ld_right=0_c_int64_t, &
                      ld_left=0_c_int64_t, summary=summary)
  if (status /= phsein_success .or. abs(values(2)%value - (0, -3)) > 1d-14) error stop 1
end program general_problem
