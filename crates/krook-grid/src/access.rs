//! What a stage declares that it reads and writes.

/// The furthest that a stage may read from its own cell, along each axis.
pub const MAX_REACH: usize = 4;

/// Tells a registered field from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    /// The fields of one block.
    pub(crate) owner: u64,
    pub(crate) index: usize,
}

/// Anything that has been registered with a [`Builder`](crate::Builder).
pub trait Registered {
    /// Only the engine makes keys.
    #[doc(hidden)]
    fn key(&self) -> Key;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    Read { reach: usize },
    Write,
    Update,
    FillGhosts { reach: usize },
}

/// The fields that a stage uses. The engine derives the order of work and what ranks exchange from this, and lets
/// the stage open nothing else.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Access {
    pub(crate) uses: Vec<(Key, Use)>,
    pub(crate) reach: usize,
}

impl Access {
    /// Nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// It reads a field up to `reach` cells from its own, as the stages before it have left that.
    pub fn reads(self, field: &impl Registered, reach: usize) -> Self {
        self.with(field.key(), Use::Read { reach }).reaches(reach)
    }

    /// It replaces the values of its own cells.
    pub fn writes(self, field: &impl Registered) -> Self {
        self.with(field.key(), Use::Write)
    }

    /// It changes the values of its own cells in place.
    pub fn updates(self, field: &impl Registered) -> Self {
        self.with(field.key(), Use::Update)
    }

    /// It fills a field's ghost cells beyond the box, from cells of the box up to `reach` away.
    pub fn fills_ghosts(self, field: &impl Registered, reach: usize) -> Self {
        self.with(field.key(), Use::FillGhosts { reach }).reaches(reach)
    }

    /// It depends on cells so far away by a means of its own.
    #[doc(hidden)]
    pub fn reaches(self, reach: usize) -> Self {
        Self { reach: self.reach.max(reach), ..self }
    }

    pub(crate) fn with(mut self, key: Key, how: Use) -> Self {
        self.uses.push((key, how));
        self
    }
}
