//! From the host's nodes to the sites.

use krook_sdk::Point;
use std::collections::BTreeMap;

/// Where each of the host's nodes takes its values from.
#[non_exhaustive]
pub struct NodeMap<'a> {
    /// The place of each node, in the case's units.
    pub points: &'a [Point],
    /// The site of each node. Periodic copies share one.
    pub sites: Vec<u32>,
    /// For each node that holds no populations, the sites that it is interpolated from, with their weights.
    pub interpolated: BTreeMap<usize, Vec<(usize, f64)>>,
}

impl<'a> NodeMap<'a> {
    /// For nodes that all hold populations.
    pub fn new(points: &'a [Point], sites: Vec<u32>) -> Self {
        Self { points, sites, interpolated: BTreeMap::new() }
    }

    /// The site that holds a node's populations, if it has any.
    pub(crate) fn site(&self, node: usize) -> Option<usize> {
        (!self.interpolated.contains_key(&node)).then(|| self.sites[node] as usize)
    }

    /// The first node at a site.
    pub(crate) fn node(&self, site: usize) -> Option<usize> {
        (0..self.sites.len()).find(|&node| self.site(node) == Some(site))
    }
}
