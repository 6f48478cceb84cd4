! Each procedure of the module once, with attention to what counts from 1.
module echo
  use, intrinsic :: iso_c_binding
  implicit none
contains
  ! Refuses the first exchange, with a code that shows what it was given.
  integer(c_int) function refuse(context, peers, peer_count, send, from, receive, to) bind(c)
    type(c_ptr), value :: context
    integer(c_int32_t), value :: peer_count
    integer(c_int32_t), intent(in) :: peers(peer_count)
    real(c_double), intent(in) :: send(*)
    integer(c_int64_t), intent(in) :: from(peer_count + 1), to(peer_count + 1)
    real(c_double), intent(inout) :: receive(*)
    receive(to(1) + 1:to(2)) = send(from(1) + 1:from(2))
    refuse = merge(0, 100*peers(1) + 10*peer_count + int(to(2)), c_associated(context))
  end function
end module

program module_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use echo, only: refuse
  use polyvof
  implicit none
  integer, parameter :: n = 24, cells = n*n, faces = 2*n*(n + 1)
  integer, parameter :: starts(5) = [1, 4, 7, 10, 13], triangles(12) = [1, 3, 2, 1, 2, 4, 2, 3, 4, 1, 4, 3]
  real(dp), parameter :: corners(3, 4) = reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 4])
  real(dp), parameter :: zero(3) = 0, up(3) = [0, 0, 1]
  type(polyvof_estimator) :: e
  type(polyvof_cell) :: cell
  real(dp) :: x(n + 1), points(3, (n + 1)**2), alpha(cells), kappa(cells), other(cells), normal(3, cells)
  real(dp) :: on_faces(faces), wetted(faces), values(faces), wet(faces), value
  integer :: offsets(faces + 1), ends(2*faces), owner(faces), neighbour(faces), near(faces), i, j, status
  integer, allocatable :: listed(:)
  character(:), allocatable :: text

  x = [(real(i, dp)/n, i=0, n)]
  points = reshape([((x(i), x(j), 0.0_dp, i=1, n + 1), j=1, n + 1)], shape(points))
  call polyvof_create_from_grid(e, x, x, [0.0_dp], 'symmetry=ymin periodic=x warm_start=true')
  call polyvof_sphere_fractions(e, [0.51_dp, 0.0_dp, 0.0_dp], 0.4_dp, alpha)
  call polyvof_estimate(e, alpha, kappa)
  call polyvof_count(e, 'interface_cells', i)
  allocate (listed(i))
  call polyvof_get(e, 'interface_cells', listed)
  call check(all(listed == pack([(i, i=1, cells)], kappa > 0)), 'interface cells')
  call below(abs(kappa(listed) - 2.5_dp), 3.5e-4_dp, 'curvature')
  call polyvof_get(e, 'normal', normal)
  call below(abs(norm2(normal(:, listed), 1) - 1), 2e-15_dp, 'normals')
  call polyvof_warnings(e, text)
  call check(text == '' .and. len(polyvof_version()) >= 5, 'texts')
  call polyvof_extended_curvature(e, other)
  call check(count(other > 0) > 2*size(listed), 'extended cells')
  call below(pack(abs(other - 2.5_dp), other > 0), 3.5e-4_dp, 'extended curvature')
  call polyvof_face_values(e, alpha, on_faces, wetted)
  call below([abs(sum(wetted(faces/2 + 1:faces/2 + n))/n - 0.8_dp)], 1.4e-3_dp, 'wetted faces')
  call below([abs(maxval(on_faces) - 2.5_dp)], 3e-4_dp, 'face curvature')
  call polyvof_nearby_curvature(e, 1, near(:cells), values(:cells), i)
  call check(i == count(other > 0), 'nearby cells')
  call below(abs(values(:i) - other(near(:i))), tiny(value), 'nearby curvature')
  call polyvof_nearby_face_values(e, alpha, near, values, wet, i)
  call check(count(values(:i) > 0) == count(on_faces > 0), 'nearby faces')
  call below(abs(values(:i) - on_faces(near(:i))) + abs(wet(:i) - wetted(near(:i))), tiny(value), 'nearby face values')

  ! The same mesh from its faces, with the same boundaries by face.
  call polyvof_get(e, 'face_offsets', offsets)
  call polyvof_get(e, 'face_points', ends)
  call polyvof_get(e, 'owner', owner)
  call polyvof_get(e, 'neighbour', neighbour)
  call check(offsets(1) == 1 .and. minval(owner) == 1 .and. count(neighbour == 0) == 4*n, 'faces')
  call polyvof_destroy(e)
  call polyvof_create_from_faces(e, points, offsets, ends, owner, neighbour)
  call polyvof_set_contact_angles(e, 'floor', [(faces/2 + i, i=1, n)], [40.0_dp])
  call polyvof_estimate(e, alpha, other)
  call check(maxval(abs(other - kappa)) > 1, 'contact angle')
  call polyvof_set_boundary(e, 'floor', [(faces/2 + i, i=1, n)], POLYVOF_SYMMETRY)
  call polyvof_set_cyclic(e, 'left', [(i, i=1, faces/2, n + 1)], 'right')
  call polyvof_set_cyclic(e, 'right', [(i + n, i=1, faces/2, n + 1)], 'left')
  call polyvof_move_points(e, 2*points)
  call polyvof_estimate(e, alpha, other)
  call below(abs(2*other - kappa), 7e-13_dp, 'moved points')
  call polyvof_move_points_lazily(e, 4*points)
  call polyvof_estimate(e, alpha, other)
  call below(abs(4*other - kappa), 7e-13_dp, 'lazily moved points')

  call polyvof_move_points(e, transpose(points), status)
  call fails(POLYVOF_ERROR_ARGUMENT, '(3, number of points)')
  alpha(8) = 1e9_dp
  call polyvof_estimate(e, alpha, other, status)
  call fails(POLYVOF_ERROR_FIELD, '(counting from 0)')
  call polyvof_distribute_mpi(e, 0, status)
  call fails(POLYVOF_ERROR_UNSUPPORTED, 'without MPI')
  call polyvof_distribute(e, 0, 2, refuse, status=status)
  call fails(POLYVOF_ERROR_COMMUNICATION, 'returned 111')
  call polyvof_destroy(e)
  call polyvof_estimate(e, alpha, other, status)
  call fails(POLYVOF_ERROR_ARGUMENT, 'null')

  call advection()

  call polyvof_create_from_cells(e, corners, [POLYVOF_TETRAHEDRON], [1, 5], [1, 2, 3, 0], status=status)
  call fails(POLYVOF_ERROR_ARGUMENT, 'connectivity[4] is 0, outside 1 to 4')
  call polyvof_create_from_cells(e, corners, [42], [1, 18], [4, (3, triangles(i:i + 2), i=1, 10, 3)])
  call polyvof_count(e, 'faces', i)
  call check(i == 4, 'polyhedron')
  call polyvof_destroy(e)

  call polyvof_cell_create(cell, corners, starts, triangles)
  call polyvof_cell_volume(cell, value)
  call below([abs(6*value - 1)], 2e-15_dp, 'volume')
  call polyvof_cell_clip_plane(cell, up, 0.5_dp, value)
  call below([abs(48*value - 7)], 9e-15_dp, 'clip')
  call polyvof_cell_place_plane(cell, up, 0.875_dp, value)
  call below([abs(value - 0.5_dp)], 2e-15_dp, 'place')
  call polyvof_cell_clip_paraboloid(cell, zero, up, corners(:, 2), [0.5_dp, 0.0_dp, 0.0_dp, zero], value)
  call below([abs(48*value - 7)], 9e-15_dp, 'paraboloid')
  call many_cells()
  call polyvof_cell_destroy(cell)

