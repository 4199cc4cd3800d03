//! The state of one block, and its steps.
#![allow(unsafe_code)]

use crate::block::Block;
use crate::body_force::BodyForce;
use crate::boundary::{self, Boundaries, Drive, Opening, WallRule};
use crate::bounds::Bounds;
use crate::halo::Exchange;
use crate::heat::Heat;
use crate::initial::Initial;
use crate::kernel::{self, Kernel, RowForce};
use crate::mail::{Mail, Request};
use crate::motion::{self, Mover};
use crate::populations::{self, Lines, Populations};
use crate::refine::{GhostTap, Port};
use crate::row::{Row, Step, runaway};
use crate::settings::Settings;
use crate::sponge;
use crate::sweep::{Machine, Sweep};
use krook_kinetics::{Real, VelocitySet};
use krook_sdk::Result;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// This many links of still walls cost about as much as a cell's update; any other link does alone.
const LINKS_PER_CELL: usize = 2;

pub(crate) struct Lattice<'a, V: VelocitySet, T: Real> {
    pub(crate) block: Block<'a>,
    pub(crate) populations: Populations<V, T>,
    pub(crate) rows: Vec<Row<T>>,
    pub(crate) force: BodyForce<T>,
    pub(crate) heat: Option<Heat<T>>,
    /// In its own time step.
    pub(crate) step: u64,
    kernel: Box<dyn Kernel<V, T>>,
    pub(crate) mail: Mail,
    pub(crate) movers: Vec<Mover>,
    wall: WallRule,
    pub(crate) drive: Drive<T>,
    pub(crate) openings: Vec<Opening>,
    pub(crate) port: Port<T>,
    /// The taps that links want on ghosts, until the levels are joined; and then those that they have.
    pub(crate) requests: Vec<Request>,
    pub(crate) ghost_taps: Vec<GhostTap>,
    pub(crate) halo: Option<Exchange<'a>>,
    /// With a halo, each row's depth.
    depths: Vec<isize>,
    reach: usize,
    sweep: Sweep,
}

/// The first step and node at which the fluid ran away.
pub(crate) type Runaway = Option<(u64, usize)>;

/// The rows, shared out by a sweep.
pub(crate) struct SharedRows<T>(*mut Row<T>, Bounds);

impl<T> SharedRows<T> {
    pub(crate) fn of(rows: &mut [Row<T>]) -> Self {
        let bounds = Bounds::of(rows.as_ptr(), rows.len());
        Self(rows.as_mut_ptr(), bounds)
    }

    #[inline]
    pub(crate) fn at(&self, number: usize) -> *mut Row<T> {
        self.1.check(self.0.wrapping_add(number), 1);
        self.0.wrapping_add(number)
    }
}

// SAFETY: the sweep gives each row to one thread at a time.
unsafe impl<T: Send> Sync for SharedRows<T> {}

impl<'a, V: VelocitySet, T: Real> Lattice<'a, V, T> {
    /// A fluid at rest.
    pub(crate) fn new(block: Block<'a>, settings: &Settings) -> Result<Self> {
        let Block { problem, layout, .. } = &block;
        let populations = Populations::new(populations::slots::<V>(&block))?;
        let Boundaries { mut rows, mail, drive, openings, ghost_taps } =
            boundary::build::<V, T>(&block, &populations, settings)?;
        sponge::lay(&block, &populations, &openings, settings.absorber, &mut rows)?;
        let work = |(number, row): (usize, &Row<T>)| {
            populations.runs(number).iter().map(|run| run.len()).sum::<usize>()
                + row.links.len()
                + row.sites.len() / LINKS_PER_CELL
        };
        let work: Vec<_> = rows.iter().enumerate().map(work).collect();
        let bytes = populations.bytes()
            + crate::heat::values(problem, layout) * size_of::<T>()
            + rows.iter().map(|row| size_of_val(&*row.links) + row.still.bytes()).sum::<usize>();
        let machine = Machine::new(problem, settings);
        let mut lattice = Self {
            halo: None,
            depths: Vec::new(),
            reach: machine.reach,
            populations,
            force: BodyForce::new(&block)?,
            heat: Heat::new(&block)?,
            kernel: match settings.custom {
                Some(custom) => custom.make(problem, &block.units)?,
                None => kernel::select(settings.operator(problem, block.grid.level())?),
            },
            sweep: Sweep::new(
                [layout.shape[1], layout.shape[2]],
                [layout.periodic[1], layout.periodic[2]],
                &work,
                (bytes / work.iter().filter(|&&work| work > 0).count().max(1)).max(1),
                machine,
            ),
            step: 0,
            movers: motion::movers(problem),
            wall: settings.wall,
            port: Port::new::<V>(),
            requests: ghost_taps,
            ghost_taps: Vec::new(),
            block,
            rows,
            mail,
            drive,
            openings,
        };
        lattice.halo = Exchange::new(&lattice.block, |row| lattice.row_bytes(row))?;
        if lattice.halo.is_some() {
            lattice.depths = (0..lattice.rows.len()).map(|row| lattice.block.depth(row)).collect();
        }
        Ok(lattice)
    }

