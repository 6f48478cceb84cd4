// SPDX-License-Identifier: GPL-3.0-or-later
// The surface tension model `polyvof`.
//
// interfaceProperties forms its force as interpolate(sigma() K) snGrad(alpha), where K is a registered
// field. This model returns the usual sigma, and on the way puts polyvof's curvature into K. The force
// stays balanced against the pressure gradient, and the solver needs no change.

#ifndef polyvofFoam_SurfaceTension_H
#define polyvofFoam_SurfaceTension_H

#include "Estimator.H"
#include "surfaceTensionModel.H"
#include "volFields.H"

#include <set>

namespace Foam
{
namespace polyvofFoam
{

class SurfaceTension
:
    public surfaceTensionModel
{
    //- The estimate as fields that the solver writes
    struct Results
    {
        volScalarField curvature, area, status;
        volVectorField normal;

        explicit Results(const fvMesh& mesh);
        void fill(const Estimator& estimator);
    };

    //- The model that gives sigma itself
    autoPtr<surfaceTensionModel> coefficient_;
    word alphaName_;
    std::unique_ptr<Estimator> estimator_;
    std::unique_ptr<Results> results_;

    //- The first count_ are the cells near the interface, and their curvature
    mutable std::vector<int32_t> cells_;
    mutable std::vector<double> curvature_;
    mutable int64_t count_ = 0;

    //- The number of the estimate that those are of
    mutable label extended_ = -1;

    mutable label reportedStep_ = -1;

    //- The warnings that this rank has given, without their numbers
    mutable std::set<std::string> warned_;

    void configure(const dictionary& dict);
    void update() const;
    void report() const;
    void warn(const std::string& line) const;

public:

    TypeName("polyvof");

    SurfaceTension(const dictionary& dict, const fvMesh& mesh);

    //- The model of this mesh, which must be of this type
    static const SurfaceTension& of(const fvMesh& mesh);

    const volScalarField& alpha() const
    {
        return mesh_.lookupObject<volScalarField>(alphaName_);
    }

    Estimator& estimator() const
    {
        return *estimator_;
    }

    virtual tmp<volScalarField> sigma() const;

    virtual bool readDict(const dictionary& dict);

    virtual bool writeData(Ostream& os) const;
};

}
}

#endif
