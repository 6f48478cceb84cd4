/* polyvof: interface normals and curvature from volume-of-fluid fractions, on any mesh.
 *
 *     polyvof_estimator *estimator;
 *     polyvof_create_from_grid(x, nx + 1, y, ny + 1, z, nz + 1, NULL, &estimator);
 *     polyvof_estimate(estimator, alpha, cells, curvature, cells);        (each time step)
 *     polyvof_destroy(estimator);
 *
 * alpha is the fraction of the fluid. The normal points out of the fluid, and the curvature is the
 * sum of the principal curvatures: +2/R for a drop.
 *
 * - A function that returns int returns POLYVOF_OK, or a code whose cause polyvof_last_error gives.
 * - An array comes with its length in elements, so n points have the length 3 n. The length of a
 *   result must be exact. An array of length 0 may be NULL. No pointer to an array is kept.
 * - Cells, points, faces and offsets count from 0, or from 1 with the option index_base=1.
 * - One thread uses an estimator at a time. Different estimators are independent.
 * - Floating-point traps are off during a call; the caller's traps and flags are then restored.
 */
#ifndef POLYVOF_H
#define POLYVOF_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors ---- */

enum {
    POLYVOF_OK = 0,
    POLYVOF_ERROR_ARGUMENT = 1,      /* a null pointer, a wrong length, index or name; a call too early */
    POLYVOF_ERROR_MESH = 2,          /* the points, cells or patches form no usable mesh */
    POLYVOF_ERROR_FIELD = 3,         /* the fractions do not suit the mesh, or are not fractions */
    POLYVOF_ERROR_OPTIONS = 4,       /* an option or a value is out of range, or cannot apply */
    POLYVOF_ERROR_COMMUNICATION = 5, /* another rank failed, or could not be reached */
    POLYVOF_ERROR_UNSUPPORTED = 6,   /* this build or this machine cannot do it */
    POLYVOF_ERROR_INTERNAL = 7       /* a bug in polyvof */
};

/* The message of this thread's last failed call, valid until its next one. Never NULL. */
const char *polyvof_last_error(void);

/* The library's version, as MAJOR.MINOR.PATCH. */
const char *polyvof_version(void);

/* ---- Create, estimate, destroy ----
 *
 * On an error, *estimator is NULL. options is NULL, or words NAME=VALUE with spaces between them:
 *
 *   threads=N                the estimator's own threads; by default one a core. With 1, as is usual
 *                            under MPI, it starts none and works on the caller's
 *   index_base=0|1           the number of the first cell, point, face and offset
 *
 * and the options of the command, whose --help gives their ranges and says what each method is:
 *
 *   method=M                 how curvature is estimated; auto by default
 *   normals=N                the normals to start from and to report; by default the method's own
 *   degree=D                 of the polynomial of refined
 *   radius=CELLS             of a fit
 *   stencil=CELLS            the width of the stencil of pc, pv and vf
 *   order=N                  the degree of Evrard's height functions
 *   column_height=CELLS      of the columns of hf
 *   centred=BOOL             hf keeps to the form of Han et al.; off by default
 *   weights=FILE             the network of neural
 *   tolerance=T              a cell is an interface cell when T < alpha < 1 - T; 1e-6 by default
 *   warm_start=BOOL          auto and refined start each estimate from the last one's fits, which is
 *                            faster. A BOOL is 1, true, 0 or false; off by default
 *   stabilise=BOOL           auto damps ripples a few cells long, as a flow solver needs; on by default
 *   periodic=xyz             the axes along which the box around the mesh repeats
 *   axisymmetric=AXIS        x, y or z: the axis about which a 2D mesh is revolved
 *   symmetry=WALL            a WALL is xmin, xmax, ... zmax, or a patch's name; may be repeated
 *   contact_angle=WALL=DEGREES   measured inside the fluid; may be repeated
 */

typedef struct polyvof_estimator polyvof_estimator;

/* VTK's cell types, with its orders of corners. The numbers of its other types are accepted too. */
enum {
    POLYVOF_TRIANGLE = 5,
    POLYVOF_POLYGON = 7,       /* corners in order around it */
    POLYVOF_PIXEL = 8,         /* a rectangle; corners along x first, then y */
    POLYVOF_QUADRILATERAL = 9, /* corners in order around it */
    POLYVOF_TETRAHEDRON = 10,
    POLYVOF_VOXEL = 11,        /* a box; corners along x first, then y, then z */
    POLYVOF_HEXAHEDRON = 12,   /* four corners around one face, then the four opposite them */
    POLYVOF_WEDGE = 13,        /* one triangle, then the other */
    POLYVOF_PYRAMID = 14,      /* the base, then the apex */
    POLYVOF_POLYHEDRON = 42
};

