// SPDX-License-Identifier: GPL-3.0-or-later

#include "SurfaceTension.H"

#include "Advection.H"
#include "addToRunTimeSelectionTable.H"
#include "releases.H"

#include <algorithm>
#include <cctype>
#include <sstream>

namespace Foam
{
namespace polyvofFoam
{

defineTypeNameAndDebug(SurfaceTension, 0);
addToRunTimeSelectionTable(surfaceTensionModel, SurfaceTension, dictionary);

namespace
{

//- A corrected snGrad(alpha) takes in the gradients of a face's cells, and so reaches a second ring
const int32_t rings = 2;

IOobject written(const word& name, const fvMesh& mesh)
{
    return IOobject(name, timeName(mesh.time()), mesh, IOobject::NO_READ, IOobject::AUTO_WRITE);
}

//- Gives the boundary the values of the cells beside it, on both sides of a coupled patch
template<class FieldType>
void extrapolate(FieldType& field)
{
    for (auto& patch : field.boundaryFieldRef())
    {
        if (!patch.coupled())
        {
            patch == patch.patchInternalField();
        }
    }
    field.correctBoundaryConditions();
}

}


SurfaceTension::Results::Results(const fvMesh& mesh)
:
    curvature(written("polyvofCurvature", mesh), mesh, dimensionedScalar("0", dimless/dimLength, 0)),
    area(written("polyvofArea", mesh), mesh, dimensionedScalar("0", dimArea, 0)),
    status(written("polyvofStatus", mesh), mesh, dimensionedScalar("0", dimless, 0)),
    normal(written("polyvofNormal", mesh), mesh, dimensionedVector("0", dimless, vector::zero))
{}


void SurfaceTension::Results::fill(const Estimator& estimator)
{
    const std::vector<double> curvatures = estimator.cellValues("curvature", 1);
    const std::vector<double> areas = estimator.cellValues("interface_area", 1);
    const std::vector<double> normals = estimator.cellValues("normal", 3);
    std::vector<int32_t> statuses(status.size());
    check(polyvof_get_integers(estimator.handle(), "status", statuses.data(), statuses.size()));

    std::copy(curvatures.begin(), curvatures.end(), curvature.primitiveFieldRef().begin());
    std::copy(areas.begin(), areas.end(), area.primitiveFieldRef().begin());
    std::copy(statuses.begin(), statuses.end(), status.primitiveFieldRef().begin());
    std::copy(normals.begin(), normals.end(), reinterpret_cast<scalar*>(normal.primitiveFieldRef().data()));
    extrapolate(curvature);
    extrapolate(area);
    extrapolate(status);
    extrapolate(normal);
}


SurfaceTension::SurfaceTension(const dictionary& dict, const fvMesh& mesh)
:
    surfaceTensionModel(mesh),
    coefficient_(surfaceTensionModel::New(dict, mesh))
{
    configure(dict);
    if (isAdvecting(mesh))
    {
        passFluxesUnchanged(mesh, alphaName_);
    }
}


const SurfaceTension& SurfaceTension::of(const fvMesh& mesh)
{
    // The model of sigma itself has the same name, but came second, and so is not registered.
    if (!mesh.foundObject<SurfaceTension>(surfaceTensionModel::typeName))
    {
        FatalErrorInFunction
            << "The scheme polyvof takes its field and options from the surface tension model. Write"
            << nl << "    sigma { type polyvof; sigma VALUE; }" << exit(FatalError);
    }
    return mesh.lookupObject<SurfaceTension>(surfaceTensionModel::typeName);
}


void SurfaceTension::configure(const dictionary& dict)
{
    // The solver multiplies the curvature by the gradient of the first phase, and of no other.
    const wordList phases(dict.parent().lookupOrDefault<wordList>("phases", wordList()));
    const word first(IOobject::groupName("alpha", phases.empty() ? word::null : phases[0]));
    alphaName_ = dict.lookupOrDefault<word>("field", first);
    if (!phases.empty() && alphaName_ != first)
    {
        FatalIOErrorInFunction(dict)
            << "polyvof needs the field of the first phase, " << first << ", and not " << alphaName_
            << ". That serves bubbles too" << exit(FatalIOError);
    }

    const std::string options = optionsOf(mesh_, dict, {"type", "sigma", "field", "writeFields"});
    if (!estimator_ || estimator_->options() != options)
    {
        Info<< "polyvof " << polyvof_version() << ": curvature of " << alphaName_
            << " with " << options.c_str() << endl;
        estimator_.reset(new Estimator(mesh_, options));
        extended_ = -1;
    }

    if (!dict.lookupOrDefault<Switch>("writeFields", false))
    {
        results_.reset();
    }
    else if (!results_)
    {
        results_.reset(new Results(mesh_));
    }
}


void SurfaceTension::update() const
{
    estimator_->estimate(alpha(), mesh_.points());
    if (extended_ != estimator_->estimates())
    {
        const Stopwatch watch(estimator_->seconds);
        extended_ = estimator_->estimates();
        const size_t length = mesh_.nCells();
        cells_.resize(length);
        curvature_.resize(length);
        check
        (
            polyvof_nearby_curvature
            (
                estimator_->handle(), rings, cells_.data(), length, curvature_.data(), length, &count_
            )
        );
        if (results_)
        {
            results_->fill(*estimator_);
        }
    }
    if (reportedStep_ != mesh_.time().timeIndex())
    {
        reportedStep_ = mesh_.time().timeIndex();
        report();
    }
}


void SurfaceTension::report() const
{
    const auto total = [this](const char* name)
    {
        return returnReduce(estimator_->count(name), sumOp<label>());
    };
    const label cells = total("interface_cells"), unresolved = total("unresolved");
    double area = 0;
    check(polyvof_get_doubles(estimator_->handle(), "area", &area, 1));
    scalarField curvature(count_);
    std::copy_n(curvature_.begin(), count_, curvature.begin());
    const scalar least = gMin(curvature), greatest = gMax(curvature);

    Info<< "polyvof: " << cells << " interface cells, " << unresolved << " unresolved, area "
        << returnReduce(scalar(area), sumOp<scalar>());
    if (least <= greatest)
    {
        Info<< ", curvature " << least << " to " << greatest;
    }
    Info<< ", " << returnReduce(scalar(estimator_->seconds), maxOp<scalar>()) << " s" << endl;
    estimator_->seconds = 0;

    const char* warnings = "";
    check(polyvof_warnings(estimator_->handle(), &warnings));
    std::istringstream lines(warnings);
    for (std::string line; std::getline(lines, line);)
    {
        warn(line);
    }
    const bool hasStepped = mesh_.time().timeIndex() > mesh_.time().startTimeIndex() + 1;
    if (hasStepped && !estimator_->hasAdvected() && UPstream::master() && isAdvecting(mesh_))
    {
        warn("this solver does not use div(phi,alpha), so it moves the interface itself");
    }
}


// A warning seldom goes away, so each rank gives each kind once.
void SurfaceTension::warn(const std::string& line) const
{
    std::string kind(line);
    kind.erase(std::remove_if(kind.begin(), kind.end(), [](unsigned char c) { return !std::isalpha(c); }), kind.end());
    if (warned_.insert(kind).second)
    {
        Pout<< "--> polyvof warning: " << line.c_str() << endl;
    }
}


tmp<volScalarField> SurfaceTension::sigma() const
{
    const word name("interfaceProperties:K");
    if (!mesh_.foundObject<volScalarField>(name))
    {
        FatalErrorInFunction
            << "This solver has no field " << name << " for polyvof's curvature" << exit(FatalError);
    }
    update();

    // The solver puts its own curvature there for each new field. That stays where polyvof resolves
    // nothing, so that fragments keep their surface tension.
    volScalarField& K = mesh_.lookupObjectRef<volScalarField>(name);
    scalarField& values = K.primitiveFieldRef();
    for (int64_t i = 0; i < count_; ++i)
    {
        values[cells_[i]] = curvature_[i];
    }
    extrapolate(K);

    return coefficient_->sigma();
}


bool SurfaceTension::readDict(const dictionary& dict)
{
    const dictionary& own = sigmaDict(dict);
    configure(own);
    return coefficient_->readDict(own);
}


bool SurfaceTension::writeData(Ostream& os) const
{
    return coefficient_->writeData(os);
}

}
}
