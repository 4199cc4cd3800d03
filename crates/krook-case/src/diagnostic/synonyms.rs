//! The words of other CFD codes and of textbooks, and what to write instead.
//!
//! The nearest spelling is no guide to these: `dynamic_viscosity` is not `viscosity`.

/// One set of choices, such as the keys of `[fluid]`.
struct Topic {
    /// Choices that together belong to no other topic.
    marks: [&'static str; 2],
    /// Words in lower case with no `_` or `-`, and the advice for them.
    advice: &'static [(&'static str, &'static str)],
}

const TIME_STEP: &str = "dt timestep deltat stepsize cfl courant";
const CHOSEN_STEP: &str = "Krook chooses the time step; to shorten it, lower `mach` under [scheme]";

const TOPICS: [Topic; 14] = [
    Topic {
        marks: ["wall", "farfield"],
        advice: &[
            (
                "noslip noslipwall nonslip bounceback solid stationarywall fixedwall",
                "write `wall`, which has no slip",
            ),
            (
                "movingwall movingwallvelocity lid moving slidingwall rotatingwall",
                "write `wall`, and give it a `velocity`",
            ),
            (
                "adiabatic insulated adiabaticwall",
                "write `wall`, which is adiabatic unless it has a `temperature` or a `heat_flux`",
            ),
            (
                "isothermal isothermalwall heatflux temperature",
                "write `wall`, and give it a `temperature` or a `heat_flux`",
            ),
            (
                "slip freeslip slipwall freeslipwall inviscidwall symmetryplane mirror specular",
                "write `symmetry`, which is also a wall with free slip",
            ),
            (
                "inlet inflow velocityinlet fixedvalue dirichlet zouhe",
                "write `velocity`, and give it a `velocity`; or `pressure`, and give it a `pressure`",
            ),
            ("massflowinlet massflow flowrate flowrateinletvelocity", "write `velocity`"),
            (
                "outlet exit pressureoutlet pressureinlet opening open totalpressure",
                "write `pressure`, or `outflow` where vortices leave",
            ),
            (
                "zerogradient neumann convective advective nonreflecting inletoutlet donothing",
                "write `outflow`, or `pressure` to hold the pressure",
            ),
            (
                "freestream pressurefarfield characteristic",
                "write `farfield`, and give it a `velocity`",
            ),
            (
                "periodic cyclic periodicity",
                "remove this boundary and the one opposite, and name their axis under [geometry], as in `periodic = [\"x\"]`",
            ),
            ("empty", "remove this boundary: a geometry with two coordinates is 2-D"),
        ],
    },
    Topic {
        marks: ["viscosity", "thermal_diffusivity"],
        advice: &[
            (
                "dynamicviscosity viscositydynamic absoluteviscosity molecularviscosity mu eta μ µ",
                "`viscosity` is kinematic: divide the dynamic viscosity by the density",
            ),
            ("nu ν", "write `viscosity`"),
            ("rho ρ", "write `density`"),
            (
                "re reynolds reynoldsnumber",
                "give `viscosity = \"U*L/Re\"`, with U, L and Re under [constants]",
            ),
            (
                "tau omega relaxationtime",
                "give `viscosity` in physical units; the relaxation time follows from it",
            ),
            (
                "turbulentviscosity eddyviscosity bulkviscosity nut",
                "remove it: `viscosity` is the molecular shear viscosity, and the only one",
            ),
            ("gravity g", "write `acceleration`, or `gravity` within `buoyancy`"),
            (
                "force bodyforce pressuregradient",
                "write `acceleration`: the force on a unit of volume, divided by the density",
            ),
            (
                "conductivity thermalconductivity k lambda",
                "give `thermal_diffusivity`: divide the conductivity by density × specific heat",
            ),
            (
                "pr prandtl prandtlnumber",
                "give `thermal_diffusivity`: divide the viscosity by the Prandtl number",
            ),
            ("alpha", "write `thermal_diffusivity`"),
            ("cp heatcapacity", "write `specific_heat`"),
            (
                "beta expansion thermalexpansion",
                "write `buoyancy = { gravity, expansion, temperature }`",
            ),
            ("velocity pressure temperature", "the state at the start goes under [initial]"),
        ],
    },
    Topic {
        marks: ["fluid", "geometry"],
        advice: &[
            (
                "bc bcs boundaries boundaryconditions patches inlet outlet walls",
                "write a [boundary.PATCH] for each patch",
            ),
            ("domain grid mesh", "write [geometry]"),
            ("solid solids obstacle obstacles body bodies", "write [[geometry.solid]]"),
            ("material physics properties flow transport", "write [fluid]"),
            ("solver numerics method model lbm", "write [scheme]"),
            ("time simulation control", "write [run]"),
            ("parameters params variables", "write [constants]"),
            ("ic init initialconditions", "write [initial]"),
            ("probe probes forces", "write [[monitor]]"),
            ("results export vtk", "write [output]"),
        ],
    },
    Topic {
        marks: ["spacing", "periodic"],
        advice: &[
            (
                "dx dy dz h delta cellsize meshsize gridsize elementsize",
                "write `spacing`, which is the same along every axis",
            ),
            (
                "n nx ny nz cells ncells nodes resolution",
                "give `spacing`: a length divided by its number of cells",
            ),
            (
                "domain size bounds extent length width height",
                "write `box = { min = [...], max = [...] }`",
            ),
            ("obstacle obstacles body bodies", "write [[geometry.solid]]"),
            (
                "unit units",
                "any one system of units serves; `scale` multiplies a file's coordinates",
            ),
            ("cyclic", "write `periodic`"),
        ],
    },
    Topic {
        marks: ["circle", "polygon"],
        advice: &[
            ("rectangle square cube block cuboid", "write `box`"),
            ("disk disc", "write `circle`"),
            ("ball", "write `sphere`"),
            ("image png mask", "write `voxels`"),
            ("position offset shift move", "write `translate`"),
            ("angle rotation", "write `rotate`, in degrees"),
            (
                "type shape center radius",
                "the shape is the key, as in `circle = { center = [0, 0], radius = 1 }`",
            ),
            (
                "velocity",
                "give its displacement as `motion`, or its wall a `velocity` under [boundary.NAME]",
            ),
        ],
    },
    Topic {
        marks: ["center", "radius"],
        advice: &[
            ("diameter d", "give `radius`: half the diameter"),
            ("r", "write `radius`"),
            ("origin position location", "write `center`"),
        ],
    },
    Topic {
        marks: ["min", "max"],
        advice: &[
            ("lower low from start origin", "write `min`"),
            ("upper high to end", "write `max`"),
            (
                "size extent lengths width height center",
                "give two opposite corners, `min` and `max`",
            ),
        ],
    },
    Topic {
        marks: ["end_time", "steady"],
        advice: &[
            (TIME_STEP, CHOSEN_STEP),
            ("iterations maxiterations maxiter niter nsteps nt timesteps", "write `steps`"),
            (
                "t tend tmax tfinal finaltime stoptime totaltime maxtime duration",
                "write `end_time`",
            ),
            ("tolerance tol residual convergence", "write `steady`"),
            (
                "starttime",
                "remove it: a run starts at time zero, or with --resume where it stopped",
            ),
        ],
    },
    Topic {
        marks: ["name", "mach"],
        advice: &[
            (TIME_STEP, CHOSEN_STEP),
            ("type method solver", "write `name`"),
            ("ma", "write `mach`"),
        ],
    },
    Topic {
        marks: ["every", "fields"],
        advice: &[
            (
                "interval writeinterval saveinterval frequency period dt everysteps",
                "give `every`: the time between frames, not the steps",
            ),
            ("variables quantities", "write `fields`"),
            ("directory dir folder path", "name the folder on the command line, with --out"),
        ],
    },
    Topic {
        marks: ["force", "points"],
        advice: &[
            (
                "drag lift torque moment cd cl patch",
                "write `force = PATCH`, which gives the force, its coefficients and the torque",
            ),
            ("probe probes point position location", "write `points = [[x, y], ...]`"),
            (
                "massflow massflowrate volumeflow discharge",
                "write `flow_rate = PATCH`, which gives volume, not mass",
            ),
            ("interval frequency period", "give `every`: the time between samples, not the steps"),
            ("type", "what it measures is the key, as in `force = PATCH`"),
        ],
    },
    Topic {
        marks: ["type", "heat_flux"],
        advice: &[
            ("u speed", "write `velocity`, as a vector"),
            ("p", "write `pressure`"),
            ("t", "write `temperature`"),
            ("q", "write `heat_flux`"),
            ("value", "name the quantity, such as `velocity` or `pressure`"),
            (
                "totalpressure stagnationpressure",
                "`pressure` is static: take density × speed² / 2 from the total pressure",
            ),
            (
                "angularvelocity omega",
                "give the `velocity` that it makes, such as [\"-w*y\", \"w*x\"]",
            ),
        ],
    },
    Topic {
        marks: ["length", "area"],
        advice: &[("l d diameter chord", "write `length`"), ("u speed", "write `velocity`")],
    },
    Topic {
        marks: ["velocity", "pressure"],
        advice: &[
            ("u v w ux uy uz vx vy vz speed", "write `velocity`, which is a vector"),
            ("p", "write `pressure`"),
        ],
    },
];

/// What to write for `word`, where `known` are the choices.
pub(super) fn advice(word: &str, known: &[&str]) -> Option<&'static str> {
    let word = word.to_lowercase().replace(['_', '-', ' '], "");
    let topic = TOPICS.iter().find(|topic| topic.marks.iter().all(|mark| known.contains(mark)))?;
    let has_word = |words: &str| words.split(' ').any(|known| known == word);
    topic.advice.iter().find(|(words, _)| has_word(words)).map(|(_, advice)| *advice)
}
