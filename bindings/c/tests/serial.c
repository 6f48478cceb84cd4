/* Each function against a closed form, and each kind of bad argument. */
#include "check.h"

enum { N = 10, CELLS = N * N * N, FACES = 3 * N * N * (N + 1), POINTS = (N + 1) * (N + 1) * (N + 1) };
static const double corners[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1};
static const int32_t starts[] = {0, 3, 6, 9, 12}, triangles[] = {0, 2, 1, 0, 1, 3, 1, 2, 3, 0, 3, 2};
static double x[N + 1], points[3 * POINTS], alpha[CELLS], curvature[CELLS], other[CELLS];

static int64_t count(polyvof_estimator *e, const char *name) {
    int64_t count;
    OK(polyvof_count(e, name, &count));
    return count;
}

static polyvof_estimator *grid(const char *options) {
    polyvof_estimator *e;
    OK(polyvof_create_from_grid(ALL(x), ALL(x), ALL(x), options, &e));
    return e;
}

static double difference(void) {
    double greatest = 0;
    for (int c = 0; c < CELLS; c++) greatest = fmax(greatest, fabs(curvature[c] - other[c]));
    return greatest;
}

static void results_of_a_drop(void) {
    static double normal[3 * CELLS], at[3 * CELLS], pair[2 * CELLS], area[CELLS], planes[4 * CELLS];
    static double outline[18 * CELLS], on_faces[FACES], wetted[FACES];
    static int32_t status[CELLS], cells[CELLS], owners[CELLS], offsets[CELLS];
    const double centre[] = {0.51, 0.48, 0.5}, radius = 0.4, pi = acos(-1);
    polyvof_estimator *e = grid("threads=2");
    const char *warnings;
    double total = 0;
    OK(polyvof_sphere_fractions(e, centre, radius, ALL(alpha)));
    OK(polyvof_estimate(e, ALL(alpha), NULL, 0));
    OK(polyvof_warnings(e, &warnings));
    const int64_t n = count(e, "interface_cells");
    CHECK(n > 200 && n == count(e, "polygons") && count(e, "dimension") == 3 && count(e, "points") == POINTS);
    CHECK(n == count(e, "resolved") + count(e, "fallback") + count(e, "unresolved"));
    OK(polyvof_get_doubles(e, "curvature", ALL(curvature)));
    OK(polyvof_get_doubles(e, "principal_curvatures", ALL(pair)));
    OK(polyvof_get_doubles(e, "normal", ALL(normal)));
    OK(polyvof_get_doubles(e, "interface_point", ALL(at)));
    OK(polyvof_get_doubles(e, "interface_area", ALL(area)));
    OK(polyvof_get_doubles(e, "planes", planes, 4 * n));
    OK(polyvof_get_doubles(e, "polygon_points", outline, 3 * count(e, "polygon_points")));
    OK(polyvof_get_integers(e, "status", ALL(status)));
    OK(polyvof_get_integers(e, "interface_cells", cells, n));
    OK(polyvof_get_integers(e, "polygon_cells", owners, n));
    OK(polyvof_get_integers(e, "polygon_offsets", offsets, n + 1));
    for (int i = 0; i < n; i++) {
        const int c = cells[i];
        const double *plane = planes + 4 * i;
        CHECK(owners[i] == c && status[c] == POLYVOF_RESOLVED);
        NEAR(curvature[c], 2 / radius, 3.5e-4);
        NEAR(pair[2 * c + 1], 1 / radius, 2.2e-4);
        for (int k = 0; k < 3; k++) NEAR(normal[3 * c + k], (at[3 * c + k] - centre[k]) / radius, 7e-6);
        for (const double *p = outline + 3 * offsets[i]; p < outline + 3 * offsets[i + 1]; p += 3)
            NEAR(plane[0] * p[0] + plane[1] * p[1] + plane[2] * p[2], plane[3], 3e-15);
        total += area[c];
    }
    NEAR(total, 4 * pi * radius * radius, 4e-4);

    OK(polyvof_extended_curvature(e, ALL(other)));
    NEAR(difference(), 2 / radius, 2.3e-4);
    OK(polyvof_face_values(e, ALL(alpha), ALL(on_faces), ALL(wetted)));
    total = 0;
    for (int f = FACES / 3 * 2 + N * N * N / 2, last = f + N * N; f < last; f++) {
        total += wetted[f] / N / N;
        if (wetted[f] > 0 && wetted[f] < 1) NEAR(on_faces[f], 2 / radius, 2.1e-4);
    }
    NEAR(total, pi * radius * radius, 0.01);

    /* The lists hold every value of those two that is not zero. */
    static int32_t listed[FACES];
    static double nearby[FACES], wet[FACES];
    int64_t length;
    OK(polyvof_nearby_curvature(e, 1, listed, CELLS, nearby, CELLS, &length));
    for (int i = 0; i < length; i++) other[listed[i]] -= nearby[i];
    for (int c = 0; c < CELLS; c++) CHECK(other[c] == 0);
    OK(polyvof_nearby_face_values(e, ALL(alpha), ALL(listed), ALL(nearby), ALL(wet), &length));
    for (int i = 0; i < length; i++) {
        on_faces[listed[i]] -= nearby[i];
        CHECK(wet[i] == wetted[listed[i]]);
    }
    for (int f = 0; f < FACES; f++) CHECK(on_faces[f] == 0);
    OK(polyvof_nearby_face_values(e, ALL(alpha), ALL(listed), NULL, 0, ALL(wet), &length));
    FAILS(polyvof_nearby_face_values(e, ALL(alpha), listed, 9, NULL, 0, NULL, 0, &length), ARGUMENT, "3300, not 9");
    FAILS(polyvof_nearby_curvature(e, -1, listed, CELLS, nearby, CELLS, &length), ARGUMENT, "rings cannot be -1");
    FAILS(polyvof_nearby_curvature(e, 17, listed, CELLS, nearby, CELLS, &length), OPTIONS, "1 to 16");
    FAILS(polyvof_nearby_curvature(e, 1, listed, CELLS, nearby, CELLS, NULL), ARGUMENT, "count is a null");

    for (int i = 0; i < 3 * POINTS; i++) points[i] *= 2;
    OK(polyvof_move_points(e, ALL(points)));
    FAILS(polyvof_get_doubles(e, "curvature", ALL(other)), ARGUMENT, "no estimate");
    for (int i = 0; i < 3 * POINTS; i++) points[i] /= 2;
    /* The result may take the place of the fractions. */
    memcpy(other, alpha, sizeof alpha);
    OK(polyvof_estimate(e, ALL(alpha), ALL(alpha)));
    for (int c = 0; c < CELLS; c++) NEAR(2 * alpha[c], curvature[c], 8e-13);
    OK(polyvof_move_points_lazily(e, ALL(points)));
    OK(polyvof_estimate(e, ALL(other), ALL(other)));
    NEAR(difference(), 0, 8e-13);
    polyvof_destroy(e);
}

