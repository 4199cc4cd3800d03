//! `krook compare`.

use crate::flows::CHANNEL;
use krook_tests::{Outcome, Trial, example};

fn compare(trial: Trial, schemes: &str, spacings: &str) -> Outcome {
    trial.call(&[
        "compare",
        "case.toml",
        "--out",
        "out",
        "--schemes",
        schemes,
        "--spacings",
        spacings,
    ])
}

fn table(run: &Outcome) -> Vec<Vec<String>> {
    String::from_utf8(run.bytes("compare.csv"))
        .unwrap()
        .lines()
        .map(|line| line.split(',').map(String::from).collect())
        .collect()
}

#[test]
fn each_scheme_converges_to_the_exact_solution_and_has_its_own_results() {
    let trial = Trial::new(CHANNEL).set(&["monitor=[{name='=out', flow_rate='xmax'}]"]);
    let run = compare(trial, "lattice,lsfe,mlpg", "1/16,0.125").exited(0);
    let table = table(&run);
    assert_eq!(
        table[0].join(","),
        "scheme,spacing,nodes,steps,seconds,velocity_l2,'=out.flow_rate,order,status"
    );
    assert_eq!(table.len(), 7);
    for (pair, scheme) in table[1..].chunks(2).zip(["lattice", "lsfe", "mlpg"]) {
        assert_eq!(
            [&pair[0][0], &pair[0][1], &pair[0][7], &pair[1][1], &pair[1][8]],
            [scheme, "0.125", "", "0.0625", "finished"]
        );
        assert!(
            pair[1][7].parse::<f64>().unwrap() > 1.0
                && (pair[1][6].parse::<f64>().unwrap() - 2.0 / 3.0).abs() < 0.01,
            "{pair:?}"
        );
        assert!(
            run.stdout.contains(scheme)
                && String::from_utf8_lossy(&run.bytes("compare.svg")).contains(scheme)
        );
        assert!(!run.bytes(&format!("compare/{scheme}-0.0625/summary.json")).is_empty());
    }
    let first = run.bytes("compare.csv");
    assert_eq!(
        compare(run.trial, "lattice", "0.25").exited(0).bytes("earlier/1/compare.csv"),
        first
    );
}

#[test]
fn with_no_exact_solution_the_finest_run_stands_in_and_a_failure_loses_no_row() {
    let known =
        compare(Trial::new(example("taylor-green")).set(&["run.end_time=1"]), "mlpg", "0.5")
            .exited(0);
    let trial = Trial::new(example("taylor-green")).set(&[
        "run.end_time=1",
        "exact={}",
        "scheme.lsfe.theta=7",
    ]);
    let run = compare(trial, "mlpg,lsfe,lattice", "0.5,0.07").exited(2).said(&["theta"]);
    let table = table(&run);
    assert_eq!(
        table[1..].iter().map(|row| &row[7]).collect::<Vec<_>>(),
        ["finished", "finished", "failed", "failed", "finished", "finished"]
    );
    assert!(
        run.stdout.contains("finest")
            && table[1..].iter().filter(|row| row[5].is_empty()).count() == 3
    );
    // The difference holds the error at the nodes, and that of interpolating between them.
    let [difference, error] =
        [&table[1][5], &self::table(&known)[1][5]].map(|text| text.parse::<f64>().unwrap());
    assert!(
        difference > 0.5 * error && difference < error + 0.25 * 0.5 * 0.5 * 2.0,
        "{difference} and {error}"
    );
}

#[test]
fn wrong_arguments_are_refused_before_any_run() {
    compare(Trial::new(CHANNEL), "lattice,mlgp", "0.1").exited(2).said(&["mlgp", "mlpg"]);
    let run =
        compare(Trial::new(CHANNEL), "lattice", "0.1,-2").exited(2).said(&["`-2`", "positive"]);
    assert!(!run.trial.path("out").exists());
}

#[test]
fn a_run_and_a_comparison_share_a_folder_and_keep_their_reports() {
    let compare = |trial: Trial| {
        trial
            .call(&["compare", "case.toml", "--schemes", "lattice,thermal27", "--out", "out"])
            .exited(2)
    };
    let short = || Trial::new(crate::flows::CHANNEL).set(&["run.end_time=0.1"]);
    for both in [compare(short().run().trial), compare(short()).trial.run()] {
        let page = |name| String::from_utf8(both.bytes(name)).unwrap();
        assert!(
            page("compare.html").contains("computes only a gas")
                && page("report.html").contains("Result")
        );
        assert!(!both.trial.path("out/earlier").exists());
    }
}
