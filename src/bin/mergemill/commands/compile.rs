//! `mergemill compile`: gathers templates into a bundle.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use mergemill::{Bundle, Error, ErrorKind, Result, Template};

use crate::args::Compile;
use crate::diagnostics::{self, count};
use crate::{Status, setup};

/// A file to compile, and its name in the bundle.
struct Entry {
    name: PathBuf,
    path: PathBuf,
}

pub fn compile(args: &Compile) -> Result<Status> {
    let mut templates = BTreeMap::new();
    let mut inputs = Vec::new();
    for entry in find_all(args)? {
        for (name, template) in load(&entry, args)? {
            inputs.extend(setup::template_files(&entry.path, &template));
            if let Some((first, _)) = templates.insert(name.clone(), (entry.path.clone(), template))
                && first != entry.path
            {
                let message = format!("{} and {} would both be `{name}`", first.display(), entry.path.display());
                return Err(Error::new(ErrorKind::Bundle, message).with_help("name a folder that holds them both"));
            }
        }
    }

    let mut bundle = Bundle::builder();
    for (name, (_, template)) in &templates {
        bundle.add(name, template)?;
    }
    super::save(&args.output, &bundle.to_bytes()?, inputs)?;
    if !args.quiet {
        diagnostics::warnings(&templates.values().flat_map(|(_, template)| template.warnings()).collect::<Vec<_>>(), 0);
        let compiled = count(templates.len() as u64, "template");
        diagnostics::remark(&format!("compiled {compiled} into {}", args.output.display()));
    }
    Ok(Status::Success)
}

/// One template, or all those of a bundle.
fn load(entry: &Entry, args: &Compile) -> Result<Vec<(String, Template)>> {
    let engine = setup::engine(&entry.path, &args.language, args.quiet)?.build()?;
    if setup::is_bundle(&entry.path) {
        let bundle = Bundle::open(&engine, &entry.path)?;
        return bundle.names().map(|name| Ok((name.to_owned(), bundle.get(name)?))).collect();
    }
    let name = setup::text_of(&entry.name)?.replace(std::path::MAIN_SEPARATOR, "/");
    Ok(vec![(name, setup::load_file(&engine, &entry.path)?)])
}

fn find_all(args: &Compile) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for path in &args.templates {
        if !path.is_dir() {
            entries.push(Entry { name: path.file_name().unwrap_or_default().into(), path: path.clone() });
            continue;
        }
        let unreadable = |cause| Error::new(ErrorKind::Io, format!("cannot read all of {}: {cause}", path.display()));
        let found = find_in(path).map_err(unreadable)?;
        if found.is_empty() {
            return Err(Error::new(ErrorKind::NotFound, format!("there is no template in {}", path.display())));
        }
        entries.extend(found);
    }
    Ok(entries)
}

/// The text files in a folder and below it, but for hidden ones and editors' backups.
fn find_in(root: &Path) -> io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    // Each folder comes with the real paths of those above it, so that a link back to one of them is passed over.
    let mut folders = vec![(PathBuf::new(), vec![root.canonicalize()?])];
    while let Some((folder, above)) = folders.pop() {
        for item in fs::read_dir(root.join(&folder))? {
            let file_name = item?.file_name();
            if matches!(file_name.as_encoded_bytes(), [b'.', ..] | [.., b'~']) {
                continue;
            }
            let name = folder.join(file_name);
            let path = root.join(&name);
            if path.is_dir() {
                let real = path.canonicalize()?;
                if !above.contains(&real) {
                    folders.push((name, [above.as_slice(), &[real]].concat()));
                }
            } else if path.is_file() && is_text(&path) {
                entries.push(Entry { name, path });
            }
        }
    }
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}

fn is_text(path: &Path) -> bool {
    let start = setup::sniff(path);
    let is_utf16 = start.starts_with(b"\xFF\xFE") || start.starts_with(b"\xFE\xFF");
    !setup::is_bundle(path) && (is_utf16 || !start.contains(&0))
}
