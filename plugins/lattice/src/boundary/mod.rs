//! Turns the geometry and its conditions into each row's links.

mod cuts;
mod drive;
mod ghost;
mod tally;
mod trace;
mod wall;

pub(crate) use drive::Drive;
pub(crate) use trace::check_mirrors;
pub(crate) use wall::WallRule;

use crate::layout::Layout;
use crate::populations::{Place, Populations};
use crate::row::{LETTERS, Link, Mail, Relay, Row, Site, Tap};
use crate::still::{Form, StillLinks};
use cuts::{CellHits, Cut, Face, direction_of};
use drive::Demand;
use ghost::{Donor, Ghost};
use krook_kinetics::vector::{dot, norm};
use krook_kinetics::{Condition, Real, Units, VelocitySet, boundary_values, opposite};
use krook_sdk::{Grid, Hit, Point, Problem, Result};

/// A face of a cell on an open boundary.
pub(crate) struct Opening {
    pub(crate) node: usize,
    pub(crate) fraction: f64,
    /// The boundary's density at time zero.
    pub(crate) density: f64,
}

/// The rows of a lattice, and what feeds their links.
pub(crate) struct Boundaries<T> {
    pub(crate) rows: Vec<Row<T>>,
    pub(crate) mail: Mail,
    pub(crate) drive: Drive<T>,
    pub(crate) openings: Vec<Opening>,
}

pub(crate) fn build<V: VelocitySet, T: Real>(
    problem: &Problem,
    units: &Units,
    layout: &Layout,
    populations: &Populations<V, T>,
    wall: WallRule,
) -> Result<Boundaries<T>> {
    let builder = Builder {
        grid: problem.grid()?,
        layout,
        units,
        kinds: problem.patches().iter().map(Condition::of).collect(),
        wall,
        outflow_rate: (units.length / krook_kinetics::outflow_length(problem)?).min(1.0),
    };
    let drafts = problem
        .host()
        .parallel_map(0..layout.rows(), |row| builder.row::<V, T>(problem, row, populations));
    let (mut rows, mut taps, mut demands, mut letters) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for draft in drafts {
        let mut draft = draft?;
        draft.row.relays.iter_mut().for_each(|relay| relay.letter += letters);
        taps.extend(
            draft
                .taps
                .into_iter()
                .map(|(row, tap)| (row, Tap { letter: tap.letter + letters, ..tap })),
        );
        letters += LETTERS * draft.row.relays.len() as u32;
        demands.extend(draft.demands);
        rows.push(draft.row);
    }
    taps.sort_by_key(|(_, tap)| tap.x);
    taps.into_iter().for_each(|(row, tap)| rows[row].taps.push(tap));
    let (drive, openings) = Drive::new(problem, units, demands, &mut rows)?;
    Ok(Boundaries { rows, mail: Mail::new(letters as usize), drive, openings })
}

struct Builder<'a> {
    grid: Grid<'a>,
    layout: &'a Layout,
    units: &'a Units,
    kinds: Vec<Condition>,
    wall: WallRule,
    outflow_rate: f64,
}

/// A row, with what it asks of other rows and of the case.
struct Draft<T> {
    row: Row<T>,
    taps: Vec<(usize, Tap)>,
    demands: Vec<Demand>,
}

