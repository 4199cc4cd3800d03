//! The predictor, `U* = U + dt R(U)`, and the corrector, `U′ = (U + U* + dt R(U*)) / 2`. One takes what is carried
//! through a face from the cell ahead of it, and the other from the cell behind.

use crate::flux::{Conserved, conserved, flux, primitive};
use krook_gas::{GasUnits, Primitive, Walls};
use krook_grid::pulp::{Simd, WithSimd};
use krook_grid::{Access, Field, Lanes, Lines, Pack, Segment, Stage, Stencil};

const COUNT: usize = Primitive::COMPONENTS;

/// A segment's fluxes: through its faces along x, and through those on both sides along y and z.
pub(crate) const FLUX_COMPONENTS: usize = 5 * COUNT;

pub(crate) struct HalfStep {
    pub(crate) units: GasUnits,
    pub(crate) walls: Walls,
    pub(crate) source: Field<f64>,
    /// The corrector's holds the state before the step.
    pub(crate) target: Field<f64>,
    pub(crate) fluxes: Field<f64>,
    pub(crate) is_corrector: bool,
}

impl Stage for HalfStep {
    fn access(&self) -> Access {
        let access = Access::new().reads(&self.source, 1).writes(&self.fluxes);
        if self.is_corrector { access.updates(&self.target) } else { access.writes(&self.target) }
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        match segment.block().problem().dimension() {
            2 => krook_grid::arch().dispatch(Pass::<2> { stage: self, segment }),
            _ => krook_grid::arch().dispatch(Pass::<3> { stage: self, segment }),
        }
    }
}

/// An offset, moved along an axis.
#[inline(always)]
fn moved(mut offset: [i32; 3], axis: usize, cells: i32) -> [i32; 3] {
    offset[axis] += cells;
    offset
}

#[inline(always)]
fn load_gas<S: Simd>(
    simd: S,
    gas: &Stencil<f64>,
    offset: [i32; 3],
    x: usize,
) -> Primitive<Pack<f64, S>> {
    let mut components = [Pack::filled(simd, 0.0); COUNT];
    for k in 0..COUNT {
        components[k] = gas.load(simd, k, offset, x);
    }
    Primitive::from_components(components)
}

/// Five components from `first` on.
#[inline(always)]
fn load_lines<S: Simd>(
    simd: S,
    lines: &Lines<f64>,
    first: usize,
    x: usize,
) -> [Pack<f64, S>; COUNT] {
    let mut components = [Pack::filled(simd, 0.0); COUNT];
    for k in 0..COUNT {
        components[k] = lines.load(simd, first + k, x);
    }
    components
}

/// The faces of one segment.
struct Faces<'a> {
    units: GasUnits,
    gas: Stencil<'a, f64>,
    looks_ahead: bool,
}

impl Faces<'_> {
    /// The derivative along `b` of the velocity along `a`, at the face between two cells.
    #[inline(always)]
    fn across<S: Simd>(
        &self,
        simd: S,
        [low, high]: [[i32; 3]; 2],
        a: usize,
        b: usize,
        x: usize,
    ) -> Pack<f64, S> {
        let (gas, line) = (&self.gas, 1 + a);
        ((gas.load(simd, line, moved(high, b, 1), x) - gas.load(simd, line, moved(high, b, -1), x))
            + (gas.load(simd, line, moved(low, b, 1), x)
                - gas.load(simd, line, moved(low, b, -1), x)))
        .scale(0.25)
    }

    /// The flux along `AXIS` through the faces of the vector at `x`: behind it on `SIDE` 0, and ahead on 1.
    #[inline(always)]
    fn flux<S: Simd, const D: usize, const AXIS: usize, const SIDE: i32>(
        &self,
        simd: S,
        x: usize,
        is_wall: bool,
    ) -> Conserved<Pack<f64, S>> {
        let cells = [moved([0; 3], AXIS, SIDE - 1), moved([0; 3], AXIS, SIDE)];
        let (mut across, [b, c]) =
            ([[Pack::filled(simd, 0.0); 2]; 3], [(AXIS + 1) % D, (AXIS + 2) % D]);
        across[b] = [self.across(simd, cells, AXIS, b, x), self.across(simd, cells, b, b, x)];
        if D == 3 {
            across[c] = [self.across(simd, cells, AXIS, c, x), self.across(simd, cells, c, c, x)];
        }
        let (low, high) =
            (load_gas(simd, &self.gas, cells[0], x), load_gas(simd, &self.gas, cells[1], x));
        flux::<_, D, AXIS>(
            &self.units,
            [low, high, if self.looks_ahead { high } else { low }],
            across,
            f64::from(!is_wall),
        )
    }

    /// Writes those of `count` cells to the components from `first` on.
    #[inline(always)]
    fn fill<S: Simd, const D: usize, const AXIS: usize, const SIDE: i32>(
        &self,
        simd: S,
        is_wall: bool,
        count: usize,
        fluxes: &mut Lines<f64>,
        first: usize,
    ) {
        for x in (0..count).step_by(Pack::<f64, S>::WIDTH) {
            let flux = self.flux::<S, D, AXIS, SIDE>(simd, x, is_wall);
            for k in 0..COUNT {
                fluxes.store(first + k, x, flux[k]);
            }
        }
    }
}

