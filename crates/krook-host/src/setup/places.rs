//! The range of a case's value over some places and times.

use crate::{Result, global};
use krook_case::{Diagnostic, Field, Point, Short};
use krook_geometry::Domain;
use rayon::prelude::*;
use std::ops::Range;

/// After the first time, a value is tried at about this many places.
const SAMPLE_POINTS: usize = 4096;

/// The lowest and highest of some numbers; the wrong way round if there were none.
#[derive(Clone, Copy)]
pub(super) struct Span(pub(super) f64, pub(super) f64);

impl Span {
    pub(super) const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    pub(super) fn middle(self) -> Option<f64> {
        (self.0 <= self.1).then_some((self.0 + self.1) / 2.0)
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }
}

/// This rank's places, by numbers of which some may be absent.
pub(super) struct Places<'a> {
    pub(super) domain: &'a Domain,
    pub(super) numbers: Vec<Range<usize>>,
    /// The node of each, and where it is.
    pub(super) place: &'a (dyn Fn(usize) -> Option<(usize, Point)> + Sync),
}

type Measure<'a> = &'a (dyn Fn(Point, &[f64]) -> f64 + Sync);

impl Places<'_> {
    /// The range of `measure` over the field's values on all ranks: everywhere at the first time, and at a
    /// sample of places at the others.
    pub(super) fn span(&self, field: &Field, times: &[f64], measure: Measure) -> Result<Span> {
        let pieces = self.numbers.iter().flat_map(|all| {
            all.clone()
                .step_by(SAMPLE_POINTS)
                .map(|first| first..all.end.min(first + SAMPLE_POINTS))
        });
        let pieces: Vec<_> = pieces.collect();
        let points = |piece: &Range<usize>, stride: u64| {
            // By the node, so that the sample does not depend on the ranks.
            let is_taken = |(node, _): &(usize, Point)| {
                ((*node as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32).is_multiple_of(stride)
            };
            piece
                .clone()
                .filter_map(self.place)
                .filter(is_taken)
                .map(|(_, point)| point)
                .collect::<Vec<_>>()
        };
        let mut spans: Vec<_> = pieces
            .par_iter()
            .map(|piece| self.span_at(field, times[0], &points(piece, 1), measure))
            .collect();
        if field.varies_in_time() {
            let [count] = global::sum(
                self.domain,
                [self.numbers.iter().map(|numbers| numbers.len() as f64).sum()],
            )?;
            let sample: Vec<_> = pieces
                .par_iter()
                .flat_map_iter(|piece| points(piece, (count as u64 / SAMPLE_POINTS as u64).max(1)))
                .collect();
            spans.par_extend(
                times[1..].par_iter().map(|&time| self.span_at(field, time, &sample, measure)),
            );
        }
        let Span(low, high) =
            spans.into_iter().try_fold(Span::EMPTY, |span, piece| Result::Ok(span.join(piece?)))?;
        global::largest(self.domain, [-low, high]).map(|[low, high]| Span(-low, high))
    }

    fn span_at(
        &self,
        field: &Field,
        time: f64,
        points: &[Point],
        measure: Measure,
    ) -> krook_case::Result<Span> {
        let components = field.components.len();
        let mut values = vec![0.0; points.len() * components];
        field.evaluate(time, points, &mut values);
        points.iter().zip(values.chunks(components)).try_fold(
            Span::EMPTY,
            |span, (&point, value)| {
                if let Some(bad) = value.iter().find(|number| !number.is_finite()) {
                    let (key, place) = (&field.key, Short(&point[..self.domain.space().dimension]));
                    return Err(Diagnostic::at(
                        key,
                        format!("`{key}` is {bad} at {place}, t = {}", Short(time)),
                    )
                    .help(
                        "look for a division by zero, or a root or logarithm of a negative number",
                    ));
                }
                let measured = measure(point, value);
                Ok(span.join(Span(measured, measured)))
            },
        )
    }
}
