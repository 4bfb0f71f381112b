//! What one section of a format makes of a number.

use std::fmt::Write;

use super::Clock;
use super::digits::Digits;
use super::tokens::Token::{self, Bare, Digit, Literal};

#[derive(Debug)]
pub enum Layout {
    Plain,
    Decimal(Decimal),
    Fraction(Fraction),
    Clock(Clock),
}

/// Such as `#,##0.00 €` or `0.0E+00`.
#[derive(Debug, Default)]
pub struct Decimal {
    whole: Vec<Token>,
    /// Starts with the point, unless it is empty.
    decimals: Vec<Token>,
    /// Starts with the letter, unless it is empty.
    exponent: Vec<Token>,
    is_grouped: bool,
    /// The power of ten that `%` and trailing commas multiply by.
    scale: i32,
}

/// Such as `# ??/??` or `?/8`.
#[derive(Debug)]
pub struct Fraction {
    /// All before the numerator. With no digit in it, the numerator may pass the denominator.
    whole: Decimal,
    denominator: f64,
    /// Otherwise the denominator is the greatest that may be used.
    is_fixed: bool,
    after: Vec<Token>,
}

impl Layout {
    pub fn new(tokens: &[Token]) -> Self {
        if tokens == [Token::General] {
            return Self::Plain;
        }
        let special = clock(tokens).map(Self::Clock).or_else(|| Fraction::new(tokens).map(Self::Fraction));
        special.unwrap_or_else(|| Self::Decimal(Decimal::new(tokens)))
    }

    /// Appends a finite number that is not negative, and says whether what shows of it is zero.
    pub fn write(&self, number: f64, out: &mut String) -> bool {
        match self {
            Self::Decimal(decimal) => decimal.write(number, out),
            Self::Fraction(fraction) => fraction.write(number, out),
            Self::Plain | Self::Clock(_) => {
                Digits::of(number).write_plain(out);
                number == 0.0
            }
        }
    }
}

/// The literals before and after the `@` of a section for texts. One with no `@` leaves the text alone.
pub fn around_text(tokens: &[Token]) -> [String; 2] {
    let Some(at) = tokens.iter().position(|&token| token == Token::Text) else { return Default::default() };
    [&tokens[..at], &tokens[at..]].map(|side| side.iter().filter_map(literal).collect())
}

fn literal(token: &Token) -> Option<char> {
    if let Literal(character) | Bare(character) = *token { Some(character) } else { None }
}

fn is_digit(token: &Token) -> bool {
    matches!(token, Digit(_))
}

fn count_digits(tokens: &[Token]) -> usize {
    tokens.iter().filter(|token| is_digit(token)).count()
}

/// `None` for a section that shows digits of its own, whose letters are then a unit, as in `0.0 m`.
fn clock(tokens: &[Token]) -> Option<Clock> {
    let (mut clock, mut units) = (Clock::default(), Vec::new());
    let mut runs = tokens.chunk_by(|one, other| one == other).peekable();
    while let Some(run) = runs.next() {
        match run[0] {
            Bare('.' | ',') | Literal('.' | ',') if matches!(units.last(), Some('s' | '[')) => {
                clock.decimals = runs.next_if(|run| run[0] == Digit('0')).map_or(0, |zeros| zeros.len().min(3) as u8);
            }
            Digit(_) | Token::General => return None,
            Token::Elapsed => units.push('['),
            Token::Meridiem => clock.has_time = true,
            Bare(letter) => match (letter.to_ascii_lowercase(), run.len()) {
                ('y' | 'd' | 'e' | 'g', _) | ('m' | 'a', 3..) | ('b', 2..) => units.push('d'),
                (unit @ ('h' | 'm' | 's'), _) => units.push(unit),
                _ => {}
            },
            _ => {}
        }
    }
    for (index, &unit) in units.iter().enumerate() {
        // `m` is the month, unless it follows hours or comes before seconds.
        let is_minute = matches!(units[..index].last(), Some('h' | '[')) || units.get(index + 1) == Some(&'s');
        let is_date = unit == 'd' || (unit == 'm' && !is_minute);
        clock.has_date |= is_date;
        clock.has_time |= !is_date;
        clock.is_elapsed |= unit == '[';
    }
    (clock.has_date || clock.has_time).then_some(clock)
}

impl Decimal {
    fn new(tokens: &[Token]) -> Self {
        let mut this = Self::default();
        let mut follows_digit = false;
        for (index, &token) in tokens.iter().enumerate() {
            if token == Bare(',') && follows_digit {
                let precedes_digit = tokens[index..].iter().find(|&&next| next != Bare(',')).is_some_and(is_digit);
                this.is_grouped |= precedes_digit && this.decimals.is_empty();
                this.scale -= if precedes_digit { 0 } else { 3 };
                continue;
            }
            follows_digit = is_digit(&token);
            this.scale += if token == Bare('%') { 2 } else { 0 };
            if !this.exponent.is_empty() || matches!(token, Token::Exponent { .. }) {
                this.exponent.push(token);
            } else if !this.decimals.is_empty() || (token == Bare('.') && !is_abbreviation(tokens, index)) {
                this.decimals.push(token);
            } else {
                this.whole.push(token);
            }
        }
        this
    }

