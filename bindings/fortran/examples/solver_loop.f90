! How a Fortran solver calls polyvof: one estimator for its grid, one call a time step.
!
!     gfortran $(pkg-config --variable=fortran_source polyvof) solver_loop.f90 $(pkg-config --libs polyvof)
program solver_loop
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use polyvof
  implicit none
  integer, parameter :: n = 32
  type(polyvof_estimator) :: estimator
  real(dp), allocatable :: alpha(:, :, :), curvature(:, :, :)
  real(dp) :: x(0:n), radius
  integer :: i, step, cells

  ! The solver's own ghost cells stay out of the calls.
  allocate (alpha(0:n + 1, 0:n + 1, 0:n + 1), curvature(n, n, n), source=0.0_dp)
  x = [(real(i, dp)/n, i=0, n)]
  call polyvof_create_from_grid(estimator, x, x, x)

  do step = 0, 4
    ! A growing drop stands in for the solver's advection.
    radius = 0.2_dp + 0.05_dp*step
    call polyvof_sphere_fractions(estimator, [0.5_dp, 0.5_dp, 0.5_dp], radius, alpha(1:n, 1:n, 1:n))

    call polyvof_estimate(estimator, alpha(1:n, 1:n, 1:n), curvature)
    call polyvof_count(estimator, 'interface_cells', cells)
    print '(i5, a, f0.9, a, f0.5)', cells, ' interface cells, curvature ', sum(curvature)/cells, ', 2/R = ', 2/radius
  end do
  call polyvof_destroy(estimator)
end program
