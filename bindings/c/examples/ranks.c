/* A grid in slabs under MPI, joined by the communicator and then by the solver's own exchange, which
 * needs no MPI in polyvof. Each rank checks its slab against a serial estimate.
 *
 *     mpicc ranks.c $(pkg-config --cflags --libs polyvof) -lm && mpirun -n 4 ./a.out [callback]
 */
#include <math.h>
#include <mpi.h>
#include <polyvof.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 20, CELLS = N * N * N };

static void check(int status) {
    if (status == POLYVOF_OK) return;
    fprintf(stderr, "polyvof: %s\n", polyvof_last_error());
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static int exchange(void *context, const int32_t *peers, int32_t count, const double *send,
                    const int64_t *from, double *receive, const int64_t *to) {
    const MPI_Comm comm = *(MPI_Comm *)context;
    MPI_Request requests[2 * count];
    for (int i = 0; i < count; i++) {
        MPI_Irecv(receive + to[i], (int)(to[i + 1] - to[i]), MPI_DOUBLE, peers[i], 0, comm, &requests[i]);
        MPI_Isend(send + from[i], (int)(from[i + 1] - from[i]), MPI_DOUBLE, peers[i], 0, comm,
                  &requests[count + i]);
    }
    return MPI_Waitall(2 * count, requests, MPI_STATUSES_IGNORE) != MPI_SUCCESS;
}

int main(int argc, char **argv) {
    static double x[N + 1], alpha[CELLS], serial[CELLS], curvature[CELLS];
    const double centre[3] = {0.51, 0.48, 0.47};
    MPI_Comm comm = MPI_COMM_WORLD;
    polyvof_estimator *estimator;
    int rank, size, wrong = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);

    for (int i = 0; i <= N; i++) x[i] = (double)i / N;
    check(polyvof_create_from_grid(x, N + 1, x, N + 1, x, N + 1, "threads=1", &estimator));
    check(polyvof_sphere_fractions(estimator, centre, 0.3, alpha, CELLS));
    check(polyvof_estimate(estimator, alpha, CELLS, serial, CELLS));
    polyvof_destroy(estimator);

    const int low = N * rank / size, layers = N * (rank + 1) / size - low;
    const int first = N * N * low, cells = N * N * layers;
    /* With an argument, the callback alone runs. */
    for (int callback = argc > 1; callback < 2; callback++) {
        check(polyvof_create_from_grid(x, N + 1, x, N + 1, x + low, layers + 1, "threads=1", &estimator));
        check(callback ? polyvof_distribute(estimator, rank, size, exchange, &comm)
                       : polyvof_distribute_mpi(estimator, MPI_Comm_c2f(comm)));
        check(polyvof_estimate(estimator, alpha + first, cells, curvature, cells));
        polyvof_destroy(estimator);
        for (int cell = 0; cell < cells; cell++) wrong += !(fabs(curvature[cell] - serial[first + cell]) < 1e-8);
    }
    printf("rank %d of %d: %d of %d cells differ from the serial result\n", rank, size, wrong, cells);
    MPI_Finalize();
    return wrong > 0;
}
