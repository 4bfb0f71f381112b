//! Filters and functions, which are the same things written two ways: `x | f(y)` and `f(x, y)`.

use std::ops::RangeInclusive;

use mergemill_vm::error::{excerpt, nearest};
use mergemill_vm::program::{Fallback, Filter, Span, Test, Warn};
use mergemill_vm::{Error, Result};

use super::Parser;
use super::commands::{DATE_CODES, NO_DATE_CODE};
use super::expression::{Context, Operand, configured, number};
use super::operators::{Operator, Rank};
use super::tag::{Quotes, Tag, Word};
use super::vocabulary::{Command, lower_case};
use crate::tree::{Expr, ExprId, HostCall, Key};

/// What a name stands for. The last three work on names as well as values, so the compiler does them itself.
#[derive(Clone, Copy)]
enum Callee {
    Host(Option<usize>),
    Filter(Filter),
    Default,
    Defined,
    Lookup,
}

const OWN_FUNCTIONS: [(&str, Callee); 3] =
    [("default", Callee::Default), ("defined", Callee::Defined), ("lookup", Callee::Lookup)];

impl Callee {
    /// How many arguments it takes, the filtered value included.
    fn arity(self) -> RangeInclusive<usize> {
        match self {
            Self::Host(arity) => arity.map_or(0..=usize::MAX, |arity| arity..=arity),
            Self::Filter(filter) => filter.arity(),
            Self::Default => 2..=2,
            Self::Defined | Self::Lookup => 1..=1,
        }
    }

    /// The names of the arguments after the filtered value, and the defaults of those that a later one can skip.
    fn parameters(self) -> &'static [(&'static str, Option<&'static str>)] {
        let name = match self {
            Self::Filter(filter) => filter.name(),
            Self::Default => return &[("value", None)],
            _ => return &[],
        };
        match name {
            "replace" => &[("old", None), ("new", None)],
            "truncate" => &[("n", None), ("end", None)],
            "pad_left" | "pad_right" => &[("n", None), ("fill", None)],
            "wrap" | "indent" => &[("n", None)],
            "split" => &[("by", None)],
            "join" => &[("by", Some(", ")), ("last", None)],
            "sort" | "sum" => &[("key", None)],
            "round" => &[("places", None)],
            "number" => &[("places", Some("0")), ("point", Some(".")), ("group", None)],
            "money" => &[("point", Some(".")), ("group", None)],
            "plural" => &[("one", None), ("many", None)],
            "date" => &[("format", None)],
            _ => &[],
        }
    }
}

/// The arguments of a call, by position. Naming one may leave a gap before it.
struct Arguments {
    values: Vec<Option<ExprId>>,
    depth: usize,
    span: Span,
}

/// `first ?? second`.
pub(super) fn first_filled(first: ExprId, second: ExprId) -> Expr {
    Expr::First { test: Test::NotEmpty, sense: true, values: vec![first, second] }
}

