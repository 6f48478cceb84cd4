// SPDX-License-Identifier: GPL-3.0-or-later

#include "Estimator.H"

#include "IStringStream.H"
#include "OStringStream.H"
#include "UIPstream.H"
#include "UOPstream.H"
#include "fvcGrad.H"
#include "releases.H"

#include <algorithm>
#include <map>

namespace Foam
{
namespace polyvofFoam
{

namespace
{

//- polyvof_exchange, through Pstream
int exchangeWithPeers
(
    void*,
    const int32_t* peers,
    int32_t peerCount,
    const double* send,
    const int64_t* sendOffsets,
    double* receive,
    const int64_t* receiveOffsets
)
{
    const auto mode = UPstream::commsTypes::nonBlocking;
    // A tag of its own keeps these apart from the solver's messages.
    const int tag = UPstream::msgType() + 7919;
    const label firstRequest = UPstream::nRequests();
    bool sent = true;
    for (int32_t i = 0; i < peerCount; ++i)
    {
        const std::streamsize in = sizeof(double)*(receiveOffsets[i + 1] - receiveOffsets[i]);
        const std::streamsize out = sizeof(double)*(sendOffsets[i + 1] - sendOffsets[i]);
        if (in > 0)
        {
            char* start = reinterpret_cast<char*>(receive + receiveOffsets[i]);
            UIPstream::read(mode, peers[i], start, in, tag, UPstream::worldComm);
        }
        if (out > 0)
        {
            const char* start = reinterpret_cast<const char*>(send + sendOffsets[i]);
            sent &= UOPstream::write(mode, peers[i], start, out, tag, UPstream::worldComm);
        }
    }
    UPstream::waitRequests(firstRequest);
    return sent ? 0 : 1;
}

bool onAnyRank(bool condition)
{
    return returnReduce(condition, orOp<bool>());
}

const scalar* coordinates(const pointField& points)
{
    return reinterpret_cast<const scalar*>(points.cdata());
}

bool isEqual(const std::vector<double>& kept, const scalar* values, const label count)
{
    return label(kept.size()) == count && std::equal(kept.begin(), kept.end(), values);
}

//- A patch's entry in the file `boundary`, whose keywords differ less between releases than the classes do
dictionary entriesOf(const polyPatch& patch)
{
    OStringStream text;
    text.precision(17);
    patch.write(text);
    IStringStream entries(text.str());
    return dictionary(entries);
}

// At its usual radius `auto` answers to waves two or three cells long, and in the solver those grow, most
// of all on triangles and in 3D. On squares, a radius as wide as theirs lets a bubble's rim sharpen.
scalar solverRadius(const polyMesh& mesh)
{
    const scalar sides = returnReduce(scalar(mesh.nFaces()) + mesh.nInternalFaces(), sumOp<scalar>());
    const bool hasTriangles = sides < 5.5*returnReduce(scalar(mesh.nCells()), sumOp<scalar>());
    return hasTriangles || mesh.nGeometricD() == 3 ? 4.5 : 4;
}

void appendFaces(const polyPatch& patch, std::vector<int32_t>& faces)
{
    forAll(patch, i)
    {
        faces.push_back(patch.start() + i);
    }
}

}


bool isCyclic(const word& type)
{
    return type == "cyclic" || type == "cyclicSlip";
}


bool isBetweenRanks(const word& type)
{
    return type == "processor" || type == "processorCyclic";
}


void check(int status)
{
    if (status != POLYVOF_OK)
    {
        FatalErrorIn("polyvof") << "polyvof: " << polyvof_last_error() << exit(FatalError);
    }
}


std::string optionsOf(const polyMesh& mesh, const dictionary& dict, const wordList& others)
{
    // A solver has one rank a core, and an interface that moves little in a step. An entry can still
    // override these, since the last word wins.
    OStringStream words;
    words.precision(17);
    words << "threads=1 warm_start=true";
    if (dict.lookupOrDefault<word>("method", "auto") == "auto" && !dict.found("radius"))
    {
        words << " radius=" << solverRadius(mesh);
    }
    for (const word& key : dict.toc())
    {
        if (std::find(others.begin(), others.end(), key) != others.end())
        {
            continue;
        }
        if (key == "index_base" || dict.isDict(key))
        {
            FatalIOErrorInFunction(dict) << key << " is no option of polyvof" << exit(FatalIOError);
        }
        // A list repeats the option.
        const ITstream& values = dict.lookup(key);
        for (const token& value : static_cast<const tokenList&>(values))
        {
            if (value.isPunctuation())
            {
                continue;
            }
            words << ' ' << key.c_str() << '=';
            if (value.isWord())
            {
                const word& text = value.wordToken();
                const bool isTrue = text == "yes" || text == "on";
                const bool isFalse = text == "no" || text == "off";
                words << (isTrue ? "true" : isFalse ? "false" : text.c_str());
            }
            else if (value.isString())
            {
                words << value.stringToken().c_str();
            }
            else
            {
                words << value;
            }
        }
    }
    return words.str();
}


Estimator::Topology::Topology(const polyMesh& mesh)
:
    offsets(1, 0),
    owner(mesh.faceOwner().begin(), mesh.faceOwner().end()),
    neighbour(mesh.faceNeighbour().begin(), mesh.faceNeighbour().end())
{
    for (const face& corners : mesh.faces())
    {
        facePoints.insert(facePoints.end(), corners.begin(), corners.end());
        offsets.push_back(facePoints.size());
    }
    if (facePoints.size() > INT32_MAX)
    {
        FatalErrorInFunction
            << "polyvof numbers the points of a rank's faces in 32 bits; use more ranks"
            << exit(FatalError);
    }
}


bool Estimator::Topology::operator==(const Topology& other) const
{
    return
        owner == other.owner && neighbour == other.neighbour
     && offsets == other.offsets && facePoints == other.facePoints;
}


Estimator::Estimator(const fvMesh& mesh, const std::string& options)
:
    mesh_(mesh),
    options_(options),
    handle_(nullptr, polyvof_destroy)
{
    follow(mesh.points());
}


void Estimator::follow(const pointField& to)
{
    const scalar* points = coordinates(to);
    const label length = 3*to.size();
    const bool hasMoved = onAnyRank(!isEqual(points_, points, length));
    // A mesh can be renumbered without a point moving, but only once in a step.
    const label step = mesh_.time().timeIndex();
    if (!hasMoved && !onAnyRank(mesh_.changing() && compared_ != step))
    {
        return;
    }
    compared_ = step;
    Topology topology(mesh_);
    const bool isNew = onAnyRank(!(topology == topology_) || label(points_.size()) != length);
    if (!isNew && !hasMoved)
    {
        return;
    }
    points_.assign(points, points + length);
    alpha_.clear();
    if (isNew)
    {
        topology_ = std::move(topology);
        create();
    }
    else
    {
        check(polyvof_move_points_lazily(handle(), points_.data(), points_.size()));
    }
}


void Estimator::create()
{
    const Topology& t = topology_;
    polyvof_estimator* created = nullptr;
    handle_.reset();
    check
    (
        polyvof_create_from_faces
        (
            points_.data(), points_.size(),
            t.offsets.data(), t.offsets.size(),
            t.facePoints.data(), t.facePoints.size(),
            t.owner.data(), t.owner.size(),
            t.neighbour.data(), t.neighbour.size(),
            options_.c_str(), &created
        )
    );
    handle_.reset(created);
    if (UPstream::parRun())
    {
        const int32_t rank = UPstream::myProcNo(), size = UPstream::nProcs();
        check(polyvof_distribute(handle(), rank, size, exchangeWithPeers, nullptr));
    }
    setPatches();
}


void Estimator::setPatches()
{
    // Decomposing moves some faces of a cyclic patch to processorCyclic patches.
    std::map<word, std::vector<int32_t>> facesOf;
    for (const polyPatch& patch : polyPatches(mesh_))
    {
        const bool isPart = patch.type() == "processorCyclic";
        appendFaces(patch, facesOf[isPart ? word(entriesOf(patch).lookup("referPatch")) : patch.name()]);
    }

    // Refining splits a 2D mesh across its layer too, and its sides then act as mirrors.
    const bool isSolid = onAnyRank(count("dimension") == 3);
    for (const polyPatch& patch : polyPatches(mesh_))
    {
        const word& type = patch.type();
        const bool isSide = type == "empty" || type == "wedge";
        if (isBetweenRanks(type) || (isSide && !isSolid))
        {
            continue;
        }
        const char* name = patch.name().c_str();
        const std::vector<int32_t>& faces = facesOf[patch.name()];
        const dictionary entries(entriesOf(patch));
        const word transform =
            entries.lookupOrDefault<word>("transform", entries.lookupOrDefault<word>("transformType", ""));
        const bool turns = transform == "rotational";
        // Without a transform, the two sides of a cyclicAMI lie on one another.
        const bool isShifted = turns || transform == "translational";
        if (isCyclic(type) || (type == "cyclicAMI" && isShifted))
        {
            if (!entries.found("neighbourPatch"))
            {
                FatalErrorInFunction
                    << "polyvof needs the neighbourPatch of " << patch.name() << exit(FatalError);
            }
            const word partner(entries.lookup("neighbourPatch"));
            const vector along = entries.lookupOrDefault<vector>("rotationAxis", vector::zero);
            const double axis[] = {along.x(), along.y(), along.z()};
            const double* given = turns && mag(along) > 0 ? axis : nullptr;
            check(polyvof_set_cyclic(handle(), name, faces.data(), faces.size(), partner.c_str(), given));
        }
        else
        {
            const bool mirrors = isSide || type == "symmetry" || type == "symmetryPlane";
            const int kind = mirrors ? POLYVOF_SYMMETRY : POLYVOF_WALL;
            check(polyvof_set_boundary(handle(), name, faces.data(), faces.size(), kind));
        }
    }
}


void Estimator::setContactAngles(const volScalarField& alpha)
{
    tmp<volVectorField> gradient;
    forAll(alpha.boundaryField(), patchi)
    {
        const auto* wall = dynamic_cast<const ContactAngleCondition*>(&alpha.boundaryField()[patchi]);
        if (!wall)
        {
            continue;
        }
        // A dynamic angle depends on the direction in which the contact line faces.
        if (!gradient.valid())
        {
            gradient = fvc::grad(alpha, "nHat");
        }
        const vectorField& onWall = gradient().boundaryField()[patchi];
        const scalarField floor(1e-8*wall->patch().deltaCoeffs());
        const vectorField directions(onWall/(mag(onWall) + floor));
        const fvsPatchVectorField nHat(wall->patch(), mesh_.Sf(), directions);
        const volVectorField& U = mesh_.lookupObject<volVectorField>("U");

        // OpenFOAM's dynamic model is not bounded.
        const scalarField given(contactAngles(*wall, U.boundaryField()[patchi], nHat));
        const scalarField theta(min(max(given, scalar(0)), scalar(180)));
        std::vector<double> degrees(theta.begin(), theta.end());
        const scalar least = gMin(theta), greatest = gMax(theta);
        if (least > greatest)
        {
            continue;
        }
        if (least == greatest || degrees.empty())
        {
            degrees.assign(1, least);
        }
        const polyPatch& patch = polyPatches(mesh_)[patchi];
        std::vector<int32_t> faces;
        appendFaces(patch, faces);
        check
        (
            polyvof_set_contact_angles
            (
                handle(), patch.name().c_str(), faces.data(), faces.size(), degrees.data(), degrees.size()
            )
        );
    }
}


void Estimator::estimate(const volScalarField& alpha, const pointField& points)
{
    const Stopwatch watch(seconds);
    follow(points);
    const scalarField& values = alpha.primitiveField();
    if (!onAnyRank(!isEqual(alpha_, values.cdata(), values.size())))
    {
        return;
    }
    alpha_.assign(values.begin(), values.end());
    setContactAngles(alpha);
    check(polyvof_estimate(handle(), alpha_.data(), alpha_.size(), nullptr, 0));
    ++estimates_;
}


std::vector<double> Estimator::advect
(
    const volScalarField& alpha,
    const std::vector<double>& flux,
    const std::vector<double>& inflow,
    const double dt,
    const pointField& start,
    const pointField& end
)
{
    estimate(alpha, start);
    hasAdvected_ = true;
    const bool moves = onAnyRank(!isEqual(points_, coordinates(end), 3*end.size()));
    if (moves)
    {
        points_.assign(coordinates(end), coordinates(end) + 3*end.size());
    }
    std::vector<double> volumes(flux.size());
    check
    (
        polyvof_advect
        (
            handle(), alpha_.data(), alpha_.size(), flux.data(), flux.size(), dt,
            nullptr, 0, nullptr, 0, inflow.data(), inflow.size(),
            points_.data(), moves ? points_.size() : 0, volumes.data(), volumes.size()
        )
    );
    // These fractions have no estimate yet.
    alpha_.clear();
    return volumes;
}


label Estimator::count(const char* name) const
{
    int64_t found = 0;
    check(polyvof_count(handle(), name, &found));
    return found;
}


std::vector<double> Estimator::cellValues(const char* name, const label width) const
{
    std::vector<double> values(size_t(width)*mesh_.nCells());
    check(polyvof_get_doubles(handle(), name, values.data(), values.size()));
    return values;
}

}
}
