//! The command, as a script sees it: bytes out, exit statuses and messages.
//!
//! `INSTA_UPDATE=always cargo test --test cli` rewrites the snapshots.

#![cfg(all(unix, feature = "cli"))]

mod bundles;
mod check;
mod data;
mod docs;
mod faults;
mod files;
mod fill;
mod help;
mod hurtful_inputs;
mod newcomer;
mod output;
mod sandbox;
mod templates;
mod terminal;
mod warnings;