struct Pass<'a, 's, const D: usize> {
    stage: &'a HalfStep,
    segment: &'a Segment<'s>,
}

impl<const D: usize> WithSimd for Pass<'_, '_, D> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<usize> {
        let Self { stage, segment } = self;
        let (count, cell, GasUnits { dt, gravity, .. }) =
            (segment.nodes().len(), segment.first_cell(), stage.units);
        let (gas, mut target, mut fluxes) = (
            stage.source.read(segment).limited(COUNT, 1),
            stage.target.write(segment).limited(COUNT),
            stage.fluxes.write(segment).limited(FLUX_COMPONENTS),
        );
        // The sides take turns, so that the scheme has no bias.
        let faces = Faces {
            units: stage.units,
            gas,
            looks_ahead: (segment.step() % 2 == 1) != stage.is_corrector,
        };
        let is_wall = |axis: usize, side: usize| {
            stage.walls.distance(
                axis,
                side,
                (cell[axis] + if axis == 0 { side * (count - 1) } else { 0 }) as isize,
            ) == Some(0)
        };
        // The components of the faces behind and ahead, by axis. Along y, a row's are the next one's, in turn.
        let firsts = [[0, 0], [1 + cell[1] % 2, 2 - cell[1] % 2], [3, 4]]
            .map(|sides| sides.map(|set| set * COUNT));

        faces.fill::<S, D, 0, 0>(simd, false, count + 1, &mut fluxes, 0);
        for side in (0..2).filter(|&side| is_wall(0, side)) {
            let flux = faces.flux::<S, D, 0, 0>(simd, side * count, true);
            (0..COUNT).for_each(|k| fluxes.set(k, side * count, flux[k].values()[0]));
        }
        if cell[1] == 0 || !segment.follows_row() {
            faces.fill::<S, D, 1, 0>(simd, is_wall(1, 0), count, &mut fluxes, firsts[1][0]);
        }
        faces.fill::<S, D, 1, 1>(simd, is_wall(1, 1), count, &mut fluxes, firsts[1][1]);
        if D == 3 {
            faces.fill::<S, D, 2, 0>(simd, is_wall(2, 0), count, &mut fluxes, firsts[2][0]);
            faces.fill::<S, D, 2, 1>(simd, is_wall(2, 1), count, &mut fluxes, firsts[2][1]);
        }
        for x in (0..count).step_by(Pack::<f64, S>::WIDTH) {
            let mut state = conserved::<_, D>(load_gas(simd, &gas, [0; 3], x));
            let mut gain = [state[0].splat(0.0); COUNT];
            for a in 0..D {
                (gain[1 + a], gain[4]) = (
                    state[0].scale_plus(gravity[a], gain[1 + a]),
                    state[1 + a].scale_plus(gravity[a], gain[4]),
                );
                let (behind, ahead) = (
                    load_lines(simd, &fluxes, firsts[a][0], x),
                    load_lines(simd, &fluxes, firsts[a][1], x + usize::from(a == 0)),
                );
                for k in 0..COUNT {
                    gain[k] = gain[k] + (behind[k] - ahead[k]);
                }
            }
            for k in 0..COUNT {
                state[k] = gain[k].scale_plus(dt, state[k]);
            }
            if stage.is_corrector {
                let before =
                    conserved::<_, D>(Primitive::from_components(load_lines(simd, &target, 0, x)));
                for k in 0..COUNT {
                    state[k] = (state[k] + before[k]).scale(0.5);
                }
            }
            let components = primitive::<_, D>(state).components();
            for k in 0..COUNT {
                target.store(k, x, components[k]);
            }
        }
        Primitive::first_unphysical(&target, count)
    }
}
