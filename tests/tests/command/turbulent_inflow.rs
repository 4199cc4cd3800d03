//! Eddies at an inlet.

use krook_tests::{Frame, Trial, assert_near};

const STREAM: &str = r#"
geometry = { box = { min = [0, 0, 0], max = [0.5, 1, 1] }, spacing = 0.05 }
fluid = { viscosity = 1.5e-5, density = 1.2 }
boundary.xmin = { type = "velocity", velocity = [10, 0, 0], turbulence = { intensity = 0.05, length = 0.2 } }
boundary.xmax.type = "outflow"
boundary.default.type = "symmetry"
initial.velocity = [10, 0, 0]
run.end_time = 1
output = { average_from = 0.1, fields = ["reynolds_stress"] }
monitor = [{ name = "in", flow_rate = "xmin" }]
"#;

#[test]
fn they_have_their_intensity_and_leave_the_flow_rate_alone() {
    let run = Trial::new(STREAM).run();
    assert_eq!(run.number("/reynolds"), 10.0 / 1.5e-5 * 0.5);
    let frame = Frame::of(&run);
    let stresses = frame.field("reynolds_stress");
    let inside: Vec<_> = (0..stresses.len() / 6)
        .filter(|&node| (frame.position(node)[0] - 0.125).abs() < 0.01)
        .collect();
    let energy: f64 = inside.iter().flat_map(|node| &stresses[6 * node..][..3]).sum();
    assert_near((energy / (3 * inside.len()) as f64).sqrt(), 0.5, 0.1);
    // The eddies alone would change it by about 2%.
    run.column("monitors/in.csv", "flow_rate")[5..]
        .iter()
        .for_each(|&rate| assert_near(rate, -10.0, 0.02));
}

#[test]
fn what_cannot_be_meant_is_named() {
    for (setting, status, reason) in [
        ("boundary.xmin.turbulence.intensity=5", 2, "write 5% as 0.05"),
        ("boundary.xmin.turbulence={intensity=0.05}", 2, "has no `length`"),
        ("boundary.xmin.turbulence=0.05", 2, "is not a table"),
        ("initial.turbulence=0.05", 2, "is not a table"),
        ("boundary.xmax.turbulence={intensity=0.05, length=1}", 2, "takes no `turbulence`"),
        ("boundary.xmin.velocity=[0, 1, 0]", 2, "no stream enters"),
        ("boundary.xmin.turbulence.length=0.01", 0, "die at once"),
    ] {
        Trial::new(STREAM)
            .set(&["run={steps=2}", setting])
            .attempt()
            .exited(status)
            .said(&[reason]);
    }
}
