//! Processes in a ring that take turns at a critical section, in three languages.

/// A guard and its assignments, in the native syntax.
struct Rule(String, Vec<(String, usize)>);

/// A process is idle (0), trying (1) or critical (2). `last` is the process that moved last.
fn rules(processes: usize) -> Vec<Rule> {
    let mut rules = Vec::new();
    for i in 0..processes {
        let own = format!("p{i}");
        let j = (i + 1) % processes;
        let mut rule = |guard: String, phase, passes_turn: bool| {
            let mut assignments = vec![(own.clone(), phase), ("last".into(), i)];
            if passes_turn {
                assignments.push(("turn".into(), j));
            }
            rules.push(Rule(guard, assignments));
        };
        for phase in [0, 1] {
            rule(format!("{own} = 0 && turn = {i}"), phase, true);
            rule(format!("{own} = 0 && turn != {i}"), phase, false);
        }
        rule(format!("{own} = 1 && p{j} = 0"), 2, false);
        rule(format!("{own} = 1 && p{j} = 1 && turn = {i}"), 2, false);
        rule(format!("{own} = 2"), 2, false);
        rule(format!("{own} = 2"), 0, false);
        rule(format!("{own} = 1 && p{j} != 0 && (p{j} != 1 || turn != {i})"), 1, false);
    }
    rules
}

/// Each variable with its largest and its first value.
fn variables(processes: usize) -> Vec<(String, usize, usize)> {
    let phases = (0..processes).map(|i| (format!("p{i}"), 2, 0));
    phases
        .chain([("turn".into(), processes - 1, 0), ("last".into(), processes, processes)])
        .collect()
}

fn all_critical(processes: usize) -> String {
    (0..processes).map(|i| format!("p{i} = 2")).collect::<Vec<_>>().join(" && ")
}

fn each<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

fn assignments(rule: &Rule, operator: &str) -> String {
    each(&rule.1, |(name, value)| format!("{name} {operator} {value}; "))
}

/// With `fair`, every process moves again and again, and process 0 leaves its critical section.
pub fn native(processes: usize, fair: bool, specs: &str) -> String {
    let variables = variables(processes);
    let fairness = if fair {
        format!(
            "  Fairness {{ {}not critical0; }}\n",
            each(0..processes, |i| format!("moved{i}; "))
        )
    } else {
        String::new()
    };
    format!(
        "Model turns() {{\n  Var {{ {} }}\n  Init {{ {} }}\n  Transition {{\n{}  }}\n  Atomic {{\n    all_critical := {};\n{}  }}\n{fairness}  Spec {{ {specs} }}\n}}\n",
        each(&variables, |(name, top, _)| format!("{name} : (0 .. {top}); ")),
        each(&variables, |(name, _, first)| format!("{name} := {first}; ")),
        each(rules(processes), |rule| format!(
            "    {} : {{ {}}};\n",
            rule.0,
            assignments(&rule, ":=")
        )),
        all_critical(processes),
        each(0..processes, |i| format!(
            "    trying{i} := p{i} = 1; critical{i} := p{i} = 2; moved{i} := last = {i};\n"
        )),
    )
}

pub fn promela(processes: usize) -> String {
    let test = |text: &str| text.replace(" = ", " == ");
    // Spin leaves a variable out of the state unless something reads it.
    let invariant = format!("assert(last <= {processes} && !({}))", test(&all_critical(processes)));
    format!(
        "{}active proctype turns() {{\ndo\n{}od\n}}\n",
        each(variables(processes), |(name, _, first)| format!("byte {name} = {first};\n")),
        each(rules(processes), |rule| format!(
            ":: d_step {{ ({}) -> {}{invariant} }}\n",
            test(&rule.0),
            assignments(&rule, "=")
        )),
    )
}

pub fn murphi(processes: usize) -> String {
    let test = |text: &str| text.replace("&&", "&").replace("||", "|");
    let variables = variables(processes);
    format!(
        "var\n{}startstate begin {}end;\n{}invariant !({});\n",
        each(&variables, |(name, top, _)| format!("{name}: 0..{top};\n")),
        each(&variables, |(name, _, first)| format!("{name} := {first}; ")),
        each(rules(processes), |rule| format!(
            "rule {} ==> begin {}end;\n",
            test(&rule.0),
            assignments(&rule, ":=")
        )),
        test(&all_critical(processes)),
    )
}
