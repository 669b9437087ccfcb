//! Seeded generators for the four families of problems that Jiang, Liu, Dowek and Ji describe.

use crate::turns;
use fastrand::Rng;
use std::path::{Path, PathBuf};

/// `p` and `q` are the first two shared variables. `all` joins every shared variable, and `rest`
/// those after `q`. Each property is used twice: with disjunctions and `/\`, then the other way round.
const RANDOM_PROPERTIES: [&str; 12] = [
    "AG all",
    "AF all",
    "AG (p -> AF (q /\\ rest))",
    "AG (p -> EF (q /\\ rest))",
    "EG (p -> AF (q /\\ rest))",
    "EG (p -> EF (q /\\ rest))",
    "AU(p, AU(q, rest))",
    "AU(p, EU(q, rest))",
    "AU(p, AR(q, rest))",
    "AU(p, ER(q, rest))",
    "AR(AX p, AX AU(q, rest))",
    "AR(EX p, EX EU(q, rest))",
];

/// Gives the number of program counters and the rules, for a number of variables.
type Generator = fn(usize, &mut Rng) -> (usize, String);

const RANDOM_FAMILIES: [(&str, Generator, [usize; 6]); 2] = [
    ("concurrent", concurrent, [12, 24, 36, 72, 252, 1008]),
    ("sequential", sequential, [12, 16, 20, 32, 252, 1008]),
];

const MUTEX_PROPERTIES: [&str; 5] = [
    "EF (critical0 /\\ critical1)",
    "AG (trying0 -> AF critical0)",
    "AG (trying1 -> AF critical1)",
    "AG (critical0 -> AU(critical0, not critical0 /\\ AU(not critical0, critical1)))",
    "AG (critical1 -> AU(critical1, not critical1 /\\ AU(not critical1, critical0)))",
];

/// Half the variables are shared, and the rest divided among the processes.
fn visible(variables: usize, processes: usize, process: usize) -> Vec<usize> {
    let shared = variables / 2;
    let local = variables / 2 / processes;
    (0..shared).chain(shared + process * local..shared + (process + 1) * local).collect()
}

fn negations(targets: &[usize], sources: impl Iterator<Item = usize>) -> String {
    targets
        .iter()
        .zip(sources)
        .map(|(target, source)| format!("v{target} := !v{source}; "))
        .collect()
}

/// Three processes. A step sets every variable that a process sees to the negation of one.
fn concurrent(variables: usize, random: &mut Rng) -> (usize, String) {
    let rule = |process| {
        let own = visible(variables, 3, process);
        format!(
            "    true : {{ {}}};\n",
            negations(&own, std::iter::repeat_with(|| own[random.usize(..own.len())]))
        )
    };
    (0, (0..3).map(rule).collect())
}

/// Two processes, each a loop of steps that set four variables to the negations of four others.
fn sequential(variables: usize, random: &mut Rng) -> (usize, String) {
    let steps = variables / 2;
    let mut rules = String::new();
    for process in 0..2 {
        let mut own = visible(variables, 2, process);
        for step in 0..steps {
            random.shuffle(&mut own);
            let assignments = negations(&own[..4], own[4..].iter().copied());
            rules += &format!(
                "    at{process} = {step} : {{ {assignments}at{process} := {}; }};\n",
                (step + 1) % steps
            );
        }
    }
    (2, rules)
}

fn random_program(
    variables: usize,
    (counters, rules): (usize, String),
    property: usize,
    random: &mut Rng,
) -> String {
    let shared = variables / 2;
    let dual = property >= RANDOM_PROPERTIES.len();
    let declared = (0..variables)
        .map(|v| format!("v{v} : Bool; "))
        .chain((0..counters).map(|c| format!("at{c} : (0 .. {}); ", shared - 1)));
    let initial = (0..variables)
        .map(|v| format!("v{v} := {}; ", v < shared && random.bool()))
        .chain((0..counters).map(|c| format!("at{c} := 0; ")));
    let joined = |first| {
        (first..shared).map(|v| format!("v{v}")).collect::<Vec<_>>().join(if dual {
            " && "
        } else {
            " || "
        })
    };
    format!(
        "Model random() {{\n  Var {{ {} }}\n  Init {{ {} }}\n  Transition {{\n{rules}  }}\n  Atomic {{ p := v0; q := v1; all := {}; rest := {}; }}\n  Spec {{ spec := {}; }}\n}}\n",
        declared.collect::<String>(),
        initial.collect::<String>(),
        joined(0),
        joined(2),
        RANDOM_PROPERTIES[property % RANDOM_PROPERTIES.len()]
            .replace("/\\", if dual { "\\/" } else { "/\\" }),
    )
}

/// A ring of processes, each a chain of six inverters that all switch when it runs.
fn ring(processes: usize, property: usize) -> String {
    let [outer, inner] = [["AG", "AF"], ["AG", "EF"], ["EG", "AF"], ["EG", "EF"]][property];
    let chain: String =
        (1..6).map(|gate| format!("gates[i][{gate}] := !gates[i][{}]; ", gate - 1)).collect();
    let (atoms, constraints): (String, String) = (0..processes)
        .map(|i| (format!("moved{i} := last = {i}; "), format!("moved{i}; ")))
        .unzip();
    format!(
        "Model ring() {{\n  Var {{ gates : Bool[{processes}][6]; last : (0 .. {processes}); }}\n  Init {{ gates := false; last := {processes}; }}\n  \
         Transition {{\n    rule run(i : (0 .. {processes} - 1)) when true : {{ gates[i][0] := !gates[(i + {processes} - 1) mod {processes}][5]; {chain}last := i; }};\n  }}\n  \
         Atomic {{ high := gates[0][5]; {atoms}}}\n  Fairness {{ {constraints}}}\n  Spec {{ spec := {outer} {inner} high /\\ {outer} {inner} not high; }}\n}}\n"
    )
}

/// Writes one problem for each family, size and property, and gives back the folder.
pub fn generate(folder: &Path, seed: u64) -> std::io::Result<PathBuf> {
    let write = |family: &str, size: usize, property: usize, text: String| {
        std::fs::create_dir_all(folder.join(family))?;
        std::fs::write(folder.join(format!("{family}/p{:02}-n{size:04}.model", property + 1)), text)
    };
    let mut random = Rng::with_seed(seed);
    for property in 0..2 * RANDOM_PROPERTIES.len() {
        for (family, rules, sizes) in RANDOM_FAMILIES {
            for size in sizes {
                write(
                    family,
                    size,
                    property,
                    random_program(size, rules(size, &mut random), property, &mut random),
                )?;
            }
        }
    }
    for (property, formula) in MUTEX_PROPERTIES.iter().enumerate() {
        for size in [6, 12, 24, 51] {
            write(
                "mutex",
                size,
                property,
                turns::native(size, true, &format!("spec := {formula};")),
            )?;
        }
    }
    for property in 0..4 {
        for size in [3, 4, 6, 10] {
            write("ring", size, property, ring(size, property))?;
        }
    }
    Ok(folder.into())
}
