//! What the wall model of one block holds.

use super::layer::{Layer, layers};
use super::wall_velocity::WallVelocities;
use crate::boundary::NoSlipLink;
use crate::lattice::Lattice;
use crate::level::Level;
use krook_grid::{Access, Builder, Field, Layout, LinkList, PerSegment, Populations, SparseField};
use krook_kinetics::{Real, Units};
use krook_sdk::{Problem, Result};
use std::ops::RangeInclusive;
use std::sync::atomic::AtomicU64;

/// The numbers that each cell at a wall remembers, and their places: its mean speeds in the near and the far sample, the friction
/// velocity, and the share of the near speed that slips.
pub(super) const REMEMBERED: usize = 4;
pub(super) const NEAR_SPEED: usize = 0;
pub(super) const FAR_SPEED: usize = 1;
pub(super) const FRICTION: usize = 2;
pub(super) const SLIP: usize = 3;

/// Those of its field on all blocks.
pub(crate) fn bytes<T: Real>(problem: &Problem) -> u64 {
    Layout::new(1).bytes::<T>(problem)
}

pub(crate) struct WallModel<T: Real> {
    pub(super) lattice: Lattice,
    /// For each segment.
    pub(super) layers: Vec<Layer>,
    /// Whether that has any part in a step. Most have none, and so need not be loaded.
    pub(super) has_layer: Vec<bool>,
    /// The momentum of each cell that near samples read, from the step before they are taken. The sweep orders a segment's step
    /// after its neighbours' step before, so relaxed atomics serve.
    pub(super) momenta: Vec<[AtomicU64; 3]>,
    pub(super) velocities: WallVelocities,
    /// `ν_m − ν`.
    pub(super) viscosity: Field<T>,
    pub(super) wall_cells: SparseField<T>,
    /// What the slip adds to each link.
    pub(super) links: SparseField<T>,
    /// The slot that returns along each, if the populations take such lists.
    pub(super) returning: PerSegment<Option<LinkList<(), 1>>>,
}

impl<T: Real> WallModel<T> {
    /// From each segment's links.
    pub(crate) fn new(
        builder: &mut Builder,
        (units, lattice): (&Units, &Lattice),
        populations: &Populations<T>,
        links: Vec<Vec<NoSlipLink>>,
    ) -> Result<Self> {
        let (level, mut velocities) =
            (Level::new(builder.block(), units, lattice), WallVelocities::new());
        let (layers, sampled) = layers(level, links, &mut velocities)?;
        velocities.prepare(level, 0..=0)?;
        let [wall_cells, links] = [(); 2].map(|()| SparseField::new(builder.fields_mut()));
        for (segment, layer) in layers.iter().enumerate() {
            let of_cells = layer.wall_cells.iter().flat_map(|cell| [cell.x; REMEMBERED]).collect();
            let of_links = layer.links.iter().map(|link| link.place.x()).collect::<Vec<_>>();
            for (field, cells) in [(&wall_cells, of_cells), (&links, of_links)] {
                let entries: Vec<_> = cells.into_iter().zip(0..).map(<[usize; 2]>::from).collect();
                field.lay_out(builder.fields_mut(), segment, entries.len(), entries);
            }
        }
        let fields = builder.fields_mut();
        let list = |(segment, layer): (usize, &Layer)| {
            let slots = layer.links.iter().map(|link| (link.place, [link.returning.into()], ()));
            populations
                .takes_link_lists()
                .then(|| LinkList::new(populations, fields, segment, slots))
        };
        let returning = layers.iter().enumerate().map(list).collect();
        Ok(Self {
            returning: PerSegment::new(fields, returning),
            lattice: *lattice,
            has_layer: layers
                .iter()
                .map(|it| it.wall_cells.len() + it.outer_cells.len() + it.sampled.len() > 0)
                .collect(),
            layers,
            momenta: (0..sampled).map(|_| Default::default()).collect(),
            velocities,
            viscosity: builder.field(Layout::new(1))?,
            wall_cells,
            links,
        })
    }

    pub(crate) fn declare(&self, access: Access) -> Access {
        access
            .reads(&self.viscosity, 0)
            .updates(&self.wall_cells)
            .updates(&self.links)
            .updates(&self.returning)
    }

    pub(crate) fn max_steps(&self) -> u64 {
        self.velocities.max_steps()
    }

    pub(crate) fn prepare(&mut self, level: Level, steps: RangeInclusive<u64>) -> Result<()> {
        self.velocities.prepare(level, steps)
    }

    /// What a segment costs, in cell updates.
    pub(crate) fn cost(&self, segment: usize) -> usize {
        let Layer { wall_cells, links, sampled, .. } = &self.layers[segment];
        wall_cells.len() + links.len() / 2 + sampled.len()
    }
}