contains

  subroutine many_cells()
    real(dp) :: values(2)
    call polyvof_cells_clip_planes([cell, cell], reshape([up, 0.5_dp, up, 2.0_dp], [4, 2]), values)
    call below(abs(48*values - [7, 8]), 9e-15_dp, 'clips')
    call polyvof_cells_place_planes([cell, cell], reshape([up, 0.875_dp, -up, 0.125_dp], [4, 2]), values)
    call below(abs(values - [0.5_dp, -0.5_dp]), 2e-15_dp, 'places')
    call polyvof_cells_clip_paraboloids([cell], reshape([zero, up, corners(:, 2), 0.5_dp, 0.0_dp, 0.0_dp, zero], &
      [15, 1]), values(:1))
    call below(abs(48*values(:1) - 7), 9e-15_dp, 'paraboloids')
  end subroutine

  ! A disc in a uniform stream, in the inner part of an array with ghost cells, against its exact fractions.
  subroutine advection()
    real(dp), parameter :: dt = 0.02_dp
    real(dp) :: padded(0:n + 1, 0:n + 1), exact(n, n), flux(faces), passed(faces), velocity(3, n, n), courant
    call polyvof_create_from_grid(e, x, x, [0.0_dp], 'threads=1')
    flux = 0
    flux(:faces/2) = [((merge(-1, 1, i == 0)/real(n, dp), i=0, n), j=1, n)]
    velocity = 0
    velocity(1, :, :) = 1
    call polyvof_sphere_fractions(e, [0.4_dp, 0.51_dp, 0.0_dp], 0.3_dp, padded(1:n, 1:n))
    call polyvof_sphere_fractions(e, [0.4_dp + 3*dt, 0.51_dp, 0.0_dp], 0.3_dp, exact)
    call polyvof_advect(e, padded(1:n, 1:n), flux, dt, fluid_volume=passed)
    ! The mean of the faces' volumes is what the disc's area carries.
    call below([abs(sum(passed(:faces/2))/n/(dt*0.09_dp*acos(-1.0_dp)) - 1)], 3.3e-3_dp, 'fluid volumes')
    call polyvof_advect(e, padded(1:n, 1:n), flux, dt, cell_velocity=velocity, inflow=0*flux)
    call polyvof_advect(e, padded(1:n, 1:n), flux, dt, point_velocity=0*points, &
      moved_points=points - spread([dt, 0.0_dp, 0.0_dp], 2, size(points, 2)))
    call below([abs(padded(1:n, 1:n) - exact)], 5.6e-6_dp, 'advected fractions')
    call polyvof_get(e, 'courant', courant)
    call below([abs(courant - dt*n)], 9e-15_dp, 'Courant number')
    call polyvof_advect(e, padded(1:n, 1:n), flux, dt, point_velocity=transpose(points), status=status)
    call fails(POLYVOF_ERROR_ARGUMENT, 'point_velocity must have the shape')
    call polyvof_advect(e, padded(1:n, 1:n), flux, 1.0_dp, status=status)
    call fails(POLYVOF_ERROR_FIELD, 'Courant')
    call polyvof_destroy(e)
  end subroutine

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what
  end subroutine

  ! With POLYVOF_LIMITS set, prints the name, the limit, measured/limit and the largest error.
  subroutine below(errors, limit, what)
    use, intrinsic :: iso_fortran_env, only: error_unit
    real(dp), intent(in) :: errors(:), limit
    character(*), intent(in) :: what
    integer :: unset
    call get_environment_variable('POLYVOF_LIMITS', status=unset)
    if (unset == 0 .or. .not. all(errors < limit)) &
      write (error_unit, '(2a, 3es10.2)') 'below ', what, limit, maxval(errors)/limit, maxval(errors)
    call check(all(errors < limit), what)
  end subroutine

  subroutine fails(code, words)
    integer, intent(in) :: code
    character(*), intent(in) :: words
    call check(status == code .and. index(polyvof_last_error(), words) > 0, words//': '//polyvof_last_error())
  end subroutine

end program
