//! Nodes with no cells.
#![allow(unsafe_code)]

use crate::Point;
use krook_abi::*;

/// Nodes in the fluid and on its boundary; [`Host::neighbours`](crate::Host::neighbours) finds them
/// by place.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Cloud, |problem| {
/// let cloud = problem.cloud()?;
/// let walls: f64 = cloud.contact_areas.iter().sum();
/// assert!((walls - 4.0).abs() < 1e-6);
///
/// let nearest = problem.host().neighbours(&[cloud.points[7]], 12)?;
/// assert_eq!(nearest[0].0, 7);
/// # Ok(()) });
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cloud<'a> {
    /// Where each node is.
    pub points: &'a [Point],
    /// The mean distance between the nodes round each.
    pub spacings: &'a [f64],
    /// The nodes on the boundary, in rising order. A corner comes once for each of its surfaces.
    pub contact_nodes: &'a [u32],
    /// The patch of each of those.
    pub contact_patches: &'a [u32],
    /// The unit normal of each, out of the fluid.
    pub contact_normals: &'a [Point],
    /// The share of its surface that each stands for.
    pub contact_areas: &'a [f64],
    /// The share of the fluid that each node stands for.
    pub volumes: &'a [f64],
}

impl Cloud<'_> {
    /// # Safety
    /// `raw` is valid as the ABI describes, and outlives the cloud.
    pub(crate) unsafe fn from_abi(raw: *const KrookCloud) -> Self {
        // SAFETY: as the caller vouches.
        unsafe {
            let raw = read_sized(raw);
            let (nodes, contacts) = (raw.nodes as usize, raw.contacts as usize);
            Self {
                points: read_array(raw.points.cast(), nodes),
                spacings: read_array(raw.spacings, nodes),
                contact_nodes: read_array(raw.contact_nodes, contacts),
                contact_patches: read_array(raw.contact_patches, contacts),
                contact_normals: read_array(raw.contact_normals.cast(), contacts),
                contact_areas: read_array(raw.contact_areas, contacts),
                volumes: read_array(raw.volumes, nodes),
            }
        }
    }
}
