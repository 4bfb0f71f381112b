//! Draws contests as bars of time, each against the first entrant's, in an SVG file.

use crate::contest::Contest;

const PANEL_WIDTH: usize = 190;
const LABEL_WIDTH: usize = 80;
const ROW_HEIGHT: usize = 22;
/// The length of a bar for the ratio 1. A longer bar than the panel holds is cut, and says so by fading.
const UNIT: f64 = 28.0;
const LONGEST: f64 = 140.0;

/// `times` has a column for each contest, with a row for each entrant.
pub fn svg(contests: &[Contest], times: &[Vec<f64>]) -> String {
    let names: Vec<_> = contests[0].entrants.iter().map(|entrant| entrant.name).collect();
    let (width, height) = (LABEL_WIDTH + PANEL_WIDTH * contests.len(), ROW_HEIGHT * (names.len() + 2));
    let label =
        |x: f64, row: usize, text: &str| format!(r#"<text x="{x:.0}" y="{}">{text}</text>"#, (row + 1) * ROW_HEIGHT);
    let mut parts = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#),
        r##"<linearGradient id="cut"><stop offset=".7" stop-color="#aaa"/><stop offset="1" stop-color="#fff"/></linearGradient>"##.into(),
        format!(r##"<rect width="{width}" height="{height}" fill="#fff"/>"##),
    ];
    parts.extend(names.iter().zip(1..).map(|(name, row)| label(6.0, row, name)));
    for (panel, (contest, times)) in contests.iter().zip(times).enumerate() {
        let left = (LABEL_WIDTH + panel * PANEL_WIDTH) as f64;
        parts.push(label(left, 0, &contest.name));
        for ((time, &name), row) in times.iter().zip(&names).zip(1..) {
            let ratio = time / times[0];
            let (length, top) = ((ratio * UNIT).min(LONGEST), row * ROW_HEIGHT + 9);
            let fill = match name {
                _ if length == LONGEST => "url(#cut)",
                "mergemill" => "#1668b3",
                _ => "#aaa",
            };
            parts.push(format!(r#"<rect x="{left}" y="{top}" width="{length:.0}" height="16" fill="{fill}"/>"#));
            parts.push(label(left + length + 4.0, row, &format!("{ratio:.*}", if ratio < 10.0 { 2 } else { 0 })));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}
