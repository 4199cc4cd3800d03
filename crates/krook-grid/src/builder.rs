//! Where a scheme registers the fields and the stages of one block.

use crate::block::Block;
use crate::format::Format;
use crate::named::{self, Named};
use crate::refinement::Transferable;
use crate::stage::Stage;
use crate::storage::{Field, Fields, Layout, Populations};
use crate::sweep::Machine;
use krook_sdk::{Error, Result};

/// Where the host does not tell: a core's own cache, and its share of the last one.
const USUAL_CACHES: [usize; 2] = [512 << 10, 4 << 20];

/// Collects the fields and the stages of one block. All blocks of a grid get the same ones, in the same order.
pub struct Builder<'a> {
    pub(crate) fields: Fields<'a>,
    pub(crate) stages: Vec<Box<dyn Stage>>,
    pub(crate) named: Vec<Box<dyn Named>>,
    pub(crate) transferable: Vec<Box<dyn Transferable>>,
    pub(crate) machine: Machine,
}

impl<'a> Builder<'a> {
    /// For a block of one's own; only the engine's are ever stepped.
    #[doc(hidden)]
    pub fn new(block: Block<'a>) -> Self {
        let problem = block.problem();
        let told = ["core_cache", "shared_cache"].map(|name| problem.parameters().number(name));
        let caches = [0, 1]
            .map(|level| told[level].as_ref().map_or(USUAL_CACHES[level], |&bytes| bytes as usize));
        let machine = Machine { threads: problem.host().threads(), caches, is_plain: false };
        Self {
            fields: Fields::new(block),
            stages: Vec::new(),
            named: Vec::new(),
            transferable: Vec::new(),
            machine,
        }
    }

    /// The block.
    pub fn block(&self) -> &Block<'a> {
        self.fields.block()
    }

    /// The fields so far, to give them their initial values.
    pub fn fields_mut(&mut self) -> &mut Fields<'a> {
        &mut self.fields
    }

    /// Registers a field of zeros or, if it is [named](Layout::named), of the case's initial value.
    pub fn field<F: Format>(&mut self, layout: Layout) -> Result<Field<F>> {
        let field = Field::new(&mut self.fields, layout)?;
        if let Some(name) = field.name() {
            if ![1, 3].contains(&field.components()) {
                return Err(Error::failed(format!(
                    "the named field `{name}` must have 1 or 3 components"
                )));
            }
            named::start(&field, &mut self.fields)?;
            self.named.push(Box::new(field.clone()));
        }
        self.transferable.push(Box::new(field.clone()));
        Ok(field)
    }

    /// Registers populations of zero. Their `velocities` start with rest, and then come in opposite pairs.
    #[doc(hidden)]
    pub fn populations<F: Format>(
        &mut self,
        velocities: &'static [[i32; 3]],
    ) -> Result<Populations<F>> {
        let populations = Populations::new(&mut self.fields, velocities)?;
        self.transferable.push(Box::new(populations.clone()));
        Ok(populations)
    }

    /// Adds a stage to the end of the step.
    pub fn stage(&mut self, stage: impl Stage) {
        self.stages.push(Box::new(stage));
    }

    /// Takes one step at a time on one thread, which gives the same bits.
    #[doc(hidden)]
    pub fn sweep_plainly(&mut self) {
        self.machine.is_plain = true;
    }

    /// Lets a thread's tiles fill so many bytes of cache, whatever the machine has.
    #[doc(hidden)]
    pub fn limit_cache(&mut self, bytes: usize) {
        self.machine.caches = [bytes / 8, bytes];
    }
}