impl Builder<'_> {
    fn row<V: VelocitySet, T: Real>(
        &self,
        problem: &Problem,
        row: usize,
        populations: &Populations<V, T>,
    ) -> Result<Draft<T>> {
        let (nodes, hits) = trace::row::<V>(problem, &self.grid, row)?;
        let cells: Vec<_> = hits
            .chunks(cuts::traced::<V>().count())
            .map(|hits| CellHits { hits, kinds: &self.kinds })
            .collect();
        let mut cuts: Vec<_> = (0..cells.len() * V::Q)
            .filter_map(|place| {
                Some((
                    nodes[place / V::Q],
                    &cells[place / V::Q],
                    place % V::Q,
                    cells[place / V::Q].cut::<V>(place % V::Q)?,
                ))
            })
            .collect();
        cuts.sort_by_key(|(.., cut)| matches!(cut, Cut::Wall { .. }));

        let (mut links, mut sites) = (Vec::new(), Vec::with_capacity(cuts.len()));
        let (mut relays, mut taps, mut demands, mut patches) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        let (zero, mut still) = (T::from_f64(0.0), Vec::new());
        for (node, cell, i, cut) in cuts {
            let (link, c) = (links.len() as u32, V::C[i].map(f64::from));
            let needs = [demands.len(), relays.len()];
            let mut demand = |patch, offset: Point, factors, normal, opening| {
                let point = self.beside(node, offset);
                demands.push(Demand { patch, node, link, point, factors, normal, opening });
            };
            let (own, offset, weights) = match cut {
                Cut::Wall { hit, offset } => {
                    let has_fluid_behind =
                        !matches!(cell.cut::<V>(opposite(i)), Some(Cut::Wall { .. }));
                    let reflection = self.wall.reflection(hit.fraction, has_fluid_behind);
                    let shares = cell.shares::<V>(i, hit).map(|share| {
                        if self.kinds[share.patch].sets_velocity() { share } else { hit }
                    });
                    for (place, share) in shares.iter().enumerate() {
                        let has = |axis: usize| shares[axis].patch == share.patch;
                        if self.kinds[share.patch] != Condition::StillWall && !(0..place).any(has) {
                            let factor = |axis| {
                                -6.0 * V::W[i] * reflection.motion * c[axis] * f64::from(has(axis))
                            };
                            demand(
                                share.patch,
                                offset,
                                [factor(0), factor(1), factor(2), 0.0],
                                share.normal,
                                None,
                            );
                        }
                    }
                    (hit, offset, reflection.weights)
                }
                Cut::Ghost { faces, beside } => {
                    let face = faces.iter().find(|face| face.kind.is_open()).unwrap_or(&faces[0]);
                    let letter = LETTERS * relays.len() as u32;
                    let mut offset = beside.map(f64::from);
                    offset[face.axis] = face.hit.fraction * c[face.axis];
                    let is_inflow = face.kind == Condition::Farfield
                        && self.is_inflow(problem, face.hit, self.beside(node, offset))?;
                    let factors = self.tap_donors::<V>(
                        node,
                        i,
                        (&faces, face, beside),
                        (is_inflow, letter),
                        &mut taps,
                    );
                    relays.push(Relay { link, letter, gain: factors[3] });
                    if face.kind.is_open() {
                        demand(
                            face.hit.patch,
                            offset,
                            factors,
                            face.hit.normal,
                            (i <= 2 * V::D).then_some(face.hit.fraction),
                        );
                    }
                    (face.hit, c.map(|c| c * faces[0].hit.fraction), [0.0, 1.0, 0.0])
                }
            };
            let tallies = cell.tallies::<V>(i, own, !matches!(self.wall, WallRule::Halfway));
            let tallied = tallies.iter().flatten().map(|tally| tally.patch);
            patches |= tallied.chain([own.patch]).fold(0, |bits, patch| bits | 1 << (patch % 64));
            let x = self.grid.indices(node)[0];
            let (place, offset) =
                (Place::new::<V>(populations.runs(row), x), offset.map(|part| part as f32));
            let site = Site {
                x: x as u32,
                direction: i as u8,
                offset,
                patch: own.patch as u32,
                tallies,
                exchanged: [zero; 2],
            };
            let slots =
                populations.number(row, place, opposite(i)).zip(populations.number(row, place, i));
            match Form::of(weights).filter(|_| needs == [demands.len(), relays.len()]).zip(slots) {
                Some(((form, weight), (b, a))) => still.push(((form, weight, [b, a]), site)),
                None => {
                    links.push(Link::new::<V>(place, i, weights));
                    sites.push(site);
                }
            }
        }
        still.sort_by_key(|((form, ..), _)| *form);
        let (still, still_sites): (Vec<_>, Vec<_>) = still.into_iter().unzip();
        sites.extend(still_sites);
        // SAFETY: the numbers are this row's.
        #[allow(unsafe_code)]
        let still = unsafe { StillLinks::new(&still) };
        let (links, sites, relays) = (links.into(), sites.into(), relays.into());
        let row = Row {
            links,
            still,
            sites,
            relays,
            taps: Vec::new(),
            driven: Vec::new(),
            patches,
            outflow: 0.0,
        };
        Ok(Draft { row, taps, demands })
    }

    /// The point `offset` cells from a node.
    fn beside(&self, node: usize, offset: Point) -> Point {
        let position = self.grid.position(node);
        std::array::from_fn(|axis| position[axis] + offset[axis] * self.grid.spacing())
    }

    /// Whether a free stream enters at a point: at first or, if it starts from rest, once it blows.
    fn is_inflow(&self, problem: &Problem, hit: Hit, point: Point) -> Result<bool> {
        for crossings in [0.0, 10.0] {
            let time = crossings * self.units.crossing_steps * self.units.time;
            let [u, v, w, _] = boundary_values(
                problem,
                self.units,
                &problem.patches()[hit.patch],
                time,
                &[point],
            )?[0];
            if norm([u, v, w]) > 0.0 {
                return Ok(dot([u, v, w], hit.normal) < -Condition::LEAST_INFLOW * norm([u, v, w]));
            }
        }
        Ok(false)
    }

    /// Asks the donors of a ghost for their letters, and gives the factors of the boundary's values.
    fn tap_donors<V: VelocitySet>(
        &self,
        node: usize,
        i: usize,
        (faces, face, beside): (&[Face], &Face, [i32; 3]),
        (is_inflow, letter): (bool, u32),
        taps: &mut Vec<(usize, Tap)>,
    ) -> [f64; 4] {
        let fluid = |cell, step| {
            self.layout
                .neighbour(cell, step)
                .filter(|&cell| self.grid.is_fluid(self.grid.node(cell)))
        };
        let (own, returning) = (self.grid.indices(node), V::C[opposite(i)]);
        let facing = fluid(own, beside).unwrap_or(own);
        let deeper = fluid(
            facing,
            std::array::from_fn(|axis| if axis == face.axis { returning[axis] } else { 0 }),
        );
        let mut mirrored = returning;
        faces
            .iter()
            .filter(|face| face.kind == Condition::Symmetry)
            .for_each(|face| mirrored[face.axis] *= -1);
        let ghost = match face.kind {
            Condition::Farfield => Ghost::of_free_stream(face, mirrored, V::W[i], is_inflow),
            _ => {
                Ghost::new(face, returning, mirrored, V::W[i], deeper.is_some(), self.outflow_rate)
            }
        };
        for (letter, term) in (letter..).zip(ghost.terms) {
            let [x, y, z] =
                if let Donor::Deeper = term.donor { deeper.unwrap_or(facing) } else { facing };
            let direction = direction_of::<V>(term.velocity)
                .expect("a velocity set holds its mirror images") as u8;
            taps.push((
                y + z * self.layout.shape[1],
                Tap {
                    x: x as u32,
                    direction,
                    letter,
                    weights: term.weights,
                    momentum: term.momentum,
                },
            ));
        }
        ghost.factors
    }
}
