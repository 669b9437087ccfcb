//! Reads a model and works on it within the limits on time and memory, and until an interrupt.

use super::arguments;
use super::arguments::Exploration;
use super::output::{DOUBTFUL, Failure, complain};
use super::process::watched;
use sctl::internal::{Watchdog, abandoned};
use sctl::{Engine, Model, Options, Outcome};
use sctl_check::cli::LimitFlags;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// A model that has been read, and what is left of the limits.
pub struct Run {
    pub model: Arc<Model>,
    pub options: Options,
    watchdog: Watchdog,
}

pub enum Prepared {
    Ready(Box<Run>),
    /// A limit has ended the reading, for this reason.
    Stopped(String),
}

pub fn prepare(exploration: &Exploration, limits: LimitFlags) -> Result<Prepared, Failure> {
    let path = exploration.model.clone();
    let parameters = exploration.parameters.clone();
    let ctl = exploration.ctl.clone();
    sctl_check::cli::distinct(&parameters)?;
    let mut options = Options::default();
    options.timeout = exploration.timeout;
    options.memory = exploration.memory;
    options.threads = exploration.threads;
    options.order = exploration.order.clone();
    options.engine = match exploration.engine {
        arguments::Engine::Auto => Engine::Auto,
        arguments::Engine::Explicit => Engine::Explicit,
        arguments::Engine::Bdd => Engine::Bdd,
        arguments::Engine::Sat => Engine::Sat,
    };
    catch_signals(&options.interrupt)?;
    super::log::start(exploration.verbose);
    let mut watchdog = Watchdog::new(&options);
    let load = move || Model::read(&path, &parameters, ctl.as_deref(), &limits.into());
    Ok(match watched(|| watchdog.run(load, |_| false)) {
        Ok(model) => {
            options.timeout = watchdog.time_left();
            Prepared::Ready(Run { model: model?.into(), options, watchdog }.into())
        }
        Err(reason) => Prepared::Stopped(format!("{reason} while the model was read")),
    })
}

impl Run {
    /// Runs `work` under the watchdog, with a line of progress.
    pub fn run_watched<T: Send + 'static>(
        &mut self,
        work: fn(&Model, &Options) -> T,
        may_go_on: impl FnOnce(&str) -> bool,
    ) -> Result<T, String> {
        let model = self.model.clone();
        let options = self.options.clone();
        let run = || watched(|| self.watchdog.run(move || work(&model, &options), may_go_on));
        // The line of progress would be written over the log's.
        if tracing::enabled!(tracing::Level::INFO) {
            run()
        } else {
            self.options.progress.show_during(run)
        }
    }

    /// Whether the time limit has passed, or an interrupt has come.
    pub fn is_over(&self) -> bool {
        self.options.interrupt.load(Relaxed) || self.watchdog.time_left() == Some(Duration::ZERO)
    }

    /// Only a certificate for decided specs is worth passing a limit for.
    pub fn prove(&mut self) -> Result<Outcome, sctl::Error> {
        let verdicts = self.options.verdicts.clone();
        let certifies = self.options.certificate;
        let may_go_on = |reason: &str| {
            let goes_on = certifies && !verdicts.is_empty();
            if goes_on {
                complain(
                    DOUBTFUL,
                    "note",
                    &format!(
                        "{reason}; the run goes on only to write the certificate for the decided specs"
                    ),
                );
            }
            goes_on
        };
        self.run_watched(sctl::prove, may_go_on)
            .unwrap_or_else(|reason| abandoned(&self.model, &self.options, &reason))
    }
}

/// The first signal ends the search, and a later one the program. Two that come together count as
/// one, since tools such as `timeout` signal both a process and its group.
fn catch_signals(interrupt: &Arc<AtomicBool>) -> std::io::Result<()> {
    let interrupted = interrupt.clone();
    let impatient = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, 128 + signal, impatient.clone())?;
        signal_hook::flag::register(signal, interrupt.clone())?;
    }
    let wait = move || loop {
        let seen = interrupted.load(Relaxed);
        std::thread::sleep(Duration::from_millis(200));
        impatient.store(seen, Relaxed);
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}
