//! `cargo xtask pictures`.

use crate::tools::{self, install_python, python_command};
use anyhow::Result;
use krook_tests::{Trial, example, root};

/// Examples of `krook init`, each with a field, a title and the corners of the view.
const GALLERY: [[&str; 4]; 6] = [
    ["airfoil", "velocity", "airfoil: speed on a refined lattice", "-0.4,1.8,-0.9,0.9"],
    ["porous", "velocity", "porous: speed between grains", "5e-5,1.3e-3,2e-5,1.18e-3"],
    ["heat", "temperature", "heat: temperature at Ra 1e5", "0.001,0.049,0.001,0.049"],
    ["mesh", "velocity", "mesh: speed by finite elements", "-2,2,-2,2"],
    ["cloud", "velocity", "cloud: speed by the meshless method", "-2,2,-2,2"],
    ["drop", "density", "drop: density on a wetting slope", "-0.45,0.65,0.01,0.79"],
];

/// The example `tunnel`, until its wake is turbulent.
const TUNNEL: [&str; 2] = [
    "run={end_time=0.2}",
    "output={fields=[], region=[{name='wake', box={min=[-0.05, -0.3, 0], max=[1.9, 0.3, 0.45]}, spacing=0.0105, fields=['velocity', 'q_criterion']}]}",
];

pub(crate) fn redraw() -> Result<()> {
    install_python("requirements.txt")?;
    let image = |name: &str| root().join(format!("docs/images/{name}.png"));
    let pictures: [(&str, &[&str]); 2] =
        [("cylinder", &[]), ("started-cylinder", &["-2", "5", "-1.5", "1.5"])];
    for (case, window) in pictures {
        let run = Trial::new(example(case)).run();
        tools::run(
            python_command()
                .arg("picture.py")
                .arg(run.trial.path("out/fields.pvd"))
                .arg(image(case))
                .args(window),
        )?;
    }
    let tunnel = Trial::at("demo/case.toml".as_ref())
        .call(&["init", "tunnel", "demo", "--ground"])
        .trial
        .set(&TUNNEL)
        .run();
    let mut vortices = python_command();
    vortices.arg("vortices.py").arg(tunnel.trial.path("out/regions/wake/fields.pvd"));
    tools::run(vortices.arg(image("turbulence")).args(["4000", "26"]))?;
    let runs = GALLERY.map(|[name, ..]| {
        Trial::at("demo/case.toml".as_ref()).call(&["init", name, "demo"]).trial.run()
    });
    let mut gallery = python_command();
    gallery.arg("gallery.py").arg(image("gallery"));
    for (run, [_, tile @ ..]) in runs.iter().zip(GALLERY) {
        gallery.arg(run.trial.path("out/fields.pvd")).args(tile);
    }
    tools::run(&mut gallery)
}
