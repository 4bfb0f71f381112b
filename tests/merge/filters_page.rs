//! Each row of the tables in `docs/filters.md` gives what it says.

use mergemill::Engine;

#[test]
fn the_examples_give_what_the_page_says() {
    let page = include_str!("../../docs/filters.md");
    let rows: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` | `")).collect();
    assert!(rows.len() > 20);
    for (example, rest) in rows {
        let template = Engine::new().compile("example", &format!("«{}»", example.replace("\\|", "|"))).unwrap();
        assert_eq!(template.render(&()).unwrap(), rest.split('`').next().unwrap(), "{example}");
    }
}