/* Cell c has the type types[c] and the points from connectivity[offsets[c]] up to
 * connectivity[offsets[c + 1]]. For a polyhedron that range holds its number of faces, then each face's
 * number of points and its points. Either winding is accepted. points holds x, y and z of each point,
 * in 2D too. */
int polyvof_create_from_cells(const double *points, int64_t points_length,
                              const int32_t *types, int64_t types_length,
                              const int32_t *offsets, int64_t offsets_length,
                              const int32_t *connectivity, int64_t connectivity_length,
                              const char *options, polyvof_estimator **estimator);

/* Face f has the points from face_points[offsets[f]] up to face_points[offsets[f + 1]], anticlockwise
 * from outside the cell owner[f]; in 2D, the two ends of an edge. A boundary face has a neighbour
 * below the first cell's number, or lies beyond the end of that array. */
int polyvof_create_from_faces(const double *points, int64_t points_length,
                              const int32_t *offsets, int64_t offsets_length,
                              const int32_t *face_points, int64_t face_points_length,
                              const int32_t *owner, int64_t owner_length,
                              const int32_t *neighbour, int64_t neighbour_length,
                              const char *options, polyvof_estimator **estimator);

/* The rectilinear grid between these rising coordinates, numbered with x fastest. One axis with a
 * single coordinate makes it 2D. */
int polyvof_create_from_grid(const double *x, int64_t x_length,
                             const double *y, int64_t y_length,
                             const double *z, int64_t z_length,
                             const char *options, polyvof_estimator **estimator);

/* Estimates from one fraction a cell, and writes one curvature a cell, zero away from the interface.
 * With curvature_length 0 it writes nothing. The first call also finds options that do not suit the mesh. */
int polyvof_estimate(polyvof_estimator *estimator, const double *alpha, int64_t alpha_length,
                     double *curvature, int64_t curvature_length);

/* Frees the estimator and ends its threads. NULL is allowed. */
void polyvof_destroy(polyvof_estimator *estimator);

/* ---- Results ---- */

/* Of the mesh:          cells, points, faces, face_points, dimension
 * Of the last estimate: interface_cells, resolved, fallback, unresolved, clamped, passes, bytes_sent,
 *                       polygons, polygon_points */
int polyvof_count(polyvof_estimator *estimator, const char *name, int64_t *count);

/* name                   length
 * curvature              cells
 * principal_curvatures   2 cells
 * normal                 3 cells
 * interface_point        3 cells             where the normal and the curvature were evaluated
 * interface_area         cells
 * area                   1                   the sum of those
 * planes                 4 interface_cells   n and d of the plane n . x = d that holds the cell's fluid
 * polygon_points         3 polygon_points    the planes' cuts, anticlockwise about the normal */
int polyvof_get_doubles(polyvof_estimator *estimator, const char *name,
                        double *values, int64_t values_length);

/* name                   length
 * status                 cells               see below
 * interface_cells        interface_cells     ascending
 * polygon_offsets        polygons + 1        where each polygon starts among the polygons' points
 * polygon_cells          polygons            a cell that is not convex may have several
 * face_offsets           faces + 1           the faces as polyvof_create_from_faces takes them
 * face_points            face_points
 * owner, neighbour       faces
 *
 * A mesh made from faces keeps their order. A grid has those across x, then y, then z, each with x
 * fastest. Any other mesh lists them by owner. */
int polyvof_get_integers(polyvof_estimator *estimator, const char *name,
                         int32_t *values, int64_t values_length);

enum {
    POLYVOF_NO_INTERFACE = 0,
    POLYVOF_RESOLVED = 1,  /* by the method that was asked for */
    POLYVOF_FALLBACK = 2,  /* by a simpler one, or not settled */
    POLYVOF_UNRESOLVED = 3 /* finite values, not to be trusted */
};

/* What the user should know about the last field, one sentence a line, or "". Valid until the next estimate. */
int polyvof_warnings(polyvof_estimator *estimator, const char **text);

/* The last curvature, continued to every cell that shares a corner with an interface cell. */
int polyvof_extended_curvature(polyvof_estimator *estimator, double *curvature, int64_t curvature_length);

