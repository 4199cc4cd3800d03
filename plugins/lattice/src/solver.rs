//! The state of a run, and its steps.
#![allow(unsafe_code)]

use crate::body_force::BodyForce;
use crate::boundary::{self, Boundaries, Drive, WallRule};
use crate::initial::Initial;
use crate::kernel::{self, Kernel, RowForce};
use crate::layout::Layout;
use crate::mail::Mail;
use crate::motion::{self, Mover};
use crate::populations::{self, Lines, Populations};
use crate::row::{Link, Row, Site, Step, runaway};
use crate::settings::Settings;
use crate::sponge;
use crate::sweep::{Machine, Sweep};
use krook_kinetics::{Gauge, Operator, Real, Units, VelocitySet};
use krook_sdk::{Archive, Cell, Error, Grid, Nodes, Problem, Result, Solver, Values};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// This many links of still walls cost about as much as a cell's update; any other link does alone.
const LINKS_PER_CELL: usize = 2;

pub(crate) struct Lattice<'a, V: VelocitySet, T: Real> {
    pub(crate) problem: Problem<'a>,
    pub(crate) grid: Grid<'a>,
    pub(crate) units: Units,
    pub(crate) populations: Populations<V, T>,
    pub(crate) rows: Vec<Row<T>>,
    pub(crate) force: BodyForce<T>,
    pub(crate) step: u64,
    /// The mean lattice density at time zero.
    pub(crate) initial_density: f64,
    pub(crate) gauge: Gauge,
    kernel: Box<dyn Kernel<V, T>>,
    pub(crate) mail: Mail,
    pub(crate) layout: Layout,
    pub(crate) movers: Vec<Mover>,
    wall: WallRule,
    pub(crate) drive: Drive<T>,
    sweep: Sweep,
}

/// The bytes that a solver will take.
pub(crate) fn memory<V: VelocitySet>(problem: &Problem, settings: &Settings) -> Result<u64> {
    let (value, link) = match settings.single_precision {
        true => (size_of::<f32>(), size_of::<(Link<f32>, Site<f32>)>()),
        false => (size_of::<f64>(), size_of::<(Link<f64>, Site<f64>)>()),
    };
    let (grid, layout) = (problem.grid()?, Layout::new(problem, value)?);
    let links =
        (0..grid.nodes()).filter(|&node| grid.cell(node) == Cell::Border).count() * V::Q / 6;
    let force = if problem.source("acceleration").is_some_and(|force| force.varies_in_space()) {
        3 * layout.pitch()
    } else {
        0
    };
    let slots = populations::slots::<V>(problem, &layout)?;
    Ok((slots.count * value
        + slots.bytes()
        + links * link
        + layout.rows() * (size_of::<Row<f64>>() + force * value)) as u64)
}

/// The rows, shared out by a sweep.
struct SharedRows<T>(*mut Row<T>);

// SAFETY: the sweep gives each row to one thread at a time.
unsafe impl<T: Send> Sync for SharedRows<T> {}

impl<'a, V: VelocitySet, T: Real> Lattice<'a, V, T> {
    pub(crate) fn new(problem: Problem<'a>, settings: &Settings) -> Result<Self> {
        let (grid, units, layout) = (
            problem.grid()?,
            crate::time_step::units(&problem)?,
            Layout::new(&problem, size_of::<T>())?,
        );
        let populations = Populations::new(populations::slots::<V>(&problem, &layout)?)?;
        let boundaries =
            boundary::build::<V, T>(&problem, &units, &layout, &populations, settings)?;
        let initial = Initial::new::<V, T>(&problem, &units, &layout, &boundaries)?;
        let Boundaries { mut rows, mail, drive, openings } = boundaries;
        sponge::lay(
            (&problem, &units, &layout),
            &populations,
            &openings,
            settings.absorber,
            &mut rows,
        )?;
        let work = |(number, row): (usize, &Row<T>)| {
            populations.runs(number).iter().map(|run| run.len()).sum::<usize>()
                + row.links.len()
                + row.sites.len() / LINKS_PER_CELL
        };
        let work: Vec<_> = rows.iter().enumerate().map(work).collect();
        let bytes = populations.bytes()
            + rows.iter().map(|row| size_of_val(&*row.links) + row.still.bytes()).sum::<usize>();
        let fluid_cells = (0..grid.nodes()).filter(|&node| grid.is_fluid(node)).count();
        let mut lattice = Self {
            populations,
            force: BodyForce::new(&problem, &units, &layout)?,
            gauge: Gauge::new(&problem, &units, fluid_cells as f64, openings.len() as f64, 1.0),
            kernel: kernel::select(Operator::read(&problem, units.tau, settings.magic, 1.0)?),
            sweep: Sweep::new(
                [layout.shape[1], layout.shape[2]],
                [layout.periodic[1], layout.periodic[2]],
                &work,
                bytes / work.iter().filter(|&&work| work > 0).count().max(1),
                Machine::new(&problem, settings),
            ),
            problem: problem.clone(),
            step: 0,
            initial_density: 0.0,
            layout,
            movers: motion::movers(&problem),
            wall: settings.wall,
            grid,
            units,
            rows,
            mail,
            drive,
        };
        lattice.rewrite(|row, lines, collide| {
            initial.populate::<V>(row, |node, f| {
                lines.set(node - row * layout.shape[0], |i| T::from_f64(f[i]));
            })?;
            collide(lines);
            Ok(())
        })?;
        lattice.initial_density = lattice.survey().0;
        Ok(lattice)
    }

