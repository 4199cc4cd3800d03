//! The sections of version 4, where elements belong to entities, and entities to physical groups.

use super::{Block, Reader};
use krook_case::Result;
use rustc_hash::FxHashSet;

impl Reader<'_> {
    fn is_4_1(&self) -> bool {
        self.version > 4.05
    }

    fn integers(&mut self, what: &str) -> Result<Vec<i64>> {
        (0..self.count(what)?).map(|_| self.cursor.integer()).collect()
    }

    pub(super) fn entities(&mut self, is_partitioned: bool) -> Result<()> {
        if is_partitioned {
            self.is_partitioned = true;
            self.cursor.size()?;
            (0..2 * self.count("ghost entities")?)
                .try_for_each(|_| self.cursor.integer().map(drop))?;
        }
        let counts = (0..4).map(|_| self.count("entities")).collect::<Result<Vec<_>>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let (tag, mut parent_dimension) = (self.cursor.integer()?, dimension);
                if is_partitioned {
                    (parent_dimension, _) = (self.cursor.integer()?, self.cursor.integer()?);
                    self.integers("partitions")?;
                }
                let extent = if dimension == 0 && self.is_4_1() { 3 } else { 6 };
                (0..extent).try_for_each(|_| self.cursor.real().map(drop))?;
                let groups = self.integers("physical groups")?;
                if dimension > 0 {
                    self.integers("bounding entities")?;
                }
                // The border between two partitions inherits groups of another dimension.
                if parent_dimension == dimension {
                    self.entities.insert(
                        (dimension, tag),
                        groups.into_iter().map(i64::saturating_abs).collect(),
                    );
                }
            }
        }
        Ok(())
    }

    /// The number of blocks in a section, and of the items in them all.
    fn section_counts(&mut self, what: &str) -> Result<(usize, usize)> {
        let counts = (self.count("blocks")?, self.count(what)?);
        (0..2 * usize::from(self.is_4_1())).try_for_each(|_| self.cursor.size().map(drop))?;
        Ok(counts)
    }

    /// A block's entity, as dimension and tag, then its third number and its length.
    fn block_header(&mut self, what: &str) -> Result<((i64, i64), i64, usize)> {
        let (first, second) = (self.cursor.integer()?, self.cursor.integer()?);
        Ok((
            if self.is_4_1() { (first, second) } else { (second, first) },
            self.cursor.integer()?,
            self.count(what)?,
        ))
    }

    fn check_total(&self, declared: usize, found: usize, what: &str) -> Result<()> {
        if declared == found {
            Ok(())
        } else {
            Err(self.cursor.fault(format!("it declares {declared} {what}, but holds {found}")))
        }
    }

    pub(super) fn nodes(&mut self) -> Result<()> {
        let ((blocks, declared), before) = (self.section_counts("nodes")?, self.tags.len());
        for _ in 0..blocks {
            let ((dimension, _), parametric, count) = self.block_header("nodes")?;
            // u on a curve, u and v on a surface, and since 4.1 u, v and w in a volume.
            let parameters = match (parametric, dimension) {
                (0, _) => 0,
                (_, 3) if !self.is_4_1() => 0,
                _ => dimension.min(3),
            };
            for _ in 0..if self.is_4_1() { count } else { 0 } {
                self.tags.push(self.cursor.size()?);
            }
            for _ in 0..count {
                if !self.is_4_1() {
                    self.tags.push(self.cursor.integer()?);
                }
                self.file.points.push(self.cursor.point()?);
                (0..parameters).try_for_each(|_| self.cursor.real().map(drop))?;
            }
        }
        self.check_total(declared, self.tags.len() - before, "nodes")
    }

    pub(super) fn elements(&mut self) -> Result<()> {
        let ((blocks, declared), mut found) = (self.section_counts("elements")?, 0);
        let mut meshed = FxHashSet::default();
        for _ in 0..blocks {
            let (entity, code, count) = self.block_header("elements")?;
            let (element, mut nodes) = (self.element_type(code)?, Vec::new());
            for _ in 0..count {
                self.tag()?;
                for _ in 0..element.nodes {
                    nodes.push(self.node()?);
                }
            }
            found += count;
            meshed.extend((count > 0).then_some(entity));
            self.file.blocks.push(Block {
                element,
                groups: self.entities.get(&entity).cloned().unwrap_or_default(),
                nodes,
            });
        }
        // Where some are in groups, Gmsh saves only those. Partitions take their parents' elements.
        let highest = self.entities.keys().map(|entity| entity.0).max();
        let bodies = || self.entities.iter().filter(|(entity, _)| Some(entity.0) == highest);
        let has_groups = bodies().any(|(_, groups)| !groups.is_empty());
        self.file.is_partial = !self.is_partitioned
            && bodies()
                .any(|(body, groups)| groups.is_empty() != has_groups && !meshed.contains(body));
        self.check_total(declared, found, "elements")
    }
}
