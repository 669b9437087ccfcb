//! Flattens the tree of module instances into one list of variables.

use super::Reader;
use super::entities::{Definition, Dotted, Entity, Instance, InstanceId};
use super::syntax::{Node, Rule, bare};
use super::word::{WordType, largest, limbs};
use foldhash::{HashMap, HashSet};
use sctl_core::Numbered;
use sctl_core::error::{Fault, Outcome};
use sctl_core::span::Span;
use sctl_core::types::Type;
use sctl_core::value::{Scalar, SymbolId};
use sctl_core::variable::Variable;

/// A variable being declared.
struct Declaration<'a> {
    /// `VAR`, `IVAR` or `FROZENVAR`.
    kind: &'a str,
    owner: InstanceId,
}

impl<'a> Reader<'a> {
    pub(super) fn flatten(&mut self) -> Outcome<()> {
        let main = match (self.modules.get("main"), self.modules.values().next()) {
            (Some(&main), _) => main,
            // Yosys writes no `main` unless it is given a template.
            (None, Some(&only)) if self.modules.len() == 1 => {
                self.warnings.refused_by_nusmv(
                    only.span,
                    "there is no `MODULE main`, so this one is checked",
                );
                only
            }
            _ => return Fault::at(Span::default(), "there is no `MODULE main`"),
        };
        self.inputs.push(Variable::new("process".into(), Type::Unit, false));
        self.instantiate(main.get(Rule::name)?, &[], String::new(), None, true)?;
        let paths: Vec<_> = self
            .processes
            .iter()
            .map(|id| self.instances[id.0].prefix.trim_end_matches('.').to_owned())
            .collect();
        // A space keeps these symbols apart from every constant of the model.
        let names = paths
            .iter()
            .map(|path| self.symbol(&format!("{} ", if path.is_empty() { "main" } else { path })));
        self.inputs[0].ty = Type::Enum(names.collect());
        self.inputs[0].hidden = self.processes.len() == 1;
        // A shorter path may declare the instance that a longer one goes through.
        self.dotted.sort_by_key(|dotted| dotted.path.len());
        for dotted in std::mem::take(&mut self.dotted) {
            self.land(dotted)?;
        }
        // What was read so far did not see those declarations.
        self.definitions = Default::default();
        self.warn_of_declarations();
        Ok(())
    }

    fn warn_of_declarations(&mut self) {
        for name in std::mem::take(&mut self.declared) {
            if name.rule == Rule::name && self.model.program.symbols.contains(name.text) {
                let what =
                    format!("`{}` is also a symbolic constant, which it hides here", name.text);
                self.warnings.refused_by_nusmv(name.span, &what);
            }
        }
        let used: HashSet<_> = self
            .instances
            .iter()
            .flat_map(|own| &own.sections)
            .map(|section| section.span)
            .collect();
        for (name, module) in &self.modules {
            let mut specs = module
                .children
                .iter()
                .filter(|own| matches!(own.rule, Rule::spec | Rule::unchecked));
            if let Some(spec) = specs.find(|spec| !used.contains(&spec.span)) {
                self.warnings.add(
                    spec.span,
                    format!("the module `{name}` has no instance, so its specs are never checked"),
                );
            }
        }
    }

    /// Every section of one kind, with its instance.
    pub(super) fn sections(&self, kind: Rule) -> Vec<(InstanceId, &'a Node<'a>)> {
        let each = self.instances.iter().enumerate();
        let all = each.flat_map(|(id, instance)| {
            instance.sections.iter().map(move |&section| (InstanceId(id), section))
        });
        all.filter(|(_, section)| section.rule == kind).collect()
    }

    fn symbol(&mut self, name: &str) -> Scalar {
        Scalar::Symbol(SymbolId(self.model.program.symbols.insert_full(name.into()).0))
    }

