//! Text and numbers for HTML, SVG and XML.

pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A number with enough digits to tell apart those that differ by a hundredth of `span`.
pub(crate) fn label(value: f64, span: f64) -> String {
    let digits = ((value.abs() / span).log10().max(0.0).ceil() as usize).min(12) + 2;
    match format!("{value:.digits$e}").parse::<f64>().unwrap_or(value) {
        small if small.abs() <= 1e-4 * span => "0".into(),
        plain if (1e-3..1e6).contains(&plain.abs()) => plain.to_string(),
        other => format!("{other:e}"),
    }
}
