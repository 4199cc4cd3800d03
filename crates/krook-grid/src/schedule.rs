//! Groups a step's stages into phases, and finds the fields that carry the state.
//!
//! A segment takes all stages of a phase in one go, while its neighbours may be anywhere in the same phase. So a
//! stage starts a new phase if it reads at neighbours what one in the present phase writes, or the other way round.

use crate::access::{Access, MAX_REACH, Use};
use krook_sdk::{Error, Result};
use std::ops::Range;

/// A stage's open fields are kept as the bits of a `u64`.
const MAX_FIELDS: usize = 64;

/// Where a field's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Buffering {
    Single,
    /// Even and odd steps have a buffer each.
    Double,
    /// In a worker's cache, for one phase.
    Transient,
}

/// What one stage may do with one field.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Permit {
    pub(crate) read_reach: Option<usize>,
    pub(crate) writes: bool,
    pub(crate) ghost_reach: Option<usize>,
    /// Whether it reads the buffer that this step writes, and not that of the step before.
    pub(crate) reads_written: bool,
}

impl Permit {
    /// Whether it reads at neighbours what the `other` changes at the same time.
    fn races_with(self, other: Self) -> bool {
        let reads_beside = self.read_reach.is_some_and(|reach| reach > 0);
        let meets_writes =
            other.writes && self.reads_written && (reads_beside || self.ghost_reach.is_some());
        let meets_ghosts = other.ghost_reach.is_some()
            && reads_beside
            && self.reads_written == other.reads_written;
        meets_writes || meets_ghosts
    }
}

#[derive(Debug)]
pub(crate) struct Schedule {
    /// The stages of each phase.
    pub(crate) phases: Vec<Range<usize>>,
    /// By stage and field.
    pub(crate) permits: Vec<Vec<Permit>>,
    /// The furthest that any phase reads; at least 1.
    pub(crate) reach: usize,
    /// For each field, the furthest that it is read.
    pub(crate) field_reaches: Vec<usize>,
    /// For each field, whether a step reads what the one before has left.
    pub(crate) carries_state: Vec<bool>,
}

impl Schedule {
    /// For the stages of the fields of one `owner`.
    pub(crate) fn new(owner: u64, fields: &[Buffering], stages: &[Access]) -> Result<Self> {
        let refuse = |stage: usize, fault: &str| {
            Err(Error::failed(format!("stage {} of the scheme {fault}", stage + 1))
                .help("this is a fault in the plugin; report it to its authors"))
        };
        if fields.len() > MAX_FIELDS || stages.is_empty() {
            return Err(Error::failed(format!(
                "a scheme needs a stage, and at most {MAX_FIELDS} fields"
            )));
        }
        let mut schedule = Self {
            phases: Vec::new(),
            permits: Vec::new(),
            reach: stages.iter().map(|access| access.reach).fold(1, usize::max),
            field_reaches: vec![0; fields.len()],
            carries_state: vec![false; fields.len()],
        };
        // For each field, the last stage so far that writes it.
        let mut writers = vec![None; fields.len()];
        for (stage, access) in stages.iter().enumerate() {
            if access.reach > MAX_REACH {
                return refuse(
                    stage,
                    &format!("reaches {} cells, and at most {MAX_REACH} are allowed", access.reach),
                );
            }
            let unused = |field: usize| Permit {
                reads_written: fields[field] != Buffering::Double || writers[field].is_some(),
                ..Permit::default()
            };
            let mut permits: Vec<_> = (0..fields.len()).map(unused).collect();
            for &(key, how) in &access.uses {
                if key.owner != owner {
                    return refuse(stage, "uses a field of another block");
                }
                let (field, permit) = (key.index, &mut permits[key.index]);
                match how {
                    Use::Update if !permit.reads_written => {
                        return refuse(
                            stage,
                            "updates a double-buffered field that this step has not written",
                        );
                    }
                    Use::Write | Use::Update => permit.writes = true,
                    Use::Read { reach } => permit.read_reach = permit.read_reach.max(Some(reach)),
                    Use::FillGhosts { reach } => {
                        permit.ghost_reach = permit.ghost_reach.max(Some(reach))
                    }
                }
                let reach = permit.read_reach.max(permit.ghost_reach).unwrap_or(0);
                schedule.field_reaches[field] = schedule.field_reaches[field].max(reach);
                schedule.carries_state[field] |= how != Use::Write && writers[field].is_none();
            }
            if permits.iter().any(|permit| permit.races_with(*permit)) {
                return refuse(
                    stage,
                    "changes what it reads at neighbours; make that field double-buffered",
                );
            }
            let races = |earlier: usize| {
                let mut pairs = schedule.permits[earlier].iter().zip(&permits);
                pairs.any(|(&theirs, &ours)| theirs.races_with(ours) || ours.races_with(theirs))
            };
            let first = match schedule.phases.pop() {
                Some(phase) if !phase.clone().any(races) => phase.start,
                ended => {
                    schedule.phases.extend(ended);
                    stage
                }
            };
            schedule.phases.push(first..stage + 1);
            for (field, permit) in permits.iter().enumerate() {
                let is_at_hand =
                    writers[field] >= Some(first) && schedule.field_reaches[field] == 0;
                let is_read = permit.read_reach.or(permit.ghost_reach).is_some();
                if fields[field] == Buffering::Transient
                    && (permit.ghost_reach.is_some() || is_read && !is_at_hand)
                {
                    return refuse(
                        stage,
                        "reads a transient field at neighbours, or before its phase has written it",
                    );
                }
                writers[field] = permit.writes.then_some(stage).or(writers[field]);
            }
            schedule.permits.push(permits);
        }
        Ok(schedule)
    }

