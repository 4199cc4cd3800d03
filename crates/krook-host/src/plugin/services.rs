//! The functions that the host provides to a plugin.

use super::collective::{exchange, gather, partition};
use crate::ranks;
use krook_abi::*;
use krook_case::{Diagnostic, Field, Point};
use krook_geometry::Domain;
use rayon::prelude::*;
use std::ffi::{c_char, c_void};
use std::slice::from_raw_parts_mut;
use std::sync::{Arc, Mutex, PoisonError};

/// The context behind a [`KrookHost`].
pub(super) struct Services {
    pub(super) domain: Arc<Domain>,
    /// An expression's id is its place here.
    pub(super) fields: Vec<Field>,
    pub(super) reports: Mutex<Vec<(u32, Diagnostic)>>,
}

impl Services {
    /// A table that is valid while `self` stays where it is.
    pub(super) fn table(&self) -> KrookHost {
        KrookHost {
            context: std::ptr::from_ref(self).cast(),
            threads: rayon::current_num_threads() as u32,
            rank: ranks::rank() as u32,
            ranks: ranks::count() as u32,
            exchange: (ranks::count() > 1).then_some(exchange),
            gather: (ranks::count() > 1).then_some(gather),
            partition: (ranks::count() > 1).then_some(partition),
            report: Some(report),
            parallel_for: Some(parallel_for),
            evaluate: Some(evaluate),
            trace: Some(trace),
            neighbours: Some(neighbours),
            cover: Some(cover),
            trace_solid: Some(trace_solid),
            ..Growable::empty()
        }
    }

    /// Removes and gives what the plugin has reported at one level.
    pub(super) fn take(&self, level: u32) -> Vec<Diagnostic> {
        let mut reports = self.reports.lock().unwrap_or_else(PoisonError::into_inner);
        reports.extract_if(.., |report| report.0 == level).map(|report| report.1).collect()
    }
}

unsafe fn services<'a>(context: *const c_void) -> &'a Services {
    // SAFETY: plugins pass the context of `Services::table`, while it is valid.
    unsafe { &*context.cast() }
}

unsafe extern "C" fn report(
    context: *const c_void,
    level: u32,
    key: *const c_char,
    message: *const c_char,
    help: *const c_char,
) {
    // SAFETY: the arguments are as the ABI describes.
    unsafe {
        let diagnostic = Diagnostic::at(read_text(key), read_text(message)).help(read_text(help));
        let mut reports = services(context).reports.lock().unwrap_or_else(PoisonError::into_inner);
        reports.push((level.min(KROOK_WARNING), diagnostic));
    }
}

unsafe extern "C" fn parallel_for(
    _: *const c_void,
    count: u64,
    task: KrookTask,
    data: *mut c_void,
) {
    let (Some(task), data) = (task, data.expose_provenance()) else { return };
    (0..count as usize).into_par_iter().with_max_len(1).for_each(|index| {
        // SAFETY: by asking for this, the plugin vouches that its task may run on any thread.
        unsafe { task(std::ptr::with_exposed_provenance_mut(data), index as u64) }
    });
}

unsafe extern "C" fn evaluate(
    context: *const c_void,
    id: u32,
    time: f64,
    count: u64,
    points: *const f64,
    values: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives `count` points, and room for the components at each.
    unsafe {
        let Some(field) = services(context).fields.get(id as usize) else { return KROOK_FAILED };
        if count > 0 {
            let values = from_raw_parts_mut(values, count as usize * field.components.len());
            field.evaluate(time, read_array(points.cast(), count as usize), values);
        }
    }
    KROOK_OK
}

unsafe extern "C" fn trace(
    context: *const c_void,
    count: u64,
    segments: *const f64,
    fractions: *mut f64,
    patches: *mut u32,
    normals: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives `count` segments, and room for as many results.
    unsafe {
        let Domain::Grid(grid) = &*services(context).domain else { return KROOK_FAILED };
        let segments = read_array(segments.cast::<[Point; 2]>(), count as usize);
        let mut index = 0;
        grid.region().trace_all(segments, |hit| {
            fractions.add(index).write(hit.map_or(1.0, |hit| hit.fraction));
            patches.add(index).write(hit.map_or(KROOK_NO_PATCH, |hit| hit.patch as u32));
            normals.cast::<Point>().add(index).write(hit.map_or([0.0; 3], |hit| hit.normal));
            index += 1;
        });
    }
    KROOK_OK
}

unsafe extern "C" fn neighbours(
    context: *const c_void,
    count: u64,
    points: *const f64,
    wanted: u32,
    nodes: *mut u32,
    offsets: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives `count` points, and room for `wanted` results at each.
    unsafe {
        let Domain::Cloud(cloud) = &*services(context).domain else { return KROOK_FAILED };
        let (points, wanted) =
            (read_array(points.cast::<Point>(), count as usize), wanted as usize);
        let found =
            points.iter().flat_map(|&point| cloud.neighbours().nearest(point, wanted).take(wanted));
        let written = found.enumerate().map(|(place, (node, offset))| {
            nodes.add(place).write(node as u32);
            offsets.cast::<Point>().add(place).write(offset);
        });
        if written.count() == points.len() * wanted { KROOK_OK } else { KROOK_FAILED }
    }
}

unsafe extern "C" fn cover(
    context: *const c_void,
    patch: u32,
    reach: f64,
    count: u64,
    points: *const f64,
    covers: *mut u8,
) -> KrookStatus {
    // SAFETY: the ABI gives `count` points, and room for as many results.
    unsafe {
        let Some((solid, _)) = services(context).domain.moving_solid(patch as usize) else {
            return KROOK_FAILED;
        };
        for (index, &point) in read_array(points.cast::<Point>(), count as usize).iter().enumerate()
        {
            let cover = if solid.contains(point) {
                solid.patch_near(point, reach).map_or(KROOK_FAR, |_| KROOK_NEAR)
            } else {
                KROOK_INSIDE
            };
            covers.add(index).write(cover);
        }
    }
    KROOK_OK
}

unsafe extern "C" fn trace_solid(
    context: *const c_void,
    patch: u32,
    count: u64,
    segments: *const f64,
    fractions: *mut f64,
) -> KrookStatus {
    // SAFETY: the ABI gives `count` segments, and room for as many results.
    unsafe {
        let Some((solid, _)) = services(context).domain.moving_solid(patch as usize) else {
            return KROOK_FAILED;
        };
        for (index, &[start, end]) in
            read_array(segments.cast::<[Point; 2]>(), count as usize).iter().enumerate()
        {
            fractions.add(index).write(
                (start != end)
                    .then(|| solid.trace(start, end))
                    .flatten()
                    .map_or(-1.0, |hit| hit.fraction),
            );
        }
    }
    KROOK_OK
}