    fn sweep(&self, steps: usize, update: &(dyn Fn(usize, Range<usize>) + Sync)) {
        self.sweep.run(
            |workers, worker| self.problem.host().parallel_for(workers, worker),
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
        let (rows, step) = (SharedRows(self.rows.as_mut_ptr()), self.step);
        let (rows, Self { populations, kernel, force, mail, .. }) = (&rows, &*self);
        self.sweep(1, &|_, numbers| {
            for number in numbers {
                // SAFETY: the sweep gives this row to us alone, and all are in the same step.
                unsafe {
                    let row = &mut *rows.0.add(number);
                    populations.with_row(number, step, |lines| {
                        let collide = |lines: &mut Lines<V, T>| {
                            kernel.collide(lines, force.on_row(number, step));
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

    /// Takes `count` steps, for which the boundary values and the force are ready. Gives the first
    /// step and node at which the fluid ran away.
    fn take_steps(&mut self, count: usize, records: bool) -> Option<(u64, usize)> {
        let first_runaway = Mutex::new(None);
        let (rows, first) = (SharedRows(self.rows.as_mut_ptr()), self.step + 1);
        let (rows, Self { populations, kernel, force, mail, drive, grid, gauge, .. }) =
            (&rows, &*self);
        self.sweep(count, &|place, numbers| {
            let step = Step {
                number: first + place as u64,
                mail,
                sources: drive.sources(place),
                open_offset: gauge.level,
                records: records && place + 1 == count,
            };
            let end = numbers.end;
            for number in numbers {
                // SAFETY: the sweep gives this row to us alone, and keeps the rows beside it in step.
                let found = unsafe {
                    let row = &mut *rows.0.add(number);
                    if populations.runs(number).is_empty() {
                        continue;
                    }
                    if number + 1 < end {
                        (*rows.0.add(number + 1)).prefetch();
                        populations.prefetch(number + 1, step.number);
                    }
                    populations.with_row(number, step.number, |lines| {
                        let is_suspect =
                            row.update(lines, &step, &**kernel, force.on_row(number, step.number));
                        if is_suspect { runaway(lines, grid, number) } else { None }
                    })
                };
                if let Some(node) = found {
                    let mut first = first_runaway.lock().unwrap_or_else(PoisonError::into_inner);
                    *first = Some(first.unwrap_or((u64::MAX, 0)).min((step.number, node)));
                }
            }
        });
        self.step += count as u64;
        first_runaway.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn adjust_gauge(&mut self) -> Result<()> {
        let outflow = self.rows.iter_mut().map(|row| std::mem::take(&mut row.outflow)).sum();
        let Some(excess) = self.gauge.adjust(self.step, outflow) else { return Ok(()) };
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

    /// The gauge as it is at this very step.
    pub(crate) fn gauge(&self) -> Gauge {
        self.gauge.after_leak(self.rows.iter().map(|row| row.outflow).sum())
    }

    pub(crate) fn force_on(&self, row: usize) -> RowForce<'_, T> {
        self.force.on_row(row, self.step)
    }
}

impl<V: VelocitySet, T: Real> Solver for Lattice<'_, V, T> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let (start, end) = (self.step, self.step + steps);
        while self.step < end {
            let adjustment = self.gauge.next_adjustment(self.step);
            let count = (adjustment.min(end) - self.step)
                .min(self.drive.max_steps())
                .min(if self.movers.is_empty() { self.force.max_steps() } else { 1 });
            self.move_solids(self.wall)?;
            let ahead = self.step + 1..=self.step + count;
            self.drive.prepare(&self.problem, &self.units, ahead.clone())?;
            self.force.prepare(&self.problem, &self.units, ahead.clone())?;
            if let Some((step, node)) = self.take_steps(count as usize, *ahead.end() == end) {
                let help = "lower the spacing; if the flow gets much faster than the case states, raise `reference.velocity`";
                return Err(Error::diverged(
                    step - start,
                    Some(node),
                    "the fluid moves more than a cell in a step",
                )
                .help(help));
            }
            self.hold_covered();
            if self.step == adjustment {
                self.adjust_gauge()?;
            }
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.field(name, &nodes, values);
        Ok(())
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        match (name, values) {
            ("force", values @ [_, _, _]) => values.copy_from_slice(&self.patch_force(patch)?[0]),
            ("torque", values @ [_, _, _]) => values.copy_from_slice(&self.patch_force(patch)?[1]),
            ("flow_rate", [value]) => *value = self.flow_rate(patch),
            _ => {
                return Err(Error::failed(format!(
                    "the scheme `lattice` does not compute `{name}`"
                )));
            }
        }
        Ok(())
    }

    fn figures(&self) -> Values {
        self.summary()
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        self.write_state(archive)
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.read_state(archive)
    }
}