    /// The layers of a halo that one step uses up.
    pub(crate) fn step_reach(&self) -> usize {
        self.reach * self.phases.len()
    }
}

#[cfg(test)]
mod tests {
    use super::Buffering::{Double, Single, Transient};
    use super::*;
    use crate::access::Key;

    const NEAR: Use = Use::Read { reach: 1 };
    const HERE: Use = Use::Read { reach: 0 };

    fn schedule(fields: &[Buffering], stages: &[&[(usize, Use)]]) -> Result<Schedule> {
        let access = |uses: &&[(usize, Use)]| {
            uses.iter()
                .fold(Access::new(), |all, &(index, how)| all.with(Key { owner: 7, index }, how))
        };
        Schedule::new(7, fields, &stages.iter().map(access).collect::<Vec<_>>())
    }

    #[test]
    fn stages_that_pass_values_within_a_cell_share_a_phase() {
        let stages: [&[_]; 2] =
            [&[(0, HERE), (1, Use::Write)], &[(1, HERE), (0, NEAR), (0, Use::Write)]];
        assert_eq!(schedule(&[Double, Transient], &stages).unwrap().phases.len(), 1);
    }

    #[test]
    fn a_value_that_is_read_at_neighbours_ends_the_phase_and_is_no_state() {
        let stages: [&[_]; 2] = [&[(0, NEAR), (1, Use::Write)], &[(1, NEAR), (0, Use::Update)]];
        let found = schedule(&[Single, Single], &stages).unwrap();
        assert_eq!((found.phases, found.carries_state), (vec![0..1, 1..2], vec![true, false]));
    }

    #[test]
    fn ghosts_are_filled_in_a_phase_before_they_are_read() {
        let stages: [&[_]; 2] =
            [&[(0, Use::FillGhosts { reach: 2 })], &[(0, NEAR), (0, Use::Write)]];
        assert_eq!(schedule(&[Double], &stages).unwrap().phases, [0..1, 1..2]);
    }

    #[test]
    fn what_would_race_or_read_nothing_is_refused() {
        assert!(schedule(&[Single], &[&[(0, NEAR), (0, Use::Write)]]).is_err());
        assert!(schedule(&[Double], &[&[(0, Use::Update)]]).is_err());
        assert!(schedule(&[Transient], &[&[(0, HERE)]]).is_err());
        assert!(schedule(&[Transient], &[&[(0, Use::Write)], &[(0, NEAR)]]).is_err());
        let parted: [&[_]; 2] = [&[(0, Use::Write), (1, Use::Write)], &[(0, HERE), (1, NEAR)]];
        assert!(schedule(&[Transient, Single], &parted).is_err());
    }
}
