//! The solver of an off-lattice scheme.

use crate::{Flow, NodeMap, State};
use krook_sdk::{Archive, Error, Nodes, Point, Result, Solver, Values};

/// The part of a solver that differs between schemes.
pub trait Streaming: Send {
    /// Takes a step: it collides, streams, calls [`Flow::tick`], sets the boundary and calls
    /// [`Flow::balance_mass`]. Gives a site at which the run has diverged. After the last step of a call, every rank
    /// must have all sites, before the collision.
    fn step(&mut self, flow: &mut Flow, state: &mut State, is_last: bool) -> Result<Option<usize>>;

    /// What the user can do about a run that has diverged.
    fn remedy(&self) -> &'static str;

    /// The force on a boundary face beyond that of its site's pressure: the part that counts as pressure all the
    /// same, and the friction.
    fn traction(&self, flow: &Flow, state: &State, face: usize) -> [Point; 2];

    /// Adds its own figures to the flow's.
    fn figures(&self, _flow: &Flow, figures: Values) -> Values {
        figures
    }

    /// What iterative solves start from in the next step. It is part of a checkpoint and of the state vector.
    fn first_guesses(&self) -> Vec<&[f64]> {
        Vec::new()
    }

    /// The same, to be replaced.
    fn first_guesses_mut(&mut self) -> Vec<&mut [f64]> {
        Vec::new()
    }

    /// Adds its own arrays to a checkpoint.
    fn save(&self, _archive: &mut Archive) -> Result<()> {
        Ok(())
    }

    /// Reads them.
    fn load(&mut self, _archive: &mut Archive) -> Result<()> {
        Ok(())
    }
}

/// One run of a scheme. Between calls every rank holds all of it, so all ranks read and write the same values.
pub struct Run<'a> {
    flow: Flow<'a>,
    state: State,
    nodes: NodeMap<'a>,
    streaming: Box<dyn Streaming + 'a>,
}

impl<'a> Run<'a> {
    /// From the state at time zero, with its boundary set.
    pub fn new(
        flow: Flow<'a>,
        state: State,
        nodes: NodeMap<'a>,
        streaming: Box<dyn Streaming + 'a>,
    ) -> Self {
        Self { flow, state, nodes, streaming }
    }

    /// The state vector is these arrays, then the equilibrium's moments, then the flow's mass balance.
    fn arrays(&self) -> Vec<&[f64]> {
        let populations = &self.state.populations;
        let mut arrays = vec![&populations.unbatched[..]];
        arrays.extend(populations.batches.iter().map(|batch| batch.as_flattened()));
        arrays.extend(self.streaming.first_guesses());
        arrays
    }

    fn check_state_size(&self, given: usize) -> Result<()> {
        let size = self.state_size().unwrap_or(0);
        if given != size {
            return Err(Error::failed(format!("the state has {size} numbers, not {given}")));
        }
        Ok(())
    }
}

impl Solver for Run<'_> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let Self { flow, state, nodes, streaming } = self;
        let first = flow.step();
        for taken in 1..=steps {
            if let Some(site) = streaming.step(flow, state, taken == steps)? {
                let message = "the fluid moves faster than the populations";
                let error = Error::diverged(flow.step() - first, nodes.node(site), message);
                return Err(error.help(streaming.remedy()));
            }
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.flow.read_field(&self.state, &self.nodes, name, &nodes, values);
        Ok(())
    }

    fn write_field(&mut self, name: &str, nodes: Nodes, values: &[f64]) -> Result<()> {
        self.flow.write_field(&mut self.state, &self.nodes, name, &nodes, values)
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        let traction = |face| self.streaming.traction(&self.flow, &self.state, face);
        self.flow.read_patch(&self.state, name, patch, values, &traction)
    }

    fn figures(&self) -> Values {
        self.streaming.figures(&self.flow, self.flow.figures(&self.state))
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        if self.flow.problem().host().rank() > 0 {
            return Ok(());
        }
        self.flow.save(archive)?;
        self.streaming.save(archive)?;
        self.state.save(archive)?;
        let mut guesses = self.streaming.first_guesses().into_iter();
        guesses.try_for_each(|guess| archive.write("changes", bytemuck::cast_slice(guess)))
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.flow.load(archive)?;
        self.streaming.load(archive)?;
        self.state.load(archive)?;
        // A run with a direct solver has saved none, and an iteration converges without them.
        for guess in self.streaming.first_guesses_mut() {
            drop(archive.read("changes", bytemuck::cast_slice_mut(guess)));
        }
        Ok(())
    }

    fn state_size(&self) -> Option<usize> {
        let arrays: usize = self.arrays().iter().map(|array| array.len()).sum();
        Some(arrays + self.state.moment_count() + self.flow.mass_balance().len())
    }

    fn read_state(&self, values: &mut [f64]) -> Result<()> {
        self.check_state_size(values.len())?;
        let (moments, balance) = (self.state.moment_numbers(), self.flow.mass_balance());
        let mut rest = values;
        for array in self.arrays().into_iter().chain([&moments[..], &balance]) {
            let (part, after) = rest.split_at_mut(array.len());
            part.copy_from_slice(array);
            rest = after;
        }
        Ok(())
    }

    fn write_state(&mut self, values: &[f64]) -> Result<()> {
        self.check_state_size(values.len())?;
        let (mut moments, mut balance) = (self.state.moment_numbers(), self.flow.mass_balance());
        let populations = &mut self.state.populations;
        let mut arrays = vec![&mut populations.unbatched[..]];
        arrays.extend(populations.batches.iter_mut().map(|batch| batch.as_flattened_mut()));
        arrays.extend(self.streaming.first_guesses_mut());
        let mut rest = values;
        for array in arrays.into_iter().chain([&mut moments[..], &mut balance]) {
            let (part, after) = rest.split_at(array.len());
            array.copy_from_slice(part);
            rest = after;
        }
        self.state.set_moment_numbers(&moments);
        self.flow.set_mass_balance(balance);
        Ok(())
    }
}
