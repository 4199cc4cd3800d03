//! The lattice scheme against the plain solver, node by node.

use crate::flows::tank;
use krook_tests::reference::Reference;
use krook_tests::{Frame, assert_near};

/// Each stencil's weights, by the square of the speed (Qian, d'Humières and Lallemand 1992).
const WEIGHTS: [(&str, [f64; 4]); 4] = [
    ("D2Q9", [4.0 / 9.0, 1.0 / 9.0, 1.0 / 36.0, 0.0]),
    ("D3Q15", [2.0 / 9.0, 1.0 / 9.0, 0.0, 1.0 / 72.0]),
    ("D3Q19", [1.0 / 3.0, 1.0 / 18.0, 1.0 / 36.0, 0.0]),
    ("D3Q27", [8.0 / 27.0, 2.0 / 27.0, 1.0 / 54.0, 1.0 / 216.0]),
];

/// A spinning ball between a floor and a sliding lid, on cells of size 1.
const BOX: [f64; 3] = [21.0, 14.0, 11.0];
const CENTRE: [f64; 3] = [7.3, 6.6, 5.2];
/// No link grazes it: the root for such a link would lose half of its digits.
const RADIUS: f64 = 3.13;
const SPIN: f64 = 0.2;
const LID: [f64; 3] = [0.8, 0.0, 0.3];
const FORCE: [f64; 3] = [0.05, 0.0, -0.03];
const START: [f64; 3] = [0.4, 0.1, -0.2];
const VISCOSITY: f64 = 0.6;
const MAGIC: f64 = 0.1;
const STEPS: usize = 45;

fn stencil(weights: [f64; 4], dimension: usize) -> Vec<([f64; 3], f64)> {
    let all = (0..27).map(|n| [n % 3, n / 3 % 3, n / 9].map(|c| f64::from(c - 1)));
    all.map(|c| (c, weights[c.iter().filter(|&&c| c != 0.0).count()]))
        .filter(|&(c, w)| w > 0.0 && (dimension == 3 || c[2] == 0.0))
        .collect()
}

/// Where the link `c` from `x` meets a wall, and that wall's velocity.
fn wall(x: [f64; 3], c: [f64; 3], dimension: usize) -> Option<(f64, [f64; 3])> {
    if !(0.0..BOX[1]).contains(&(x[1] + c[1])) {
        return Some((0.5, if c[1] > 0.0 { LID } else { [0.0; 3] }));
    }
    let r = [0, 1, 2].map(|a| x[a] - CENTRE[a]);
    let dot = |u: [f64; 3], v: [f64; 3]| (0..dimension).map(|a| u[a] * v[a]).sum::<f64>();
    // The nearer root of |r + q c| = R.
    let root = (dot(r, c).powi(2) - dot(c, c) * (dot(r, r) - RADIUS * RADIUS)).sqrt();
    let q = (-dot(r, c) - root) / dot(c, c);
    let [x, y] = [0, 1].map(|a| r[a] + q * c[a]);
    (0.0..=1.0).contains(&q).then_some((q, [-SPIN * y, SPIN * x, 0.0]))
}

fn assert_agreement(
    (name, weights): (&str, [f64; 4]),
    [collision, precision, sweep]: [&str; 3],
    tolerance: f64,
) {
    let dimension = if name == "D2Q9" { 2 } else { 3 };
    let [size, centre, lid, force, start] =
        [BOX, CENTRE, LID, FORCE, START].map(|vector| format!("{:?}", &vector[..dimension]));
    let (ball, axes, z) =
        if dimension == 2 { ("circle", "'x'", "") } else { ("sphere", "'x', 'z'", ", 0") };
    let run = tank(dimension)
        .set(&[
            format!("geometry={{box={{min=[0, 0{z}], max={size}}}, spacing=1, periodic=[{axes}]}}"),
            format!("geometry.solid=[{{name='ball', {ball}={{center={centre}, radius={RADIUS}}}}}]"),
            format!("boundary.ball={{type='wall', velocity=['{SPIN}*({} - y)', '{SPIN}*(x - {})'{z}]}}", CENTRE[1], CENTRE[0]),
            format!("boundary.ymax={{type='wall', velocity={lid}}}"),
            format!("fluid={{viscosity={VISCOSITY}, acceleration={force}}}"),
            format!("initial={{velocity={start}, pressure='sin(x + 2*y + 3*z)'}}"),
            format!("scheme.lattice={{stencil='{name}', collision='{collision}', magic={MAGIC}, precision='{precision}', {sweep}}}"),
            format!("run={{steps={STEPS}}}"),
        ])
        .args(&["--threads", "3"])
        .run();

    let (frame, dt) = (Frame::of(&run), run.number("/dt"));
    let scaled = |vector: [f64; 3], factor: f64| {
        [0, 1, 2].map(|a| if a < dimension { vector[a] * factor } else { 0.0 })
    };
    let even = 3.0 * VISCOSITY * dt;
    let plain = Reference {
        shape: frame.shape,
        stencil: stencil(weights, dimension),
        tau: [0.5 + even, 0.5 + if collision == "trt" { MAGIC / even } else { even }],
        force: scaled(FORCE, dt * dt),
        wall: |node, c| wall(frame.position(node), c, dimension).map(|(q, u)| (q, scaled(u, dt))),
    };
    let nodes = 0..frame.shape.iter().product();
    let at_start = |node: usize| {
        let [x, y, z] = frame.position(node);
        // The momentum lags the velocity by half a step of the force.
        let momentum = [0, 1, 2].map(|a| START[a] - FORCE[a] * dt / 2.0);
        plain.equilibrium(1.0 + 3.0 * dt * dt * (x + 2.0 * y + 3.0 * z).sin(), scaled(momentum, dt))
    };
    let mut f: Vec<_> = nodes.clone().map(at_start).collect();
    (0..STEPS).for_each(|_| plain.step(&mut f));

    let [velocity, pressure] = ["velocity", "pressure"].map(|name| frame.field(name));
    let is_fluid = |&node: &usize| {
        (0..dimension).map(|a| (frame.position(node)[a] - CENTRE[a]).powi(2)).sum::<f64>()
            > RADIUS * RADIUS
    };
    assert_eq!(nodes.clone().filter(is_fluid).count() as f64, run.number("/nodes"));
    for node in nodes.filter(is_fluid) {
        let (rho, u) = plain.moments(&f[node]);
        (0..3).for_each(|a| assert_near(velocity[3 * node + a], u[a] / dt, tolerance));
        // A closed box has no level of pressure, and Krook gives back the walls' leak.
        let rise = (rho - plain.moments(&f[0]).0) / (3.0 * dt * dt);
        assert_near(pressure[node] - pressure[0], rise, 10.0 * tolerance);
    }
}

#[test]
fn the_fast_solver_gives_what_the_plain_one_does() {
    for stencil in WEIGHTS {
        assert_agreement(stencil, ["trt", "f64", "cache=0"], 1e-12);
        assert_agreement(stencil, ["bgk", "f64", "cache=60"], 1e-12);
        assert_agreement(stencil, ["trt", "f32", "sweep='plain'"], 1e-5);
    }
}
