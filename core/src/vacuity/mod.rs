//! The questions that tell a true verdict from a vacuous one.
//!
//! Beer, Ben-David, Eisner and Rodeh, and Kupferman and Vardi, say that an occurrence of a subformula
//! *matters* in a true spec if the spec becomes false with `FALSE` in its place, or `TRUE` under a
//! negation. Each question here is one more spec, derived from the model, that is **false** if all is
//! well. The ordinary rules prove it. `docs/vacuity.md` defines the questions and their names.

mod firing;
mod parts;
#[cfg(feature = "smv")]
mod relation;
mod strengthen;
mod wording;

use crate::error::Error;
use crate::formula::Formulas;
use crate::model::{Meaning, Model, Shape, Spec};
use crate::span::Span;
use parts::Part;

/// The name of the spec that is true if no fair path starts at an initial state.
pub const FAIR_PATH: &str = "?fair";

/// One way in which a proof may be vacuous.
#[derive(Clone, Debug)]
pub struct Question {
    /// What a certificate calls its spec.
    pub name: String,
    pub about: About,
    /// The part as it is written, or the name of the rule or process.
    pub text: String,
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum About {
    FairPath,
    /// A part of the spec with this position.
    Part(usize, Part),
    /// A position among the rules of all components.
    Rule(usize),
    #[cfg(feature = "smv")]
    Process(usize),
}

/// Whether some fair path starts at an initial state.
pub fn fair_path() -> Question {
    Question { name: FAIR_PATH.into(), about: About::FairPath, text: String::new(), span: None }
}

/// The spec of that question. It needs nothing that the model lacks.
pub fn fair_path_spec(model: &Model) -> Spec {
    derived(FAIR_PATH, Span::default(), Meaning::Formula(!model.fair.unwrap_or(Formulas::TRUE)))
}

/// Whether each rule or process ever fires.
pub fn firings(model: &Model) -> Vec<Question> {
    let questions = firing::rules(model);
    #[cfg(feature = "smv")]
    let questions = questions.chain(relation::processes(model));
    questions.collect()
}

/// Whether each part of the spec at this position matters.
pub fn parts(model: &Model, position: usize) -> Result<Vec<Question>, Error> {
    let spec = &model.specs[position];
    let question = |(number, found): (usize, parts::Found)| Question {
        name: format!("?{number} {}", spec.name),
        about: About::Part(position, found.part),
        text: found.text,
        span: Some(found.span),
    };
    Ok((1..).zip(parts::of(model, spec)?).map(question).collect())
}

/// The questions that have these names, each once. Other names are passed over.
pub fn named(model: &Model, names: &foldhash::HashSet<&str>) -> Result<Vec<Question>, Error> {
    let specs: foldhash::HashSet<_> =
        names.iter().filter_map(|name| Some(name.split_once(' ')?.1)).collect();
    let mut questions = vec![fair_path()];
    questions.extend(firings(model));
    for (position, spec) in model.specs.iter().enumerate() {
        if specs.contains(spec.name.as_str()) {
            questions.extend(parts(model, position)?);
        }
    }
    questions.retain(|question| names.contains(question.name.as_str()));
    Ok(questions)
}

/// The model with the spec of each question after its own. Use it within `Limits::with_stack`.
pub fn extend(model: &Model, questions: &[Question]) -> Result<Model, Error> {
    let mut extended = model.clone();
    let mut size = 0;
    for question in questions {
        let span = question.span.unwrap_or_default();
        let meaning = match &question.about {
            About::FairPath => Ok(fair_path_spec(model).meaning),
            About::Part(spec, part) => strengthen::spec(
                &mut extended,
                &model.specs[*spec],
                part,
                &question.name,
                &mut size,
            ),
            About::Rule(position) => Ok(firing::never(&mut extended, *position)),
            #[cfg(feature = "smv")]
            About::Process(position) => Ok(relation::never(model, *position, &question.name)),
        };
        let meaning = meaning.map_err(|fault| model.sources.explain(fault))?;
        extended.specs.push(derived(&question.name, span, meaning));
    }
    Ok(extended)
}

fn derived(name: &str, span: Span, meaning: Meaning) -> Spec {
    let shape = Shape::Branching;
    Spec { name: name.into(), text: String::new(), span, meaning, property: None, shape }
}
