//! A fluid that flows only where its stress is above a yield stress, as a regularised collision with a rate for each node.
//!
//! With `Π` the stress in the populations, Bingham's law is `ω = (1 − yield / |Π|) / τ`.

use krook_kinetics::{
    Bgk, Collision, CustomCollision, Lanes, Moments, Node, SOUND_SPEED_SQUARED, Units, VelocitySet,
    equilibrium, for_each_pair,
};
use krook_sdk::{Description, Problem, Result};

// For a mesh or a cloud, name `krook_lsfe` or `krook_mlpg` here.
krook_sdk::export!(krook_lattice::plugin_with::<Bingham>());

/// What has not yielded still creeps, with this share of the rate.
const CREEP: f64 = 0.01;

#[derive(Clone, Copy)]
struct Bingham {
    rate: f64,
    yield_stress: f64,
}

impl CustomCollision for Bingham {
    const NAME: &str = "bingham";
    const SUMMARY: &str = "The lattice scheme for a fluid with a yield stress";

    fn declare(description: Description) -> Description {
        description.bounded(
            "yield_stress",
            0.0.into(),
            0.0..=1e30,
            "The stress at which the fluid starts to flow",
        )
    }

    fn new(problem: &Problem, units: &Units) -> Result<Self> {
        let yield_stress =
            problem.options().number("yield_stress")? / units.pressure * SOUND_SPEED_SQUARED;
        Ok(Self { rate: 1.0 / units.tau, yield_stress })
    }
}

impl Collision for Bingham {
    // `L` is a vector of nodes. Without the inlining, it would lose the processor's instructions.
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        node: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let (zero, f, balanced) =
            (moments.density.splat(0.0), node.all::<V>(), equilibrium::<V, L>(moments));
        // A collision that relaxes nothing adds just the force.
        let mut force = V::filled(zero);
        Bgk::new(f64::INFINITY).relax::<V, L>(&mut force, moments, acceleration);

        let (mut departure, mut stress, mut square) = (f, [[zero; 3]; 3], zero.splat(1e-30));
        for i in 0..V::Q {
            departure[i] = force[i].scale_plus(0.5, f[i] - balanced[i]);
        }
        for_each_pair!(V, |i| {
            for a in 0..V::D {
                for b in 0..V::D {
                    stress[a][b] = (departure[i] + departure[i + 1])
                        .scale_plus(f64::from(V::C[i][a] * V::C[i][b]), stress[a][b]);
                }
            }
        });
        // Only the shear is kept. All else in the departure relaxes at once.
        let mean = (stress[0][0] + stress[1][1] + stress[2][2]).scale(1.0 / V::D as f64);
        for a in 0..V::D {
            stress[a][a] = stress[a][a] - mean;
            square = V::inner(stress[a], stress[a]).scale_plus(0.5, square);
        }
        let yielded = zero.splat(1.0) - zero.splat(self.yield_stress) / square.sqrt();
        let kept = zero.splat(1.0) - yielded.max(zero.splat(CREEP)).scale(self.rate);
        node.set(0, force[0].scale_plus(0.5, balanced[0]));
        for_each_pair!(V, |i| {
            let along = [V::dot(i, stress[0]), V::dot(i, stress[1]), V::dot(i, stress[2])];
            let shear = (kept * V::dot(i, along)).scale(4.5 * V::W[i]);
            node.set(i, force[i].scale_plus(0.5, balanced[i] + shear));
            node.set(i + 1, force[i + 1].scale_plus(0.5, balanced[i + 1] + shear));
        });
    }
}
