use assert_cmd::Command;

fn merge(name: &str, template: &str, table: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), template).unwrap();
    std::fs::write(folder.path().join("p.mustache"), "<{{zip}}>").unwrap();
    std::fs::write(folder.path().join("data.csv"), table).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mergemill"));
    let done = command.current_dir(&folder).args(["render", name, "data.csv"]).assert().success();
    String::from_utf8(done.get_output().stdout.clone()).unwrap()
}

#[test]
fn names_find_columns_loosely_and_cells_print_as_given() {
    for name in ["t.mustache", "t.tipi"] {
        assert_eq!(merge(name, "{{firstName}} {{no.}} {{p}}", " First Name,no.,p\nBo,0017,4.50\n"), "Bo 0017 4.50");
    }
}

#[test]
fn empty_cells_and_spelt_booleans_are_tested_as_booleans() {
    let (template, table) = ("{{#v}}y{{/v}}{{^v}}n{{/v}},", "id,v\n1,\n2,FALSE\n3,true\n4,gold\n");
    assert_eq!(merge("t.mustache", template, table), "n,n,y,y,");
    assert_eq!(merge("t.tipi", template, table), "n,n,y,gold,");
}

#[test]
fn columns_are_read_for_arguments_and_dynamic_partials() {
    let table = "kind,zip\np,0150\n";
    assert_eq!(merge("t.tipi", "{{#def t a b=kind}}{{a}}{{b}}{{/def}}{{t a=zip}}", table), "0150p");
    assert_eq!(merge("t.mustache", "{{>*kind}}", table), "<0150>");
}

#[test]
fn an_exact_header_wins_in_tipi() {
    assert_eq!(merge("t.tipi", "{{ID}} {{id}} {{# Id}}-{{/}}", "id,ID,Id\n1,2,3\n"), "2 1 3");
}
