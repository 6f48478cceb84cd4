// SPDX-License-Identifier: GPL-3.0-or-later
// A polyvof estimator that follows an OpenFOAM mesh, on one rank or on many.

#ifndef polyvofFoam_Estimator_H
#define polyvofFoam_Estimator_H

#include "fvMesh.H"
#include "volFieldsFwd.H"

#include <polyvof.h>

#include <ctime>
#include <memory>
#include <string>
#include <vector>

namespace Foam
{
namespace polyvofFoam
{

//- Ends the run with polyvof's message, unless the status is POLYVOF_OK
void check(int status);

//- The kinds of coupled patches whose faces match one to one
bool isCyclic(const word& type);
bool isBetweenRanks(const word& type);

//- The words NAME=VALUE for polyvof, from all entries but the `others`
std::string optionsOf(const polyMesh& mesh, const dictionary& dict, const wordList& others);

//- Adds the processor time of its own life to a total
struct Stopwatch
{
    double& total;
    const std::clock_t start = std::clock();

    explicit Stopwatch(double& seconds)
    :
        total(seconds)
    {}

    ~Stopwatch()
    {
        total += double(std::clock() - start)/CLOCKS_PER_SEC;
    }
};

//- All ranks call each function that is not const together
class Estimator
{
    //- The mesh in the form that polyvof takes
    struct Topology
    {
        std::vector<int32_t> offsets, facePoints, owner, neighbour;

        Topology() = default;
        explicit Topology(const polyMesh& mesh);
        bool operator==(const Topology& other) const;
    };

    const fvMesh& mesh_;
    const std::string options_;
    std::unique_ptr<polyvof_estimator, void (*)(polyvof_estimator*)> handle_;

    // What the handle was last given. Comparing these finds every change in every release, which
    // neither the mesh's flags nor its callbacks do.
    Topology topology_;
    std::vector<double> points_;
    std::vector<double> alpha_;

    label estimates_ = 0;
    bool hasAdvected_ = false;

    //- The time step in which the topology was last compared
    label compared_ = -1;

    //- Catches up with a mesh that has changed, or has moved to these points
    void follow(const pointField& points);
    void create();
    void setPatches();
    void setContactAngles(const volScalarField& alpha);

public:

    //- The processor time that curvature has taken, since its user last set this to zero
    double seconds = 0;

    Estimator(const fvMesh& mesh, const std::string& options);

    polyvof_estimator* handle() const
    {
        return handle_.get();
    }

    const std::string& options() const
    {
        return options_;
    }

    //- Estimates with the mesh on these points, unless the last estimate was of just that
    void estimate(const volScalarField& alpha, const pointField& points);

    //- How many estimates have been made
    label estimates() const
    {
        return estimates_;
    }

    bool hasAdvected() const
    {
        return hasAdvected_;
    }

    //- The volume of fluid through each face in a time step, during which the points go from `start` to
    //  `end`. The flux and the fraction of what flows in are given for every face.
    std::vector<double> advect
    (
        const volScalarField& alpha,
        const std::vector<double>& flux,
        const std::vector<double>& inflow,
        double dt,
        const pointField& start,
        const pointField& end
    );

    //- One of polyvof_count's counts, on this rank
    label count(const char* name) const;

    //- One of polyvof_get_doubles' arrays, with `width` numbers for each cell
    std::vector<double> cellValues(const char* name, label width) const;
};

}
}

#endif