/* The last curvature on each face, and the share of each face that is wet. alpha is the field of the
 * last estimate. Either result may have the length 0. */
int polyvof_face_values(polyvof_estimator *estimator, const double *alpha, int64_t alpha_length,
                        double *curvature, int64_t curvature_length,
                        double *wetted, int64_t wetted_length);

/* The same results as lists, whose cost follows the interface and not the mesh. Each array has an element
 * for every cell, or every face, of the mesh, but only its first *count are written, in no set order.
 *
 * The cells within 1 to 16 rings of the interface. A ring is the cells that share a corner with the ring
 * before; one ring gives the values of polyvof_extended_curvature. */
int polyvof_nearby_curvature(polyvof_estimator *estimator, int32_t rings,
                             int32_t *cells, int64_t cells_length,
                             double *curvature, int64_t curvature_length, int64_t *count);

/* A face that is not listed has no curvature, and is as wet as the mean of its cells. curvature or
 * wetted may have the length 0. */
int polyvof_nearby_face_values(polyvof_estimator *estimator, const double *alpha, int64_t alpha_length,
                               int32_t *faces, int64_t faces_length,
                               double *curvature, int64_t curvature_length,
                               double *wetted, int64_t wetted_length, int64_t *count);

/* The exact fractions of a sphere, or in 2D of its section, to test a solver with. centre has 3 numbers. */
int polyvof_sphere_fractions(polyvof_estimator *estimator, const double *centre, double radius,
                             double *alpha, int64_t alpha_length);

/* ---- Boundaries and motion ----
 *
 * Each setter makes a named patch of boundary faces, in the place of any patch of that name, from the
 * next estimate on. Boundary that no patch covers is a wall.
 */

enum { POLYVOF_WALL = 0, POLYVOF_SYMMETRY = 1 };

int polyvof_set_boundary(polyvof_estimator *estimator, const char *name,
                         const int32_t *faces, int64_t faces_length, int kind);

/* A wall with one angle, or with one for each face, in degrees inside the fluid. */
int polyvof_set_contact_angles(polyvof_estimator *estimator, const char *name,
                               const int32_t *faces, int64_t faces_length,
                               const double *degrees, int64_t degrees_length);

/* One of two patches that continue into each other. axis is NULL, or the 3 numbers of the direction
 * about which the two are turned; flat patches need none. */
int polyvof_set_cyclic(polyvof_estimator *estimator, const char *name,
                       const int32_t *faces, int64_t faces_length,
                       const char *partner, const double *axis);

/* Moves the points, and keeps the cells and patches. The last estimate is erased. */
int polyvof_move_points(polyvof_estimator *estimator, const double *points, int64_t points_length);

/* The same for little more than a copy of the points: a cell is measured when the interface comes near it.
 * So a cell that the move has spoilt is an error of the estimate that meets it.
 *
 * That needs a 3D mesh on one rank, with no periodic or symmetry boundary, and a method that takes any
 * mesh. Its boundary may move only if it began as a box, has no contact angles, and does not fold back on
 * itself. In any other case this is polyvof_move_points. */
int polyvof_move_points_lazily(polyvof_estimator *estimator, const double *points, int64_t points_length);

/* ---- Advection ---- */

/* Moves alpha, in place, through the time step dt under the estimator's curved surfaces. The volume is kept,
 * and the fractions stay within 0 to 1. If the last estimate was of this alpha, the step uses it. Results
 * that are read afterwards need a new polyvof_estimate.
 *
 * flux             faces      the volume that leaves each face's owner in unit time, as its mean over the step
 *
 * Each of the others may have the length 0:
 *
 * point_velocity   3 points   half way through the step; without either velocity, it is fitted to the fluxes
 * cell_velocity    3 cells    likewise, at the centroids; that of the points goes before it
 * inflow           faces      the fluid's fraction of what enters the mesh; by default that of the cell entered
 * moved_points     3 points   at the end of the step, which then moves the estimator's mesh. The fluxes are
 *                             relative to the moving faces, and the velocities are the fluid's own
 * fluid_volume     faces      the result: the volume of fluid that left each face's owner during the step
 *
 * A Courant number above 1 at the interface, or fluxes far from free of divergence, give
 * POLYVOF_ERROR_FIELD. An error leaves alpha and the mesh as they were.
 *
 * Afterwards polyvof_count has, of this rank's interface cells,
 *   curved, planar   how many held their fluid under a curved surface, and how many fell back on a plane
 * and polyvof_get_doubles, each with the length 1,
 *   courant          the greatest Courant number at the interface
 *   gained           the volume of fluid that the fluxes' divergence made
 *   redistributed    the volume that was passed on to other cells, to keep the fractions within 0 to 1
 *   overshoot        how far a fraction was still left outside */
