//! What a template can learn of the world outside its data: the time, the computer, the locale.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use jiff::ZonedDateTime;

use super::date::write_common_code;
use crate::error::Result;
use crate::work::Writer;

pub(super) static HOSTNAME: LazyLock<String> = LazyLock::new(|| {
    let name = gethostname::gethostname().to_string_lossy().into_owned();
    if name.is_empty() { "localhost".to_owned() } else { name }
});

static LOCALE: LazyLock<String> = LazyLock::new(|| {
    let mut settings = ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().filter_map(|name| std::env::var(name).ok());
    settings.find(|setting| !setting.is_empty()).unwrap_or_default()
});

/// The locale's language and country.
pub(super) fn locale() -> (&'static str, &'static str) {
    split_locale(&LOCALE)
}

fn split_locale(locale: &str) -> (&str, &str) {
    match locale.split(['.', '@']).next().unwrap_or_default() {
        "C" | "POSIX" => ("", ""),
        name => name.split_once(['_', '-']).unwrap_or((name, "")),
    }
}

/// Writes a random number that stands for this process, and a count within it.
pub(super) fn write_unique_id(out: &mut Writer<'_>) -> Result<()> {
    static PROCESS: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(std::time::SystemTime::now()));
    static COUNT: AtomicU64 = AtomicU64::new(0);
    write!(out, "{:016X}-{:X}-{:08X}", *PROCESS, std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed))
}

/// Writes a time for the `date` command, whose `%e` and `%F` are not `strftime`'s, and which copies unknown codes.
pub(super) fn write_time(time: &ZonedDateTime, format: &str, out: &mut Writer<'_>) -> Result<()> {
    let mut rest = format;
    while let Some((before, after)) = rest.split_once('%') {
        out.push_str(before)?;
        let is_known = match after.bytes().next() {
            Some(b'e') => write!(out, "{}", time.day()).map(|()| true)?,
            Some(b'F') => write!(out, "{:03}", time.millisecond()).map(|()| true)?,
            Some(b'Z') => write!(out, "{}", time.strftime("%Z")).map(|()| true)?,
            Some(b'z') => write!(out, "{}", time.strftime("%z")).map(|()| true)?,
            Some(code) => write_common_code(code, time.datetime(), out)?,
            None => false,
        };
        rest = if is_known { &after[1..] } else { out.push('%').map(|()| after)? };
    }
    out.push_str(rest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ops::testing::work;

    #[test]
    fn writes_the_commands_own_codes() {
        let time = jiff::civil::date(2024, 3, 5).at(0, 7, 9, 40_000_000).in_tz("UTC").unwrap();
        let written = work().build(|_, out| write_time(&time, "%e %F %I%p %j %w %Z%z %q %é 100%% %", out)).unwrap();
        assert_eq!(written.as_text(), Some("5 040 12AM 065 2 UTC+0000 %q %é 100% %"));
    }

    #[test]
    fn splits_a_locale() {
        let locales = ["en_GB.UTF-8", "de@euro", "C.UTF-8", ""];
        assert_eq!(locales.map(split_locale), [("en", "GB"), ("de", ""), ("", ""), ("", "")]);
    }
}
