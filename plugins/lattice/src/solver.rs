//! The lattices of all levels, as one solver.

use crate::block::Block;
use crate::initial::Initial;
use crate::lattice::{Lattice, Runaway};
use crate::measure::{NODES_PER_TASK, join_surveys};
use crate::refine::{self, Joint};
use crate::settings::Settings;
use krook_kinetics::{DensityOffset, Real, VelocitySet, sound_speed};
use krook_numerics::vector::along;
use krook_sdk::{Archive, Error, Nodes, Owner, Point, Problem, Result, Solver, Values};

pub(crate) struct Levels<'a, V: VelocitySet, T: Real> {
    /// The whole box comes first, and a parent before its children.
    pub(crate) lattices: Vec<Lattice<'a, V, T>>,
    pub(crate) joints: Vec<Joint<T>>,
    pub(crate) gauge: DensityOffset,
    /// The gauge as the last call left it. On several ranks, working that out takes them all.
    present: DensityOffset,
    /// Of the active cells, in those of the coarsest level.
    volume: f64,
    /// The mean lattice density at time zero.
    initial_density: f64,
    /// Where a surface passes from one level to another, their staircases do not quite meet, and a
    /// uniform pressure would push a closed body. This is what each patch lacks of the force and the
    /// torque of a unit pressure, against the coarsest level alone.
    gaps: Vec<[Point; 2]>,
}

impl<'a, V: VelocitySet, T: Real> Levels<'a, V, T> {
    pub(crate) fn new(problem: &Problem<'a>, settings: &Settings) -> Result<Self> {
        let (blocks, host) = (Block::all(problem, size_of::<T>())?, problem.host());
        let mut lattices = blocks
            .iter()
            .map(|block| Lattice::new(block.clone(), settings))
            .collect::<Result<Vec<_>>>()?;
        let joints = refine::join(&mut lattices)?;
        let whole = blocks[0].alone();
        let alone = (!joints.is_empty())
            .then(|| Lattice::<V, T>::new(whole.clone(), settings))
            .transpose()?;
        let gap = |alone: &Lattice<V, T>, patch: usize| {
            lattices.iter().fold(alone.patch_area(patch, |_| true), |gap, lattice| {
                add(gap, lattice.patch_area(patch, |node| lattice.block.is_own(node)), -1.0)
            })
        };
        let gaps = alone
            .iter()
            .flat_map(|alone| (0..problem.patches().len()).map(|patch| gap(alone, patch)))
            .collect();

        let Lattice { rows, openings, .. } = alone.as_ref().unwrap_or(&lattices[0]);
        let (open_area, mut initials) = (
            host.sum(
                [openings
                    .iter()
                    .filter(|opening| whole.grid.owner(opening.node) != Owner::Rank)
                    .count() as f64]
                .into_iter(),
            )?,
            vec![Initial::new::<V, T>(&whole, rows, openings)?],
        );
        if !joints.is_empty() {
            initials[0] = initials[0].within(&blocks[0]);
        }
        joints
            .iter()
            .for_each(|joint| initials.push(initials[joint.parent].within(&blocks[joint.child])));
        lattices
            .iter_mut()
            .zip(initials)
            .try_for_each(|(lattice, initial)| lattice.start(&initial))?;

        let active = |block: &Block| {
            (0..block.grid.nodes())
                .filter(|&node| block.is_active(node) && block.grid.owner(node) != Owner::Rank)
                .count() as f64
                * block.size(V::D)
        };
        let volume = host.sum(blocks.iter().map(active).collect::<Vec<_>>().into_iter())?;
        let finely_open = lattices
            .iter()
            .filter(|_| !joints.is_empty())
            .map(|lattice| lattice.openings.len() as f64 * lattice.block.size(V::D - 1));
        let gauge = DensityOffset::new(
            problem,
            &whole.units,
            volume,
            finely_open.fold(open_area, f64::max),
            1.0,
        );
        let mut levels =
            Self { lattices, joints, gauge, present: gauge, volume, initial_density: 0.0, gaps };
        for joint in 0..levels.joints.len() {
            levels.refine(joint);
            levels.coarsen(joint);
        }
        levels.initial_density = levels.survey()?.0;
        Ok(levels)
    }

    /// The steps of the coarsest level so far.
    pub(crate) fn step(&self) -> u64 {
        self.lattices[0].step
    }

