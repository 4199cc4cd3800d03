//! The other processes of a run, for a scheme that has [declared](crate::Description::ranks) them.
//!
//! Every rank must make the same calls here in the same order, and none from inside a task. A call fails if another
//! rank has stopped; pass that on.
#![allow(unsafe_code)]

use crate::{Error, Host, Result};
use krook_abi::*;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A sum keeps this many bits below its largest term, and is sent in pieces of so many.
const SUM_BITS: i32 = 80;
const PIECE_BITS: u32 = 43;

fn answered(status: Option<KrookStatus>) -> Result<()> {
    if status == Some(KROOK_OK) { Ok(()) } else { Err(Error::failed("another rank has stopped")) }
}

impl Host<'_> {
    /// This process's place among the [`ranks`](Self::ranks).
    pub fn rank(&self) -> usize {
        self.table.rank as usize
    }

    /// The processes that share the domain.
    pub fn ranks(&self) -> usize {
        self.table.ranks.max(1) as usize
    }

    /// The numbers of each rank in turn. All give as many.
    pub fn gather(&self, mine: &[f64]) -> Result<Vec<f64>> {
        let mut all = mine.repeat(self.ranks());
        if self.ranks() > 1 {
            // SAFETY: `all` has room for each rank's.
            answered(self.table.gather.map(|gather| unsafe {
                gather(self.table.context, mine.len() as u64, mine.as_ptr(), all.as_mut_ptr())
            }))?;
        }
        Ok(all)
    }

    /// The sum of all ranks' terms. It is the same to the bit however they are ordered or shared out.
    ///
    /// ```
    /// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
    /// assert_eq!(problem.host().sum([1e20, 1.0, -1e20].into_iter())?, 1.0);
    /// # Ok(()) });
    /// ```
    pub fn sum(&self, terms: impl Iterator<Item = f64> + Clone) -> Result<f64> {
        let size = |largest: f64, term: f64| {
            if term.is_finite() { largest.max(term.abs()) } else { f64::INFINITY }
        };
        let largest = self.gather(&[terms.clone().fold(1e-200, size)])?.into_iter().fold(0.0, size);
        if largest.is_infinite() {
            return Ok(f64::NAN);
        }
        // Whole numbers add up alike in any order.
        let unit = 2f64.powi((largest.to_bits() >> 52) as i32 - 1023 - SUM_BITS);
        let mine: i128 = terms.filter(|&term| term != 0.0).map(|term| (term / unit) as i128).sum();
        let mask = (1 << PIECE_BITS) - 1;
        let pieces = [mine & mask, mine >> PIECE_BITS & mask, mine >> (2 * PIECE_BITS)];
        let all = self.gather(&pieces.map(|piece| piece as f64))?;
        Ok(all
            .iter()
            .enumerate()
            .map(|(place, &piece)| (piece as i128) << (PIECE_BITS * (place as u32 % 3)))
            .sum::<i128>() as f64
            * unit)
    }

    /// Shares the vertices of a graph out among the ranks, evenly and with few edges between them. `neighbours`
    /// gives those of each vertex, and the result its rank.
    pub fn partition<I: IntoIterator<Item = u32>>(
        &self,
        neighbours: impl Iterator<Item = I>,
    ) -> Result<Vec<u32>> {
        let (mut starts, mut ends) = (vec![0], Vec::new());
        for list in neighbours {
            ends.extend(list);
            starts.push(ends.len() as u64);
        }
        let mut ranks = vec![0; starts.len() - 1];
        if self.ranks() > 1 {
            // SAFETY: the arrays are as the ABI describes.
            answered(self.table.partition.map(|partition| unsafe {
                partition(
                    self.table.context,
                    ranks.len() as u64,
                    starts.as_ptr(),
                    ends.as_ptr(),
                    ranks.as_mut_ptr(),
                )
            }))?;
        }
        Ok(ranks)
    }

    fn exchange(
        &self,
        peers: &[u32],
        send: &[impl AsRef<[u8]>],
        receive: &mut [impl AsMut<[u8]>],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        type Job<'t> = (&'t mut dyn FnMut(), std::thread::Result<()>);
        unsafe extern "C" fn run(data: *mut c_void, _: u64) {
            // SAFETY: `data` is the job below, which outlives the host's call.
            let (work, outcome) = unsafe { &mut *data.cast::<Job>() };
            *outcome = catch_unwind(AssertUnwindSafe(work));
        }
        if self.ranks() == 1 {
            receive
                .iter_mut()
                .zip(send)
                .for_each(|(room, message)| room.as_mut().copy_from_slice(message.as_ref()));
            meanwhile();
            return Ok(());
        }
        let (messages, lengths): (Vec<_>, Vec<_>) = send
            .iter()
            .map(AsRef::as_ref)
            .map(|bytes| (bytes.as_ptr(), bytes.len() as u64))
            .unzip();
        let (rooms, sizes): (Vec<_>, Vec<_>) = receive
            .iter_mut()
            .map(AsMut::as_mut)
            .map(|bytes| (bytes.as_mut_ptr(), bytes.len() as u64))
            .unzip();
        let mut job: Job = (meanwhile, Ok(()));
        // SAFETY: there is a message and a room for each peer, and the host returns only when all is done.
        let status = self.table.exchange.map(|exchange| unsafe {
            exchange(
                self.table.context,
                peers.len() as u32,
                peers.as_ptr(),
                messages.as_ptr(),
                lengths.as_ptr(),
                rooms.as_ptr(),
                sizes.as_ptr(),
                Some(run),
                (&raw mut job).cast(),
            )
        });
        job.1.unwrap_or_else(|panic| resume_unwind(panic));
        answered(status)
    }

    /// Sends each rank a list of numbers, and gives those from each, whose `lengths` are known.
    fn swap(
        &self,
        lists: &[Vec<u64>],
        lengths: impl Iterator<Item = usize>,
    ) -> Result<Vec<Vec<u64>>> {
        let send: Vec<Vec<_>> = lists
            .iter()
            .map(|list| list.iter().flat_map(|number| number.to_le_bytes()).collect())
            .collect();
        let mut receive: Vec<_> = lengths.map(|length| vec![0; 8 * length]).collect();
        self.exchange(
            &(0..self.ranks() as u32).collect::<Vec<_>>(),
            &send,
            &mut receive,
            &mut || (),
        )?;
        Ok(receive
            .iter()
            .map(|bytes| {
                bytes.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).collect()
            })
            .collect())
    }
}

