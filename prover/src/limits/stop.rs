//! Why a search ends without an answer.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Time,
    Memory,
    Interrupt,
    /// State ids or edge positions have run out.
    Capacity,
    /// The attempt has used its budget, or another engine has answered. Later ones may go on.
    Enough,
    /// No limit, but a bug: the engine has met what it holds to be impossible.
    Internal(&'static str),
}

impl Stop {
    pub fn reason(self) -> String {
        let reason = match self {
            Self::Time => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Interrupt => "the search was interrupted",
            Self::Capacity => "there are more states or transitions than can be stored",
            Self::Enough => "no engine could decide it",
            Self::Internal(what) => return format!("internal error, please report it: {what}"),
        };
        reason.into()
    }
}

impl From<Stop> for crate::support::error::Error {
    fn from(stop: Stop) -> Self {
        Self::new(stop.reason())
    }
}
