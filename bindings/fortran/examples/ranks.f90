! A grid in slabs under MPI. Each rank checks its slab against a serial estimate.
!
!     mpifort $(pkg-config --variable=fortran_source polyvof) ranks.f90 $(pkg-config --libs polyvof)
!     mpirun -n 4 ./a.out
program ranks
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi
  use polyvof
  implicit none
  integer, parameter :: n = 20
  type(polyvof_estimator) :: estimator
  real(dp) :: x(0:n), alpha(n, n, n), serial(n, n, n), curvature(n, n, n)
  integer :: i, rank, total, low, high, wrong, error

  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call mpi_comm_size(mpi_comm_world, total, error)

  x = [(real(i, dp)/n, i=0, n)]
  call polyvof_create_from_grid(estimator, x, x, x, 'threads=1')
  call polyvof_sphere_fractions(estimator, [0.51_dp, 0.48_dp, 0.47_dp], 0.3_dp, alpha)
  call polyvof_estimate(estimator, alpha, serial)
  call polyvof_destroy(estimator)

  low = n*rank/total + 1
  high = n*(rank + 1)/total
  call polyvof_create_from_grid(estimator, x, x, x(low - 1:high), 'threads=1')
  call polyvof_distribute_mpi(estimator, mpi_comm_world)
  call polyvof_estimate(estimator, alpha(:, :, low:high), curvature(:, :, low:high))
  call polyvof_destroy(estimator)

  wrong = count(.not. abs(curvature(:, :, low:high) - serial(:, :, low:high)) < 1e-8_dp)
  print '(4(a, i0), a)', 'rank ', rank, ' of ', total, ': ', wrong, ' of ', n*n*(high - low + 1), &
    ' cells differ from the serial result'
  call mpi_finalize(error)
  if (wrong > 0) error stop 1
end program
