//! An engine and a model of the physics, as a scheme's [`Solver`].

use crate::engine::{Divergence, Engine};
use krook_sdk::{Archive, Error, Nodes, Result, Solver, Values};

/// What a scheme adds to its fields and stages: how they are measured. By default, the host reads and writes the
/// [named](crate::Layout::named) fields, and nothing else.
pub trait Model: Send {
    /// As [`Solver::read_field`].
    fn read_field(
        &self,
        engine: &Engine,
        name: &str,
        nodes: Nodes,
        values: &mut [f64],
    ) -> Result<()> {
        engine.read_field(name, nodes, values)
    }

    /// As [`Solver::write_field`].
    fn write_field(
        &mut self,
        engine: &mut Engine,
        name: &str,
        nodes: Nodes,
        values: &[f64],
    ) -> Result<()> {
        engine.write_field(name, nodes, values)
    }

    /// As [`Solver::read_patch`], for the rank's own nodes.
    fn read_patch(
        &self,
        _engine: &Engine,
        name: &str,
        _patch: usize,
        _values: &mut [f64],
    ) -> Result<()> {
        Err(Error::failed(format!("this scheme does not compute `{name}`")))
    }

    /// As [`Solver::figures`].
    fn figures(&self, _engine: &Engine) -> Values {
        Values::default()
    }

    /// What to tell the user when a stage finds that the solution has diverged, and the remedy.
    fn divergence(&self) -> [&str; 2] {
        ["the solution has left the range of the method", "lower the spacing"]
    }

    /// Prepares for being read, after steps or after the state has been replaced. All ranks call this together.
    fn refresh(&mut self, _engine: &mut Engine) -> Result<()> {
        Ok(())
    }

    /// Takes steps, with whatever it does between them.
    #[doc(hidden)]
    fn advance(&mut self, engine: &mut Engine, steps: u64) -> Result<Option<Divergence>> {
        engine.advance(steps)
    }

    /// The part of the state that is the same on all ranks, and in no field.
    #[doc(hidden)]
    fn globals(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Takes those back, after the fields.
    #[doc(hidden)]
    fn set_globals(&mut self, _engine: &mut Engine, _globals: &[f64]) -> Result<()> {
        Ok(())
    }

    /// Saves what decides how the engine is built.
    #[doc(hidden)]
    fn save_build(&self, _archive: &mut Archive) -> Result<()> {
        Ok(())
    }

    /// Builds it so, before its fields are loaded.
    #[doc(hidden)]
    fn load_build(&mut self, _engine: &mut Engine, _archive: &mut Archive) -> Result<()> {
        Ok(())
    }

    /// Loads a state that the scheme saved before it stood on the engine.
    #[doc(hidden)]
    fn load_first_release(&mut self, _engine: &mut Engine, _archive: &mut Archive) -> Result<()> {
        Err(Error::failed("the saved state is not of this scheme"))
    }
}

/// The model of a scheme whose fields are all named.
impl Model for () {}

/// What a scheme's [`create`](krook_sdk::Scheme::create) gives.
pub fn solver<'a>(
    mut engine: Engine<'a>,
    mut model: impl Model + 'a,
) -> Result<Box<dyn Solver + 'a>> {
    model.refresh(&mut engine)?;
    Ok(Box::new(GridSolver { engine, model: Box::new(model) }))
}

struct GridSolver<'a> {
    engine: Engine<'a>,
    model: Box<dyn Model + 'a>,
}

impl GridSolver<'_> {
    fn restore(&mut self) -> Result<()> {
        self.engine.restore()?;
        self.model.refresh(&mut self.engine)
    }
}

impl Solver for GridSolver<'_> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let start = self.engine.step();
        if let Some(Divergence { step, node }) = self.model.advance(&mut self.engine, steps)? {
            let [message, help] = self.model.divergence();
            return Err(Error::diverged(step - start, Some(node), message).help(help));
        }
        self.model.refresh(&mut self.engine)
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.model.read_field(&self.engine, name, nodes, values)
    }

    fn write_field(&mut self, name: &str, nodes: Nodes, values: &[f64]) -> Result<()> {
        self.model.write_field(&mut self.engine, name, nodes, values)?;
        self.restore()
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        self.model.read_patch(&self.engine, name, patch, values)
    }

    fn figures(&self) -> Values {
        self.model.figures(&self.engine)
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        archive.write_numbers("globals", &self.model.globals())?;
        self.model.save_build(archive)?;
        self.engine.save(archive)
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.model.load_build(&mut self.engine, archive)?;
        if self.engine.load(archive)? {
            let mut globals = self.model.globals();
            archive.read_numbers("globals", &mut globals)?;
            self.model.set_globals(&mut self.engine, &globals)?;
        } else {
            self.model.load_first_release(&mut self.engine, archive)?;
        }
        self.restore()
    }

    fn state_size(&self) -> Option<usize> {
        Some(self.model.globals().len() + self.engine.state_size())
    }

    fn read_state(&self, values: &mut [f64]) -> Result<()> {
        let globals = self.model.globals();
        let (first, rest) = values.split_at_mut(globals.len());
        first.copy_from_slice(&globals);
        self.engine.read_state(rest);
        Ok(())
    }

    fn write_state(&mut self, values: &[f64]) -> Result<()> {
        let (globals, rest) = values.split_at(self.model.globals().len());
        self.engine.write_state(rest);
        self.model.set_globals(&mut self.engine, globals)?;
        self.restore()
    }
}
