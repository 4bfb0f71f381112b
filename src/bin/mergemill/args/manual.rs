//! Keeps the committed man page current. `UPDATE_MANUAL=1 cargo test --bin mergemill` writes it anew.

use std::io::{self, Write};
use std::{env, fs};

use clap::CommandFactory;
use clap_mangen::Man;

use super::Command;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/mergemill.1");

/// One page, with a section for each command.
fn manual() -> io::Result<String> {
    let mut root = Command::command().disable_help_subcommand(true);
    root.build();
    let (main, mut page) = (Man::new(root.clone()), Vec::new());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    write_after_help(&root, &mut page)?;
    for command in root.get_subcommands() {
        writeln!(page, ".SH \"MERGEMILL {}\"", command.get_name().to_uppercase())?;
        writeln!(page, "{}.", command.get_about().expect("each command says what it does"))?;
        if command.get_name() == "check" {
            writeln!(page, "It takes the arguments and options of\n.BR render .")?;
        } else {
            let mut options = Vec::new();
            Man::new(command.clone()).render_options_section(&mut options)?;
            let options = String::from_utf8_lossy(&options).replace(".SH ", ".SS ");
            write!(page, ".PP\n.B {}\n{options}", command.clone().render_usage().to_string().replace('-', "\\-"))?;
        }
        write_after_help(command, &mut page)?;
    }
    // Each part begins by defining the same apostrophe.
    let page = String::from_utf8_lossy(&page);
    let preamble: String = page.split_inclusive('\n').take(2).collect();
    Ok(format!("{preamble}{}", page.replace(&preamble, "")).replace('«', "\\(Fo").replace('»', "\\(Fc"))
}

fn write_after_help(command: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    let Some(text) = command.get_after_help() else { return Ok(()) };
    let text = text.to_string().replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\*(Aq");
    writeln!(page, ".PP\n.nf\n{text}\n.fi")
}

#[test]
fn the_man_page_is_current() {
    let manual = manual().unwrap();
    if env::var_os("UPDATE_MANUAL").is_some() {
        fs::write(PATH, &manual).unwrap();
    }
    assert!(fs::read_to_string(PATH).unwrap() == manual, "run `UPDATE_MANUAL=1 cargo test --bin mergemill`");
}