/* Patches by face do what the options do by the side of the box. */
static void boundaries(void) {
    const double centre[] = {0.1, 0.05, 0.1}, wrong = 200;
    int32_t xmin[N * N], xmax[N * N], ymin[N * N], zmin[N * N], inner = 1, beyond = FACES;
    double angles[N * N];
    polyvof_estimator *e = grid("method=pv periodic=x symmetry=ymin contact_angle=zmin=60");
    OK(polyvof_sphere_fractions(e, centre, 0.4, ALL(alpha)));
    OK(polyvof_estimate(e, ALL(alpha), ALL(curvature)));
    polyvof_destroy(e);

    for (int i = 0; i < N * N; i++) {
        xmin[i] = i * (N + 1), xmax[i] = xmin[i] + N, angles[i] = 60;
        ymin[i] = FACES / 3 + i % N + i / N * N * (N + 1), zmin[i] = FACES / 3 * 2 + i;
    }
    e = grid("method=pv");
    OK(polyvof_set_cyclic(e, "left", ALL(xmin), "right", NULL));
    OK(polyvof_set_cyclic(e, "right", ALL(xmax), "left", NULL));
    OK(polyvof_set_boundary(e, "mirror", ALL(ymin), POLYVOF_SYMMETRY));
    OK(polyvof_set_boundary(e, "floor", ALL(zmin), POLYVOF_WALL));
    OK(polyvof_estimate(e, ALL(alpha), ALL(other)));
    CHECK(difference() > 1);
    OK(polyvof_set_contact_angles(e, "floor", ALL(zmin), ALL(angles)));
    FAILS(polyvof_set_contact_angles(e, "floor", ALL(zmin), &wrong, 1), MESH, "not 200");
    FAILS(polyvof_set_contact_angles(e, "floor", ALL(zmin), angles, 2), ARGUMENT, "1 or 100, not 2");
    FAILS(polyvof_set_boundary(e, "a", &inner, 1, POLYVOF_WALL), MESH, "not on the boundary");
    FAILS(polyvof_set_boundary(e, "a", &beyond, 1, POLYVOF_WALL), ARGUMENT, "faces[0] is 3300");
    FAILS(polyvof_set_boundary(e, "a", ALL(zmin), 9), ARGUMENT, "kind is 9");
    FAILS(polyvof_set_cyclic(e, "a", ALL(zmin), NULL, NULL), ARGUMENT, "partner is a null pointer");
    OK(polyvof_estimate(e, ALL(alpha), ALL(other)));
    NEAR(difference(), 0, 1e-12);
    polyvof_destroy(e);
}

