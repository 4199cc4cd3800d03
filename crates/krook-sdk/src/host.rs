//! The host's services, made safe.
#![allow(unsafe_code)]

use crate::{Error, Expression, Point, Result};
use krook_abi::*;
use std::any::Any;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, PoisonError};

/// What the host lends: threads, expressions, geometry queries and the user's ear.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub(crate) table: KrookHost,
    lifetime: PhantomData<&'a ()>,
}

// SAFETY: the ABI lets the services used here be called from any thread.
unsafe impl Send for Host<'_> {}
// SAFETY: as for `Send`; they may also be called at once.
unsafe impl Sync for Host<'_> {}

/// Where a segment first leaves the fluid.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// The share of the segment that lies before the surface.
    pub fraction: f64,
    /// The surface's place in [`Problem::patches`](crate::Problem::patches).
    pub patch: usize,
    /// The unit normal, out of the fluid.
    pub normal: Point,
}

/// Where a point is, for a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cover {
    /// Out of reach.
    Far,
    /// Outside, and within reach.
    Near,
    /// Inside, or on the surface.
    Inside,
}

impl Host<'_> {
    /// # Safety
    /// `table` is a host's, and its context outlives the result.
    pub(crate) unsafe fn from_abi(table: *const KrookHost) -> Self {
        // SAFETY: as the caller vouches.
        Self { table: unsafe { read_sized(table) }, lifetime: PhantomData }
    }

    /// The threads that [`parallel_for`](Self::parallel_for) uses.
    pub fn threads(&self) -> usize {
        self.table.threads.max(1) as usize
    }

    /// Warns about the value of the dotted case `key`, with a remedy.
    pub fn warn(&self, key: &str, message: &str, help: &str) {
        self.report(KROOK_WARNING, key, message, help);
    }

    pub(crate) fn report(&self, level: u32, key: &str, message: &str, help: &str) {
        let mut arena = Arena::default();
        let [key, message, help] = [key, message, help].map(|text| arena.text(text));
        if let Some(report) = self.table.report {
            // SAFETY: the strings live until the arena is dropped.
            unsafe { report(self.table.context, level, key, message, help) }
        }
    }

    /// Runs `task` for each index below `count`, in any order and perhaps all on one thread.
    pub fn parallel_for(&self, count: usize, task: impl Fn(usize) + Sync) {
        struct Job<'t> {
            task: &'t (dyn Fn(usize) + Sync),
            panic: Mutex<Option<Box<dyn Any + Send>>>,
        }
        unsafe extern "C" fn run(data: *mut c_void, index: u64) {
            // SAFETY: `data` is the job below, which outlives the host's call.
            let job = unsafe { &*data.cast::<Job>() };
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| (job.task)(index as usize))) {
                *job.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
            }
        }
        let Some(parallel_for) = self.table.parallel_for.filter(|_| count > 1) else {
            return (0..count).for_each(task);
        };
        let job = Job { task: &task, panic: Mutex::new(None) };
        let data = (&raw const job).cast_mut().cast();
        // SAFETY: the host returns only when every task is done.
        unsafe { parallel_for(self.table.context, count as u64, Some(run), data) };
        if let Some(panic) = job.panic.into_inner().unwrap_or_else(PoisonError::into_inner) {
            resume_unwind(panic);
        }
    }

    /// Computes `task` for each item in parallel, and gives the results in the items' order, so
    /// that a sum over them does not depend on the number of threads.
    ///
    /// ```
    /// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
    /// let mut values = vec![1.0; 1000];
    /// let sums = problem.host().parallel_map(values.chunks_mut(100), |part| {
    ///     part.iter_mut().for_each(|value| *value *= 2.0);
    ///     part.iter().sum::<f64>()
    /// });
    /// assert_eq!(sums, [200.0; 10]);
    /// # Ok(()) });
    /// ```
    pub fn parallel_map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        task: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
        self.parallel_for(slots.len(), |index| {
            let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(&task);
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }

    /// Evaluates an expression of `N` components at each point.
    ///
    /// ```
    /// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
    /// let mut velocities = [[0.0; 3]];
    /// if let Some(initial) = problem.initial("velocity") {
    ///     problem.host().evaluate(initial, 0.0, &[[1.0, 0.25, 0.0]], &mut velocities)?;
    /// }
    /// assert_eq!(velocities, [[0.25, 0.0, 0.0]]);
    /// # Ok(()) });
    /// ```
    pub fn evaluate<const N: usize>(
        &self,
        expression: &Expression,
        time: f64,
        points: &[Point],
        values: &mut [[f64; N]],
    ) -> Result<()> {
        let fits = N == expression.components && values.len() == points.len();
        let status = self.table.evaluate.filter(|_| fits).map(|evaluate| {
            let (count, values) = (points.len() as u64, values.as_mut_ptr().cast());
            let (context, points) = (self.table.context, points.as_ptr().cast());
            // SAFETY: `values` has room for each component at each point.
            unsafe { evaluate(context, expression.id, time, count, points, values) }
        });
        match status {
            Some(KROOK_OK) => Ok(()),
            _ => Err(Error::failed(format!("`{}` could not be evaluated", expression.name))),
        }
    }

    /// For each point in turn, the `wanted` nearest nodes, nearest first, with their offsets from it.
    /// Across a short period a node may come up more than once. For schemes on clouds.
    pub fn neighbours(&self, points: &[Point], wanted: usize) -> Result<Vec<(usize, Point)>> {
        let (mut nodes, mut offsets) =
            (vec![0; points.len() * wanted], vec![[0.0; 3]; points.len() * wanted]);
        // SAFETY: both arrays have room for `wanted` results at each point.
        let status = self.table.neighbours.map(|neighbours| unsafe {
            neighbours(
                self.table.context,
                points.len() as u64,
                points.as_ptr().cast(),
                wanted as u32,
                nodes.as_mut_ptr(),
                offsets.as_mut_ptr().cast(),
            )
        });
        if status != Some(KROOK_OK) {
            return Err(Error::bad_input(
                "geometry",
                format!("the geometry has no cloud of {wanted} or more points"),
            )
            .help("lower the spacing"));
        }
        Ok(nodes.into_iter().map(|node| node as usize).zip(offsets).collect())
    }

    /// For the moving solid of a patch, where the case has drawn it: whether each point is inside or
    /// within `reach`. A scheme with the feature `motion` finds how far the solid has moved in the
    /// patch's value `motion`, and its corners in the parameter `bounds.NAME`.
    pub fn cover(&self, patch: usize, reach: f64, points: &[Point]) -> Result<Vec<Cover>> {
        let mut covers = vec![KROOK_FAR; points.len()];
        // SAFETY: `covers` has room for each point.
        let status = self.table.cover.map(|cover| unsafe {
            cover(
                self.table.context,
                patch as u32,
                reach,
                points.len() as u64,
                points.as_ptr().cast(),
                covers.as_mut_ptr(),
            )
        });
        let named = |cover| match cover {
            KROOK_INSIDE => Cover::Inside,
            KROOK_NEAR => Cover::Near,
            _ => Cover::Far,
        };
        solid_answered(status).map(|()| covers.into_iter().map(named).collect())
    }

    /// The share of each segment that lies before that solid, if it meets it.
    pub fn trace_solid(&self, patch: usize, segments: &[[Point; 2]]) -> Result<Vec<Option<f64>>> {
        let mut fractions = vec![0.0; segments.len()];
        // SAFETY: `fractions` has room for each segment.
        let status = self.table.trace_solid.map(|trace| unsafe {
            trace(
                self.table.context,
                patch as u32,
                segments.len() as u64,
                segments.as_ptr().cast(),
                fractions.as_mut_ptr(),
            )
        });
        solid_answered(status).map(|()| {
            fractions.into_iter().map(|fraction| (fraction >= 0.0).then_some(fraction)).collect()
        })
    }

    /// Finds where each segment, from its first point in the fluid to its second, first leaves the
    /// fluid. Segments wrap round periodic axes. For schemes on grids.
    ///
    /// ```
    /// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
    /// let downwards = [[1.0, 0.25, 0.0], [1.0, -0.75, 0.0]];
    /// let hit = problem.host().trace(&[downwards])?[0].expect("the floor");
    /// assert_eq!((hit.fraction, problem.patches()[hit.patch].name()), (0.25, "ymin"));
    /// # Ok(()) });
    /// ```
    pub fn trace(&self, segments: &[[Point; 2]]) -> Result<Vec<Option<Hit>>> {
        let count = segments.len();
        let mut fractions = vec![0.0; count];
        let mut patches = vec![KROOK_NO_PATCH; count];
        let mut normals = vec![[0.0; 3]; count];
        // SAFETY: each array has room for `count` results.
        let status = self.table.trace.map(|trace| unsafe {
            trace(
                self.table.context,
                count as u64,
                segments.as_ptr().cast(),
                fractions.as_mut_ptr(),
                patches.as_mut_ptr(),
                normals.as_mut_ptr().cast(),
            )
        });
        if status != Some(KROOK_OK) {
            return Err(Error::failed("the host cannot trace segments in this geometry"));
        }
        let hit = |i: usize| {
            let (fraction, patch, normal) = (fractions[i], patches[i] as usize, normals[i]);
            (patches[i] != KROOK_NO_PATCH).then_some(Hit { fraction, patch, normal })
        };
        Ok((0..count).map(hit).collect())
    }
}

fn solid_answered(status: Option<KrookStatus>) -> Result<()> {
    if status == Some(KROOK_OK) {
        Ok(())
    } else {
        Err(Error::failed("the host has no moving solid for this patch"))
    }
}
