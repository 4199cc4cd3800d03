//! The mass, momentum and energy that pass between two cells.

use krook_gas::{GasUnits, HEAT_CAPACITIES, Primitive};
use krook_grid::Lanes;

/// Mass, the three momenta and the total energy.
pub(crate) type Conserved<L> = [L; 5];

#[inline(always)]
fn kinetic<L: Lanes, const D: usize>(u: [L; 3]) -> L {
    let plane = u[0].mul_add(u[0], u[1] * u[1]);
    if D == 3 { u[2].mul_add(u[2], plane) } else { plane }.scale(0.5)
}

#[inline(always)]
pub(crate) fn conserved<L: Lanes, const D: usize>(
    Primitive { density, velocity: u, temperature }: Primitive<L>,
) -> Conserved<L> {
    [
        density,
        density * u[0],
        density * u[1],
        density * u[2],
        density * temperature.scale_plus(HEAT_CAPACITIES[0], kinetic::<L, D>(u)),
    ]
}

#[inline(always)]
pub(crate) fn primitive<L: Lanes, const D: usize>(
    [density, x, y, z, energy]: Conserved<L>,
) -> Primitive<L> {
    let volume = density.splat(1.0) / density;
    let velocity = [x * volume, y * volume, z * volume];
    Primitive {
        density,
        velocity,
        temperature: (energy * volume - kinetic::<L, D>(velocity)).scale(1.0 / HEAT_CAPACITIES[0]),
    }
}

/// Through the face between two cells along `AXIS`. The gas is carried as it is in `donor`, unless the face is a
/// wall and `open` is zero. Friction and conduction are central: `across[b]` has the derivatives along `b` of the
/// velocities along `AXIS` and along `b`.
#[inline(always)]
pub(crate) fn flux<L: Lanes, const D: usize, const AXIS: usize>(
    units: &GasUnits,
    [low, high, donor]: [Primitive<L>; 3],
    across: [[L; 2]; 3],
    open: f64,
) -> Conserved<L> {
    let mass = (donor.density * donor.velocity[AXIS]).scale(open);
    let mut flux = [
        mass,
        mass.splat(0.0),
        mass.splat(0.0),
        mass.splat(0.0),
        mass * donor.temperature.scale_plus(HEAT_CAPACITIES[1], kinetic::<L, D>(donor.velocity)),
    ];
    flux[4] = (low.temperature - high.temperature)
        .scale_plus(HEAT_CAPACITIES[1] * units.diffusivity, flux[4]);
    for b in 0..D {
        let rise = high.velocity[b] - low.velocity[b];
        let mut strain = if b == AXIS { rise.scale(4.0 / 3.0) } else { rise + across[b][0] };
        for c in 0..D {
            if b == AXIS && c != AXIS {
                strain = across[c][1].scale_plus(-2.0 / 3.0, strain);
            }
        }
        let friction = strain.scale(-units.viscosity);
        flux[1 + b] = mass.mul_add(donor.velocity[b], friction);
        flux[4] = (low.velocity[b] + high.velocity[b]).mul_add(friction.scale(0.5), flux[4]);
    }
    flux[1 + AXIS] = donor.density.mul_add(donor.temperature, flux[1 + AXIS]);
    flux
}