static void meshes(void) {
    int32_t type = 42, ends[] = {0, 17}, stream[] = {4, 3, 0, 2, 1, 3, 0, 1, 3, 3, 1, 2, 3, 3, 0, 3, 2};
    int32_t owner[] = {0, 0, 0, 0}, neighbour[4], huge = INT32_MAX;
    const double origin[] = {0, 0, 0};
    polyvof_estimator *e;
#define FROM_CELLS polyvof_create_from_cells(ALL(corners), &type, 1, ALL(ends), ALL(stream), NULL, &e)
    OK(FROM_CELLS);
    OK(polyvof_sphere_fractions(e, origin, 0.5, alpha, 1));
    NEAR(alpha[0], acos(-1) / 8, 4e-15);
    OK(polyvof_get_integers(e, "neighbour", ALL(neighbour)));
    CHECK(neighbour[3] == -1 && count(e, "face_points") == 12);
    polyvof_destroy(e);
    stream[2] = -1;
    FAILS(FROM_CELLS, ARGUMENT, "connectivity[2] is -1, outside 0 to 3");
    CHECK(e == NULL);
    stream[2] = 0, stream[13] = huge;
    FAILS(FROM_CELLS, ARGUMENT, "cell 0 (a polyhedron)");
    stream[13] = 3, stream[0] = huge;
    FAILS(FROM_CELLS, ARGUMENT, "cell 0 (a polyhedron)");
    stream[0] = 0, type = 10;
    FAILS(FROM_CELLS, MESH, "17 points instead of 4");
    type = 266;
    FAILS(FROM_CELLS, ARGUMENT, "unknown VTK type 266");
    ends[1] = 16;
    FAILS(FROM_CELLS, ARGUMENT, "rise from 0 to 17");

#define FROM_FACES(points, neighbour, n) \
    polyvof_create_from_faces(points, ALL(starts), ALL(triangles), ALL(owner), neighbour, n, NULL, &e)
    OK(FROM_FACES(ALL(corners), NULL, 0));
    polyvof_destroy(e);
    FAILS(FROM_FACES(ALL(corners), &huge, 1), ARGUMENT, "neighbour[0]");
    FAILS(FROM_FACES(ALL(corners), NULL, 1), ARGUMENT, "neighbour is a null pointer");
    FAILS(FROM_FACES(ALL(x), NULL, 0), ARGUMENT, "3 numbers a point");
    owner[1] = 1;
    FAILS(FROM_FACES(ALL(corners), NULL, 0), MESH, "cell");

    FAILS(polyvof_create_from_grid(ALL(x), x, -1, ALL(x), NULL, &e), ARGUMENT, "y cannot have the length -1");
    FAILS(polyvof_create_from_grid(ALL(x), x, INT64_MAX, ALL(x), NULL, &e), ARGUMENT, "y cannot have");
    FAILS(polyvof_create_from_grid(ALL(x), ALL(corners), ALL(x), NULL, &e), MESH, "must be finite and rise");
    FAILS(polyvof_create_from_grid(ALL(x), ALL(x), ALL(x), NULL, NULL), ARGUMENT, "estimator is a null");
#define WITH(options) polyvof_create_from_grid(ALL(x), ALL(x), ALL(x), options, &e)
    FAILS(WITH("colour=red"), OPTIONS, "one of method, normals");
    FAILS(WITH("method=best"), OPTIONS, "choose from auto");
    FAILS(WITH("threads=-1"), OPTIONS, "a whole number");
    FAILS(WITH("stencil=99999999999999999999"), OPTIONS, "from 3 to 15");
    FAILS(WITH("warm_start=maybe"), OPTIONS, "true, 1, false or 0");
    FAILS(WITH("periodic"), OPTIONS, "NAME=VALUE");
    FAILS(WITH("method=refined degree=7"), OPTIONS, "not 7");
    FAILS(WITH("\xff"), ARGUMENT, "UTF-8");
}

