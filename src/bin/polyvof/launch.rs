//! Noticing that `mpirun` started this process, and joining the other ranks.

use polyvof::io::Ranks;

use crate::Outcome;

/// The variables in which Open MPI, MPICH and Intel MPI, MVAPICH, and `srun` give the ranks' number.
const SIZES: [&str; 4] =
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"];

/// A start on several ranks.
#[derive(Clone, Copy)]
pub struct Launch {
    variable: &'static str,
    size: usize,
}

/// The error of a rank that leaves the message to rank 0.
#[derive(Debug, thiserror::Error)]
#[error("reported by rank 0")]
pub struct Reported {
    pub is_usage: bool,
}

impl Launch {
    pub fn detect() -> Option<Self> {
        let given =
            |variable| Some(Self { variable, size: std::env::var(variable).ok()?.parse().ok()? });
        SIZES.into_iter().find_map(given).filter(|launch| launch.size > 1)
    }

    pub fn refuse(self, cause: &str) -> Outcome {
        let Self { variable, size } = self;
        Err(format!(
            "started on {size} ranks, which would overwrite each other's output: {cause}. If the \
             ranks are separate jobs, set {variable}=1"
        )
        .into())
    }

    #[cfg(not(feature = "mpi"))]
    pub fn run(self, _: impl FnOnce(&Ranks) -> Outcome) -> Outcome {
        self.refuse("this polyvof was built without MPI; install it with --features mpi")
    }

    /// Runs a job that fails on all ranks or on none. MPI is called from this thread alone.
    #[cfg(feature = "mpi")]
    pub fn run(self, job: impl FnOnce(&Ranks) -> Outcome) -> Outcome {
        use polyvof::Communicator;

        // Unwinding would wait for the others in MPI_Finalize. An exit makes mpirun end them.
        let print = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            print(panic);
            std::process::exit(101);
        }));
        let _universe = mpi::initialize_with_threading(mpi::Threading::Funneled);
        let ranks = Ranks::new(polyvof::mpi::World::whole()?);
        if ranks.size() == 1 {
            return self.refuse("the launcher is not that of the MPI which polyvof was built with");
        }
        let outcome = job(&ranks).map_err(|error| {
            if ranks.rank() == 0 {
                crate::console::message("error", &error);
            }
            Reported { is_usage: error.is::<crate::arguments::BadUsage>() }
        });
        // mpirun ends every rank once one has failed, so none leaves before the message is out.
        ranks.agree(Ok(()))?;
        Ok(outcome?)
    }
}
