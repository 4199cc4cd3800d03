//! The predictor, `U* = U + dt R(U)`, and the corrector, `U′ = (U + U* + dt R(U*)) / 2`. One takes what is carried
//! through a face from the cell ahead of it, and the other from the cell behind.
#![allow(unsafe_code)]

use crate::flux::{conserved, flux, primitive};
use krook_deprecated::{Index, Padded};
use krook_gas::{GasUnits, Primitive};
use krook_kinetics::{Lanes, Pack};
use krook_sdk::Host;
use pulp::{Simd, WithSimd};
use std::cell::RefCell;

const LINES: usize = Primitive::<f64>::LINES;

#[derive(Clone, Copy)]
pub(crate) struct Stage {
    pub(crate) units: GasUnits,
    pub(crate) dimension: usize,
    pub(crate) looks_ahead: bool,
    pub(crate) is_corrector: bool,
}

thread_local! {
    /// A row's fluxes: along x, and below and above it along y and z.
    static FLUXES: RefCell<[Vec<f64>; 5]> = RefCell::default();
}

impl Stage {
    /// Gives the first cell that has diverged. A corrector's `target` holds the state before the step.
    pub(crate) fn run(self, host: Host, source: &Padded, target: &mut Padded) -> Option<Index> {
        let broken = Padded::for_rows(host, [target], |rows| {
            FLUXES.with_borrow_mut(|fluxes| {
                fluxes.iter_mut().for_each(|lines| lines.resize(LINES * source.pitch(), 0.0));
                match self.dimension {
                    2 => {
                        pulp::Arch::new().dispatch(Pass::<2> { stage: self, source, rows, fluxes })
                    }
                    _ => {
                        pulp::Arch::new().dispatch(Pass::<3> { stage: self, source, rows, fluxes })
                    }
                }
            })
        });
        broken.into_iter().flatten().next()
    }

    /// Writes the fluxes through the faces behind the cells of a row, from `first` on.
    #[inline(always)]
    fn faces<S: Simd, const D: usize, const AXIS: usize>(
        &self,
        simd: S,
        source: &Padded,
        first: Index,
        fluxes: &mut [f64],
    ) {
        let (width, pitch, strides) =
            (Pack::<f64, S>::WIDTH, source.pitch(), [1, source.stride(1), source.stride(2)]);
        let (count, start) = (source.shape()[0] + usize::from(AXIS == 0), source.place(first));
        let is_wall = AXIS > 0
            && !source.is_periodic(AXIS)
            && (first[AXIS] == 0 || first[AXIS] == source.shape()[AXIS] as isize);
        for x in (0..count).step_by(width) {
            self.face::<S, D, AXIS>(
                simd,
                source,
                (start + x, pitch, strides),
                f64::from(!is_wall),
                &mut fluxes[x..],
                width,
            );
        }
        for x in [0, count - 1] {
            if AXIS == 0 && !source.is_periodic(0) {
                self.face::<S, D, AXIS>(
                    simd,
                    source,
                    (start + x, pitch, strides),
                    0.0,
                    &mut fluxes[x..],
                    1,
                );
            }
        }
    }

    /// The same for one vector, of which so many `lanes` are written.
    #[inline(always)]
    fn face<S: Simd, const D: usize, const AXIS: usize>(
        &self,
        simd: S,
        source: &Padded,
        (place, pitch, strides): (usize, usize, [usize; 3]),
        open: f64,
        fluxes: &mut [f64],
        lanes: usize,
    ) {
        let (values, behind) = (source.values(), place - strides[AXIS]);
        let reach = if D == 3 && AXIS != 2 {
            strides[2]
        } else if AXIS != 1 {
            strides[1]
        } else {
            1
        };
        assert!(
            behind >= reach
                && place + reach + (LINES - 1) * pitch + Pack::<f64, S>::WIDTH <= values.len()
        );
        // SAFETY: the assertion covers the cells to each side of the two.
        let (low, high, across) = unsafe {
            let mut across = [[Pack::filled(simd, 0.0); 2]; 3];
            for b in 0..D {
                for k in 0..2 * usize::from(b != AXIS) {
                    let (line, step) =
                        (values.as_ptr().add((1 + [AXIS, b][k]) * pitch), strides[b]);
                    across[b][k] = ((load(simd, line.add(place + step))
                        - load(simd, line.add(place - step)))
                        + (load(simd, line.add(behind + step))
                            - load(simd, line.add(behind - step))))
                    .scale(0.25);
                }
            }
            (gas(simd, &values[behind..], pitch), gas(simd, &values[place..], pitch), across)
        };
        let flux = flux::<_, D, AXIS>(
            &self.units,
            [low, high, if self.looks_ahead { high } else { low }],
            across,
            open,
        );
        for line in 0..LINES {
            fluxes[line * pitch..][..lanes].copy_from_slice(&flux[line].values()[..lanes]);
        }
    }
}