/* Two estimates of one field differ only if the second starts from the first. */
static int second_estimate_differs(const char *options) {
    const double centre[] = {0.51, 0.48, 0.5};
    polyvof_estimator *e = grid(options);
    OK(polyvof_sphere_fractions(e, centre, 0.4, ALL(alpha)));
    OK(polyvof_estimate(e, ALL(alpha), ALL(curvature)));
    OK(polyvof_estimate(e, ALL(alpha), ALL(other)));
    polyvof_destroy(e);
    return difference() > 0;
}

static void warm_start(void) {
    CHECK(second_estimate_differs("threads=1 warm_start=1"));
    CHECK(!second_estimate_differs("threads=1 warm_start=false"));
}

static int running_threads(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    int threads = 0;
    CHECK(status != NULL);
    while (fgets(line, sizeof line, status)) sscanf(line, "Threads: %d", &threads);
    fclose(status);
    return threads;
}

/* This comes first, while no thread of an earlier estimator can be ending. */
static void one_thread_is_the_callers(void) {
    const double centre[] = {0.51, 0.48, 0.5};
    polyvof_estimator *one = grid("threads=1"), *two;
    OK(polyvof_sphere_fractions(one, centre, 0.4, ALL(alpha)));
    OK(polyvof_estimate(one, ALL(alpha), ALL(curvature)));
    CHECK(running_threads() == 1);
    two = grid("threads=2");
    OK(polyvof_estimate(two, ALL(alpha), ALL(other)));
    CHECK(running_threads() == 3 && difference() == 0);
    polyvof_destroy(one);
    polyvof_destroy(two);
}