int polyvof_advect(polyvof_estimator *estimator, double *alpha, int64_t alpha_length,
                   const double *flux, int64_t flux_length, double dt,
                   const double *point_velocity, int64_t point_velocity_length,
                   const double *cell_velocity, int64_t cell_velocity_length,
                   const double *inflow, int64_t inflow_length,
                   const double *moved_points, int64_t moved_points_length,
                   double *fluid_volume, int64_t fluid_volume_length);

/* ---- Many ranks ----
 *
 * Each rank creates an estimator from its own cells, without ghost cells and with the same options.
 * All ranks then call one of the two functions below together, and from then on polyvof_estimate,
 * polyvof_extended_curvature, polyvof_face_values, their nearby forms, the moves of points and
 * polyvof_advect too. If one rank fails in these, all return an error with its message. A rank that could
 * not create its estimator passes the NULL that it got, and so tells the others why.
 *
 * Messages are only sent from the thread that called polyvof.
 */

/* For each i below peer_count, sends the numbers from send[send_offsets[i]] up to
 * send[send_offsets[i + 1]] to the rank peers[i], and receives that rank's likewise. Each peer makes the
 * matching call. A range may be empty. Ranks and offsets always count from 0. Returns 0 on success, and
 * must not throw or call polyvof with the same estimator. */
typedef int (*polyvof_exchange)(void *context, const int32_t *peers, int32_t peer_count,
                                const double *send, const int64_t *send_offsets,
                                double *receive, const int64_t *receive_offsets);

int polyvof_distribute(polyvof_estimator *estimator, int32_t rank, int32_t size,
                       polyvof_exchange exchange, void *context);

/* communicator is MPI_Comm_c2f(comm). Destroy the estimator before MPI_Finalize. A library that was
 * installed without --mpi returns POLYVOF_ERROR_UNSUPPORTED. */
int polyvof_distribute_mpi(polyvof_estimator *estimator, int32_t communicator);

/* ---- A single cell ----
 *
 * A closed polyhedron, convex or not. Threads may share one. Vectors have 3 numbers and any length but 0.
 */

typedef struct polyvof_cell polyvof_cell;

/* Faces as for polyvof_create_from_faces, wound either way. index_base is 0 or 1. */
int polyvof_cell_create(const double *points, int64_t points_length,
                        const int32_t *offsets, int64_t offsets_length,
                        const int32_t *face_points, int64_t face_points_length,
                        int32_t index_base, polyvof_cell **cell);

/* NULL is allowed. */
void polyvof_cell_destroy(polyvof_cell *cell);

int polyvof_cell_volume(const polyvof_cell *cell, double *volume);

/* The volume where normal . x < offset. */
int polyvof_cell_clip_plane(const polyvof_cell *cell, const double *normal, double offset, double *volume);

/* The offset for which that volume is this fraction of the cell's. */
int polyvof_cell_place_plane(const polyvof_cell *cell, const double *normal, double fraction, double *offset);

/* The volume below z = a0 + a1 x + a2 y + a3 x x + a4 x y + a5 y y, for the 6 coefficients a, in the
 * frame at origin that has z along axis and x towards tangent. */
int polyvof_cell_clip_paraboloid(const polyvof_cell *cell, const double *origin, const double *axis,
                                 const double *tangent, const double *coefficients, double *volume);

/* The same three for many cells, which may repeat. Each cell has 4 numbers, its normal and its offset or
 * fraction; or 15, its origin, axis, tangent and coefficients. After an error no result is written. */
int polyvof_cells_clip_planes(const polyvof_cell *const *cells, int64_t cells_length,
                              const double *planes, int64_t planes_length,
                              double *volumes, int64_t volumes_length);
int polyvof_cells_place_planes(const polyvof_cell *const *cells, int64_t cells_length,
                               const double *targets, int64_t targets_length,
                               double *offsets, int64_t offsets_length);
int polyvof_cells_clip_paraboloids(const polyvof_cell *const *cells, int64_t cells_length,
                                   const double *paraboloids, int64_t paraboloids_length,
                                   double *volumes, int64_t volumes_length);

#ifdef __cplusplus
}
#endif

#endif