    pub(super) fn declare(
        &mut self,
        owner: InstanceId,
        path: &'a [Node<'a>],
        entity: Entity<'a>,
    ) -> Outcome<()> {
        let [name] = path else {
            self.dotted.push(Dotted { owner, path, entity });
            return Ok(());
        };
        let key = self.key(name, owner)?;
        if key == "running" && owner.0 > 0 && self.processes.contains(&owner) {
            self.warnings
                .refused_by_nusmv(name.span, "this declaration hides the built-in `running`");
        }
        self.declared.push(name);
        match self.instances[owner.0].members.insert(key, entity) {
            Some(_) => name.fail(format!("`{}` is declared twice", name.text)),
            None => self.grow(1, name.span),
        }
    }

    fn module(&self, name: &Node<'_>) -> Outcome<&'a Node<'a>> {
        self.modules
            .get(name.text)
            .copied()
            .ok_or_else(|| Fault::unknown(name.span, "module", name.text, self.modules.keys()))
    }

    fn splice(&mut self, module: &'a Node<'a>, sections: &mut Vec<&'a Node<'a>>) -> Outcome<()> {
        self.grow(module.children.len(), module.span)?;
        for section in &module.children {
            match section.rule {
                Rule::isa => {
                    let included = self.module(section.get(Rule::name)?)?;
                    self.deeper(section.span, |reader| reader.splice(included, sections))?;
                }
                Rule::refused if section.children[0].text == "COMPASSION" => {
                    return section.fail("this takes two conditions, as in `COMPASSION (p, q)`");
                }
                Rule::refused => {
                    return section.fail(format!("{} is not supported", section.children[0].text));
                }
                _ => sections.push(section),
            }
        }
        Ok(())
    }

    fn instantiate(
        &mut self,
        name: &'a Node<'a>,
        arguments: &'a [Node<'a>],
        prefix: String,
        parent: Option<InstanceId>,
        is_process: bool,
    ) -> Outcome<Entity<'a>> {
        let module = self.module(name)?;
        let id = InstanceId(self.instances.len());
        let mut sections = Vec::new();
        if std::iter::successors(parent, |id| self.instances[id.0].parent)
            .any(|id| self.instances[id.0].module == name.text)
        {
            return name.fail(format!("the module `{}` contains itself", name.text));
        }
        self.splice(module, &mut sections)?;
        let process = parent
            .filter(|_| !is_process)
            .map_or(self.processes.len(), |id| self.instances[id.0].process);
        if is_process {
            self.processes.push(id);
        }
        let members = HashMap::default();
        self.instances.push(Instance {
            prefix,
            module: name.text,
            parent,
            process,
            sections: sections.clone(),
            members,
        });
        let formals: Vec<_> = module.all(Rule::formals).flat_map(|list| &list.children).collect();
        if formals.len() != arguments.len() {
            return name.fail(format!(
                "`{}` takes {} argument(s), not {}",
                name.text,
                formals.len(),
                arguments.len()
            ));
        }
        for (formal, argument) in formals.into_iter().zip(arguments) {
            let definition = Definition {
                body: argument,
                owner: parent.unwrap_or(id),
                name: formal.text,
                is_declared: false,
            };
            self.declare(id, std::slice::from_ref(formal), Entity::Definition(definition))?;
        }
        for define in sections.iter().flat_map(|section| section.all(Rule::define)) {
            let name = define.get(Rule::reference)?;
            let definition = Definition {
                body: define.get(Rule::expr)?,
                owner: id,
                name: name.text,
                is_declared: true,
            };
            self.declare(id, &name.children, Entity::Definition(definition))?;
        }
        for section in sections {
            if section.rule == Rule::constants {
                for name in &section.children {
                    self.symbol(name.text);
                }
            }
            for variable in section.all(Rule::variable) {
                let declaration =
                    Declaration { kind: section.get(Rule::variable_kind)?.text, owner: id };
                let name = variable.get(Rule::reference)?;
                let ty = variable.get(Rule::ty)?;
                let full_name = format!("{}{}", self.instances[id.0].prefix, name.flat_text());
                let entity = self.variable(&declaration, full_name, &ty.children)?;
                self.declare(id, &name.children, entity)?;
            }
        }
        Ok(Entity::Instance(id))
    }

    /// `ty` is the ranges of any enclosing arrays, then the element type.
    fn variable(
        &mut self,
        declaration: &Declaration<'a>,
        name: String,
        ty: &'a [Node<'a>],
    ) -> Outcome<Entity<'a>> {
        let owner = declaration.owner;
        let first = &ty[0];
        self.grow(4 + name.len() / 8, first.span)?;
        if ty.len() > 1 {
            let (low, high) = self.index_range(first, owner)?;
            let elements = (low..=high).map(|index| {
                self.deeper(first.span, |reader| {
                    reader.variable(declaration, format!("{name}[{index}]"), &ty[1..])
                })
            });
            return Ok(Entity::Array(low, elements.collect::<Outcome<_>>()?));
        }
        let node = bare(if first.rule == Rule::process { first.get(Rule::expr)? } else { first });
        let ty = match (node.rule, node.children.as_slice()) {
            (Rule::reference, [name])
                if ["integer", "real", "clock"].contains(&name.text)
                    && !self.modules.contains_key(name.text) =>
            {
                return node.fail(format!("the type `{}` is not supported", name.text));
            }
            (Rule::call, [module, arguments @ ..])
            | (Rule::reference, [module, arguments @ ..])
                if declaration.kind == "VAR" =>
            {
                let prefix = format!("{name}.");
                let is_process = first.rule == Rule::process;
                return self.deeper(node.span, |reader| {
                    reader.instantiate(module, arguments, prefix, Some(owner), is_process)
                });
            }
            _ if first.rule == Rule::process => {
                return first.fail("a process is an instance of a module, declared in VAR");
            }
            (Rule::word_type, [.., width]) => {
                let ty = WordType::new(
                    self.constant(width, owner)?,
                    node.text.starts_with('s'),
                    width.span,
                )?;
                let limbs = limbs(ty.width).map(|bits| Variable {
                    word: Some(ty),
                    ..Variable::new(name.clone(), Type::Range(0, largest(bits.len())), false)
                });
                return self.allot(declaration, limbs.collect(), node.span);
            }
            (Rule::boolean_type, _) => Type::Bool,
            (Rule::set, members) => {
                let members = members.iter().map(|member| self.member(bare(member), owner));
                Type::Enum(members.collect::<Outcome<Numbered<_>>>()?.into_iter().collect())
            }
            (Rule::range, _) => {
                self.bounds(node, owner).map(|(low, high)| Type::Range(low, high))?
            }
            _ => return node.fail(format!("the type `{}` is not supported", node.flat_text())),
        };
        self.allot(declaration, vec![Variable::new(name, ty, false)], node.span)
    }

    /// Adds a variable, or the limbs of a word.
    fn allot(
        &mut self,
        declaration: &Declaration<'a>,
        limbs: Vec<Variable>,
        span: Span,
    ) -> Outcome<Entity<'a>> {
        if declaration.kind == "IVAR" {
            let index = self.inputs.len();
            self.inputs.extend(limbs);
            return Ok(Entity::Input(index));
        }
        let index = self.model.variables.len();
        let limit = self.model.limits.state_size;
        if index + limbs.len() > limit {
            return Fault::limit(span, "the state is too large", "--max-state-size", limit);
        }
        self.frozen
            .extend((index..index + limbs.len()).filter(|_| declaration.kind == "FROZENVAR"));
        self.model.variables.extend(limbs);
        Ok(Entity::Variable(index))
    }

    fn member(&mut self, node: &'a Node<'a>, owner: InstanceId) -> Outcome<Scalar> {
        match (node.rule, node.children.as_slice()) {
            (Rule::reference, [name]) => Ok(self.symbol(name.text)),
            _ => self.constant(node, owner).map(Scalar::Int),
        }
    }
}