/* A sphere in a uniform stream, or beneath a mesh that moves, against its exact fractions afterwards. */
static void advection(void) {
    static double flux[FACES], inflow[FACES], passed[FACES], velocity[3 * POINTS], moved[3 * POINTS];
    const double start[] = {0.45, 0.48, 0.5}, end[] = {0.49, 0.48, 0.5}, dt = 0.04, volume = 1.0 / CELLS;
    polyvof_estimator *e = grid("threads=1");
    double value;
    FAILS(polyvof_get_doubles(e, "courant", &value, 1), ARGUMENT, "polyvof_advect first");
    for (int f = 0; f < FACES / 3; f++) flux[f] = (f % (N + 1) ? 1.0 : -1.0) / N / N;
    for (int i = 0; i < 3 * POINTS; i++) velocity[i] = i % 3 == 0, moved[i] = points[i] - dt * velocity[i];
    OK(polyvof_sphere_fractions(e, end, 0.35, ALL(other)));
#define ADVECT(dt, ...) polyvof_advect(e, ALL(curvature), ALL(flux), dt, __VA_ARGS__)
#define NONE NULL, 0
    for (int way = 0; way < 4; way++) {
        OK(polyvof_sphere_fractions(e, start, 0.35, ALL(alpha)));
        memcpy(curvature, alpha, sizeof alpha);
        if (way == 0) OK(ADVECT(dt, NONE, NONE, NONE, NONE, ALL(passed)));
        if (way == 1) OK(ADVECT(dt, ALL(velocity), NONE, NONE, NONE, ALL(passed)));
        if (way == 2) OK(ADVECT(dt, NONE, velocity, 3 * CELLS, NONE, NONE, ALL(passed)));
        if (way == 3) OK(ADVECT(dt, NONE, NONE, NONE, ALL(moved), ALL(passed)));
        NEAR(difference(), 0, 7e-5);
        /* The faces' volumes along each row add up to its change of the first moment. */
        double sum = 0, moment = 0;
        for (int f = 0; f < FACES / 3; f++) sum += passed[f];
        for (int c = 0; c < CELLS; c++) moment += (curvature[c] - alpha[c]) * volume * (c % N);
        NEAR(sum, moment, 8e-16);
    }
    OK(polyvof_get_doubles(e, "courant", &value, 1));
    NEAR(value, 0.4, 4e-15);
    CHECK(count(e, "curved") > 200 && count(e, "planar") == 0);
    /* The mesh has moved, so the sphere is still where it began. */
    OK(polyvof_sphere_fractions(e, start, 0.35, ALL(other)));
    NEAR(difference(), 0, 7e-5);

    memcpy(other, curvature, sizeof other);
    FAILS(ADVECT(5 * dt, NONE, NONE, NONE, NONE, NONE), FIELD, "Courant number is 2");
    FAILS(ADVECT(-1, NONE, NONE, NONE, NONE, NONE), OPTIONS, "time step");
    FAILS(ADVECT(dt, NONE, velocity, 4, NONE, NONE, NONE), ARGUMENT, "cell_velocity needs 3 numbers a cell");
    FAILS(ADVECT(dt, velocity, 3, NONE, NONE, NONE, NONE), FIELD, "1331 points");
    FAILS(ADVECT(dt, NONE, NONE, NONE, NONE, passed, 5), ARGUMENT, "length 3300, not 5");
    FAILS(polyvof_advect(e, ALL(curvature), NULL, FACES, dt, NONE, NONE, NONE, NONE, NONE), ARGUMENT, "flux is a null");
    CHECK(difference() == 0);

    memset(curvature, 0, sizeof curvature);
    for (int f = 0; f < FACES; f++) inflow[f] = 1;
    OK(ADVECT(dt, NONE, NONE, ALL(inflow), NONE, NONE));
    for (int c = 0; c < CELLS; c++) NEAR(curvature[c], c % N ? 0 : 0.4, 1e-14);
    polyvof_destroy(e);
}

static void bad_calls(void) {
    polyvof_estimator *e = grid("method=csf");
    int64_t n;
    memset(alpha, 0, sizeof alpha);
    FAILS(polyvof_extended_curvature(e, ALL(other)), ARGUMENT, "no estimate");
    FAILS(polyvof_estimate(NULL, ALL(alpha), ALL(other)), ARGUMENT, "estimator is a null pointer");
    FAILS(polyvof_estimate(e, NULL, CELLS, ALL(other)), ARGUMENT, "alpha is a null pointer");
    FAILS(polyvof_estimate(e, ALL(alpha), NULL, CELLS), ARGUMENT, "curvature is a null pointer");
    FAILS(polyvof_estimate(e, ALL(alpha), other, 999), ARGUMENT, "length 1000, not 999");
    FAILS(polyvof_estimate(e, alpha, 999, ALL(other)), FIELD, "999");
    alpha[7] = NAN;
    FAILS(polyvof_estimate(e, ALL(alpha), ALL(other)), FIELD, "cell 7");
    alpha[7] = 0;
    OK(polyvof_estimate(e, ALL(alpha), ALL(other)));
    OK(polyvof_get_doubles(e, "planes", NULL, 0));
    FAILS(polyvof_get_doubles(e, "normal", ALL(other)), ARGUMENT, "length 3000, not 1000");
    FAILS(polyvof_get_doubles(e, "status", ALL(other)), ARGUMENT, "choose from curvature");
    FAILS(polyvof_count(e, NULL, &n), ARGUMENT, "name is a null pointer");
    FAILS(polyvof_count(e, "cells", NULL), ARGUMENT, "count is a null pointer");
    FAILS(polyvof_warnings(e, NULL), ARGUMENT, "text is a null pointer");
    FAILS(polyvof_move_points(e, ALL(corners)), MESH, "1331 points");
    FAILS(polyvof_distribute(e, 0, 1, NULL, NULL), ARGUMENT, "exchange is a null pointer");
    FAILS(polyvof_distribute(e, 2, 2, NULL, NULL), ARGUMENT, "no rank 2");
    FAILS(polyvof_distribute_mpi(e, 0), UNSUPPORTED, "without MPI");
    polyvof_destroy(e);
    polyvof_destroy(NULL);
}

