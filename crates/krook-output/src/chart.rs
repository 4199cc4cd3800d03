//! Curves, as SVG.

use crate::markup::label;
use plotters::prelude::*;

const SIZE: (u32, u32) = (640, 400);

/// A curve of more points has no marks.
const MOST_MARKS: usize = 30;

/// Okabe and Ito's, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// Points joined in order.
pub struct Curve {
    /// For the legend, which a single curve with no name lacks.
    pub name: String,
    /// Those that its axes cannot show are left out.
    pub points: Vec<(f64, f64)>,
}

/// Curves that share their axes.
pub struct Chart {
    /// Of x and of y.
    pub labels: [String; 2],
    /// Whether each is logarithmic.
    pub is_log: [bool; 2],
    /// The curves.
    pub curves: Vec<Curve>,
}

impl Chart {
    pub(crate) fn svg(&self) -> std::io::Result<String> {
        let mut text = String::new();
        self.draw(&mut text).map_err(|error| std::io::Error::other(error.to_string()))?;
        Ok(text)
    }

    /// Where a curve's points are drawn.
    fn places(&self, curve: &Curve) -> Vec<(f64, f64)> {
        let place = |axis: usize, value: f64| if self.is_log[axis] { value.log10() } else { value };
        let places = curve.points.iter().map(|&(x, y)| (place(0, x), place(1, y)));
        places.filter(|(x, y)| x.abs() < 1e100 && y.abs() < 1e100).collect()
    }

    fn range(&self, axis: usize) -> std::ops::Range<f64> {
        let places = || {
            self.curves
                .iter()
                .flat_map(|curve| self.places(curve))
                .map(|place| <[f64; 2]>::from(place)[axis])
        };
        let low = places().reduce(f64::min).unwrap_or(0.0);
        let high = places().fold(low, f64::max);
        let least = if high > low { 1e-6 } else { 0.5 } * high.abs();
        let margin = (0.04 * axis as f64 * (high - low)).max(least).max(1e-30);
        if self.is_log[axis] {
            low.floor()..high.floor() + 1.0
        } else {
            low - margin..high + margin
        }
    }

    fn draw(&self, text: &mut String) -> Result<(), Box<dyn std::error::Error + '_>> {
        let area = SVGBackend::with_string(text, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let ranges = [0, 1].map(|axis| self.range(axis));
        let mut chart = ChartBuilder::on(&area)
            .margin(20)
            .x_label_area_size(45)
            .y_label_area_size(85)
            .build_cartesian_2d(ranges[0].clone(), ranges[1].clone())?;
        let tick = |axis: usize, place: f64| match self.is_log[axis] {
            true if place == place.round() => label(10f64.powf(place), 10f64.powf(place)),
            true => String::new(),
            false => label(place, ranges[axis].end - ranges[axis].start),
        };
        let ticks = |axis: usize| {
            if self.is_log[axis] {
                ((ranges[axis].end - ranges[axis].start) as usize + 1).min(9)
            } else {
                7
            }
        };
        chart
            .configure_mesh()
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .x_labels(ticks(0))
            .y_labels(ticks(1))
            .x_label_formatter(&|&place| tick(0, place))
            .y_label_formatter(&|&place| tick(1, place))
            .label_style(("sans-serif", 18))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        for (curve, &colour) in self.curves.iter().zip(COLOURS.iter().cycle()) {
            let line = LineSeries::new(self.places(curve), colour.filled().stroke_width(2));
            let drawn = chart.draw_series(line.point_size(if curve.points.len() > MOST_MARKS {
                0
            } else {
                4
            }))?;
            drawn.label(&curve.name).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
            });
        }
        if self.curves.iter().any(|curve| !curve.name.is_empty()) {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .label_font(("sans-serif", 18))
                .background_style(WHITE.mix(0.85))
                .border_style(BLACK.mix(0.3))
                .draw()?;
        }
        Ok(area.present()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_and_any_points_can_be_drawn() {
        let hard = [
            vec![],
            vec![(1.0, 0.0), (f64::NAN, 1.0)],
            vec![(2.0, 1e-3)],
            vec![(0.0, 1e5), (1e-300, 1e5 + 1e-11)],
            vec![(0.0, -1e308), (1.0, 1e308)],
        ];
        for (points, is_log) in
            hard.into_iter().flat_map(|points| [(points.clone(), true), (points, false)])
        {
            let curves = vec![Curve { name: "<a&b>".into(), points }];
            assert!(
                Chart { labels: ["x".into(), "y".into()], is_log: [is_log; 2], curves }
                    .svg()
                    .unwrap()
                    .contains("&lt;a&amp;b&gt;")
            );
        }
    }
}
