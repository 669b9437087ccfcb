//! Random text from a grammar of templates. A list of numbers drives every choice.

/// Each kind of hole, how many of its templates have no holes, and the templates.
pub type Templates<'a> = [(char, usize, &'a [&'a str])];

/// The choices that are left. Once they run out, every choice is the first and simplest.
pub struct Dice<'a>(pub std::slice::Iter<'a, u8>);

impl Dice<'_> {
    pub fn roll(&mut self, sides: usize) -> usize {
        self.0.next().map_or(0, |&number| usize::from(number) % sides)
    }

    /// Picks a template of one kind and fills its holes. The first `leaves` templates have no holes.
    pub fn expand(&mut self, grammar: &Templates<'_>, kind: char, depth: usize) -> String {
        let (_, leaves, templates) = grammar.iter().find(|(name, ..)| *name == kind).unwrap();
        let template = templates[self.roll(if depth == 0 { *leaves } else { templates.len() })];
        self.fill(grammar, template, depth.saturating_sub(1))
    }

    pub fn fill(&mut self, grammar: &Templates<'_>, template: &str, depth: usize) -> String {
        let mut parts = template.split('$');
        let head = parts.next().unwrap_or_default().to_owned();
        parts.fold(head, |text, part| {
            text + &self.expand(grammar, part.chars().next().unwrap(), depth) + &part[1..]
        })
    }
}
