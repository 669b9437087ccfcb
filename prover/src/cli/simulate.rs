//! `sctl simulate`.

use super::arguments::Simulate;
use super::output::{DOUBTFUL, Failure, complain, print, print_json};
use sctl::Model;
use sctl::internal::{Choice, Simulation};
use sctl_core::text::visible;

const HELP: &str = "\
Type a step's number, or: Enter or r for a random step, b to go back, t for the trace so far, q to stop.
";

pub fn simulate(arguments: &Simulate) -> Result<u8, Failure> {
    sctl_check::cli::distinct(&arguments.parameters)?;
    let model = Model::read(
        &arguments.model,
        &arguments.parameters,
        arguments.ctl.as_deref(),
        &arguments.limits.into(),
    )?;
    for warning in &model.inner().warnings {
        complain(DOUBTFUL, "warning", warning);
    }
    Simulation::run(&model, arguments.seed, |simulation| {
        let walk = if arguments.interactive { converse } else { walk };
        let outcome = walk(simulation, arguments).and_then(|()| report(simulation, arguments));
        outcome.map_err(|failure| failure.to_string())
    })?
    .map_err(Failure::from)
}

fn report(simulation: &Simulation<'_>, arguments: &Simulate) -> Result<u8, Failure> {
    let record = simulation.record();
    if arguments.json {
        print_json(&record)?;
    } else {
        print(&visible(&record.text()))?;
    }
    Ok(u8::from(!record.broken.is_empty()))
}

fn walk(simulation: &mut Simulation<'_>, arguments: &Simulate) -> Result<(), Failure> {
    // The first choice is that of the initial state.
    for _ in 0..=arguments.steps {
        let Some(choice) = simulation.random()? else { break };
        simulation.take(choice)?;
    }
    Ok(())
}

/// Goes on until the user stops, or the input ends.
fn converse(simulation: &mut Simulation<'_>, _: &Simulate) -> Result<(), Failure> {
    print(HELP)?;
    let mut lines = std::io::stdin().lines();
    let mut choices = offer(simulation)?;
    loop {
        print("> ")?;
        let Some(line) = lines.next().transpose()? else { return print("\n") };
        let choice = match line.trim() {
            "q" | "quit" => return Ok(()),
            "t" | "trace" => {
                print(&visible(&simulation.record().text()))?;
                continue;
            }
            "b" | "back" => {
                simulation.back();
                choices = offer(simulation)?;
                continue;
            }
            "" | "r" | "random" => simulation.random()?,
            number => {
                let position = number.parse().ok().and_then(|number: usize| number.checked_sub(1));
                position.and_then(|position| choices.get(position)).cloned()
            }
        };
        let Some(choice) = choice else {
            print(&format!("There is no such step. {HELP}"))?;
            continue;
        };
        if let Err(fault) = simulation.take(choice) {
            complain(DOUBTFUL, "fault", &fault.to_string());
        }
        choices = offer(simulation)?;
    }
}

/// Prints where the run stands, and the ways on. A lone initial state is taken at once.
fn offer(simulation: &mut Simulation<'_>) -> Result<Vec<Choice>, Failure> {
    let (choices, is_sample) = match simulation.choices() {
        Ok(found) => found,
        Err(fault) if !simulation.is_empty() => {
            complain(DOUBTFUL, "fault", &fault.to_string());
            return Ok(Vec::new());
        }
        Err(fault) => return Err(fault.into()),
    };
    if let ([only], true) = (choices.as_slice(), simulation.is_empty()) {
        simulation.take(only.clone())?;
        return offer(simulation);
    }
    let mut text = simulation.position();
    for (number, choice) in (1..).zip(&choices) {
        text += &format!("{number:>5}) {}\n", simulation.describe(choice));
    }
    if is_sample {
        text += "       These are some of many.\n";
    } else if choices.is_empty() {
        text += "       No step is enabled.\n";
    }
    print(&visible(&text))?;
    Ok(choices)
}
