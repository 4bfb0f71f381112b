//! Cuts a format code into sections and tokens.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A character that was quoted or escaped.
    Literal(char),
    /// One that was not. Whether it means something depends on the rest of the section.
    Bare(char),
    /// `0`, `#` or `?`.
    Digit(char),
    /// `E+` or `E-`, in either case.
    Exponent {
        letter: char,
        shows_plus: bool,
    },
    /// `[h]`, `[mm]` and the like.
    Elapsed,
    /// `AM/PM` or `A/P`.
    Meridiem,
    General,
    /// `@`.
    Text,
}

/// A comparison with a bound, such as `[>=100]`.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    below: bool,
    at: bool,
    above: bool,
    bound: f64,
}

impl Condition {
    pub const NEGATIVE: Self = Self { below: true, at: false, above: false, bound: 0.0 };
    pub const POSITIVE: Self = Self { below: false, at: false, above: true, bound: 0.0 };
    pub const NOT_NEGATIVE: Self = Self { at: true, ..Self::POSITIVE };

    fn parse(text: &str) -> Option<Self> {
        let (signs, bound) = text.split_at(text.find(|c| !"<=>".contains(c)).filter(|&at| at > 0)?);
        let [below, at, above] = ['<', '=', '>'].map(|sign| signs.contains(sign));
        Some(Self { below, at, above, bound: bound.trim().parse().ok()? })
    }

    pub fn holds(self, number: f64) -> bool {
        match number.partial_cmp(&self.bound) {
            Some(Ordering::Less) => self.below,
            Some(Ordering::Equal) => self.at,
            Some(Ordering::Greater) => self.above,
            None => false,
        }
    }

    pub fn excludes_positives(self) -> bool {
        !self.above && self.bound <= 0.0
    }

    pub fn covers_positives(self) -> bool {
        self.above && self.bound <= 0.0
    }
}

#[derive(Default)]
pub struct Part {
    pub condition: Option<Condition>,
    pub tokens: Vec<Token>,
}

/// One part for each stretch between semicolons.
pub fn sections(code: &str) -> Vec<Part> {
    const WORDS: [(&str, Token); 4] = [
        ("general", Token::General),
        ("am/pm", Token::Meridiem),
        ("a/p", Token::Meridiem),
        ("上午/下午", Token::Meridiem),
    ];
    let (mut parts, mut part, mut rest) = (Vec::new(), Part::default(), code);
    loop {
        let starts = |word: &str| rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        if let Some(&(word, token)) = WORDS.iter().find(|(word, _)| starts(word)) {
            part.tokens.push(token);
            rest = &rest[word.len()..];
            continue;
        }
        let Some(character) = take(&mut rest) else { break };
        match character {
            ';' => parts.push(std::mem::take(&mut part)),
            '"' => part.tokens.extend(take_until(&mut rest, '"').chars().map(Token::Literal)),
            '[' => part.read_brackets(take_until(&mut rest, ']')),
            '\\' => part.tokens.extend(take(&mut rest).map(Token::Literal)),
            // Room as wide as the next character, or that character to fill the cell.
            '_' | '*' => _ = take(&mut rest),
            '0' | '#' | '?' => part.tokens.push(Token::Digit(character)),
            '@' => part.tokens.push(Token::Text),
            'e' | 'E' if rest.starts_with(['+', '-']) && rest[1..].starts_with(['0', '#', '?']) => {
                part.tokens.push(Token::Exponent { letter: character, shows_plus: take(&mut rest) == Some('+') });
            }
            _ => part.tokens.push(Token::Bare(character)),
        }
    }
    parts.push(part);
    parts
}

impl Part {
    /// Colours, locales and numeral systems are passed over.
    fn read_brackets(&mut self, inside: &str) {
        let is_unit = |unit: char| !inside.is_empty() && inside.chars().all(|c| c.to_ascii_lowercase() == unit);
        if let Some(currency) = inside.strip_prefix('$') {
            let symbol = currency.split_once('-').map_or(currency, |(symbol, _locale)| symbol);
            self.tokens.extend(symbol.chars().map(Token::Literal));
        } else if ['h', 'm', 's'].into_iter().any(is_unit) {
            self.tokens.push(Token::Elapsed);
        } else if let Some(condition) = Condition::parse(inside) {
            self.condition = Some(condition);
        }
    }
}

fn take(rest: &mut &str) -> Option<char> {
    let character = rest.chars().next()?;
    *rest = &rest[character.len_utf8()..];
    Some(character)
}

fn take_until<'c>(rest: &mut &'c str, end: char) -> &'c str {
    let inside;
    (inside, *rest) = rest.split_once(end).unwrap_or((rest, ""));
    inside
}
