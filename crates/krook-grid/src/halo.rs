//! The cells that a rank keeps of its neighbours', and their exchange.
//!
//! A step needs the cells within its reach. So a halo of several layers lasts for several steps, in each of which
//! fewer of its cells are still right and need updating. Its outermost layer only tells the cut links what is there.

use crate::block::{Block, RowCells, SEGMENT_CELLS};
use crate::storage::{Fields, Purpose};
use krook_sdk::abi::KROOK_HALO_ALONG_X;
use krook_sdk::{Description, Error, Result, Route};
use std::ops::Range;

/// Segments that are packed in one task.
const SEGMENTS_PER_TASK: usize = 32;

const LAYERS_ALONG_X: usize = KROOK_HALO_ALONG_X as usize;

/// Lets a scheme on the engine run on several ranks. Its step has so many `phases`, and no stage reads further than
/// `reach`. A stage starts a new phase if it reads at neighbours what the present one writes, or the other way round.
#[must_use]
pub fn on_ranks(description: Description, phases: usize, reach: usize) -> Description {
    description.ranks((phases * reach).max(4) as u32 + 1).row_cut(SEGMENT_CELLS as u32)
}

/// How far a segment is from the halo, in cells: 0 beside it, and negative in it. Along x a segment is updated
/// whole, so it counts as one `reach`.
fn depth(block: &Block, segment: usize, reach: usize) -> isize {
    let (grid, in_row) = (block.grid(), block.segments_in_row());
    let [_, y, z] = grid.indices(block.nodes(segment).start);
    let (column, mut depth) = (segment % in_row, isize::MAX);
    for (axis, index, count) in
        [(0, column, in_row), (1, y, grid.shape()[1]), (2, z, grid.shape()[2])]
    {
        for (layers, from_end) in grid.halo(axis).into_iter().zip([index, count - 1 - index]) {
            depth = depth.min(match axis {
                _ if layers == 0 => isize::MAX,
                0 => ((from_end as isize - 1) * reach as isize).max(-1),
                _ => from_end as isize - layers as isize,
            });
        }
    }
    depth
}

/// The layers that all ranks can exchange. A halo that reaches the end of the domain is right as it is.
fn usable_layers(block: &Block) -> Result<usize> {
    let (grid, first) = (block.grid(), block.grid().whole_indices(0));
    let kept = (0..3).flat_map(|axis| {
        let is_whole =
            [first[axis] == 0, first[axis] + grid.shape()[axis] == grid.whole_shape()[axis]];
        let sides = grid.halo(axis).into_iter().zip(is_whole);
        sides.filter(move |&(layers, is_whole)| {
            layers > 0 && (!is_whole || block.problem().period(axis).is_some())
        })
    });
    let least = kept.fold(LAYERS_ALONG_X, |least, (layers, _)| least.min(layers));
    Ok(block.problem().host().gather(&[least as f64])?.into_iter().fold(f64::INFINITY, f64::min)
        as usize
        - 1)
}

/// Brings some segments of the halo from their ranks.
struct Messages<'a> {
    route: Route<'a>,
    segments: Vec<usize>,
}

impl<'a> Messages<'a> {
    /// For the segments of the first `layers` that it `takes`. `bytes` gives the size of some own cells.
    fn new(
        block: &Block<'a>,
        layers: usize,
        takes: impl Fn(usize) -> bool,
        bytes: impl Fn(&RowCells) -> usize,
    ) -> Result<Self> {
        let is_wanted = |&segment: &usize| {
            (-(layers as isize)..0).contains(&depth(block, segment, 1)) && takes(segment)
        };
        let segments: Vec<_> = (0..block.segments()).filter(is_wanted).collect();
        // A halo along x is only the end of its holder's segment, which the name's last bit tells.
        let wanted = segments.iter().map(|&segment| {
            let nodes = block.nodes(segment);
            let name =
                2 * block.global_node(nodes.start) + u64::from(nodes.len() == LAYERS_ALONG_X);
            (block.problem().holder(block.grid().whole_indices(nodes.start)), name)
        });
        let route = Route::new(block.problem().host(), &wanted.collect::<Vec<_>>(), |name| {
            bytes(&cells_named(block, name))
        })?;
        Ok(Self { route, segments })
    }
}

fn cells_named(block: &Block, name: u64) -> RowCells {
    let (segment, x) = block.locate(block.local_node(name / 2));
    let RowCells { row, xs } = block.cells(segment);
    RowCells {
        row,
        xs: xs.start + x..if name % 2 == 1 { xs.start + x + LAYERS_ALONG_X } else { xs.end },
    }
}

/// Fills the halo of an array with one number at each node, during a scheme's set-up.
pub struct NodeHalo<'a>(Option<Messages<'a>>);

impl<'a> NodeHalo<'a> {
    /// For up to so many layers.
    pub fn new(block: &Block<'a>, layers: usize) -> Result<Self> {
        if block.problem().host().ranks() == 1 {
            return Ok(Self(None));
        }
        let layers = layers.min(usable_layers(block)?);
        Ok(Self(Some(Messages::new(
            block,
            layers,
            |_| true,
            |cells| cells.xs.len() * size_of::<f64>(),
        )?)))
    }

