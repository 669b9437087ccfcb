//! Values and types as a model would write them.

use crate::program::Program;
use crate::types::Type;
use crate::value::{Compound, Scalar, Tag, Value};

impl Program {
    pub fn show(&self, scalar: Scalar) -> String {
        match scalar {
            Scalar::Unit => "()".into(),
            Scalar::Nil => "[]".into(),
            Scalar::False => "false".into(),
            Scalar::True => "true".into(),
            Scalar::Int(number) => number.to_string(),
            Scalar::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Scalar::Symbol(id) => self.symbols[id.0].clone(),
            Scalar::Constant(id) => self.constructors[id.0].name.clone(),
        }
    }

    /// A type's outermost layer, for error messages.
    pub fn describe(&self, ty: &Type) -> String {
        match self.definition(ty) {
            Type::Range(low, high) => format!("({low} .. {high})"),
            Type::Enum(members) => {
                let members: Vec<_> = members.iter().map(|member| self.show(*member)).collect();
                format!("{{{}}}", members.join(", "))
            }
            Type::Array(_, Some(length)) => format!("the arrays of length {length}"),
            Type::Array(..) => "an array".into(),
            Type::List(_) => "a list".into(),
            Type::Set(_) => "a set".into(),
            Type::Tuple(parts) => format!("a tuple of {}", parts.len()),
            Type::Record(..) => "a record".into(),
            Type::Variant(ids) => {
                self.datatypes[self.constructors[ids[0].0].datatype.0].name.clone()
            }
            basic => format!("{basic:?}"),
        }
    }
}

impl Value {
    /// The value as a model would write it.
    pub fn show(&self, program: &Program) -> String {
        let each = |items: &[Self]| items.iter().map(|item| item.show(program)).collect::<Vec<_>>();
        let Compound { tag, items, .. } = match self.scalar() {
            Ok(scalar) => return program.show(scalar),
            Err(compound) => compound,
        };
        match *tag {
            Tag::Tuple => format!("({})", each(items).join(", ")),
            Tag::Array => format!("[|{}|]", each(items).join("; ")),
            Tag::Set => format!("{{{}}}", each(items).join(", ")),
            Tag::Cons => format!("[{}]", each(&self.elements()).join("; ")),
            Tag::Variant(id) => {
                let payload =
                    items.first().and_then(|item| item.parts(Tag::Tuple)).unwrap_or(items);
                format!("{}({})", program.constructors[id.0].name, each(payload).join(", "))
            }
            Tag::Record(shape) => {
                let names = program.shapes[shape.0].iter().map(|field| &program.fields[field.0]);
                let fields =
                    names.zip(each(items)).map(|(name, value)| format!("{name} = {value}"));
                format!("{{{}}}", fields.collect::<Vec<_>>().join("; "))
            }
        }
    }
}
