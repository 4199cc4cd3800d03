//! The NACA four-digit profiles (Jacobs, Ward and Pinkerton 1933).

/// Corners on each side. Spaced by cosine, they stay within a millionth of a chord of the curve.
const CORNERS: usize = 500;

/// The outline of unit chord, from the leading edge at the origin to a closed trailing edge on +x.
pub(crate) fn outline([camber, place, thickness]: [f64; 3]) -> Vec<[f64; 2]> {
    let corner = |index: usize| {
        let angle = std::f64::consts::PI * index as f64 / CORNERS as f64;
        let x = (1.0 + angle.cos()) / 2.0;
        // The last coefficient is −0.1036 in place of the report's −0.1015, which leaves a gap.
        let half = 5.0
            * thickness
            * (0.2969 * x.sqrt() - x * (0.1260 + x * (0.3516 - x * (0.2843 - 0.1036 * x))));
        let (stretch, base) =
            if x < place { (place, 0.0) } else { (1.0 - place, 1.0 - 2.0 * place) };
        let height = camber / (stretch * stretch) * (base + 2.0 * place * x - x * x);
        let slope = (2.0 * camber / (stretch * stretch) * (place - x)).atan();
        let offset = if index < CORNERS { half } else { -half };
        [x - offset * slope.sin(), height + offset * slope.cos()]
    };
    (0..2 * CORNERS).map(corner).collect()
}
