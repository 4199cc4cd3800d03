//! The same bits, however a run is carried out.

use crate::flows::MEDLEY;
use crate::hosted::assert_state_is_saved;

use krook_tests::{Outcome, Trial};

const VARIANTS: [&[&str]; 4] = [
    &[],
    &[
        "scheme.lattice={stencil='D3Q15', collision='mrt', wall='yu-quadratic', inlet='superposition', absorber=0.3}",
    ],
    &["scheme.lattice={precision='f32', collision='bgk'}", "fluid.acceleration=[0, 0, 0]"],
    &[
        "geometry.box.max=[1, 1.7, 1.8]",
        "geometry.periodic=['x', 'y', 'z']",
        "boundary={ball={type='wall'}}",
        "fluid.acceleration=['t', 1, 2]",
    ],
];

fn fields(run: &Outcome) -> Vec<u8> {
    run.bytes("fields/000000.vti")
}

#[test]
fn fields_do_not_depend_on_threads_or_on_how_the_scheme_is_loaded() {
    for settings in VARIANTS {
        let trial = |threads| Trial::new(MEDLEY).set(settings).args(&["--threads", threads]);
        let shared = trial("1").run();
        assert!(shared.summary["scheme_origin"].as_str().unwrap().contains("krook_plugin_lattice"));
        let linked = trial("2").alone().run();
        assert_eq!(linked.summary["scheme_origin"], "linked");
        // A sample after every step also stops the sweep from fusing steps.
        let stepwise = trial("5").set(&["monitor.ball.every=1e-9"]).run();
        for other in [trial("2").run(), linked, stepwise] {
            assert!(fields(&shared) == fields(&other), "{settings:?}");
            for figure in ["fx", "fy", "fz", "tx"] {
                assert_eq!(
                    shared.summary["monitors"]["ball"][figure],
                    other.summary["monitors"]["ball"][figure]
                );
            }
        }
    }
}

#[test]
fn a_saved_state_continues_bit_for_bit() {
    VARIANTS
        .into_iter()
        .for_each(|settings| assert_state_is_saved(krook_lattice::plugin(), MEDLEY, settings));
}
