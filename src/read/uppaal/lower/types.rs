//! Types, and the places that hold their values.

use std::ops::RangeInclusive;
use std::rc::Rc;

use indexmap::IndexMap;

use super::Builder;
use super::scopes::{Role, Symbol};
use crate::Error;
use crate::model::caps;
use crate::model::expr::{Address, Index};
use crate::read::uppaal::syntax::{Base, Form, Size, Term, TypeName, Variables, each_name};
use crate::read::uppaal::unsupported;

/// The positions in a [`Footprint`].
pub(super) const CELLS: usize = 0;
pub(super) const CLOCKS: usize = 1;
pub(super) const CHANNELS: usize = 2;

/// How many cells, clocks and channels something takes.
pub(super) type Footprint = [usize; 3];

pub(super) struct Type<'a> {
    pub kind: Kind<'a>,
    pub size: Footprint,
    height: usize,
}

pub(super) enum Kind<'a> {
    /// `bounded` unless it is a plain `int`, which nothing can range over.
    Int {
        low: i64,
        high: i64,
        bounded: bool,
    },
    Bool,
    /// Takes a cell whose value is unknown.
    Double,
    Clock {
        hybrid: bool,
    },
    Channel {
        urgent: bool,
        broadcast: bool,
    },
    Array {
        low: i64,
        count: usize,
        element: Rc<Type<'a>>,
    },
    /// Each field with its offset.
    Record(IndexMap<&'a str, (Footprint, Rc<Type<'a>>)>),
    Void,
}

impl<'a> Type<'a> {
    fn simple(kind: Kind<'a>) -> Rc<Self> {
        let size = match kind {
            Kind::Clock { .. } => [0, 1, 0],
            Kind::Channel { .. } => [0, 0, 1],
            Kind::Void => [0; 3],
            _ => [1, 0, 0],
        };
        Rc::new(Self { kind, size, height: 0 })
    }

    pub fn range(low: i64, high: i64) -> Rc<Self> {
        Self::simple(Kind::Int { low, high, bounded: true })
    }

    fn compound(kind: Kind<'a>, size: Footprint, inner: usize) -> Result<Rc<Self>, Error> {
        check_size(size)?;
        caps::NESTING.check(inner + 1)?;
        Ok(Rc::new(Self { kind, size, height: inner + 1 }))
    }

    /// The values of a type that can index an array or be ranged over.
    pub fn values(&self) -> Result<RangeInclusive<i64>, Error> {
        match self.kind {
            Kind::Int { low, high, bounded: true } => Ok(low..=high),
            Kind::Bool => Ok(0..=1),
            _ => Err(Error::input("expected a bounded type, such as `int[0,3]` or a scalar set")),
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Int { .. } | Kind::Bool)
    }

    pub fn is_number(&self) -> bool {
        self.is_integer() || matches!(self.kind, Kind::Double)
    }

    pub fn is_clock(&self) -> bool {
        matches!(self.kind, Kind::Clock { .. })
    }

    /// A type of channels, or of arrays of them, with more prefixes.
    fn prefixed(&self, urgent: bool, broadcast: bool) -> Result<Rc<Self>, Error> {
        let kind = match &self.kind {
            Kind::Channel { urgent: u, broadcast: b } => {
                Kind::Channel { urgent: urgent || *u, broadcast: broadcast || *b }
            }
            &Kind::Array { low, count, ref element } => {
                Kind::Array { low, count, element: element.prefixed(urgent, broadcast)? }
            }
            _ => return Err(Error::input("only a channel can be `urgent` or `broadcast`")),
        };
        Ok(Rc::new(Self { kind, ..*self }))
    }

    /// Whether it holds neither clocks nor channels.
    pub fn is_data(&self) -> bool {
        self.size[CLOCKS] + self.size[CHANNELS] == 0
    }

    /// Whether the two differ at most in the ranges of integers and the kinds of channels.
    pub fn matches(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            _ if std::ptr::eq(self, other) => true,
            (Kind::Array { low, count, element }, Kind::Array { low: l, count: c, element: e }) => {
                (low, count) == (l, c) && element.matches(e)
            }
            (Kind::Record(ours), Kind::Record(theirs)) => {
                ours.keys().eq(theirs.keys())
                    && ours.values().zip(theirs.values()).all(|(a, b)| a.1.matches(&b.1))
            }
            (ours, theirs) => std::mem::discriminant(ours) == std::mem::discriminant(theirs),
        }
    }

    pub fn describe(&self) -> String {
        match &self.kind {
            Kind::Int { .. } => "an integer".to_owned(),
            Kind::Bool => "a Boolean".to_owned(),
            Kind::Double => "a double".to_owned(),
            Kind::Clock { .. } => "a clock".to_owned(),
            Kind::Channel { .. } => "a channel".to_owned(),
            Kind::Array { low, count, .. } => format!("an array of {count} from index {low}"),
            Kind::Record(_) => "a struct".to_owned(),
            Kind::Void => "no value".to_owned(),
        }
    }
}

pub(super) fn check_size(size: Footprint) -> Result<(), Error> {
    let limits = [caps::CELLS, caps::CLOCKS, caps::EVENTS];
    limits.into_iter().zip(size).try_for_each(|(limit, count)| limit.check(count))
}

