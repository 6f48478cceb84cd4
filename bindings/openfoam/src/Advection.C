// SPDX-License-Identifier: GPL-3.0-or-later

#include "Advection.H"

#include "SurfaceTension.H"
#include "releases.H"
#include "surfaceInterpolationScheme.H"

#include <algorithm>

namespace Foam
{
namespace polyvofFoam
{

//- Zero on every face. It takes the place of the scheme for the compression flux.
class NoFlux
:
    public surfaceInterpolationScheme<scalar>
{
public:

    TypeName("polyvofNoFlux");

    NoFlux(const fvMesh& mesh, const surfaceScalarField&, Istream&)
    :
        surfaceInterpolationScheme<scalar>(mesh)
    {}

    virtual tmp<surfaceScalarField> weights(const volScalarField& field) const
    {
        FatalErrorInFunction
            << "The scheme " << type() << " is explicit, and cannot serve " << field.name() << exit(FatalError);
        return interpolate(field);
    }

    using surfaceInterpolationScheme<scalar>::interpolate;

    virtual tmp<surfaceScalarField> interpolate(const volScalarField& field) const
    {
        const IOobject name(type(), timeName(mesh().time()), mesh(), IOobject::NO_READ, IOobject::NO_WRITE, false);
        return tmp<surfaceScalarField>
        (
            new surfaceScalarField(name, mesh(), dimensionedScalar("0", field.dimensions(), 0))
        );
    }
};


class Advection
:
    public NoFlux
{
    const surfaceScalarField& phi_;

    //- The points at this many steps before the solver's present time, within a sub-cycle too
    tmp<pointField> pointsBefore(scalar steps) const;

public:

    TypeName("polyvof");

    Advection(const fvMesh& mesh, const surfaceScalarField& phi, Istream& entry)
    :
        NoFlux(mesh, phi, entry),
        phi_(phi)
    {}

    using NoFlux::interpolate;

    virtual tmp<surfaceScalarField> interpolate(const volScalarField& field) const;
};


defineTypeNameAndDebug(NoFlux, 0);
defineTypeNameAndDebug(Advection, 0);
surfaceInterpolationScheme<scalar>::addMeshFluxConstructorToTable<NoFlux> addNoFlux;
surfaceInterpolationScheme<scalar>::addMeshFluxConstructorToTable<Advection> addAdvection;

namespace
{

void refuseWhatCannotBeAdvected(const volScalarField& alpha)
{
    const fvMesh& mesh = alpha.mesh();
    if (mesh.foundObject<volScalarField>("rDeltaT"))
    {
        FatalErrorInFunction << "The scheme polyvof needs one time step for all cells" << exit(FatalError);
    }
    forAll(alpha.boundaryField(), patchi)
    {
        const fvPatch& patch = mesh.boundary()[patchi];
        const word& type = patch.type();
        if ((patch.coupled() && !isCyclic(type) && !isBetweenRanks(type)) || type == "overset")
        {
            FatalErrorInFunction
                << "The scheme polyvof cannot carry fluid across the " << type << " patch " << patch.name()
                << exit(FatalError);
        }
    }
}

}


tmp<pointField> Advection::pointsBefore(const scalar steps) const
{
    if (!mesh().moving())
    {
        return mesh().points();
    }
    // The mesh moves once, at an even speed, for all the sub-cycles of a step.
    const Time& time = mesh().time();
    const TimeState& whole = time.subCycling() ? time.prevTimeState() : time;
    const scalar back = (whole.value() - time.value() + steps*time.deltaTValue())/whole.deltaTValue();
    if (back < 1e-6 || back > 1 - 1e-6)
    {
        return back < 0.5 ? mesh().points() : mesh().oldPoints();
    }
    return mesh().points() + back*(mesh().oldPoints() - mesh().points());
}


tmp<surfaceScalarField> Advection::interpolate(const volScalarField& field) const
{
    const SurfaceTension& model = SurfaceTension::of(mesh());
    // MULES starts from the old time in every outer corrector, whatever the field is by then.
    const volScalarField& alpha = model.alpha().oldTime();
    refuseWhatCannotBeAdvected(alpha);
    passFluxesUnchanged(mesh(), model.alpha().name());
    if (!model.estimator().hasAdvected())
    {
        Info<< "polyvof advects " << model.alpha().name()
            << ", so MULES runs once, explicitly, without compression" << endl;
    }

    std::vector<double> flux(mesh().nFaces()), inflow(mesh().nFaces());
    std::copy(phi_.begin(), phi_.end(), flux.begin());
    forAll(phi_.boundaryField(), patchi)
    {
        const scalarField& through = phi_.boundaryField()[patchi];
        const scalarField& fractions = alpha.boundaryField()[patchi];
        const label first = polyPatches(mesh())[patchi].start();
        std::copy(through.begin(), through.end(), flux.begin() + first);
        std::copy(fractions.begin(), fractions.end(), inflow.begin() + first);
    }
    const scalar dt = mesh().time().deltaTValue();
    const std::vector<double> volumes =
        model.estimator().advect(alpha, flux, inflow, dt, pointsBefore(1)(), pointsBefore(0)());

    const auto divide = [&](scalarField& shares, const scalarField& fluxes, const label first)
    {
        forAll(shares, i)
        {
            const double rate = volumes[first + i]/dt;
            if (rate == 0)
            {
                continue;
            }
            // Fluid can cross a face that has no net flux. A flux far below rounding then carries it.
            if (mag(fluxes[i]) < ROOTVSMALL)
            {
                const_cast<scalar&>(fluxes[i]) = sign(rate)*ROOTVSMALL;
            }
            shares[i] = rate/fluxes[i];
        }
    };
    tmp<surfaceScalarField> shares = NoFlux::interpolate(field);
    divide(shares.ref().primitiveFieldRef(), phi_.primitiveField(), 0);
    forAll(phi_.boundaryField(), patchi)
    {
        const label first = polyPatches(mesh())[patchi].start();
        divide(shares.ref().boundaryFieldRef()[patchi], phi_.boundaryField()[patchi], first);
    }
    return shares;
}


bool isAdvecting(const fvMesh& mesh)
{
    const word name("div(phi,alpha)");
    if (!divSchemes(mesh).found(name))
    {
        return false;
    }
    const tokenList& words = divScheme(mesh, name);
    return words.size() > 1 && words[1].isWord() && words[1].wordToken() == Advection::typeName;
}


// MULES limits a flux only where a cell would leave its bounds. With those set to 0 and 1, which polyvof's
// fluxes keep, an explicit step passes them as they are.
void passFluxesUnchanged(const fvMesh& mesh, const word& alphaName)
{
    dictionary& controls = const_cast<dictionary&>(solverControls(mesh, alphaName));
    const word correctors(controls.found("nCorrectors") ? "nCorrectors" : "nAlphaCorr");
    dictionary& limiter = controls.isDict("MULES") ? controls.subDict("MULES") : controls;
    if (rereadsControls)
    {
        controls.set("MULESCorr", word("no"));
        controls.set(correctors, label(1));
        limiter.set("extremaCoeff", label(1));
        limiter.set(smoothingKeyword, label(0));
    }
    else if
    (
        controls.lookupOrDefault<Switch>("MULESCorr", false)
     || controls.lookupOrDefault<label>(correctors, 1) != 1
     || limiter.lookupOrDefault<scalar>("extremaCoeff", 0) != 1
     || limiter.lookupOrDefault<scalar>(smoothingKeyword, 0) != 0
    )
    {
        FatalErrorInFunction
            << "With the scheme polyvof, the controls of " << alphaName << " need MULESCorr no and "
            << correctors << " 1, and those of MULES extremaCoeff 1 and " << smoothingKeyword << " 0"
            << exit(FatalError);
    }

    // The solver has read cAlpha by now, so the compression is stopped through its scheme.
    const word compression("div(phirb,alpha)");
    const wordList entries(divSchemes(mesh).toc());
    if (std::count(entries.begin(), entries.end(), compression))
    {
        ITstream& entry = divScheme(mesh, compression);
        static_cast<tokenList&>(entry) = {token(word("Gauss")), token(NoFlux::typeName)};
        entry.rewind();
    }
    else
    {
        for (const char* coefficient : {"cAlpha", "icAlpha", "scAlpha"})
        {
            if (controls.lookupOrDefault<scalar>(coefficient, 0) != 0)
            {
                FatalErrorInFunction
                    << "With the scheme polyvof, set " << coefficient << " to 0, or give " << compression
                    << " an entry of its own" << exit(FatalError);
            }
        }
    }
}

}
}