    /// All ranks call this together.
    pub fn fill(&mut self, block: &Block, values: &mut [f64]) -> Result<()> {
        let Some(Messages { route, segments }) = &mut self.0 else { return Ok(()) };
        for (name, bytes) in route.outgoing() {
            bytes.copy_from_slice(bytemuck::cast_slice(
                &values[block.nodes_of(&cells_named(block, name))],
            ));
        }
        route.deliver(|| ())?;
        for (place, bytes) in route.incoming() {
            bytemuck::cast_slice_mut(&mut values[block.nodes(segments[place])])
                .copy_from_slice(bytes);
        }
        Ok(())
    }
}

/// The halo of a block's state. It comes in two halves, which halves the memory of the messages.
pub(crate) struct Halo<'a> {
    halves: [Messages<'a>; 2],
    /// The steps that one exchange lasts for.
    pub(crate) steps: u64,
    /// Of each segment.
    depths: Vec<isize>,
    /// The depth at which the segments that are updated meanwhile are shared between the halves.
    middle: isize,
}

/// Which segments take part in each phase of a sweep.
pub(crate) struct Region<'h> {
    depths: &'h [isize],
    /// Those that take part in the first phase, and how far that moves inwards in each.
    first: Range<isize>,
    reach: isize,
}

impl Region<'_> {
    #[inline]
    pub(crate) fn holds(&self, phase: usize, segment: usize) -> bool {
        self.first
            .contains(&(self.depths[segment].min(isize::MAX / 2) - phase as isize * self.reach))
    }
}

impl<'a> Halo<'a> {
    /// On one rank there is none.
    pub(crate) fn new(fields: &Fields<'a>) -> Result<Option<Self>> {
        let (block, schedule) = (fields.block(), fields.schedule());
        if block.problem().host().ranks() == 1 {
            return Ok(None);
        }
        let (usable, needed) = (usable_layers(block)?, schedule.step_reach());
        if usable < needed {
            let message = format!(
                "a step reaches {needed} cells, and the scheme has asked for a halo that lasts for {usable}"
            );
            return Err(Error::failed(message)
                .help("run on one rank, and report this to the plugin's authors"));
        }
        let depths: Vec<_> =
            (0..block.segments()).map(|segment| depth(block, segment, schedule.reach)).collect();
        let layers = usable / needed * needed;
        let half = |half: usize| {
            let takes = |segment: usize| segment / SEGMENTS_PER_TASK % 2 == half;
            Messages::new(block, layers, takes, |cells| fields.state_bytes(cells, Purpose::Halo))
        };
        let middle = (depths.iter().max().unwrap_or(&0) / 2).max(layers as isize);
        Ok(Some(Self {
            halves: [half(0)?, half(1)?],
            steps: (layers / needed) as u64,
            depths,
            middle,
        }))
    }

    /// The bytes that this rank sends each time.
    pub(crate) fn bytes(&self) -> usize {
        self.halves.iter().map(|half| half.route.bytes()).sum()
    }

    /// Brings the halo up to the fields' step, and has each half of it `restore`d. While the messages travel,
    /// `meanwhile` is given two regions that together hold all that can be updated without them.
    pub(crate) fn exchange(
        &mut self,
        fields: &mut Fields,
        restore: &dyn Fn(&mut Fields, &[usize]) -> Result<()>,
        meanwhile: &mut dyn FnMut(&mut Fields, Region),
    ) -> Result<()> {
        let reach = fields.schedule().reach as isize;
        // No segment is updated before it is packed.
        for (half, first) in [(0, self.middle + reach..isize::MAX), (1, reach..self.middle + reach)]
        {
            let Messages { route, segments } = &mut self.halves[half];
            pack(fields, route);
            route.deliver(|| meanwhile(fields, Region { depths: &self.depths, first, reach }))?;
            let mut packed: Vec<_> =
                route.incoming().map(|(place, bytes)| (segments[place], bytes)).collect();
            packed.sort_unstable_by_key(|&(segment, _)| segment);
            fields.unpack(&packed)?;
            restore(fields, segments)?;
            let [a, b] = &mut self.halves;
            a.route.swap_room(&mut b.route);
        }
        Ok(())
    }

    /// What is left to update after an exchange, for so many `phases`: of the halo, only what later phases still need.
    pub(crate) fn outer_region(&self, phases: usize, reach: usize) -> Region<'_> {
        let reach = reach as isize;
        Region { depths: &self.depths, first: (1 - phases as isize) * reach..reach, reach }
    }
}

fn pack(fields: &Fields, route: &mut Route) {
    let mut outgoing: Vec<_> = route.outgoing().collect();
    fields.block().problem().host().parallel_map(
        outgoing.chunks_mut(SEGMENTS_PER_TASK),
        |messages| {
            for (name, room) in messages {
                fields.read_state(
                    &cells_named(fields.block(), *name),
                    Purpose::Halo,
                    &mut |_, bytes| {
                        room.split_off_mut(..bytes.len()).unwrap_or_default().copy_from_slice(bytes)
                    },
                );
            }
        },
    );
}
