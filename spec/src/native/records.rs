//! Numbers the fields and the shapes of records.

use super::Reader;
use crate::error::{Fault, Outcome};
use crate::source::Span;
use crate::value::{FieldId, ShapeId};

impl Reader<'_> {
    pub(super) fn field(&mut self, name: &str) -> FieldId {
        FieldId(self.model.program.fields.insert_full(name.to_owned()).0)
    }

    /// Puts a record's fields in order, and refuses one that comes twice.
    pub(super) fn distinct<T>(
        &self,
        mut fields: Vec<(FieldId, T)>,
        span: Span,
    ) -> Outcome<Vec<(FieldId, T)>> {
        fields.sort_by_key(|(field, _)| *field);
        if let Some([(twice, _), _]) = fields.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Fault::at(
                span,
                format!("the field `{}` is given twice", self.model.program.fields[twice.0]),
            );
        }
        Ok(fields)
    }

    /// The shape of a record with these fields, and their contents in its order.
    pub(super) fn shape<T>(
        &mut self,
        fields: Vec<(FieldId, T)>,
        span: Span,
    ) -> Outcome<(ShapeId, Vec<T>)> {
        let (ids, items) = self.distinct(fields, span)?.into_iter().unzip();
        Ok((ShapeId(self.model.program.shapes.insert_full(ids).0), items))
    }
}
