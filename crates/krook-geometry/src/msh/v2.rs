//! The sections of version 2, where each element names its own physical group.

use super::{Block, Reader, Type};
use krook_case::Result;

impl Reader<'_> {
    /// A count that is text even in a binary file.
    fn old_count(&mut self, what: &str) -> Result<usize> {
        let count = self.cursor.text_integer()?;
        self.cursor.line();
        self.cursor.plausible(count, what)
    }

    pub(super) fn old_nodes(&mut self, is_parametric: bool) -> Result<()> {
        for _ in 0..self.old_count("nodes")? {
            self.tags.push(self.cursor.integer()?);
            self.file.points.push(self.cursor.point()?);
            if is_parametric {
                let (dimension, _entity) = (self.cursor.integer()?, self.cursor.integer()?);
                (0..dimension % 3).try_for_each(|_| self.cursor.real().map(drop))?;
            }
        }
        Ok(())
    }

    pub(super) fn old_elements(&mut self) -> Result<()> {
        let mut left = self.old_count("elements")?;
        while left > 0 {
            // A binary file gives the type and the number of tags once for a run of elements.
            let is_binary = self.cursor.binary.is_some();
            let (first, second, tags) =
                (self.cursor.integer()?, self.cursor.integer()?, self.cursor.integer()?);
            let (code, run) = if is_binary {
                (first, self.cursor.plausible(second, "elements")?)
            } else {
                (second, 1)
            };
            let (element, tags) = (self.element_type(code)?, self.cursor.plausible(tags, "tags")?);
            for _ in 0..run {
                if is_binary {
                    self.cursor.integer()?;
                }
                self.old_element(element, tags)?;
            }
            left = left.saturating_sub(run);
        }
        Ok(())
    }

    fn old_element(&mut self, element: Type, tags: usize) -> Result<()> {
        let group = if tags > 0 { self.cursor.integer()?.saturating_abs() } else { 0 };
        (1..tags).try_for_each(|_| self.cursor.integer().map(drop))?;
        let group = (group != 0).then_some(group);
        let found = self
            .file
            .blocks
            .iter()
            .rposition(|block| block.element == element && block.groups == group.as_slice());
        let place = found.unwrap_or_else(|| {
            self.file.blocks.push(Block {
                element,
                groups: group.into_iter().collect(),
                nodes: Vec::new(),
            });
            self.file.blocks.len() - 1
        });
        for _ in 0..element.nodes {
            let node = self.node()?;
            self.file.blocks[place].nodes.push(node);
        }
        Ok(())
    }
}