    fn write(&self, number: f64, out: &mut String) -> bool {
        let (exact, places) = (Digits::of(number).shifted(self.scale), count_digits(&self.decimals));
        let mut power = self.power_for(&exact);
        // Rounding can carry into one more digit: 9.99 to 1.0E+1.
        if !self.exponent.is_empty() {
            power = self.power_for(&exact.clone().shifted(-power).rounded(places).shifted(power));
        }
        let shown = exact.clone().shifted(-power).rounded(places);

        write_whole(&self.whole, &shown, &exact, self.is_grouped, out);
        if count_digits(&self.whole) == 0 && !self.decimals.is_empty() {
            out.extend((0..shown.whole_len() as i32).rev().map(|power| shown.at(power)));
        }
        let mut place = 0;
        for token in &self.decimals {
            place += usize::from(is_digit(token));
            match *token {
                Digit(digit) if digit == '0' || place <= shown.decimals() => out.push(shown.at(-(place as i32))),
                _ => out.extend(literal(token)),
            }
        }
        if let [Token::Exponent { letter, shows_plus }, rest @ ..] = &self.exponent[..] {
            out.push(*letter);
            out.extend(if power < 0 { Some('-') } else { shows_plus.then_some('+') });
            write_whole(rest, &Digits::of(power.abs().into()), &exact, false, out);
        }
        if self.whole.contains(&Token::General) { exact.is_zero() } else { shown.is_zero() || !self.has_digits() }
    }

    fn has_digits(&self) -> bool {
        self.whole.iter().chain(&self.decimals).any(is_digit)
    }

    /// The exponent that the number is shown with. Under `##0.0E+0` it is a multiple of three.
    fn power_for(&self, number: &Digits) -> i32 {
        let width = count_digits(&self.whole) as i32;
        match width {
            _ if self.exponent.is_empty() || number.is_zero() => 0,
            0 => number.magnitude() + 1,
            _ => number.magnitude().div_euclid(width) * width,
        }
    }
}

/// Whether a full stop ends a word, as in `Fr. 0.00`.
fn is_abbreviation(tokens: &[Token], at: usize) -> bool {
    let follows_letter = matches!(tokens[..at].last(), Some(Bare(letter)) if letter.is_alphabetic());
    follows_letter && !tokens.get(at + 1).is_some_and(is_digit)
}

/// Fills the places from the right. The first also takes the digits that have none.
fn write_whole(tokens: &[Token], shown: &Digits, exact: &Digits, is_grouped: bool, out: &mut String) {
    let mut places = count_digits(tokens);
    let mut left = shown.whole_len().max(places);
    for token in tokens {
        match *token {
            Digit(digit) => {
                places -= 1;
                for power in (places..left).rev().filter(|&power| digit == '0' || power < shown.whole_len()) {
                    out.push(shown.at(power as i32));
                    out.extend((is_grouped && power > 0 && power.is_multiple_of(3)).then_some(','));
                }
                left = places;
            }
            Token::General => exact.write_plain(out),
            _ => out.extend(literal(token)),
        }
    }
}

impl Fraction {
    fn new(tokens: &[Token]) -> Option<Self> {
        let mut sides = tokens.split(|&token| token == Bare('/'));
        let (Some(before), Some(after), None) = (sides.next(), sides.next(), sides.next()) else { return None };
        let numerator_len = before.iter().rev().take_while(|token| is_digit(token)).count();
        let len = after.iter().take_while(|token| matches!(token, Digit(_) | Bare('1'..='9'))).count();
        if numerator_len == 0 || len == 0 {
            return None;
        }
        let is_fixed = !is_digit(&after[0]);
        let digits = after[..len.min(9)].iter().map(|token| match (token, is_fixed) {
            (Bare(digit), true) => f64::from(digit.to_digit(10).unwrap_or(0)),
            (_, true) => 0.0,
            (_, false) => 9.0,
        });
        let denominator = digits.fold(0.0, |sum, digit| sum * 10.0 + digit);
        let whole = Decimal::new(&before[..before.len() - numerator_len]);
        Some(Self { whole, denominator, is_fixed, after: after[len..].to_vec() })
    }

    fn write(&self, number: f64, out: &mut String) -> bool {
        let (mut whole, part) = (number.trunc(), number.fract());
        let (mut top, bottom) = match self.is_fixed {
            true => ((part * self.denominator).round(), self.denominator),
            false => nearest_fraction(part, self.denominator),
        };
        let is_mixed = self.whole.has_digits();
        if !is_mixed {
            (whole, top) = (0.0, (top + whole * bottom).min(f64::MAX));
        } else if top == bottom {
            (whole, top) = (whole + 1.0, 0.0);
        }
        let start = out.len();
        self.whole.write(whole, out);
        if top > 0.0 || !is_mixed {
            let _ = write!(out, "{top}/{bottom}");
        } else if !out[start..].contains(|c: char| c.is_ascii_digit()) {
            out.truncate(start + out[start..].trim_end().len());
            out.push('0');
        }
        out.extend(self.after.iter().filter_map(literal));
        whole == 0.0 && top == 0.0
    }
}

/// The last step of the continued fraction of a number below 1 whose denominator is at most `greatest`.
fn nearest_fraction(number: f64, greatest: f64) -> (f64, f64) {
    let (mut earlier, mut best, mut rest) = ((1.0, 0.0), (0.0, 1.0), number);
    while rest > 1e-12 {
        // The nudge keeps 1 / 0.2 from falling just short of 5.
        let term = (rest.recip() + 1e-9).floor();
        let next = (term * best.0 + earlier.0, term * best.1 + earlier.1);
        if next.1 > greatest {
            break;
        }
        (earlier, best, rest) = (best, next, rest.recip() - term);
    }
    best
}