/// The number of values in a range; the greatest `usize` stands for any more.
pub(super) fn count(values: &RangeInclusive<i64>) -> usize {
    usize::try_from(values.end().abs_diff(*values.start())).unwrap_or(usize::MAX).saturating_add(1)
}

/// Where a value is kept.
#[derive(Clone)]
pub(super) struct Place<'a> {
    pub name: &'a str,
    pub ty: Rc<Type<'a>>,
    pub writable: bool,
    pub base: Footprint,
    /// The indices that are not known yet, each with how far one step moves `base`.
    pub indices: Vec<(Index, Footprint)>,
}

impl<'a> Place<'a> {
    /// Its first cell, clock or channel.
    pub fn address(&self, space: usize) -> Address {
        let indices = self.indices.iter();
        let indices = indices.map(|(index, step)| Index { stride: step[space], ..index.clone() });
        Address { base: self.base[space], indices: indices.collect() }
    }

    /// A part of type `ty` that lies `times` steps into it.
    pub fn part(mut self, ty: &Rc<Type<'a>>, step: Footprint, times: usize) -> Self {
        self.base.iter_mut().zip(step).for_each(|(base, step)| *base += step * times);
        Self { ty: ty.clone(), ..self }
    }
}

impl<'a> Builder<'a> {
    /// The type, and whether it is constant.
    pub(super) fn base_type(&mut self, name: &'a TypeName) -> Result<(Rc<Type<'a>>, bool), Error> {
        self.on(name.line, |this| {
            let plain = |low, high| Type::simple(Kind::Int { low, high, bounded: false });
            let ty = match &name.base {
                Base::Int if name.constant => plain(i64::MIN, i64::MAX),
                Base::Int => plain(i16::MIN.into(), i16::MAX.into()),
                Base::Range(ends) => match (this.constant(&ends[0])?, this.constant(&ends[1])?) {
                    (low, high) if low <= high => Type::range(low, high),
                    (low, high) => {
                        return Err(Error::input(format!("the range [{low}, {high}] is empty")));
                    }
                },
                Base::Scalar(size) => this.counted(size)?,
                Base::Bool => Type::simple(Kind::Bool),
                Base::Double => Type::simple(Kind::Double),
                &Base::Clock { hybrid } => Type::simple(Kind::Clock { hybrid }),
                &Base::Channel { urgent, broadcast } => {
                    Type::simple(Kind::Channel { urgent, broadcast })
                }
                Base::Record(fields) => this.record(fields)?,
                Base::Void => Type::simple(Kind::Void),
                Base::Unsupported(feature) => return Err(unsupported(feature)),
                &Base::Named { name: text, urgent, broadcast } => match this
                    .lookup(text, Role::Type)?
                {
                    Symbol::Type(ty, _) if urgent || broadcast => ty.prefixed(urgent, broadcast)?,
                    Symbol::Type(ty, constant) => return Ok((ty, constant || name.constant)),
                    _ => return Err(Error::input(format!("`{text}` is not a type"))),
                },
            };
            Ok((ty, name.constant))
        })
    }

    /// The range from 0 with `size` values.
    fn counted(&mut self, size: &'a Term) -> Result<Rc<Type<'a>>, Error> {
        match self.constant(size)? {
            size @ 1.. => Ok(Type::range(0, size - 1)),
            size => Err(Error::input(format!("a size must be at least 1, but this is {size}"))),
        }
    }

    fn record(&mut self, groups: &'a [Variables]) -> Result<Rc<Type<'a>>, Error> {
        let (mut fields, mut size, mut height) = (IndexMap::new(), Footprint::default(), 0);
        for (base, field) in each_name(groups) {
            let (ty, _) = self.full_type(base, &field.sizes)?;
            let offset = size;
            size = std::array::from_fn(|space| offset[space].saturating_add(ty.size[space]));
            height = height.max(ty.height);
            if fields.insert(field.name.text, (offset, ty)).is_some() {
                let error = format!("the field `{}` is already declared", field.name.text);
                return Err(self.at(Error::input(error), field.name.line));
            }
        }
        Type::compound(Kind::Record(fields), size, height)
    }

    /// The type of a name that is declared with `sizes` after it, and whether it is constant.
    pub(super) fn full_type(
        &mut self,
        base: &'a TypeName,
        sizes: &'a [Size],
    ) -> Result<(Rc<Type<'a>>, bool), Error> {
        let (mut element, constant) = self.base_type(base)?;
        if matches!(element.kind, Kind::Void) {
            return Err(self.at(Error::input("only a function can be `void`"), base.line));
        }
        for size in sizes.iter().rev() {
            let values = self.index_type(size)?.values()?;
            let (low, count, height) = (*values.start(), count(&values), element.height);
            let size = element.size.map(|each| each.saturating_mul(count));
            element = Type::compound(Kind::Array { low, count, element }, size, height)?;
        }
        Ok((element, constant))
    }

    fn index_type(&mut self, size: &'a Size) -> Result<Rc<Type<'a>>, Error> {
        match size {
            Size::Range(range) => Ok(self.base_type(range)?.0),
            Size::Count(term) => match &term.form {
                Form::Name(name) => match self.find(name) {
                    Some(Symbol::Type(ty, _)) => Ok(ty),
                    _ => self.counted(term),
                },
                _ => self.counted(term),
            },
        }
    }
}
