// How a C++ solver calls polyvof; CMakeLists.txt builds it against the installed package.
#include <polyvof.h>

#include <cstdio>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <vector>

using Estimator = std::unique_ptr<polyvof_estimator, decltype(&polyvof_destroy)>;

static void check(int status) {
    if (status != POLYVOF_OK) throw std::runtime_error(polyvof_last_error());
}

// A box of n x n x n cells, as faces with an owner and a neighbour.
static Estimator create(int n) {
    const int side = n + 1, point_step[] = {1, side, side * side}, cell_step[] = {1, n, n * n};
    std::vector<double> points;
    std::vector<int32_t> offsets{0}, face_points, owner, neighbour;
    for (int point = 0; point < side * side * side; point++) {
        const int at[] = {point % side, point / side % side, point / side / side};
        const int cell = at[0] + n * (at[1] + n * at[2]);
        for (int k = 0; k < 3; k++) {
            points.push_back(double(at[k]) / n);
            if (at[(k + 1) % 3] == n || at[(k + 2) % 3] == n) continue;
            // Anticlockwise from outside the owner, which is the cell below where there is one.
            const bool first = at[k] == 0;
            const int u = point_step[(k + 1 + first) % 3], v = point_step[(k + 2 - first) % 3];
            face_points.insert(face_points.end(), {point, point + u, point + u + v, point + v});
            offsets.push_back(int32_t(face_points.size()));
            owner.push_back(first ? cell : cell - cell_step[k]);
            neighbour.push_back(first || at[k] == n ? -1 : cell);
        }
    }
    polyvof_estimator *estimator;
    check(polyvof_create_from_faces(points.data(), points.size(), offsets.data(), offsets.size(),
                                    face_points.data(), face_points.size(), owner.data(), owner.size(),
                                    neighbour.data(), neighbour.size(), "threads=1", &estimator));
    return {estimator, polyvof_destroy};
}

int main() {
    const int n = 32;
    const Estimator estimator = create(n);
    std::vector<double> alpha(n * n * n), curvature(alpha.size());
    for (int step = 0; step < 5; step++) {
        // A growing drop stands in for the solver's advection.
        const double centre[] = {0.5, 0.5, 0.5}, radius = 0.2 + 0.05 * step;
        check(polyvof_sphere_fractions(estimator.get(), centre, radius, alpha.data(), alpha.size()));

        check(polyvof_estimate(estimator.get(), alpha.data(), alpha.size(), curvature.data(), curvature.size()));
        int64_t count;
        check(polyvof_count(estimator.get(), "interface_cells", &count));
        const double mean = std::accumulate(curvature.begin(), curvature.end(), 0.0) / count;
        std::printf("%5d interface cells, curvature %.9f, 2/R = %.5f\n", int(count), mean, 2 / radius);
    }
}
