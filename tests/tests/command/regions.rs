//! Slices and boxes with frames of their own.

use crate::flows::{CHANNEL, MEDLEY};
use krook_tests::{Frame, Trial, assert_near};

#[test]
fn a_box_of_a_grid_has_its_very_nodes() {
    let region = "output.region=[{name='a/b', box={min=[0.2, 0.3, -1], max=[0.6, 0.9, 0.5]}, fields=['velocity', 'vorticity']}]";
    let run = Trial::new(MEDLEY).set(&[region, "run.steps=10"]).run();
    let (whole, part) = (Frame::of(&run), &Frame::of_region(&run, "a%2Fb")[0]);
    assert_eq!(part.shape, [8, 12, 10]);
    for name in ["velocity", "vorticity"] {
        let all = whole.field(name);
        for (point, values) in part.field(name).chunks(3).enumerate() {
            let [x, y, z] = [0, 1, 2].map(|a| {
                ((part.position(point)[a] - whole.position(0)[a]) / whole.spacing).round() as usize
            });
            let node = x + whole.shape[0] * (y + whole.shape[1] * z);
            // A point that is barely inside the ball counts as on its surface.
            if all[3 * node..][..3] == [0.0; 3] {
                continue;
            }
            values
                .iter()
                .zip(&all[3 * node..])
                .for_each(|(&found, &own)| assert_near(found, own, 1e-12));
        }
    }
}

#[test]
fn a_slice_has_the_exact_profile_under_any_scheme_and_its_own_frames() {
    let start = [
        "initial.velocity=['4*y*(1 - y)', 0]",
        "output={fields=[], checkpoint_every=1, region=[{name='cut', slice={x=0.77}, every=0.1}]}",
    ];
    for setting in
        ["scheme.name=lsfe", "geometry.refine=[{box={min=[0.5, 0], max=[1, 0.3]}, spacing=0.025}]"]
    {
        let first = Trial::new(CHANNEL).set(&start).set(&[setting, "run.end_time=0.2"]).run();
        let run = first.trial.set(&["run.end_time=0.4"]).args(&["--resume"]).run();
        let frames = Frame::of_region(&run, "cut");
        assert!(
            frames.len() == 5 && frames[4].shape[1] >= 20 && !run.trial.path("out/fields").exists()
        );
        for (point, velocity) in frames[4].field("velocity").chunks(3).enumerate() {
            let [x, y, _] = frames[4].position(point);
            assert_near(x, 0.77, 1e-12);
            assert_near(velocity[0], 4.0 * y * (1.0 - y), 0.01);
        }
    }
}

#[test]
fn faults_are_named() {
    for (regions, reason) in [
        ("{name='a'}", "has no place"),
        ("{name='a', slice={z=0}}", "is not an axis"),
        ("{name='a', slice={y=3}}", "outside the domain"),
        ("{name='a', slice={y=0.5}, fields=['speed']}", "has no field"),
        ("{name='a', slice={y=0.5}, spacing=1e-12}", "points"),
        ("{name='a', slice={y=0.5}}, {name='A', slice={x=1}}", "two regions"),
    ] {
        Trial::new(CHANNEL)
            .set(&[format!("output.region=[{regions}]")])
            .attempt()
            .exited(2)
            .said(&[reason, "help: "]);
    }
}