    fn ends(&mut self, joint: usize) -> (&mut Joint<T>, [&mut Lattice<'a, V, T>; 2]) {
        let joint = &mut self.joints[joint];
        let (outer, inner) = self.lattices.split_at_mut(joint.child);
        let lattices = [&mut outer[joint.parent], &mut inner[0]];
        (joint, lattices)
    }

    fn refine(&mut self, joint: usize) {
        let (joint, [parent, child]) = self.ends(joint);
        joint.down.refine::<V>(
            parent.block.problem.host(),
            &mut parent.port,
            &mut child.port,
            parent.step,
        );
        if let (Some(joint), Some(outer), Some(inner)) =
            (&mut joint.heat, &parent.heat, &mut child.heat)
        {
            joint.refine(outer, inner, parent.step);
        }
    }

    fn coarsen(&mut self, number: usize) {
        let (joint, [parent, child]) = self.ends(number);
        joint.up.coarsen::<V>(
            parent.block.problem.host(),
            &mut child.port,
            &mut parent.port,
            parent.step,
        );
        self.coarsen_heat(number);
    }

    pub(crate) fn coarsen_heat(&mut self, joint: usize) {
        let (joint, [parent, child]) = self.ends(joint);
        if let (Some(joint), Some(outer), Some(inner)) =
            (&mut joint.heat, &mut parent.heat, &child.heat)
        {
            joint.coarsen(outer, inner, parent.step);
        }
    }

    /// Takes `steps` steps of a lattice, each followed by two of those within it. A runaway has the
    /// coarsest level's step, and the host's node.
    fn cycle(&mut self, number: usize, steps: u64, records: bool) -> Result<Runaway> {
        let has_movers = !self.lattices[number].movers.is_empty();
        let at_once = if has_movers || self.joints.iter().any(|joint| joint.parent == number) {
            1
        } else {
            steps
        };
        for left in (0..steps / at_once).rev() {
            let levels = [self.gauge.value, if has_movers { self.gauge()?.value } else { 0.0 }];
            let (lattice, records) = (&mut self.lattices[number], records && left == 0);
            if let Some((step, node)) = lattice.advance(at_once, levels, records)? {
                let grid = lattice.block.grid;
                return Ok(Some((step.div_ceil(1 << grid.level()), grid.first_node() + node)));
            }
            for joint in 0..self.joints.len() {
                if self.joints[joint].parent != number {
                    continue;
                }
                self.refine(joint);
                if let found @ Some(_) = self.cycle(self.joints[joint].child, 2, records)? {
                    return Ok(found);
                }
                self.coarsen(joint);
            }
        }
        Ok(None)
    }

    /// The mass that has left since the gauge was adjusted.
    fn outflow(&self) -> Result<f64> {
        let rows = self.lattices.iter().flat_map(|Lattice { block, rows, .. }| {
            let size = block.size(V::D);
            block.own_rows().map(move |row| rows[row].outflow * size)
        });
        self.lattices[0].block.problem.host().sum(rows)
    }

    /// The gauge as it is at this very step.
    fn gauge(&self) -> Result<DensityOffset> {
        Ok(if self.gauge.is_closed() { self.gauge.after_leak(self.outflow()?) } else { self.gauge })
    }

    /// Prepares for being read.
    pub(crate) fn take_stock(&mut self) -> Result<()> {
        self.present = self.gauge()?;
        // The heat through a wall depends on the temperatures beside it.
        self.lattices
            .iter_mut()
            .filter(|lattice| lattice.heat.is_some())
            .try_for_each(Lattice::refresh_halo)
    }

    fn adjust_gauge(&mut self) -> Result<()> {
        // The links' sums count the cells where levels overlap twice.
        let outflow = match self.gauge.is_closed() && !self.joints.is_empty() {
            true => (self.initial_density + self.gauge.value - self.survey()?.0) * self.volume,
            false => self.outflow()?,
        };
        self.lattices
            .iter_mut()
            .flat_map(|lattice| &mut lattice.rows)
            .for_each(|row| row.outflow = 0.0);
        let Some(excess) = self.gauge.adjust(self.step(), outflow) else { return Ok(()) };
        for joint in 0..self.joints.len() {
            let (joint, [parent, child]) = self.ends(joint);
            joint.down.lower::<V>(&mut child.port, excess);
            joint.up.lower::<V>(&mut parent.port, excess);
        }
        self.lattices.iter_mut().try_for_each(|lattice| lattice.lower(excess))
    }

    /// The mean lattice density and the largest lattice speed.
    fn survey(&self) -> Result<(f64, f64)> {
        let mine = self.lattices.iter().map(Lattice::survey).fold([0.0; 3], join_surveys);
        let all = self.lattices[0].block.problem.host().gather(&mine)?;
        let [volume, mass, squared] =
            all.as_chunks().0.iter().copied().fold([0.0; 3], join_surveys);
        Ok((mass / volume, squared.sqrt()))
    }

    fn patch_force(&self, patch: usize) -> Result<[Point; 2]> {
        let (level, mut sums, mut joints) = (self.present.value, [[0.0; 3]; 2], [0.0; 2]);
        for lattice in &self.lattices {
            sums = add(sums, lattice.patch_force(patch, level)?, 1.0);
            if !self.gaps.is_empty() {
                let [links, pressures] = lattice.pressure_at_joints(patch, level);
                joints = [joints[0] + links, joints[1] + pressures];
            }
        }
        Ok(if joints[0] > 0.0 { add(sums, self.gaps[patch], joints[1] / joints[0]) } else { sums })
    }
}

/// `a + factor b`, for a force and its torque.
fn add(a: [Point; 2], b: [Point; 2], factor: f64) -> [Point; 2] {
    [0, 1].map(|k| along(a[k], b[k], factor))
}

impl<V: VelocitySet, T: Real> Solver for Levels<'_, V, T> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let (start, end) = (self.step(), self.step() + steps);
        while self.step() < end {
            let adjustment = self.gauge.next_adjustment(self.step());
            if let Some((step, node)) =
                self.cycle(0, adjustment.min(end) - self.step(), adjustment >= end)?
            {
                let help = "lower the spacing there; if the flow gets much faster than the case states, raise `reference.velocity`";
                return Err(Error::diverged(
                    step - start,
                    Some(node),
                    "the fluid moves more than a cell in a step",
                )
                .help(help));
            }
            if self.step() == adjustment {
                self.adjust_gauge()?;
            }
        }
        self.take_stock()
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        let (components, level) =
            if name == "velocity" { (3, 0.0) } else { (1, self.present.value) };
        let tasks = values.chunks_mut(NODES_PER_TASK * components).enumerate();
        self.lattices[0].block.problem.host().parallel_map(tasks, |(task, values)| {
            let (mut within, mut read) = (0..0, self.lattices[0].field(name, level));
            for (place, value) in (task * NODES_PER_TASK..).zip(values.chunks_mut(components)) {
                let node = nodes.at(place);
                if !within.contains(&node) {
                    let lattice = &self.lattices[self.lattices[1..]
                        .partition_point(|lattice| lattice.block.grid.first_node() <= node)];
                    let grid = lattice.block.grid;
                    (within, read) = (
                        grid.first_node()..grid.first_node() + grid.nodes(),
                        lattice.field(name, level),
                    );
                }
                read(node - within.start, value);
            }
        });
        Ok(())
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        match (name, values) {
            ("force", values @ [_, _, _]) => values.copy_from_slice(&self.patch_force(patch)?[0]),
            ("torque", values @ [_, _, _]) => values.copy_from_slice(&self.patch_force(patch)?[1]),
            ("heat", [value]) => {
                *value = self
                    .lattices
                    .iter()
                    .map(|lattice| lattice.heat_through(patch))
                    .sum::<Result<_>>()?
            }
            ("flow_rate", [value]) => {
                *value = self.lattices.iter().map(|lattice| lattice.flow_rate(patch)).sum()
            }
            _ => {
                return Err(Error::failed(format!(
                    "the scheme `lattice` does not compute `{name}`"
                )));
            }
        }
        Ok(())
    }

    fn figures(&self) -> Values {
        let ((density, speed), gauge) =
            (self.survey().unwrap_or((f64::NAN, f64::NAN)), self.present);
        let figures = Values::default()
            .with("mass_drift", (density - gauge.value - self.initial_density).abs())
            .with("max_mach", speed / sound_speed());
        let figures = self.lattices[0]
            .halo
            .iter()
            .fold(figures, |figures, halo| figures.with("halo_bytes", halo.bytes() as f64));
        if gauge.is_closed() {
            figures.with("mass_correction", gauge.returned.abs())
        } else {
            figures
        }
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        self.write_state(archive)
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.read_state(archive)
    }
}