/// Carries the same items from the ranks that hold them to those that want them, time after time.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
/// let (host, held) = (problem.host(), [10, 11, 12]);
/// // This rank wants the items 2 and 0 of rank 0. Each is one byte.
/// let mut route = krook_sdk::Route::new(host, &[(0, 2), (0, 0)], |_| 1)?;
///
/// route.outgoing().for_each(|(item, bytes)| bytes[0] = held[item as usize]);
/// route.deliver(|| { /* work that does not need them */ })?;
/// assert!(route.incoming().eq([(0, &[12][..]), (1, &[10][..])]));
/// # Ok(()) });
/// ```
pub struct Route<'a> {
    host: Host<'a>,
    peers: Vec<u32>,
    /// Peer by peer, the items that they want, and the places in our list of those that we do; each with its bytes.
    asked: Vec<(u64, usize)>,
    wanted: Vec<(usize, usize)>,
    /// The bytes to and from each peer.
    lengths: Vec<[usize; 2]>,
    /// What is sent, and what is received.
    room: [Vec<u8>; 2],
}

impl<'a> Route<'a> {
    /// `wanted` lists the holder and the number of each item that this rank needs. `bytes` gives the size of an item
    /// that it holds.
    pub fn new(
        host: Host<'a>,
        wanted: &[(usize, u64)],
        bytes: impl Fn(u64) -> usize,
    ) -> Result<Self> {
        Self::agree(host, wanted, &bytes)
    }