impl Parser<'_> {
    /// What follows a `|`.
    pub(super) fn filter(&mut self, subject: Operand, tag: &mut Tag<'_>, context: Context) -> Result<Operand> {
        let Some(name) = tag.word() else {
            let help = "name one, as in `price | money`; \"or\" is written `||`";
            return Err(self.error("a filter is missing after `|`", help, tag.rest_span()));
        };
        self.take_as_number(subject.id);
        self.call(&name, Some(subject), tag, context)
    }

    /// Whether a word with `(` right after it is a call. `if(x)` is none: it stays the name `if`.
    pub(super) fn is_callable(&self, word: &Word<'_>) -> bool {
        word.quotes == Quotes::None
            && (self.callee(&word.text).is_some() || Command::named(&lower_case(&word.text)) == Command::Value)
    }

    pub(super) fn call(
        &mut self,
        name: &Word<'_>,
        subject: Option<Operand>,
        tag: &mut Tag<'_>,
        context: Context,
    ) -> Result<Operand> {
        let callee = self.callee(&name.text).ok_or_else(|| self.unknown_filter(name, subject.is_some()))?;
        let values = subject.iter().map(|subject| Some(subject.id)).collect();
        let mut arguments = Arguments { values, depth: subject.map_or(0, |subject| subject.depth), span: name.span };
        if let Some(opener) = tag.take('(') {
            self.descend(context.of_arguments(), opener, |parser, context| {
                parser.arguments(callee, &mut arguments, tag, context)
            })?;
            arguments.span.end = self.close_parenthesis(opener, tag).unwrap_or(opener).end;
        }
        let Arguments { values, depth, span } = arguments;
        self.check_count(name, callee, values.len(), subject.is_some(), span)?;
        let arguments = self.fill_gaps(name, callee, values, span)?;
        let expr = match callee {
            Callee::Host(_) => {
                let name = name.text.to_string();
                let function = self.tree.expr(Expr::Function(name.clone()), span);
                let names = Vec::new();
                let call = HostCall { function, name, arguments, names, block: None, source: None, lenient: false };
                Expr::Host(Box::new(call))
            }
            Callee::Filter(filter) => {
                if let (Filter::Date, &[_, format]) = (filter, &arguments[..])
                    && matches!(&self.tree[format], Expr::Text(format) if !format.contains('%'))
                {
                    self.tree.warn(NO_DATE_CODE, Some(DATE_CODES.to_owned()), self.tree.span_of(format));
                }
                Expr::Filter { filter, arguments, lenient: false }
            }
            Callee::Default => {
                self.let_be_missing(arguments[0]);
                first_filled(arguments[0], arguments[1])
            }
            Callee::Defined => self.defined(arguments[0]),
            Callee::Lookup => self.whole_key(arguments[0], tag, context),
        };
        self.node(expr, depth, span)
    }

    fn callee(&self, name: &str) -> Option<Callee> {
        let host = self.input.environment.functions().iter().find(|function| function.name == name);
        host.map(|function| Callee::Host(function.arity))
            .or_else(|| OWN_FUNCTIONS.iter().find(|(own, _)| *own == name).map(|&(_, callee)| callee))
            .or_else(|| Filter::named(name).map(Callee::Filter))
    }

    fn arguments(&mut self, callee: Callee, into: &mut Arguments, tag: &mut Tag<'_>, context: Context) -> Result<()> {
        let mut has_more = !tag.rest().is_empty() && !tag.touches(')');
        while has_more {
            let position = if into.values.is_empty() { None } else { self.parameter(callee, tag)? };
            let position = position.unwrap_or(into.values.len());
            let argument = self.operation(Rank::Or, tag, context)?;
            into.depth = into.depth.max(argument.depth);
            into.values.resize(into.values.len().max(position + 1), None);
            if into.values[position].replace(argument.id).is_some() {
                return Err(self.error("this argument is given twice", "remove one of the two", self.span(argument)));
            }
            self.tree.check_limits(into.depth, into.span)?;
            has_more = tag.take(',').is_some();
        }
        Ok(())
    }

    /// Takes the `end=` of `truncate(9, end='!')`, and gives the position of that argument.
    fn parameter(&self, callee: Callee, tag: &mut Tag<'_>) -> Result<Option<usize>> {
        let mut ahead = tag.clone();
        let Some(name) = ahead.word().filter(|word| word.quotes == Quotes::None) else { return Ok(None) };
        let is_named = ahead.rest().starts_with('=') && matches!(Operator::leading(ahead.rest()), Some((_, 1)));
        let names = callee.parameters().iter().map(|(name, _)| *name);
        if !is_named || names.len() == 0 {
            return Ok(None);
        }
        let Some(index) = names.clone().position(|known| known == name.text) else {
            let help = format!("its arguments are {}; to compare, write `==`", names.collect::<Vec<_>>().join(", "));
            return Err(self.error(format!("the filter has no argument `{}`", excerpt(&name.text)), help, name.span));
        };
        ahead.advance(1);
        *tag = ahead;
        Ok(Some(index + 1))
    }

    fn fill_gaps(
        &mut self,
        name: &Word<'_>,
        callee: Callee,
        values: Vec<Option<ExprId>>,
        span: Span,
    ) -> Result<Vec<ExprId>> {
        let fill = |(position, value): (usize, Option<ExprId>)| {
            value.map(Ok).unwrap_or_else(|| match callee.parameters()[position - 1] {
                (_, Some(default)) => Ok(self.tree.expr(number(default).unwrap_or(Expr::Text(default.into())), span)),
                (needed, None) => Err(self.tree.syntax_error(format!("`{}` needs `{needed}`", name.text), span)),
            })
        };
        values.into_iter().enumerate().map(fill).collect()
    }

    fn check_count(&self, name: &Word<'_>, callee: Callee, given: usize, is_piped: bool, span: Span) -> Result<()> {
        if callee.arity().contains(&given) {
            return Ok(());
        }
        // Counts are given as the user sees them: what stands in the parentheses.
        let hidden = usize::from(is_piped);
        let takes = match (callee.arity().start().saturating_sub(hidden), callee.arity().end().checked_sub(hidden)) {
            (_, None) => return Err(self.tree.syntax_error(format!("`{}` takes no value to filter", name.text), span)),
            (_, Some(0)) => "no arguments".to_owned(),
            (1, Some(1)) => "1 argument".to_owned(),
            (least, Some(most)) if least == most => format!("{least} arguments"),
            (least, Some(most)) => format!("{least} to {most} arguments"),
        };
        let error = self.tree.syntax_error(format!("`{}` takes {takes}, not {}", name.text, given - hidden), span);
        let names: Vec<_> = callee.parameters().iter().map(|(name, _)| *name).collect();
        Err(match callee {
            Callee::Host(_) => error,
            _ if names.is_empty() => error.with_help(format!("write `value | {0}` or `{0}(value)`", name.text)),
            _ => error.with_help(format!("write `value | {}({})`", name.text, names.join(", "))),
        })
    }

    fn unknown_filter(&self, name: &Word<'_>, is_piped: bool) -> Error {
        let hosts = self.input.environment.functions().iter().map(|function| &*function.name);
        let filters = Filter::ALL.iter().map(|filter| filter.name());
        let help = match nearest(&name.text, hosts.chain(filters.clone()).chain(OWN_FUNCTIONS.map(|(own, _)| own))) {
            _ if name.text.contains(['\u{a0}', '\u{202f}']) => {
                "a no-break space touches it: type a plain one".to_owned()
            }
            _ if name.text == "not" => "write `!` for \"not\"".to_owned(),
            Some(near) => format!("did you mean `{near}`?"),
            None if is_piped => format!("the filters are {}", filters.collect::<Vec<_>>().join(", ")),
            None => "a name that holds parentheses goes in double quotes".to_owned(),
        };
        self.error(format!("there is no filter or function `{}`", excerpt(&name.text)), help, name.span)
    }

    fn defined(&mut self, argument: ExprId) -> Expr {
        let name = match &self.tree[argument] {
            Expr::Text(name) => self.tree.key(Key::dotted(name), self.tree.span_of(argument)),
            _ => argument,
        };
        self.let_be_missing(name);
        Expr::Test(Test::Defined, name)
    }

    /// `lookup(name)`. With a name in either kind of quotes it is an ordinary key of one step, known when compiling.
    fn whole_key(&self, name: ExprId, tag: &Tag<'_>, context: Context) -> Expr {
        let key = |text: &str| {
            Box::new(Key { fallback: configured(tag, false), is_printed: context.is_printed, ..Key::new(text, [text]) })
        };
        match &self.tree[name] {
            Expr::Text(text) => Expr::Key(key(text)),
            Expr::Key(word) if matches!(word.fallback, Fallback::Configured { quoted: true, .. }) => {
                Expr::Key(key(&word.text))
            }
            _ => Expr::KeyFromText { name, manner: key("") },
        }
    }

    /// Turns a bare word that spells a number into that number.
    fn take_as_number(&mut self, id: ExprId) {
        let expr = &mut self.tree.exprs[id.0 as usize].0;
        if let Expr::Key(key) = expr
            && matches!(key.fallback, Fallback::Configured { quoted: false, .. })
            && key.warn == Warn::Never
            && let Some(number) = number(&key.text)
        {
            *expr = number;
        }
    }

    /// Makes the name that a value comes from give nothing, and no warning, if it is not found.
    pub(super) fn let_be_missing(&mut self, mut id: ExprId) {
        loop {
            self.take_as_number(id);
            let source = match &mut self.tree.exprs[id.0 as usize].0 {
                Expr::Key(key) | Expr::KeyFromText { manner: key, .. } => {
                    (key.fallback, key.warn, key.is_printed) = (Fallback::Absent, Warn::Never, false);
                    None
                }
                Expr::Filter { arguments, .. } => arguments.first(),
                Expr::First { values, .. } => values.last(),
                _ => None,
            };
            let Some(&source) = source else { return };
            id = source;
        }
    }
}
