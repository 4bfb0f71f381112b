//! Which encoding some bytes are in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use mergemill_vm::error::excerpt;
use mergemill_vm::{Error, ErrorKind, Result};

use super::data_error;

/// The encoding with that label, as the web or a programming language spells it.
pub(super) fn named(label: &str) -> Result<&'static Encoding> {
    let squeezed = label.to_ascii_lowercase().replace(['-', '_', ' '], "");
    let alias = match squeezed.as_str() {
        "utf8sig" | "utf8bom" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "ansi" => "windows-1252",
        "macroman" => "macintosh",
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" => "gbk",
        "cp949" | "euckr" => "euc-kr",
        "cp950" => "big5",
        "eucjp" => "euc-jp",
        other => other,
    };
    [label, alias].into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())).ok_or_else(|| {
        Error::new(ErrorKind::Options, format!("`{}` is not a known encoding", excerpt(label)))
            .with_help("some that are: `utf-8`, `utf-16le`, `windows-1252`, `iso-8859-2`, `macintosh`, `shift_jis`")
    })
}

/// Whether more bytes are needed to tell if these start a byte order mark.
pub(super) fn may_start_mark(bytes: &[u8]) -> bool {
    bytes.len() < 2 || matches!(bytes, b"\xEF\xBB" | b"\xFF\xFE" | b"\xFF\xFE\0" | b"\0\0" | b"\0\0\xFE")
}

/// The encoding that a byte order mark announces, and the mark's length.
pub(super) fn marked(name: &str, start: &[u8]) -> Result<Option<(&'static Encoding, usize)>> {
    if start.starts_with(b"\xFF\xFE\0\0") || start.starts_with(b"\0\0\xFE\xFF") {
        return Err(data_error(format!("{name} is in UTF-32, which cannot be read")).with_help("save it as UTF-8"));
    }
    Ok(Encoding::for_bom(start))
}

/// Finds UTF-16 that has no mark, by the zeros in every other byte.
pub(super) fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = start[..start.len().min(1024)].as_chunks::<2>();
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    let prevails = |side: usize| zeros(side) * 8 > pairs.len() && zeros(side) > 4 * zeros(1 - side);
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| prevails(side)).map(|(_, encoding)| encoding)
}

/// The likeliest encoding of a sample that is not all ASCII. `is_all` says that nothing follows it.
pub(super) fn guess(sample: &[u8], is_all: bool) -> &'static Encoding {
    if is_mostly_utf8(sample) {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, is_all);
    let likeliest = detector.guess(None, Utf8Detection::Deny);
    match likeliest.is_single_byte() {
        true if looks_like_a_macs(sample) => MACINTOSH,
        true if could_be_western(sample, likeliest) => WINDOWS_1252,
        _ => likeliest,
    }
}

/// The detector does not know this code page. Its `á à ä ç é è` are capitals, signs or nothing in Windows' pages, and
/// so do not follow small letters there.
fn looks_like_a_macs(sample: &[u8]) -> bool {
    let telling = sample.array_windows().filter(|pair| matches!(pair, [b'a'..=b'z', 0x87 | 0x88 | 0x8A | 0x8D..=0x8F]));
    let strange = sample.iter().filter(|byte| !byte.is_ascii()).count();
    telling.count() * 5 > strange
}

/// The detector takes no account of how common a code page is, and so reads `£12` as `Ł12`. Windows-1252 is kept
/// unless the rival reads several of its letters otherwise, or finds a letter where it has a sign inside a word.
fn could_be_western(sample: &[u8], rival: &'static Encoding) -> bool {
    let [ours, theirs] = [WINDOWS_1252, rival].map(|encoding| encoding.decode_without_bom_handling(sample).0);
    let following = theirs.chars().skip(1).chain([' ']);
    let mut differences = ours.chars().zip(theirs.chars()).zip(following).filter(|((ours, theirs), _)| ours != theirs);
    let mut letter = None;
    differences.all(|((ours, _), next)| match ours.is_alphabetic() {
        true => *letter.get_or_insert(ours) == ours,
        false => !ours.is_control() && !next.is_alphabetic(),
    })
}

/// The code page in which a template has tags in `«` and `»`. They say more than its letters do, and mislead a guess.
pub(super) fn of_guillemets(template: &[u8]) -> Option<&'static Encoding> {
    let has_tag = |open: u8, close: u8| {
        template.split(|&byte| byte == open).skip(1).any(|rest| {
            let tag = &rest[..rest.iter().position(|&byte| byte == close).unwrap_or(0)];
            let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b" _\"".contains(byte);
            // In Western text the bytes of a Mac's guillemets are capitals, which follow only other capitals.
            tag.last().is_some_and(|last| open == 0xAB || (last.is_ascii() && !last.is_ascii_uppercase()))
                && tag.iter().filter(is_word).count() * 4 > tag.len() * 3
        })
    };
    if !has_tag(0xAB, 0xBB) {
        return has_tag(0xC7, 0xC8).then_some(MACINTOSH);
    }
    let letters: Vec<u8> = template.iter().copied().filter(|byte| !matches!(byte, 0xAB | 0xBB)).collect();
    let has_guillemets = |page: &&'static Encoding| {
        page.decode_without_bom_handling(b"\xAB\xBB").0 == "«»" && !page.decode_without_bom_handling(template).1
    };
    Some(guess(&letters, true)).filter(has_guillemets).or(Some(WINDOWS_1252))
}

/// UTF-8 with a few bad bytes is still UTF-8: to read it as a code page would garble all the good characters.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    if simdutf8::basic::from_utf8(sample).is_ok() {
        return true;
    }
    let (mut good, mut bad) = (0, 0);
    for piece in sample.utf8_chunks() {
        good += piece.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        bad += usize::from(!piece.invalid().is_empty());
    }
    good >= bad
}

/// The error for a byte that makes no sense in the encoding. It has no place yet.
pub(super) fn undecodable() -> Error {
    data_error("these bytes do not fit the encoding that the rest of the file is read in")
        .with_help("save the whole file as UTF-8, or name its encoding with `--encoding`, such as `windows-1252`")
}
