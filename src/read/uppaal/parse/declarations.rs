//! Types, variables, functions, and the declarations that put a system together.

use super::{ECDAR_NOTE, Parser};
use crate::read::uppaal::DYNAMIC;
use crate::read::uppaal::syntax::{
    Base, Declaration, Declarator, Function, Initialiser, Instance, Size, TypeName, Variables,
};
use crate::{Error, ErrorKind};

impl<'a> Parser<'a> {
    /// Global declarations, up to the end of the text.
    pub fn globals(&mut self) -> Result<Vec<Declaration<'a>>, Error> {
        let mut declarations = Vec::new();
        while !self.peek().is_empty() {
            declarations.extend(self.global()?);
        }
        Ok(declarations)
    }

    /// The same, where a syntax error after the last template is kept for later: it does not stop
    /// one template from being read alone.
    pub fn system(&mut self) -> Result<Vec<Declaration<'a>>, Error> {
        let mut declarations = Vec::new();
        while !self.peek().is_empty() {
            let start = self.next;
            match self.global() {
                Err(error)
                    if error.kind() == ErrorKind::Input
                        && self.tokens[start..].iter().all(|it| it.text != "process") =>
                {
                    self.next = self.tokens.len() - 1;
                    declarations.push(Declaration::Broken(error));
                }
                declaration => declarations.extend(declaration?),
            }
        }
        Ok(declarations)
    }

    /// The declarations of a template, up to its locations.
    pub fn locals(&mut self) -> Result<Vec<Declaration<'a>>, Error> {
        let mut declarations = Vec::new();
        while !matches!(self.peek(), "" | "}" | "state") {
            if !self.eat(";") {
                declarations.push(self.declaration()?);
            }
        }
        Ok(declarations)
    }

    fn global(&mut self) -> Result<Option<Declaration<'a>>, Error> {
        Ok(Some(match (self.peek(), self.ahead(1)) {
            (";", _) if self.eat(";") => return Ok(None),
            ("progress" | "gantt" | "query", "{") => return self.skip_block().map(|()| None),
            ("IO", _) if self.ahead(2) == "{" => {
                self.note(self.line().number, ECDAR_NOTE);
                return self.skip_block().map(|()| None);
            }
            ("before_update" | "after_update", "{") => {
                return Err(self.unsupported("`before_update` and `after_update`"));
            }
            ("dynamic", _) if self.ahead(2) == "(" => return Err(self.unsupported(DYNAMIC)),
            ("process", _) => Declaration::Template(Box::new(self.template()?)),
            ("system", _) if self.eat("system") => Declaration::System(self.levels(Self::name)?),
            ("chan", "priority") if !matches!(self.ahead(2), ";" | "," | "[") => {
                let line = self.line();
                self.next += 2;
                Declaration::Priorities(line, self.levels(Self::prioritised)?)
            }
            (name, "=" | ":=" | "(") if self.is_name(name) => {
                Declaration::Instance(self.instance()?)
            }
            _ => self.declaration()?,
        }))
    }

    /// Passes over everything up to the end of the next pair of braces.
    fn skip_block(&mut self) -> Result<(), Error> {
        let mut open = 0;
        loop {
            match self.take() {
                "" => return Err(self.expected("`}`")),
                "{" => open += 1,
                "}" if open == 1 => return Ok(()),
                "}" => open -= 1,
                _ => {}
            }
        }
    }

    /// `a, b < c;`
    fn levels<T>(&mut self, read: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<Vec<T>>, Error> {
        let mut levels = vec![self.list(read)?];
        while self.eat("<") {
            levels.push(self.list(read)?);
        }
        self.expect(";").map(|()| levels)
    }

    fn instance(&mut self) -> Result<Instance<'a>, Error> {
        let name = self.name()?;
        let parameters = if self.peek() == "(" { self.parenthesised_parameters()? } else { vec![] };
        if !self.eat(":=") {
            self.expect("=")?;
        }
        let template = self.name()?;
        Ok(Instance { name, parameters, template, arguments: self.until(";", Self::arguments)? })
    }

    /// Variables, types or a function.
    pub(super) fn declaration(&mut self) -> Result<Declaration<'a>, Error> {
        if self.peek() == "import" && self.ahead(1).starts_with('"') {
            return Err(self.unsupported("external functions"));
        } else if self.eat("typedef") {
            return Ok(Declaration::Types(self.plain_names()?));
        }
        let untyped = self.untyped_constant(false);
        let base = self.type_or_constant(untyped)?;
        if self.ahead(1) == "(" && !untyped {
            let (name, parameters) = (self.name()?, self.parenthesised_parameters()?);
            let outer = std::mem::replace(&mut self.in_function, true);
            let body = self.block();
            self.in_function = outer;
            let function = Function { name, result: base, parameters, body: body? };
            return Ok(Declaration::Function(Box::new(function)));
        }
        let names = self.list(|parser| {
            let mut declarator = parser.declarator()?;
            if parser.eat("=") || parser.eat(":=") || untyped {
                declarator.initial = Some(parser.initialiser()?);
            }
            Ok(declarator)
        })?;
        self.expect(";").map(|()| Declaration::Variables(Variables { base, names }))
    }

    /// Whether version 3's `const N 5`, or its parameter `const N`, comes next.
    fn untyped_constant(&self, parameter: bool) -> bool {
        let (second, third) = (self.ahead(2), self.ahead(3));
        let typed = match parameter {
            true => self.is_name(second) || second == "&",
            // `const N M;` has a value, and `const T M = 1;` a type.
            false => self.is_name(second) && matches!(third, "=" | ":=" | "[" | "("),
        };
        self.peek() == "const" && self.is_name(self.ahead(1)) && !self.begins_type(1) && !typed
    }

    fn type_or_constant(&mut self, untyped: bool) -> Result<TypeName<'a>, Error> {
        if !untyped {
            return self.type_name();
        }
        self.mark_old();
        let line = self.line();
        self.take();
        Ok(TypeName { constant: true, base: Base::Int, line })
    }

    /// Whether the token `by` ahead begins a type that is more than a name.
    pub(super) fn begins_type(&self, by: usize) -> bool {
        match self.ahead(by) {
            "const" | "urgent" | "broadcast" | "int" | "bool" | "clock" | "chan" | "double"
            | "void" => true,
            "struct" => self.ahead(by + 1) == "{",
            "scalar" => self.ahead(by + 1) == "[",
            "meta" | "hybrid" | "string" => super::is_word(self.ahead(by + 1)),
            _ => false,
        }
    }

    pub(super) fn type_name(&mut self) -> Result<TypeName<'a>, Error> {
        let line = self.line();
        let (mut constant, mut urgent, mut broadcast) = (false, false, false);
        loop {
            match self.peek() {
                "const" => constant = true,
                "urgent" => urgent = true,
                "broadcast" => broadcast = true,
                // A meta variable is kept in the state, so it always has the value last written.
                "meta" => {}
                _ => break,
            }
            self.take();
        }
        let named = !self.begins_type(0) && super::is_name(self.peek());
        if (urgent || broadcast)
            && self.peek() != "chan"
            && !(named && (self.is_name(self.ahead(1)) || self.ahead(1) == "&"))
        {
            return Err(self.expected("`chan`"));
        } else if !self.begins_type(0) && !named {
            return Err(self.expected("a type"));
        }
        let base = match self.take() {
            "int" if self.eat("[") => {
                let low = self.until(",", Self::expression)?;
                Base::Range(Box::new([low, self.until("]", Self::expression)?]))
            }
            "int" => Base::Int,
            "scalar" if self.eat("[") => Base::Scalar(Box::new(self.until("]", Self::expression)?)),
            "bool" => Base::Bool,
            "clock" => Base::Clock { hybrid: false },
            "chan" => Base::Channel { urgent, broadcast },
            "void" => Base::Void,
            "struct" => Base::Record(self.nested(Self::fields)?),
            "double" => Base::Double,
            "string" => Base::Unsupported("strings"),
            "hybrid" if self.eat("clock") => Base::Clock { hybrid: true },
            name => Base::Named { name, urgent, broadcast },
        };
        Ok(TypeName { constant, base, line })
    }

    fn fields(&mut self) -> Result<Vec<Variables<'a>>, Error> {
        self.expect("{")?;
        let mut fields = vec![self.plain_names()?];
        while !self.eat("}") {
            fields.push(self.plain_names()?);
        }
        Ok(fields)
    }

    /// A type and names without values, up to a semicolon.
    fn plain_names(&mut self) -> Result<Variables<'a>, Error> {
        let (base, names) = (self.type_name()?, self.list(Self::declarator)?);
        self.expect(";").map(|()| Variables { base, names })
    }

    fn declarator(&mut self) -> Result<Declarator<'a>, Error> {
        let (name, mut sizes) = (self.name()?, Vec::new());
        while self.eat("[") {
            sizes.push(self.until("]", |parser| match parser.begins_type(0) {
                true => parser.nested(Self::type_name).map(Size::Range),
                false => parser.expression().map(Size::Count),
            })?);
        }
        Ok(Declarator { name, reference: false, sizes, initial: None })
    }

    fn initialiser(&mut self) -> Result<Initialiser<'a>, Error> {
        if !self.eat("{") {
            return self.expression().map(Initialiser::Value);
        }
        let elements = self.list(|parser| {
            let field = (parser.ahead(1) == ":").then(|| parser.until(":", Self::name));
            Ok((field.transpose()?.map(|name| name.text), parser.nested(Self::initialiser)?))
        })?;
        self.expect("}").map(|()| Initialiser::List(elements))
    }

    pub(super) fn parenthesised_parameters(&mut self) -> Result<Vec<Variables<'a>>, Error> {
        self.expect("(")?;
        if self.eat(")") { Ok(Vec::new()) } else { self.until(")", Self::parameters) }
    }

    /// `int &a, int b`, or version 3's `int a, b; const c`.
    pub(in crate::read::uppaal) fn parameters(&mut self) -> Result<Vec<Variables<'a>>, Error> {
        let mut groups = Vec::<Variables>::new();
        loop {
            let shares_type =
                !self.begins_type(0) && matches!(self.ahead(1), "" | ")" | "," | ";" | "[");
            if let Some(group) = groups.last_mut().filter(|_| shares_type) {
                self.mark_old();
                group.names.push(self.declarator()?);
            } else {
                let base = self.type_or_constant(self.untyped_constant(true))?;
                let reference = self.eat("&");
                self.has_references |= reference;
                if !reference && matches!(base.base, Base::Clock { .. } | Base::Channel { .. }) {
                    self.mark_old();
                }
                let names = vec![Declarator { reference, ..self.declarator()? }];
                groups.push(Variables { base, names });
            }
            if self.eat(";") {
                self.mark_old();
            } else if !self.eat(",") {
                return Ok(groups);
            }
        }
    }
}