    /// Sets the state of time zero.
    pub(crate) fn start(&mut self, initial: &Initial) -> Result<()> {
        let count = self.block.layout.shape[0];
        self.rewrite(|row, lines, collide| {
            initial.populate::<V>(row, |node, f| {
                lines.set(node - row * count, |i| T::from_f64(f[i]))
            })?;
            collide(lines);
            Ok(())
        })
    }

    fn sweep(&self, steps: usize, update: &(dyn Fn(usize, Range<usize>) + Sync)) {
        self.sweep.run(
            |workers, worker| self.block.problem.host().parallel_for(workers, worker),
            steps,
            update,
        );
    }

    /// Lets `change` rewrite each row's collided populations, and tells the boundaries. It is given
    /// the row's number, its slots, and a way to collide them.
    fn rewrite(
        &mut self,
        change: impl Fn(usize, &mut Lines<V, T>, &dyn Fn(&mut Lines<V, T>)) -> Result<()> + Sync,
    ) -> Result<()> {
        let failure = Mutex::new(Ok(()));
        let (rows, step) = (SharedRows::of(&mut self.rows), self.step);
        let (rows, Self { populations, kernel, force, mail, port, heat, .. }) = (&rows, &*self);
        self.sweep(1, &|_, numbers| {
            for number in numbers {
                // SAFETY: the sweep gives this row to us alone, and all are in the same step.
                unsafe {
                    let row = &mut *rows.at(number);
                    populations.with_row(number, step, |lines| {
                        let collide = |lines: &mut Lines<V, T>| {
                            row.seam.iter().for_each(|seam| seam.note_arrived(lines, port, step));
                            let mut collide = |force: RowForce<T>, _: &mut [T]| {
                                kernel.collide(lines, force, &mut [])
                            };
                            match heat {
                                Some(heat) => heat.with_buoyancy(
                                    number,
                                    step,
                                    force.on_row(number, step),
                                    collide,
                                ),
                                None => collide(force.on_row(number, step), &mut []),
                            };
                            row.seam.iter().for_each(|seam| seam.note_collided(lines, port, step));
                        };
                        if let error @ Err(_) = change(number, lines, &collide) {
                            *failure.lock().unwrap_or_else(PoisonError::into_inner) = error;
                        }
                        row.send(lines, step, mail);
                    });
                }
            }
        });
        failure.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes `count` steps, for which the boundary values and the force are ready.
    fn take_steps(&mut self, count: usize, open_offset: f64, records: bool) -> Result<Runaway> {
        let (rows, reach) = (SharedRows::of(&mut self.rows), self.reach as isize);
        let mut halo = self.halo.take();
        let update = |depths: &(dyn Fn(isize) -> Range<isize> + Sync)| {
            self.update(&rows, (count, open_offset, records), depths)
        };
        let found = match &mut halo {
            None => Ok(update(&|_| 0..0)),
            Some(halo) => {
                // First the rows that the halo does not reach in these steps, and then the rest that stay right.
                let mut inner = None;
                let meanwhile = |depths: Range<isize>| {
                    inner =
                        update(&|taken| depths.start + taken * reach..depths.end + taken * reach)
                            .into_iter()
                            .chain(inner)
                            .min()
                };
                // SAFETY: we hold the whole lattice.
                unsafe { self.exchange(halo, &rows, meanwhile) }.map(|()| {
                    update(&|taken| (taken - count as isize) * reach..taken * reach)
                        .into_iter()
                        .chain(inner)
                        .min()
                })
            }
        };
        self.halo = halo;
        self.step += found.as_ref().map_or(0, |_| count as u64);
        // Rows of the halo miss the last steps, and with them the final sources.
        if let Some(sources) =
            self.drive.sources(count - 1).filter(|_| self.halo.is_some() && self.drive.is_settled())
        {
            self.rows.iter_mut().for_each(|row| row.drive(sources));
        }
        found
    }

    /// Sweeps the rows. With a halo, `depths` gives those that take part in each step, counted from 1.
    fn update(
        &self,
        rows: &SharedRows<T>,
        (count, open_offset, records): (usize, f64, bool),
        depths: &(dyn Fn(isize) -> Range<isize> + Sync),
    ) -> Runaway {
        let (first_runaway, first) = (Mutex::new(None), self.step + 1);
        let Self { populations, kernel, force, mail, drive, block, port, heat, .. } = self;
        self.sweep(count, &|place, numbers| {
            let depths = if self.depths.is_empty() { 0..0 } else { depths(place as isize + 1) };
            let step = Step {
                number: first + place as u64,
                mail,
                sources: drive.sources(place),
                port,
                open_offset,
                records: records && place + 1 == count,
            };
            let end = numbers.end;
            for number in numbers.filter(|&number| {
                self.depths.get(number).is_none_or(|depth| depths.contains(depth))
            }) {
                // SAFETY: the sweep gives this row to us alone, and keeps the rows beside it in step.
                let found = unsafe {
                    let row = &mut *rows.at(number);
                    if populations.runs(number).is_empty() {
                        continue;
                    }
                    if number + 1 < end {
                        (*rows.at(number + 1)).prefetch();
                        populations.prefetch(number + 1, step.number);
                    }
                    populations.with_row(number, step.number, |lines| {
                        let force = force.on_row(number, step.number);
                        let is_suspect = match heat {
                            None => row.update(lines, &step, &**kernel, force, &mut []),
                            Some(heat) => {
                                heat.with_buoyancy(number, step.number, force, |force, room| {
                                    heat.prefetch(number, step.number);
                                    let half = room.len() / 2;
                                    let is_suspect = row.update(
                                        lines,
                                        &step,
                                        &**kernel,
                                        force,
                                        &mut room[..half],
                                    );
                                    heat.update(number, lines.runs(), step.number, room);
                                    is_suspect
                                })
                            }
                        };
                        if is_suspect { runaway(lines, block, number) } else { None }
                    })
                };
                if let Some(node) = found.filter(|_| block.depth(number) >= 0) {
                    let mut first = first_runaway.lock().unwrap_or_else(PoisonError::into_inner);
                    *first = Some(first.unwrap_or((u64::MAX, 0)).min((step.number, node)));
                }
            }
        });
        first_runaway.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes `steps` steps: at most two if it has ghosts. `levels` are the
    /// gauge's for the open boundaries and for the moving solids. The last step `records` the forces.
    pub(crate) fn advance(
        &mut self,
        steps: u64,
        levels: [f64; 2],
        records: bool,
    ) -> Result<Runaway> {
        let end = self.step + steps;
        while self.step < end {
            let count = (end - self.step)
                .min(self.drive.max_steps())
                .min(self.halo.as_ref().map_or(u64::MAX, |halo| (halo.layers / self.reach) as u64))
                .min(self.heat.as_ref().map_or(u64::MAX, Heat::max_steps))
                .min(if self.movers.is_empty() { self.force.max_steps() } else { 1 });
            self.move_solids(self.wall, levels[1])?;
            let ahead = self.step + 1..=self.step + count;
            (self.step..self.step + count.min(2)).for_each(|step| self.post_for_ghosts(step));
            self.drive.prepare(&self.block.problem, &self.block.units, ahead.clone())?;
            self.force.prepare(&self.block, ahead.clone())?;
            self.heat.iter_mut().try_for_each(|heat| heat.prepare(&self.block, ahead.clone()))?;
            if let found @ Some(_) =
                self.take_steps(count as usize, levels[0], records && *ahead.end() == end)?
            {
                return Ok(found);
            }
            self.hold_covered(levels[1]);
        }
        Ok(None)
    }

    /// Takes a uniform density off all populations.
    pub(crate) fn lower(&mut self, excess: f64) -> Result<()> {
        for row in &mut self.rows {
            for site in &mut row.sites {
                site.exchanged = site
                    .exchanged
                    .map(|value| value - T::from_f64(V::W[usize::from(site.direction)] * excess));
            }
            row.relays
                .iter_mut()
                .flat_map(|relay| &mut relay.memory)
                .for_each(|memory| memory.mean -= excess);
        }
        self.rewrite(|_, lines, _| {
            for x in lines.runs().iter().cloned().flatten() {
                let collided = lines.collided(x);
                lines.set_collided(x, |i| collided[i] - T::from_f64(V::W[i] * excess));
            }
            Ok(())
        })
    }

    pub(crate) fn force_on(&self, row: usize) -> RowForce<'_, T> {
        self.force.on_row(row, self.step)
    }
}