#[inline(always)]
unsafe fn load<S: Simd>(simd: S, first: *const f64) -> Pack<f64, S> {
    // SAFETY: the caller vouches for a vector there.
    Pack::load(simd, unsafe { std::slice::from_raw_parts(first, Pack::<f64, S>::WIDTH) })
}

/// The first vector of each line.
#[inline(always)]
fn vectors<S: Simd>(simd: S, lines: &[f64], pitch: usize) -> [Pack<f64, S>; LINES] {
    let (first, mut vectors) = (
        lines[..(LINES - 1) * pitch + Pack::<f64, S>::WIDTH].as_ptr(),
        [Pack::filled(simd, 0.0); LINES],
    );
    for line in 0..LINES {
        // SAFETY: the slicing has checked the last of them.
        vectors[line] = unsafe { load(simd, first.add(line * pitch)) };
    }
    vectors
}

#[inline(always)]
fn gas<S: Simd>(simd: S, lines: &[f64], pitch: usize) -> Primitive<Pack<f64, S>> {
    Primitive::from_lines(vectors(simd, lines, pitch))
}

struct Pass<'a, 'r, const D: usize> {
    stage: Stage,
    source: &'a Padded,
    rows: &'a mut dyn Iterator<Item = (Index, [&'r mut [f64]; 1])>,
    fluxes: &'a mut [Vec<f64>; 5],
}

impl<const D: usize> WithSimd for Pass<'_, '_, D> {
    type Output = Option<Index>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Index> {
        let Self { stage, source, rows, fluxes: [along, below, above, front, back] } = self;
        let (width, pitch, count, GasUnits { dt, gravity, .. }) =
            (Pack::<f64, S>::WIDTH, source.pitch(), source.shape()[0], stage.units);
        let (mut last, mut broken) = (None, None);
        for (cell @ [_, y, z], [target]) in rows {
            stage.faces::<S, D, 0>(simd, source, cell, along);
            if last.replace(cell) == Some([0, y - 1, z]) {
                std::mem::swap(below, above);
            } else {
                stage.faces::<S, D, 1>(simd, source, cell, below);
            }
            stage.faces::<S, D, 1>(simd, source, [0, y + 1, z], above);
            if D == 3 {
                stage.faces::<S, D, 2>(simd, source, cell, front);
                stage.faces::<S, D, 2>(simd, source, [0, y, z + 1], back);
            }
            let own = &source.values()[source.place(cell)..];
            for x in (0..count).step_by(width) {
                let mut state = conserved::<_, D>(gas(simd, &own[x..], pitch));
                let mut gain = [state[0].splat(0.0); LINES];
                for a in 0..D {
                    (gain[1 + a], gain[4]) = (
                        state[0].scale_plus(gravity[a], gain[1 + a]),
                        state[1 + a].scale_plus(gravity[a], gain[4]),
                    );
                    let [low, high] = [
                        [&along[x..], &along[x + 1..]],
                        [&below[x..], &above[x..]],
                        [&front[x..], &back[x..]],
                    ][a];
                    let (low, high) = (vectors(simd, low, pitch), vectors(simd, high, pitch));
                    for line in 0..LINES {
                        gain[line] = gain[line] + (low[line] - high[line]);
                    }
                }
                for line in 0..LINES {
                    state[line] = gain[line].scale_plus(dt, state[line]);
                }
                if stage.is_corrector {
                    let before = conserved::<_, D>(gas(simd, &target[x..], pitch));
                    for line in 0..LINES {
                        state[line] = (state[line] + before[line]).scale(0.5);
                    }
                }
                let lines = primitive::<_, D>(state).lines();
                for line in 0..LINES {
                    target[line * pitch + x..][..width].copy_from_slice(lines[line].values());
                }
            }
            broken = broken
                .or(Primitive::first_broken(target, pitch, count).map(|x| [x as isize, y, z]));
        }
        broken
    }
}
