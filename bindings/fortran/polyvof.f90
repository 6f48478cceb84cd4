! polyvof for Fortran 2018. polyvof.h documents each procedure under the same name. The differences:
!
! - Arrays bring their own lengths. Fields may have any rank, such as alpha(nx, ny, nz) or
!   normal(3, cells), and may be sections, such as the inner part of an array with ghost cells.
! - Cells, points, faces and offsets count from 1. A boundary face has the neighbour 0.
! - `options` is the same text, such as 'method=auto warm_start=true'. polyvof.h lists the names.
! - Each subroutine ends with an optional `status`. Without it, an error stops the program with its message.
module polyvof
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_f_pointer, c_funloc, c_funptr, c_int, &
    c_int32_t, c_int64_t, c_loc, c_null_char, c_null_ptr, c_ptr, c_size_t
  implicit none
  private

  public :: polyvof_last_error, polyvof_version, polyvof_create_from_cells, polyvof_create_from_faces, &
    polyvof_create_from_grid, polyvof_estimate, polyvof_destroy, polyvof_count, polyvof_get, &
    polyvof_warnings, polyvof_extended_curvature, polyvof_face_values, polyvof_sphere_fractions, &
    polyvof_set_boundary, polyvof_set_contact_angles, polyvof_set_cyclic, polyvof_move_points, &
    polyvof_exchange, polyvof_distribute, polyvof_distribute_mpi, polyvof_cell_create, &
    polyvof_cell_destroy, polyvof_cell_volume, polyvof_cell_clip_plane, polyvof_cell_place_plane, &
    polyvof_cell_clip_paraboloid, polyvof_nearby_curvature, polyvof_nearby_face_values, &
    polyvof_move_points_lazily, polyvof_advect, polyvof_cells_clip_planes, polyvof_cells_place_planes, &
    polyvof_cells_clip_paraboloids

  integer, parameter, public :: POLYVOF_OK = 0, POLYVOF_ERROR_ARGUMENT = 1, POLYVOF_ERROR_MESH = 2, &
    POLYVOF_ERROR_FIELD = 3, POLYVOF_ERROR_OPTIONS = 4, POLYVOF_ERROR_COMMUNICATION = 5, &
    POLYVOF_ERROR_UNSUPPORTED = 6, POLYVOF_ERROR_INTERNAL = 7
  integer, parameter, public :: POLYVOF_NO_INTERFACE = 0, POLYVOF_RESOLVED = 1, POLYVOF_FALLBACK = 2, &
    POLYVOF_UNRESOLVED = 3
  integer, parameter, public :: POLYVOF_WALL = 0, POLYVOF_SYMMETRY = 1
  integer, parameter, public :: POLYVOF_TRIANGLE = 5, POLYVOF_POLYGON = 7, POLYVOF_PIXEL = 8, &
    POLYVOF_QUADRILATERAL = 9, POLYVOF_TETRAHEDRON = 10, POLYVOF_VOXEL = 11, POLYVOF_HEXAHEDRON = 12, &
    POLYVOF_WEDGE = 13, POLYVOF_PYRAMID = 14, POLYVOF_POLYHEDRON = 42

  integer, parameter :: dp = c_double, i4 = c_int32_t, i8 = c_int64_t

  type, public :: polyvof_estimator
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, public :: polyvof_cell
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  ! An optional array as C takes it.
  type :: given_array
    type(c_ptr) :: address = c_null_ptr
    integer(i8) :: length = 0
  end type

  interface polyvof_get
    module procedure get_doubles, get_integers
  end interface

  abstract interface
    ! The message for peers(i) is send(send_offsets(i) + 1 : send_offsets(i + 1)). Ranks count from 0.
    integer(c_int) function polyvof_exchange(context, peers, peer_count, send, send_offsets, receive, &
                                             receive_offsets) bind(c)
      import
      type(c_ptr), value :: context
      integer(c_int32_t), value :: peer_count
      integer(c_int32_t), intent(in) :: peers(peer_count)
      real(c_double), intent(in) :: send(*)
      integer(c_int64_t), intent(in) :: send_offsets(peer_count + 1), receive_offsets(peer_count + 1)
      real(c_double), intent(inout) :: receive(*)
    end function
  end interface

  ! Fields are passed by address, since an array of any rank cannot be passed on as one of rank 1.
  interface
    type(c_ptr) function c_last_error() bind(c, name='polyvof_last_error')
      import
    end function
    type(c_ptr) function c_version() bind(c, name='polyvof_version')
      import
    end function
    integer(c_int) function c_create_from_cells(points, points_length, types, types_length, offsets, &
        offsets_length, connectivity, connectivity_length, options, estimator) &
        bind(c, name='polyvof_create_from_cells')
      import
      real(dp), intent(in) :: points(*)
      integer(i8), value :: points_length, types_length, offsets_length, connectivity_length
      integer(i4), intent(in) :: types(*), offsets(*), connectivity(*)
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr) :: estimator
    end function
    integer(c_int) function c_create_from_faces(points, points_length, offsets, offsets_length, &
        face_points, face_points_length, owner, owner_length, neighbour, neighbour_length, options, estimator) &
        bind(c, name='polyvof_create_from_faces')
      import
      real(dp), intent(in) :: points(*)
      integer(i8), value :: points_length, offsets_length, face_points_length, owner_length, &
          neighbour_length
      integer(i4), intent(in) :: offsets(*), face_points(*), owner(*), neighbour(*)
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr) :: estimator
    end function
    integer(c_int) function c_create_from_grid(x, x_length, y, y_length, z, z_length, options, &
        estimator) bind(c, name='polyvof_create_from_grid')
      import
      real(dp), intent(in) :: x(*), y(*), z(*)
      integer(i8), value :: x_length, y_length, z_length
      character(kind=c_char), intent(in) :: options(*)
      type(c_ptr) :: estimator
    end function
    integer(c_int) function c_estimate(estimator, alpha, alpha_length, curvature, curvature_length) &
        bind(c, name='polyvof_estimate')
      import
      type(c_ptr), value :: estimator, alpha, curvature
      integer(i8), value :: alpha_length, curvature_length
    end function
    subroutine c_destroy(estimator) bind(c, name='polyvof_destroy')
      import
      type(c_ptr), value :: estimator
    end subroutine
    integer(c_int) function c_count(estimator, name, count) bind(c, name='polyvof_count')
      import
      type(c_ptr), value :: estimator
      character(kind=c_char), intent(in) :: name(*)
      integer(i8) :: count
    end function
    integer(c_int) function c_get_doubles(estimator, name, values, values_length) &
        bind(c, name='polyvof_get_doubles')
      import
      type(c_ptr), value :: estimator, values
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: values_length
    end function
    integer(c_int) function c_get_integers(estimator, name, values, values_length) &
        bind(c, name='polyvof_get_integers')
      import
      type(c_ptr), value :: estimator, values
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: values_length
    end function
    integer(c_int) function c_warnings(estimator, text) bind(c, name='polyvof_warnings')
      import
      type(c_ptr), value :: estimator
      type(c_ptr) :: text
    end function
    integer(c_int) function c_extended_curvature(estimator, curvature, curvature_length) &
        bind(c, name='polyvof_extended_curvature')
      import
      type(c_ptr), value :: estimator, curvature
      integer(i8), value :: curvature_length
    end function
    integer(c_int) function c_face_values(estimator, alpha, alpha_length, curvature, curvature_length, &
        wetted, wetted_length) bind(c, name='polyvof_face_values')
      import
      type(c_ptr), value :: estimator, alpha, curvature, wetted
      integer(i8), value :: alpha_length, curvature_length, wetted_length
    end function
    integer(c_int) function c_nearby_curvature(estimator, rings, cells, cells_length, curvature, &
        curvature_length, count) bind(c, name='polyvof_nearby_curvature')
      import
      type(c_ptr), value :: estimator
      integer(i4), value :: rings
      integer(i4), intent(inout) :: cells(*)
      real(dp), intent(inout) :: curvature(*)
      integer(i8), value :: cells_length, curvature_length
      integer(i8) :: count
    end function
    integer(c_int) function c_nearby_face_values(estimator, alpha, alpha_length, faces, faces_length, &
        curvature, curvature_length, wetted, wetted_length, count) bind(c, name='polyvof_nearby_face_values')
      import
      type(c_ptr), value :: estimator, alpha
      integer(i4), intent(inout) :: faces(*)
      real(dp), intent(inout) :: curvature(*), wetted(*)
      integer(i8), value :: alpha_length, faces_length, curvature_length, wetted_length
      integer(i8) :: count
    end function
    integer(c_int) function c_sphere_fractions(estimator, centre, radius, alpha, alpha_length) &
        bind(c, name='polyvof_sphere_fractions')
      import
      type(c_ptr), value :: estimator, alpha
      real(dp), intent(in) :: centre(*)
      real(dp), value :: radius
      integer(i8), value :: alpha_length
    end function
    integer(c_int) function c_set_boundary(estimator, name, faces, faces_length, kind) &
        bind(c, name='polyvof_set_boundary')
      import
      type(c_ptr), value :: estimator
      character(kind=c_char), intent(in) :: name(*)
      integer(i4), intent(in) :: faces(*)
      integer(i8), value :: faces_length
      integer(c_int), value :: kind
    end function
    integer(c_int) function c_set_contact_angles(estimator, name, faces, faces_length, degrees, &
        degrees_length) bind(c, name='polyvof_set_contact_angles')
      import
      type(c_ptr), value :: estimator
      character(kind=c_char), intent(in) :: name(*)
      integer(i4), intent(in) :: faces(*)
      integer(i8), value :: faces_length, degrees_length
      real(dp), intent(in) :: degrees(*)
    end function
    integer(c_int) function c_set_cyclic(estimator, name, faces, faces_length, partner, axis) &
        bind(c, name='polyvof_set_cyclic')
      import
      type(c_ptr), value :: estimator
      character(kind=c_char), intent(in) :: name(*), partner(*)
      integer(i4), intent(in) :: faces(*)
      integer(i8), value :: faces_length
      real(dp), intent(in), optional :: axis(*)
    end function
    integer(c_int) function c_move_points(estimator, points, points_length) &
        bind(c, name='polyvof_move_points')
      import
      type(c_ptr), value :: estimator
      real(dp), intent(in) :: points(*)
      integer(i8), value :: points_length
    end function
    integer(c_int) function c_move_points_lazily(estimator, points, points_length) &
        bind(c, name='polyvof_move_points_lazily')
      import
      type(c_ptr), value :: estimator
      real(dp), intent(in) :: points(*)
      integer(i8), value :: points_length
    end function
    integer(c_int) function c_advect(estimator, alpha, alpha_length, flux, flux_length, dt, point_velocity, &
        point_velocity_length, cell_velocity, cell_velocity_length, inflow, inflow_length, moved_points, &
        moved_points_length, fluid_volume, fluid_volume_length) bind(c, name='polyvof_advect')
      import
      type(c_ptr), value :: estimator, alpha, flux, point_velocity, cell_velocity, inflow, moved_points, fluid_volume
      real(dp), value :: dt
      integer(i8), value :: alpha_length, flux_length, point_velocity_length, cell_velocity_length, &
          inflow_length, moved_points_length, fluid_volume_length
    end function
    integer(c_int) function c_distribute(estimator, rank, size, exchange, context) &
        bind(c, name='polyvof_distribute')
      import
      type(c_ptr), value :: estimator, context
      integer(i4), value :: rank, size
      type(c_funptr), value :: exchange
    end function
    integer(c_int) function c_distribute_mpi(estimator, communicator) &
        bind(c, name='polyvof_distribute_mpi')
      import
      type(c_ptr), value :: estimator
      integer(i4), value :: communicator
    end function
    integer(c_int) function c_cell_create(points, points_length, offsets, offsets_length, face_points, &
        face_points_length, index_base, cell) bind(c, name='polyvof_cell_create')
      import
      real(dp), intent(in) :: points(*)
      integer(i8), value :: points_length, offsets_length, face_points_length
      integer(i4), intent(in) :: offsets(*), face_points(*)
      integer(i4), value :: index_base
      type(c_ptr) :: cell
    end function
    subroutine c_cell_destroy(cell) bind(c, name='polyvof_cell_destroy')
      import
      type(c_ptr), value :: cell
    end subroutine
    integer(c_int) function c_cell_volume(cell, volume) bind(c, name='polyvof_cell_volume')
      import
      type(c_ptr), value :: cell
      real(dp) :: volume
    end function
    integer(c_int) function c_cell_clip_plane(cell, normal, offset, volume) &
        bind(c, name='polyvof_cell_clip_plane')
      import
      type(c_ptr), value :: cell
      real(dp), intent(in) :: normal(*)
      real(dp), value :: offset
      real(dp) :: volume
    end function
    integer(c_int) function c_cell_place_plane(cell, normal, fraction, offset) &
        bind(c, name='polyvof_cell_place_plane')
      import
      type(c_ptr), value :: cell
      real(dp), intent(in) :: normal(*)
      real(dp), value :: fraction
      real(dp) :: offset
    end function
    integer(c_int) function c_cell_clip_paraboloid(cell, origin, axis, tangent, coefficients, volume) &
        bind(c, name='polyvof_cell_clip_paraboloid')
      import
      type(c_ptr), value :: cell
      real(dp), intent(in) :: origin(*), axis(*), tangent(*), coefficients(*)
      real(dp) :: volume
    end function
    integer(c_int) function c_cells_clip_planes(cells, n_cells, planes, n_planes, volumes, n_volumes) &
        bind(c, name='polyvof_cells_clip_planes')
      import
      type(c_ptr), intent(in) :: cells(*)
      real(dp), intent(in) :: planes(*)
      real(dp) :: volumes(*)
      integer(i8), value :: n_cells, n_planes, n_volumes
    end function
    integer(c_int) function c_cells_place_planes(cells, n_cells, targets, n_targets, offsets, n_offsets) &
        bind(c, name='polyvof_cells_place_planes')
      import
      type(c_ptr), intent(in) :: cells(*)
      real(dp), intent(in) :: targets(*)
      real(dp) :: offsets(*)
      integer(i8), value :: n_cells, n_targets, n_offsets
    end function
    integer(c_int) function c_cells_clip_paraboloids(cells, n_cells, paraboloids, n_paraboloids, volumes, n_volumes) &
        bind(c, name='polyvof_cells_clip_paraboloids')
      import
      type(c_ptr), intent(in) :: cells(*)
      real(dp), intent(in) :: paraboloids(*)
      real(dp) :: volumes(*)
      integer(i8), value :: n_cells, n_paraboloids, n_volumes
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  function polyvof_last_error() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_error())
  end function

  function polyvof_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  ! points is (3, number of points).
  subroutine polyvof_create_from_cells(estimator, points, types, offsets, connectivity, options, status)
    type(polyvof_estimator), intent(out) :: estimator
    real(dp), intent(in) :: points(:, :)
    integer(i4), intent(in) :: types(:), offsets(:), connectivity(:)
    character(*), intent(in), optional :: options
    integer, intent(out), optional :: status
    call finish(c_create_from_cells(points, points_length(points), types, size(types, kind=i8), &
      offsets, size(offsets, kind=i8), connectivity, size(connectivity, kind=i8), from_one(options), &
      estimator%handle), status)
  end subroutine

  subroutine polyvof_create_from_faces(estimator, points, offsets, face_points, owner, neighbour, options, status)
    type(polyvof_estimator), intent(out) :: estimator
    real(dp), intent(in) :: points(:, :)
    integer(i4), intent(in) :: offsets(:), face_points(:), owner(:), neighbour(:)
    character(*), intent(in), optional :: options
    integer, intent(out), optional :: status
    call finish(c_create_from_faces(points, points_length(points), offsets, size(offsets, kind=i8), &
      face_points, size(face_points, kind=i8), owner, size(owner, kind=i8), neighbour, &
      size(neighbour, kind=i8), from_one(options), estimator%handle), status)
  end subroutine

  subroutine polyvof_create_from_grid(estimator, x, y, z, options, status)
    type(polyvof_estimator), intent(out) :: estimator
    real(dp), intent(in) :: x(:), y(:), z(:)
    character(*), intent(in), optional :: options
    integer, intent(out), optional :: status
    call finish(c_create_from_grid(x, size(x, kind=i8), y, size(y, kind=i8), z, size(z, kind=i8), &
      from_one(options), estimator%handle), status)
  end subroutine

  subroutine polyvof_estimate(estimator, alpha, curvature, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(in), contiguous, target :: alpha(..)
    real(dp), intent(inout), contiguous, target :: curvature(..)
    integer, intent(out), optional :: status
    call finish(c_estimate(estimator%handle, c_loc(alpha), size(alpha, kind=i8), c_loc(curvature), &
      size(curvature, kind=i8)), status)
  end subroutine

  subroutine polyvof_destroy(estimator)
    type(polyvof_estimator), intent(inout) :: estimator
    call c_destroy(estimator%handle)
    estimator%handle = c_null_ptr
  end subroutine

  subroutine polyvof_count(estimator, name, count, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(*), intent(in) :: name
    integer, intent(out) :: count
    integer, intent(out), optional :: status
    integer(i8) :: wide
    wide = 0
    call finish(c_count(estimator%handle, to_c(name), wide), status)
    count = int(min(wide, int(huge(count), i8)))
  end subroutine

  subroutine get_doubles(estimator, name, values, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(*), intent(in) :: name
    real(dp), intent(inout), contiguous, target :: values(..)
    integer, intent(out), optional :: status
    call finish(c_get_doubles(estimator%handle, to_c(name), c_loc(values), size(values, kind=i8)), status)
  end subroutine

  subroutine get_integers(estimator, name, values, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(*), intent(in) :: name
    integer(i4), intent(inout), contiguous, target :: values(..)
    integer, intent(out), optional :: status
    call finish(c_get_integers(estimator%handle, to_c(name), c_loc(values), size(values, kind=i8)), status)
  end subroutine

  subroutine polyvof_warnings(estimator, text, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(:), allocatable, intent(out) :: text
    integer, intent(out), optional :: status
    type(c_ptr) :: address
    integer(c_int) :: code
    code = c_warnings(estimator%handle, address)
    text = ''
    if (code == POLYVOF_OK) text = from_c(address)
    call finish(code, status)
  end subroutine

  subroutine polyvof_extended_curvature(estimator, curvature, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(inout), contiguous, target :: curvature(..)
    integer, intent(out), optional :: status
    call finish(c_extended_curvature(estimator%handle, c_loc(curvature), size(curvature, kind=i8)), status)
  end subroutine

  subroutine polyvof_face_values(estimator, alpha, curvature, wetted, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(in), contiguous, target :: alpha(..)
    real(dp), intent(inout), contiguous, target :: curvature(..), wetted(..)
    integer, intent(out), optional :: status
    call finish(c_face_values(estimator%handle, c_loc(alpha), size(alpha, kind=i8), c_loc(curvature), &
      size(curvature, kind=i8), c_loc(wetted), size(wetted, kind=i8)), status)
  end subroutine

  subroutine polyvof_nearby_curvature(estimator, rings, cells, curvature, count, status)
    type(polyvof_estimator), intent(in) :: estimator
    integer, intent(in) :: rings
    integer(i4), intent(inout) :: cells(:)
    real(dp), intent(inout) :: curvature(:)
    integer, intent(out) :: count
    integer, intent(out), optional :: status
    integer(i8) :: wide
    wide = 0
    call finish(c_nearby_curvature(estimator%handle, int(rings, i4), cells, size(cells, kind=i8), curvature, &
      size(curvature, kind=i8), wide), status)
    count = int(wide)
  end subroutine

  subroutine polyvof_nearby_face_values(estimator, alpha, faces, curvature, wetted, count, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(in), contiguous, target :: alpha(..)
    integer(i4), intent(inout) :: faces(:)
    real(dp), intent(inout) :: curvature(:), wetted(:)
    integer, intent(out) :: count
    integer, intent(out), optional :: status
    integer(i8) :: wide
    wide = 0
    call finish(c_nearby_face_values(estimator%handle, c_loc(alpha), size(alpha, kind=i8), faces, &
      size(faces, kind=i8), curvature, size(curvature, kind=i8), wetted, size(wetted, kind=i8), wide), status)
    count = int(wide)
  end subroutine

  subroutine polyvof_sphere_fractions(estimator, centre, radius, alpha, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(in) :: centre(3), radius
    real(dp), intent(inout), contiguous, target :: alpha(..)
    integer, intent(out), optional :: status
    call finish(c_sphere_fractions(estimator%handle, centre, radius, c_loc(alpha), size(alpha, kind=i8)), status)
  end subroutine

  subroutine polyvof_set_boundary(estimator, name, faces, kind, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(*), intent(in) :: name
    integer(i4), intent(in) :: faces(:)
    integer, intent(in) :: kind
    integer, intent(out), optional :: status
    call finish(c_set_boundary(estimator%handle, to_c(name), faces, size(faces, kind=i8), int(kind, c_int)), status)
  end subroutine

  subroutine polyvof_set_contact_angles(estimator, name, faces, degrees, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(*), intent(in) :: name
    integer(i4), intent(in) :: faces(:)
    real(dp), intent(in) :: degrees(:)
    integer, intent(out), optional :: status
    call finish(c_set_contact_angles(estimator%handle, to_c(name), faces, size(faces, kind=i8), degrees, &
      size(degrees, kind=i8)), status)
  end subroutine

  subroutine polyvof_set_cyclic(estimator, name, faces, partner, axis, status)
    type(polyvof_estimator), intent(in) :: estimator
    character(*), intent(in) :: name, partner
    integer(i4), intent(in) :: faces(:)
    real(dp), intent(in), optional :: axis(3)
    integer, intent(out), optional :: status
    call finish(c_set_cyclic(estimator%handle, to_c(name), faces, size(faces, kind=i8), to_c(partner), axis), status)
  end subroutine

  subroutine polyvof_move_points(estimator, points, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(in) :: points(:, :)
    integer, intent(out), optional :: status
    call finish(c_move_points(estimator%handle, points, points_length(points)), status)
  end subroutine

  subroutine polyvof_move_points_lazily(estimator, points, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(in) :: points(:, :)
    integer, intent(out), optional :: status
    call finish(c_move_points_lazily(estimator%handle, points, points_length(points)), status)
  end subroutine

  ! The velocities and the points have 3 as their first extent.
  subroutine polyvof_advect(estimator, alpha, flux, dt, point_velocity, cell_velocity, inflow, moved_points, &
                            fluid_volume, status)
    type(polyvof_estimator), intent(in) :: estimator
    real(dp), intent(inout), contiguous, target :: alpha(..)
    real(dp), intent(in), contiguous, target :: flux(..)
    real(dp), intent(in) :: dt
    real(dp), intent(in), contiguous, target, optional :: point_velocity(..), cell_velocity(..), inflow(..), &
      moved_points(..)
    real(dp), intent(inout), contiguous, target, optional :: fluid_volume(..)
    integer, intent(out), optional :: status
    type(given_array) :: at_points, at_cells, entering, moved, passed
    if (present(point_velocity)) at_points = given_vectors(point_velocity)
    if (present(cell_velocity)) at_cells = given_vectors(cell_velocity)
    if (present(inflow)) entering = given_array(c_loc(inflow), size(inflow, kind=i8))
    if (present(moved_points)) moved = given_vectors(moved_points)
    if (present(fluid_volume)) passed = given_array(c_loc(fluid_volume), size(fluid_volume, kind=i8))
    call finish(c_advect(estimator%handle, c_loc(alpha), size(alpha, kind=i8), c_loc(flux), size(flux, kind=i8), dt, &
      at_points%address, at_points%length, at_cells%address, at_cells%length, entering%address, entering%length, &
      moved%address, moved%length, passed%address, passed%length), status)
  end subroutine

  subroutine polyvof_distribute(estimator, rank, ranks, exchange, context, status)
    type(polyvof_estimator), intent(in) :: estimator
    integer, intent(in) :: rank, ranks
    procedure(polyvof_exchange) :: exchange
    type(c_ptr), intent(in), optional :: context
    integer, intent(out), optional :: status
    type(c_ptr) :: address
    address = c_null_ptr
    if (present(context)) address = context
    call finish(c_distribute(estimator%handle, int(rank, i4), int(ranks, i4), c_funloc(exchange), address), status)
  end subroutine

  ! communicator is that of `use mpi`, or comm%mpi_val with `use mpi_f08`.
  subroutine polyvof_distribute_mpi(estimator, communicator, status)
    type(polyvof_estimator), intent(in) :: estimator
    integer, intent(in) :: communicator
    integer, intent(out), optional :: status
    call finish(c_distribute_mpi(estimator%handle, int(communicator, i4)), status)
  end subroutine

  subroutine polyvof_cell_create(cell, points, offsets, face_points, status)
    type(polyvof_cell), intent(out) :: cell
    real(dp), intent(in) :: points(:, :)
    integer(i4), intent(in) :: offsets(:), face_points(:)
    integer, intent(out), optional :: status
    call finish(c_cell_create(points, points_length(points), offsets, size(offsets, kind=i8), face_points, &
      size(face_points, kind=i8), 1_i4, cell%handle), status)
  end subroutine

  subroutine polyvof_cell_destroy(cell)
    type(polyvof_cell), intent(inout) :: cell
    call c_cell_destroy(cell%handle)
    cell%handle = c_null_ptr
  end subroutine

  subroutine polyvof_cell_volume(cell, volume, status)
    type(polyvof_cell), intent(in) :: cell
    real(dp), intent(out) :: volume
    integer, intent(out), optional :: status
    call finish(c_cell_volume(cell%handle, volume), status)
  end subroutine

  subroutine polyvof_cell_clip_plane(cell, normal, offset, volume, status)
    type(polyvof_cell), intent(in) :: cell
    real(dp), intent(in) :: normal(3), offset
    real(dp), intent(out) :: volume
    integer, intent(out), optional :: status
    call finish(c_cell_clip_plane(cell%handle, normal, offset, volume), status)
  end subroutine

  subroutine polyvof_cell_place_plane(cell, normal, fraction, offset, status)
    type(polyvof_cell), intent(in) :: cell
    real(dp), intent(in) :: normal(3), fraction
    real(dp), intent(out) :: offset
    integer, intent(out), optional :: status
    call finish(c_cell_place_plane(cell%handle, normal, fraction, offset), status)
  end subroutine

  subroutine polyvof_cell_clip_paraboloid(cell, origin, axis, tangent, coefficients, volume, status)
    type(polyvof_cell), intent(in) :: cell
    real(dp), intent(in) :: origin(3), axis(3), tangent(3), coefficients(6)
    real(dp), intent(out) :: volume
    integer, intent(out), optional :: status
    call finish(c_cell_clip_paraboloid(cell%handle, origin, axis, tangent, coefficients, volume), status)
  end subroutine

  subroutine polyvof_cells_clip_planes(cells, planes, volumes, status)
    type(polyvof_cell), intent(in) :: cells(:)
    real(dp), intent(in) :: planes(:, :)
    real(dp), intent(out) :: volumes(:)
    integer, intent(out), optional :: status
    call finish(c_cells_clip_planes([cells%handle], size(cells, kind=i8), planes, &
      merge(size(planes, kind=i8), -1_i8, size(planes, 2) == size(cells)), volumes, size(volumes, kind=i8)), status)
  end subroutine

  subroutine polyvof_cells_place_planes(cells, targets, offsets, status)
    type(polyvof_cell), intent(in) :: cells(:)
    real(dp), intent(in) :: targets(:, :)
    real(dp), intent(out) :: offsets(:)
    integer, intent(out), optional :: status
    call finish(c_cells_place_planes([cells%handle], size(cells, kind=i8), targets, &
      merge(size(targets, kind=i8), -1_i8, size(targets, 2) == size(cells)), offsets, size(offsets, kind=i8)), status)
  end subroutine

  subroutine polyvof_cells_clip_paraboloids(cells, paraboloids, volumes, status)
    type(polyvof_cell), intent(in) :: cells(:)
    real(dp), intent(in) :: paraboloids(:, :)
    real(dp), intent(out) :: volumes(:)
    integer, intent(out), optional :: status
    call finish(c_cells_clip_paraboloids([cells%handle], size(cells, kind=i8), paraboloids, &
      merge(size(paraboloids, kind=i8), -1_i8, size(paraboloids, 2) == size(cells)), volumes, size(volumes, kind=i8)), status)
  end subroutine

  subroutine finish(code, status)
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: status
    character(:), allocatable :: message
    if (present(status)) then
      status = code
    else if (code /= POLYVOF_OK) then
      message = 'polyvof: '//polyvof_last_error()
      error stop message
    end if
  end subroutine

  ! An array of another shape than (3, n) would be misread, so it gets a length that the library refuses.
  integer(i8) function points_length(points)
    real(dp), intent(in) :: points(:, :)
    points_length = merge(size(points, kind=i8), -1_i8, size(points, 1) == 3)
  end function

  ! Likewise, of a contiguous array of any rank.
  type(given_array) function given_vectors(vectors)
    real(dp), intent(in), target :: vectors(..)
    given_vectors = given_array(c_loc(vectors), -1)
    if (rank(vectors) > 1) then
      if (size(vectors, 1) == 3) given_vectors%length = size(vectors, kind=i8)
    end if
  end function

  function from_one(options) result(text)
    character(*), intent(in), optional :: options
    character(:, c_char), allocatable :: text
    text = to_c('index_base=1')
    if (present(options)) text = to_c('index_base=1 '//options)
  end function

  function to_c(text)
    character(*), intent(in) :: text
    character(:, c_char), allocatable :: to_c
    to_c = trim(text)//c_null_char
  end function

  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i
    call c_f_pointer(address, letters, [c_strlen(address)])
    allocate (character(size(letters)) :: text)
    do i = 1, size(letters)
      text(i:i) = letters(i)
    end do
  end function

end module
