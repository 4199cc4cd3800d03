//! The Reynolds stress, the Q-criterion, and the stop once a mean force is known.

use krook_tests::{Frame, Trial, assert_near, example};

const BOX: &str = r#"
geometry = { box = { min = [0, 0], max = [1, 1] }, spacing = "1/32", periodic = ["x", "y"] }
fluid.viscosity = 0.01
reference.velocity = 1
"#;

/// A fluid that is shaken as `(1, 2) sin(2πt)` has half of the products of those.
#[test]
fn a_shaken_fluid_has_its_reynolds_stress() {
    let settings = [
        "fluid.acceleration=['2*pi*cos(2*pi*t)', '4*pi*cos(2*pi*t)']",
        "initial.velocity=[0.3, 0]",
        "run.end_time=10",
        "reference.velocity=2",
        "output={average_from=0, fields=['reynolds_stress']}",
    ];
    let stress = Frame::of(&Trial::new(BOX).set(&settings).run()).field("reynolds_stress");
    stress
        .iter()
        .zip([0.5, 2.0, 0.0, 1.0, 0.0, 0.0])
        .for_each(|(&found, exact)| assert_near(found, exact, 0.02));
}

/// The Taylor–Green vortex has `Q = −2π² (cos 4πx + cos 4πy)`.
#[test]
fn q_is_positive_in_the_vortices() {
    let settings = [
        "initial.velocity=['sin(2*pi*x)*cos(2*pi*y)', '-cos(2*pi*x)*sin(2*pi*y)']",
        "run.steps=0",
        "output.fields=['q_criterion']",
    ];
    let (frame, tau) = (Frame::of(&Trial::new(BOX).set(&settings).run()), std::f64::consts::TAU);
    for (node, q) in frame.field("q_criterion").into_iter().enumerate() {
        let [x, y, _] = frame.position(node);
        assert_near(q, -tau * tau / 2.0 * ((2.0 * tau * x).cos() + (2.0 * tau * y).cos()), 0.6);
    }
}

#[test]
fn a_run_stops_once_its_mean_drag_is_known() {
    let wake = |run: &str| {
        Trial::new(example("wake"))
            .set(&["constants.cells=12", run, "output.average_from=20"])
            .run()
    };
    let rough = wake("run={confidence=0.05}");
    let [mean, interval] =
        ["cd_mean", "cd_interval"].map(|name| rough.number(&format!("/monitors/body/{name}")));
    assert!(
        rough.summary["status"] == "converged"
            && interval <= 0.05 * mean
            && rough.number("/time") < 300.0
    );
    let long =
        wake("run={confidence=1e-6, end_time=600}").said(&["before the mean forces were known"]);
    assert_near(
        mean,
        long.number("/monitors/body/cd_mean"),
        2.0 * interval + long.number("/monitors/body/cd_interval"),
    );
    Trial::new(BOX).set(&["run.confidence=0.01"]).attempt().exited(2).said(&["measures none"]);
    Trial::new(BOX).set(&["run.confidence=2"]).attempt().exited(2).said(&["write 2% as 0.02"]);
}