    /// Not generic, so that it is compiled once.
    fn agree(
        host: Host<'a>,
        wanted: &[(usize, u64)],
        bytes: &dyn Fn(u64) -> usize,
    ) -> Result<Self> {
        let (mut places, mut items) =
            (vec![Vec::new(); host.ranks()], vec![Vec::new(); host.ranks()]);
        for (place, &(holder, item)) in wanted.iter().enumerate() {
            places[holder].push(place);
            items[holder].push(item);
        }
        let counts = host.swap(
            &items.iter().map(|items| vec![items.len() as u64]).collect::<Vec<_>>(),
            items.iter().map(|_| 1),
        )?;
        let asked = host.swap(&items, counts.iter().map(|count| count[0] as usize))?;
        let sizes: Vec<Vec<_>> = asked
            .iter()
            .map(|items| items.iter().map(|&item| bytes(item) as u64).collect())
            .collect();
        let rooms = host.swap(&sizes, items.iter().map(Vec::len))?;

        let mut route = Self {
            host,
            peers: Vec::new(),
            asked: Vec::new(),
            wanted: Vec::new(),
            lengths: Vec::new(),
            room: Default::default(),
        };
        for peer in (0..host.ranks()).filter(|&peer| asked[peer].len() + items[peer].len() > 0) {
            route.peers.push(peer as u32);
            route.asked.extend(
                asked[peer].iter().zip(&sizes[peer]).map(|(&item, &size)| (item, size as usize)),
            );
            route.wanted.extend(
                places[peer].iter().zip(&rooms[peer]).map(|(&place, &size)| (place, size as usize)),
            );
            route
                .lengths
                .push([&sizes, &rooms].map(|sizes| sizes[peer].iter().sum::<u64>() as usize));
        }
        Ok(route)
    }

    fn make_room(&mut self) {
        for (way, room) in self.room.iter_mut().enumerate() {
            let bytes = self.lengths.iter().map(|lengths| lengths[way]).sum::<usize>();
            room.reserve_exact(bytes.saturating_sub(room.len()));
            room.resize(bytes.max(room.len()), 0);
        }
    }

    /// Each item that another rank wants, with the room for its bytes.
    pub fn outgoing(&mut self) -> impl Iterator<Item = (u64, &mut [u8])> {
        self.make_room();
        let mut rest = &mut self.room[0][..];
        self.asked.iter().filter_map(move |&(item, size)| Some((item, rest.split_off_mut(..size)?)))
    }

    /// Sends and receives, and runs `meanwhile` while the messages travel.
    pub fn deliver(&mut self, meanwhile: impl FnOnce()) -> Result<()> {
        self.make_room();
        let ([mut sent, mut received], mut once) =
            (self.room.each_mut().map(|room| &mut room[..]), Some(meanwhile));
        let parts = self.lengths.iter().filter_map(|&[to, from]| {
            Some((sent.split_off_mut(..to)?, received.split_off_mut(..from)?))
        });
        let (send, mut receive): (Vec<_>, Vec<_>) = parts.unzip();
        self.host.exchange(&self.peers, &send, &mut receive, &mut || {
            once.take().into_iter().for_each(|work| work())
        })
    }

    /// The bytes of each wanted item, with its place in the list.
    pub fn incoming(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let mut rest = &self.room[1][..];
        self.wanted.iter().filter_map(move |&(place, size)| Some((place, rest.split_off(..size)?)))
    }

    /// Swaps the memory of its messages with another's, so that routes that are used in turn need only one's.
    pub fn swap_room(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.room, &mut other.room);
    }

    /// The bytes that this rank sends each time.
    pub fn bytes(&self) -> usize {
        self.lengths.iter().map(|[to, _]| to).sum()
    }
}