static void a_single_cell(void) {
    const double origin[] = {0, 0, 0}, up[] = {0, 0, 2}, along[] = {1, 0, 0}, a[] = {0, 0, 0, 0, 0.001, 0};
    polyvof_cell *cell;
    double value;
    FAILS(polyvof_cell_create(ALL(corners), ALL(starts), ALL(triangles), 1, &cell), ARGUMENT, "outside 1");
    FAILS(polyvof_cell_create(ALL(corners), NULL, 0, NULL, 0, 0, &cell), ARGUMENT, "offsets");
    FAILS(polyvof_cell_volume(cell, &value), ARGUMENT, "cell is a null pointer");
    OK(polyvof_cell_create(ALL(corners), ALL(starts), ALL(triangles), 0, &cell));
    OK(polyvof_cell_volume(cell, &value));
    NEAR(value, 1.0 / 6, 1e-15);
    OK(polyvof_cell_clip_plane(cell, up, 1, &value));
    NEAR(value, 7.0 / 48, 1e-15);
    OK(polyvof_cell_place_plane(cell, up, 7.0 / 8, &value));
    NEAR(value, 1, 4e-15);
    /* The integral of x y over the base is 1/24. */
    OK(polyvof_cell_clip_paraboloid(cell, origin, up, along, a, &value));
    NEAR(value, 0.001 / 24, 3.5e-8);
    FAILS(polyvof_cell_place_plane(cell, origin, 0.5, &value), OPTIONS, "not zero");
    FAILS(polyvof_cell_clip_plane(cell, NULL, 0, &value), ARGUMENT, "normal is a null pointer");

    const polyvof_cell *const twice[] = {cell, cell}, *const broken[] = {cell, NULL};
    const double planes[] = {0, 0, 2, 1, 1, 0, 0, 2}, targets[] = {0, 0, 2, 7.0 / 8, -1, 0, 0, 1.0 / 8};
    const double paraboloids[30] = {[5] = 1, [6] = 1, [9] = 0.5, [20] = 1, [21] = 1, [28] = 0.001};
    double values[2];
    OK(polyvof_cells_clip_planes(ALL(twice), ALL(planes), ALL(values)));
    NEAR(values[0], 7.0 / 48, 1e-15);
    NEAR(values[1], 1.0 / 6, 1e-15);
    OK(polyvof_cells_place_planes(ALL(twice), ALL(targets), ALL(values)));
    NEAR(values[0], 1, 4e-15);
    NEAR(values[1], -0.5, 4e-15);
    OK(polyvof_cells_clip_paraboloids(ALL(twice), ALL(paraboloids), ALL(values)));
    NEAR(values[0], 7.0 / 48, 1e-15);
    NEAR(values[1], 0.001 / 24, 3.5e-8);
    FAILS(polyvof_cells_clip_planes(ALL(broken), ALL(planes), ALL(values)), ARGUMENT, "cell 1, counting from 0");
    FAILS(polyvof_cells_clip_paraboloids(ALL(twice), ALL(planes), ALL(values)), ARGUMENT, "needs the length 30");
    polyvof_cell_destroy(cell);
    polyvof_cell_destroy(NULL);
}

int main(void) {
    CHECK(!*polyvof_last_error());
    for (int i = 0; i <= N; i++) x[i] = (double)i / N;
    for (int p = 0; p < POINTS; p++)
        for (int k = 0, rest = p; k < 3; k++, rest /= N + 1) points[3 * p + k] = x[rest % (N + 1)];
    one_thread_is_the_callers();
    results_of_a_drop();
    boundaries();
    meshes();
    warm_start();
    advection();
    bad_calls();
    a_single_cell();
    puts(polyvof_version());
    return 0;
}
