//! Models that strain one phase each, at a usual size and at ten times that.

use crate::Arguments;
use crate::measure::{Measurement, measure, tool};
use anyhow::Result;
use std::path::Path;

/// A model of a given size, and the commands to run on it in turn. `M` stands for the model and `C` for its certificate.
struct Case {
    name: &'static str,
    size: usize,
    model: fn(usize) -> String,
    commands: &'static [&'static str],
}

const EXPLICIT: [&str; 2] = ["sctl prove M --engine explicit --cert C", "sctl-check M C"];

const CASES: [Case; 8] = [
    Case {
        name: "a free input before ten assignments, states",
        size: 10_240,
        model: free_input,
        commands: &EXPLICIT,
    },
    Case { name: "a disjunction of moves, states", size: 4000, model: moves, commands: &EXPLICIT },
    Case {
        name: "a bug at the first of many initial states",
        size: 20_000_000,
        model: many_starts,
        commands: &EXPLICIT,
    },
    Case {
        name: "a path to a bug, steps",
        size: 500_000,
        model: long_path,
        commands: &[
            "sctl prove M --memory 200M",
            "sctl prove M --cert C",
            "sctl-check M C",
            "sctl show M C",
        ],
    },
    Case {
        name: "indexed rules",
        size: 40_000,
        model: many_rules,
        commands: &["sctl prove M", "sctl prove M --memory 200M"],
    },
    Case {
        name: "one successor among many candidates",
        size: 1_000_000_000,
        model: hard_step,
        commands: &[
            "sctl prove M --engine explicit --timeout 1",
            "sctl stats M --engine explicit --timeout 1",
        ],
    },
    Case {
        name: "an endless search, successors of a state",
        size: 1_000_000,
        model: wide_search,
        commands: &[
            "sctl prove M --engine explicit --timeout 2 --memory 200M",
            "sctl stats M --engine explicit --timeout 2 --memory 200M",
        ],
    },
    Case {
        name: "queues, states",
        size: 50_000,
        model: queues,
        commands: &[
            "sctl prove M --cert C --threads 1",
            "sctl prove M --cert C --threads 2",
            "sctl-check M C",
            "sctl show M C --format tree",
            "sctl show M C --format json",
        ],
    },
];

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

fn free_input(states: usize) -> String {
    let lamps = each(10, " ", |i| {
        format!("init(on[{i}]) := FALSE; next(on[{i}]) := on[{i}] xor button = {i} & mode = 0;")
    });
    format!(
        "MODULE main VAR button : 0..9; mode : 0..{}; on : array 0..9 of boolean; ASSIGN {lamps} INVARSPEC button < 10",
        states / 10_240 - 1
    )
}

/// Twelve counters, of which nine are idle. A move counts one up.
fn moves(states: usize) -> String {
    let periods = [states / 400, 20, 20, 1, 1, 1, 1, 1, 1, 1, 1, 1];
    let step = |own: usize| {
        each(12, " & ", |i| {
            if i == own {
                format!("next(c{i}) = (c{i} + 1) mod {}", periods[i])
            } else {
                format!("next(c{i}) = c{i}")
            }
        })
    };
    let variables = each(12, "", |i| format!("c{i} : 0..127; "));
    let start = each(12, " & ", |i| format!("c{i} = 0"));
    format!(
        "MODULE main VAR {variables} INIT {start} TRANS {} INVARSPEC c1 < 20",
        each(12, " | ", step)
    )
}

fn many_starts(states: usize) -> String {
    format!(
        "MODULE main FROZENVAR low : 0..999; high : 0..{}; INVARSPEC low < high",
        states / 1000 - 1
    )
}

fn long_path(steps: usize) -> String {
    format!(
        "Model m() {{ Var {{ n : int; }} Init {{ n := 0; }} Transition {{ true : {{ n := n + 1; }}; }} Atomic {{ early := n < {steps}; }} Spec {{ s := AG early; }} }}"
    )
}

fn many_rules(rules: usize) -> String {
    format!(
        "Model m() {{ Var {{ n : (0 .. 99); }} Init {{ n := 0; }} Transition {{ rule r (i : (0 .. 99), j : (1 .. {})) when n = i : {{ n := j mod 100; }}; }} Spec {{ s := AG not deadlock; }} }}",
        rules / 100
    )
}

fn hard_step(candidates: usize) -> String {
    format!(
        "MODULE main VAR a : 0..999; b : 0..999; c : 0..{}; INIT a = 0 & b = 0 & c = 0 TRANS next(a) + next(b) + next(c) = 0 INVARSPEC c = 0",
        candidates / 1_000_000 - 1
    )
}

fn wide_search(successors: usize) -> String {
    format!(
        "MODULE main VAR free : 0..{}; last : 0..{0}; ASSIGN init(free) := 0; init(last) := 0; next(last) := free; INVARSPEC last >= 0",
        successors - 1
    )
}

/// A queue of up to four of ten numbers, about 11,000 in all, and a counter.
fn queues(states: usize) -> String {
    format!(
        "function size (q) = match q with [] -> 0 | _ :: rest -> 1 + size (rest) end value init = {{ queue = []; clock = 0 }}
        Model m() {{ Transition {{ next s :=
          rule put (n : (0 .. 9)) when size (s.queue) < 4 : s with {{ queue = s.queue @ [n] }};
          rule take when s.queue != [] : match s.queue with _ :: rest -> {{ queue = rest; clock = (s.clock + 1) mod {} }} end; }}
        Atomic {{ short(s) := size (s.queue) < 5; }} Spec {{ bounded := AG short; }} }}",
        states / 10_000
    )
}

fn run_in(folder: &Path, command: &str) -> Result<Measurement> {
    let mut words = command.split(' ');
    measure(tool(words.next().unwrap_or_default())?.args(words).current_dir(folder))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let folder = arguments.out.join("strain");
    let folders = [1, 10].map(|factor| (factor, folder.join(format!("times-{factor}"))));
    println!(
        "| model and size | command | seconds, MB, exit status | at ten times the size |\n| --- | --- | --- | --- |"
    );
    for Case { name, size, model, commands } in CASES {
        for (factor, folder) in &folders {
            std::fs::create_dir_all(folder)?;
            std::fs::write(folder.join("M"), model(size * factor))?;
        }
        for (position, command) in commands.iter().enumerate() {
            let cell = |(_, folder): &(usize, std::path::PathBuf)| {
                run_in(folder, command).map(|run| {
                    format!(
                        "{:.2}, {:.0}, {}",
                        run.seconds,
                        run.megabytes,
                        run.status.unwrap_or(-1)
                    )
                })
            };
            let name = if position == 0 { format!("{name}: {size}") } else { String::new() };
            println!("| {name} | `{command}` | {} | {} |", cell(&folders[0])?, cell(&folders[1])?);
        }
    }
    Ok(())
}
