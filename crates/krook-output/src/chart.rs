//! Curves on logarithmic axes, as SVG.

use plotters::prelude::*;

const SIZE: (u32, u32) = (720, 480);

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
    /// For the legend.
    pub name: String,
    /// Those that are not positive are left out.
    pub points: Vec<(f64, f64)>,
}

/// Curves that share their axes.
pub struct Chart {
    /// Of x and of y.
    pub labels: [String; 2],
    /// The curves.
    pub curves: Vec<Curve>,
}

impl Chart {
    pub(crate) fn svg(&self) -> std::io::Result<String> {
        let mut text = String::new();
        self.draw(&mut text).map_err(|error| std::io::Error::other(error.to_string()))?;
        Ok(text)
    }

    fn draw(&self, text: &mut String) -> Result<(), Box<dyn std::error::Error + '_>> {
        let shown = |curve: &'_ Curve| {
            curve
                .points
                .iter()
                .copied()
                .filter(|&(x, y)| x > 0.0 && y > 0.0 && (x * y).is_finite())
                .collect::<Vec<_>>()
        };
        let decades = |axis: usize| {
            let powers = || {
                self.curves
                    .iter()
                    .flat_map(shown)
                    .map(|point| <[f64; 2]>::from(point)[axis].log10())
            };
            let low = powers().reduce(f64::min).unwrap_or(0.0).floor();
            (10f64.powf(low)..10f64.powf(powers().fold(low, f64::max).floor() + 1.0)).log_scale()
        };
        let area = SVGBackend::with_string(text, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(20)
            .x_label_area_size(45)
            .y_label_area_size(70)
            .build_cartesian_2d(decades(0), decades(1))?;
        let label = |value: &f64| {
            if (0.0099..1e4).contains(value) {
                (*value as f32).to_string()
            } else {
                format!("{value:.0e}")
            }
        };
        chart
            .configure_mesh()
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .label_style(("sans-serif", 16))
            .light_line_style(BLACK.mix(0.05))
            .draw()?;
        for (curve, &colour) in self.curves.iter().zip(COLOURS.iter().cycle()) {
            chart
                .draw_series(
                    LineSeries::new(shown(curve), colour.filled().stroke_width(2)).point_size(4),
                )?
                .label(&curve.name)
                .legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
                });
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font(("sans-serif", 16))
            .background_style(WHITE)
            .border_style(BLACK)
            .draw()?;
        Ok(area.present()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_and_any_points_can_be_drawn() {
        for points in [vec![], vec![(1.0, 0.0), (f64::NAN, 1.0)], vec![(2.0, 1e-3)]] {
            let curves = vec![Curve { name: "<a&b>".into(), points }];
            assert!(
                Chart { labels: ["x".into(), "y".into()], curves }
                    .svg()
                    .unwrap()
                    .contains("&lt;a&amp;b&gt;")
            );
        }
    }
}
