//! The ceiling for a whole job: a program made for one template and one kind of file.
//!
//!     baseline letter|invoice FILE THREADS   writes the texts to standard output
//!     baseline files FILE FOLDER             writes each letter to a file, in a bare loop

mod invoice;
mod letter;
mod pipeline;

use std::fs;

fn main() -> std::io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [job, file, last] = &arguments[..] else { panic!("usage: baseline letter|invoice|files FILE THREADS|FOLDER") };
    let threads = || last.parse().expect("a number of threads");
    match job.as_str() {
        "letter" => pipeline::run(file, threads(), letter::end_of_rows, letter::render),
        "invoice" => pipeline::run(file, threads(), invoice::end_of_lines, invoice::render),
        _ => {
            fs::create_dir_all(last)?;
            let mut text = Vec::new();
            letter::for_each_row(&fs::read(file)?, true, |row| {
                text.clear();
                letter::write(row, &mut text);
                let id = String::from_utf8_lossy(row.get(0).expect("an id"));
                fs::write(format!("{last}/{id}.txt"), &text).expect("a file");
            });
            Ok(())
        }
    }
}
