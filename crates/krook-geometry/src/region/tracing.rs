//! Where a segment leaves the fluid.

use super::{Hit, Region};
use crate::Point;
use crate::bounds::Bounds;
use crate::form::{AT_END, SurfacePoint};
use crate::vector::{add, along, dot, norm, on_axis, scale, sub, unit};

/// The share of a segment at which it meets a body's surface or, with no body, a periodic seam.
type Cut = (f64, Option<(usize, SurfacePoint)>);

impl Region {
    /// Where the segment from `start`, in the fluid, to `end` first leaves it.
    pub fn trace(&self, start: Point, end: Point) -> Option<Hit> {
        self.first_hit([start, end], &mut self.cuts(start, sub(end, start)))
    }

    /// The same for many segments in turn. Those that follow each other from one start, as a cell's links do, share the search for
    /// the bodies round it.
    pub fn trace_all(&self, segments: &[[Point; 2]], mut visit: impl FnMut(Option<Hit>)) {
        let (mut near, mut cuts) = (Vec::new(), Vec::new());
        for fan in segments.chunk_by(|a, b| a[0] == b[0]) {
            let (start, steps) =
                (self.space.wrap(fan[0][0]), fan.iter().map(|&[start, end]| sub(end, start)));
            let reach =
                steps.map(|step| dot(step, step)).fold(0.0, f64::max).sqrt() + 4.0 * self.tolerance;
            let is_at_seam = |axis: usize| {
                self.space.periods[axis].is_some()
                    && self
                        .space
                        .corners
                        .iter()
                        .any(|corner| (corner[axis] - start[axis]).abs() <= reach)
            };
            if fan.len() == 1 || (0..3).any(is_at_seam) {
                fan.iter().for_each(|&[start, end]| visit(self.trace(start, end)));
                continue;
            }
            near.clear();
            self.index.overlapping(Bounds::round([start]).grown(reach), |number| {
                let body = &self.bodies[number];
                near.extend(
                    (body.form.clearance(sub(start, body.shift)) <= reach).then_some(number),
                );
            });
            for &segment in fan {
                cuts.clear();
                near.iter().for_each(|&body| {
                    self.add_cuts(body, [start, sub(segment[1], segment[0])], &mut cuts)
                });
                visit(self.first_hit(segment, &mut cuts));
            }
        }
    }

    /// The surfaces cut the segment into pieces, and the middle of each is tested. That stays right
    /// where solids overlap, share faces, or are only grazed.
    fn first_hit(&self, [start, end]: [Point; 2], all: &mut [Cut]) -> Option<Hit> {
        if all.is_empty() {
            return None;
        }
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let step = sub(end, start);
        let slack = self.tolerance / norm(step);
        let hit = |fraction: f64, body: usize, foot: SurfacePoint| Hit {
            // A wall that is halfway to within rounding is treated as exactly so.
            fraction: if (fraction - 0.5).abs() <= slack { 0.5 } else { fraction },
            patch: self.bodies[body].patch(foot),
            normal: scale(foot.normal, dot(foot.normal, step).signum()),
        };
        let (cuts, endings) = all.split_at(all.partition_point(|cut| cut.0 < AT_END));
        for (place, &(t, cut)) in cuts.iter().enumerate() {
            if let Some((body, foot)) = cut.filter(|(_, foot)| foot.is_sheet) {
                return Some(hit(t, body, foot));
            }
            let next = cuts.get(place + 1).map_or(1.0, |cut| cut.0);
            if next - t > slack
                && let Some(body) = self.blocker(along(start, step, (t + next) / 2.0))
            {
                let own =
                    cuts[..=place].iter().rev().find_map(|cut| cut.1.filter(|cut| cut.0 == body));
                let seam = SurfacePoint::new(along(start, step, t), unit(step), usize::MAX);
                return Some(hit(t, body, own.map_or(seam, |own| own.1)));
            }
        }
        let (body, foot) =
            endings.iter().filter_map(|ending| ending.1).min_by_key(|ending| ending.0)?;
        self.blocker(end).map(|_| hit(1.0, body, foot))
    }

    fn cuts(&self, start: Point, step: Point) -> Vec<Cut> {
        let (start, mut cuts) = (self.space.wrap(start), Vec::new());
        let mut starts = vec![start];
        for axis in 0..3 {
            let Some(period) = self.space.periods[axis] else { continue };
            let t = (self.space.corners[usize::from(step[axis] > 0.0)][axis] - start[axis])
                / step[axis];
            if step[axis] != 0.0 && t <= 1.0 {
                cuts.push((t, None));
                let back = on_axis(axis, -period * step[axis].signum());
                starts.extend(starts.clone().into_iter().map(|start| add(start, back)));
            }
        }
        for start in starts {
            let bounds = Bounds::round([start, add(start, step)]).grown(self.tolerance);
            self.index.overlapping(bounds, |body| self.add_cuts(body, [start, step], &mut cuts));
        }
        cuts
    }

    fn add_cuts(&self, number: usize, [start, step]: [Point; 2], cuts: &mut Vec<Cut>) {
        let (body, visit) =
            (&self.bodies[number], &mut |t, foot| cuts.push((t, Some((number, foot)))));
        body.form.crossings(sub(start, body.shift), step, self.tolerance, visit);
    }
}
