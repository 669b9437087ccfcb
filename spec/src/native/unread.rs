//! Declarations come in any order, but a quantifier needs its type, and a type its bounds. So reading one may
//! have to wait for another.

use super::Reader;
use crate::error::{Fault, Outcome};

/// What a declaration gives until it has been read. It is reported only if none can go on.
pub const UNREAD: &str = "this type or constant is needed to read something that it depends on";

pub fn is_unread(fault: &Fault) -> bool {
    fault.message == UNREAD
}

impl Reader<'_> {
    /// Reads each item, in order except where one has to wait.
    pub(super) fn read_all<T>(
        &mut self,
        mut items: Vec<T>,
        read: impl Fn(&mut Self, &T) -> Outcome<()>,
    ) -> Outcome<()> {
        while !items.is_empty() {
            let (count, mut first_fault) = (items.len(), None);
            for item in std::mem::take(&mut items) {
                match read(self, &item) {
                    Err(fault) if is_unread(&fault) => {
                        first_fault.get_or_insert(fault);
                        items.push(item);
                    }
                    outcome => outcome?,
                }
            }
            first_fault.filter(|_| items.len() == count).map_or(Ok(()), Err)?;
        }
        Ok(())
    }
}
