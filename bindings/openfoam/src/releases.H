// SPDX-License-Identifier: GPL-3.0-or-later
// All that differs between the releases of openfoam.com, which define OPENFOAM, and of openfoam.org.

#ifndef polyvofFoam_releases_H
#define polyvofFoam_releases_H

#include "surfaceFields.H"
#include "volFields.H"

#ifdef OPENFOAM
    #include "alphaContactAngleTwoPhaseFvPatchScalarField.H"
#else
    #include "contactAngleFvPatchScalarField.H"
#endif

namespace Foam
{
namespace polyvofFoam
{

#ifdef OPENFOAM

typedef alphaContactAngleTwoPhaseFvPatchScalarField ContactAngleCondition;

//- Whether the solver reads the controls of MULES in each step, and not once before the plug-in starts
const bool rereadsControls = true;
const char* const smoothingKeyword = "smoothLimiter";

inline word timeName(const Time& time)
{
    return time.timeName();
}

inline const polyBoundaryMesh& polyPatches(const polyMesh& mesh)
{
    return mesh.boundaryMesh();
}

inline ITstream& divScheme(const fvMesh& mesh, const word& name)
{
    return mesh.divScheme(name);
}

inline const dictionary& divSchemes(const fvMesh& mesh)
{
    return mesh.schemesDict().subDict("divSchemes");
}

inline const dictionary& solverControls(const fvMesh& mesh, const word& field)
{
    return mesh.solverDict(field);
}

//- In degrees
inline tmp<scalarField> contactAngles
(
    const ContactAngleCondition& wall,
    const fvPatchVectorField& U,
    const fvsPatchVectorField& nHat
)
{
    return wall.theta(U, nHat);
}

#else

typedef contactAngleFvPatchScalarField ContactAngleCondition;

const bool rereadsControls = false;
const char* const smoothingKeyword = "smoothingCoeff";

inline word timeName(const Time& time)
{
    return time.name();
}

inline ITstream& divScheme(const fvMesh& mesh, const word& name)
{
    return mesh.schemes().div(name);
}

inline const dictionary& divSchemes(const fvMesh& mesh)
{
    return mesh.schemes().subDict("divSchemes");
}

inline const dictionary& solverControls(const fvMesh& mesh, const word& field)
{
    return mesh.solution().solverDict(field);
}

// OpenFOAM 14 renamed boundaryMesh. The overload that takes an int is preferred where it compiles.
template<class Mesh>
auto polyPatches(const Mesh& mesh, int) -> decltype(mesh.boundary())
{
    return mesh.boundary();
}

template<class Mesh>
const polyBoundaryMesh& polyPatches(const Mesh& mesh, long)
{
    return mesh.boundaryMesh();
}

inline const polyBoundaryMesh& polyPatches(const polyMesh& mesh)
{
    return polyPatches(mesh, 0);
}

inline tmp<scalarField> contactAngles
(
    const ContactAngleCondition& wall,
    const fvPatchVectorField& U,
    const fvsPatchVectorField& nHat
)
{
    const scalarField cosine(wall.cosTheta(U, nHat));
    return acos(min(max(cosine, scalar(-1)), scalar(1)))*(180/constant::mathematical::pi);
}

#endif

}
}

#endif
